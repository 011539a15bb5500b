"""Keeps account of the rows that an analysis leaves out, first of all those that failed in an earlier batch."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from pydantic import BaseModel

from obligor import Status
from schemas.base import Notice
from schemas.row_selection import LeftOut, RowCounts
from services.inputs.checks import Mask
from services.inputs.errors import InvalidInput
from services.tables import Reading, Table
from services.tables.decimal_comma_marks import is_batch_answer
from services.tables.raw_cells import as_text

_MAX_STATUSES = 20
_BATCH_STATUSES = [status.name.lower() for status in Status]
_OWN_STATUS = Notice(
    code="status_ignored", message="The status column is not a batch's, so it is ignored and leaves no row out."
)


class RowSelection:
    """The rows of a table that are still in use. A row that failed upstream is never checked."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.used: Mask = np.ones(len(table), np.bool_)
        self._left_out: list[LeftOut] = []
        self._read = {"status"}
        self._warnings: list[Notice] = []
        status = table.frame["status"].str.to_lowercase().str.head(60).fill_null("ok")
        # A loan book has a status of its own, such as Performing.
        if table.has("status") and not is_batch_answer(table.sent) and not status.is_in(_BATCH_STATUSES).any():
            self.table = replace(table, frame=table.frame.with_columns(status=pl.lit(None, pl.String)))
            self._warnings.append(_OWN_STATUS)
            return
        common = status.filter(status != "ok").value_counts().sort("count", "status", descending=[True, False])
        for code in common["status"].head(_MAX_STATUSES):
            self.leave_out((status == code).to_numpy(), code, upstream=True)
        self.leave_out((status != "ok").to_numpy(), "other", upstream=True)

    def leave_out(self, rows: Mask, reason: str, *, upstream: bool = False) -> None:
        if len(found := np.flatnonzero(rows & self.used)):
            first = (found[:10] + 1).tolist()
            self._left_out.append(LeftOut(reason=reason, failed_upstream=upstream, count=len(found), first_rows=first))
            self.used[found] = False

    def leave_out_missing(self, names: Iterable[str]) -> None:
        """Leave out the rows whose cell is empty, as opposed to unreadable."""
        for name in names:
            empty = self.table.frame[name].is_null().to_numpy().copy()
            faults = self.table.faults.filter(pl.col("message") != f"{name} is required.")
            empty[faults.filter(pl.col("field").fill_null(name) == name)["row"].to_numpy()] = False
            self.leave_out(empty, f"missing_{name}")

    def require_valid(self, names: Iterable[str], rows: Mask | None = None) -> None:
        """Refuse bad cells of these inputs in the rows in use. A column that is not needed may hold anything."""
        rows, names = self.used if rows is None else rows & self.used, list(names)
        if rows.any():
            self._read.update(names)
        relevant = pl.col("field").is_null() | pl.col("field").is_in(names)
        replace(self.table, faults=self.table.faults.filter(relevant)).require_valid(rows)

    def require_rows(self, least: int = 1) -> None:
        if (count := int(self.used.sum())) < least:
            reasons = f" Left out: {_listing(self._left_out)}." if self._left_out else ""
            detail = f"The table has {count} usable rows, and this needs at least {least}.{reasons}"
            raise InvalidInput(detail, field="body", code="too_few_observations")

    def account(self, warnings: Iterable[Notice]) -> dict[str, Any]:
        """The fields of a `TableAnswer`, and `warnings` with one added for any rows left out."""
        table, used = self.table, int(self.used.sum())
        failed = [entry for entry in self._left_out if entry.failed_upstream]
        others = [entry for entry in self._left_out if not entry.failed_upstream]
        notices = [
            Notice(code=code, message=f"{_count(entries):,} of {len(table):,} rows {what}: {_listing(entries)}.")
            for code, entries, what in (
                ("failed_upstream", failed, "failed upstream and are left out"),
                ("rows_left_out", others, "are left out"),
            )
            if entries
        ]
        defaults = table.defaults_used.items()
        return {
            "rows": RowCounts(received=len(table), used=used, failed_upstream=_count(failed), left_out=self._left_out),
            "columns": {name: header for name, header in table.headers.items() if name in self._read},
            "ignored_columns": [
                *table.passed_through,
                *(header for name, header in table.headers.items() if name not in self._read),
            ],
            "defaults_used": {name: value for name, value in defaults if value is not None and name in self._read},
            "warnings": [*notices, *self._warnings, *warnings, *self._upstream_warnings()],
        }

    def _upstream_warnings(self) -> Iterator[Notice]:
        """A batch's doubts about a row would otherwise end where its answer is piped on."""
        if "warning_codes" in self.table.sent:
            cells = as_text(self.table.sent["warning_codes"]).filter(self.used).drop_nulls()
            codes = cells.str.extract_all(r"\S+").explode().drop_nulls().str.head(60)
            counts = codes.filter(~codes.str.starts_with("decimal_comma:")).value_counts().sort("warning_codes")
            if listed := ", ".join(f"{count:,} with {code}" for code, count in counts.head(_MAX_STATUSES).iter_rows()):
                message = f"Rows in use have warnings from their batch, which their message explains: {listed}."
                yield Notice(code="warned_upstream", message=message)


def prefer_outputs(row: type[BaseModel]) -> Callable[[pl.DataFrame], pl.DataFrame]:
    """A `reshape` for a batch's answer, where the output `asset_vol` may stand beside the caller's `Asset Vol`."""
    reading = Reading.of(row, {})

    def reshape(cells: pl.DataFrame) -> pl.DataFrame:
        if not ("status" in cells and is_batch_answer(cells)):
            return cells
        meanings = {header: next(iter(reading.match([header])), header) for header in cells.columns}
        twins = [header for header, name in meanings.items() if name != header and name in cells]
        return cells.rename({header: f"input_{header}" for header in twins if f"input_{header}" not in cells})

    return reshape


def _count(entries: list[LeftOut]) -> int:
    return sum(entry.count for entry in entries)


def _listing(entries: list[LeftOut]) -> str:
    return ", ".join(f"{entry.count:,} with {'status ' * entry.failed_upstream}{entry.reason}" for entry in entries)
