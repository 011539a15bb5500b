"""Each row's `status`, `message` and `warning_codes`, from the checks that it meets."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from services.inputs.checks import Check, Columns, Mask
from services.inputs.errors import InvalidInput
from services.tables import Table
from services.tables.quick_series import FEW_ROWS, picked, repeated

_TEXT = pl.String()

Rows = NDArray[np.intp]


class Verdicts:
    """The first failure stands; warnings add up."""

    def __init__(self, table: Table) -> None:
        self.ok = np.ones(len(table), np.bool_)
        self._status = _Texts("status", "ok", len(table))
        self._message = _Texts("message", None, len(table))
        self._warned: dict[str, Mask] = {}  # by code
        self._faults = table.faults
        if len(self._faults):
            self._faults = self._faults.group_by("row").agg(pl.col("message").str.join(" ")).sort("row")
            self._set_failed(self._faults["row"].to_numpy(), InvalidInput.code)

    def fail(self, check: Check, columns: Columns) -> None:
        if (rows := self._rows(check, columns)) is not None:
            self._set_failed(rows, check.code)
            self._message.append(rows, _messages(check, columns, rows))

    def warn(self, check: Check, columns: Columns) -> None:
        if (rows := self._rows(check, columns)) is not None:
            self._message.append(rows, _messages(check, columns, rows))
            self._warned.setdefault(check.code, np.zeros(len(self.ok), np.bool_))[rows] = True

    def columns(self) -> list[pl.Series]:
        codes = _Texts("warning_codes", None, len(self.ok))
        for code in sorted(self._warned):  # so that a row's order does not depend on the other rows
            codes.append(self._warned[code].nonzero()[0], code)
        message = self._message.series()
        if len(self._faults):
            message = message.scatter(self._faults["row"], self._faults["message"])
        return [self._status.series(), message, codes.series()]

    def _rows(self, check: Check, columns: Columns) -> Rows | None:
        if not np.count_nonzero(found := check.when(columns)):
            return None
        rows = (found & self.ok).nonzero()[0]
        return rows if len(rows) else None

    def _set_failed(self, rows: Rows, code: str) -> None:
        self.ok[rows] = False
        self._status.set(rows, code)


def failed_rows(answer: pl.DataFrame) -> int:
    status = answer.get_column("status")
    return len(status) - status.to_list().count("ok") if len(status) <= FEW_ROWS else int((status != "ok").sum())


class _Texts:
    """A column in which many rows say the same, so each text is put together once."""

    def __init__(self, name: str, first: str | None, rows: int) -> None:
        self._name = name
        self._texts = [first]
        self._positions = np.zeros(rows, np.uint32)

    def set(self, rows: Rows, text: str) -> None:
        self._positions[rows] = len(self._texts)
        self._texts.append(text)

    def append(self, rows: Rows, more: str | list[str]) -> None:
        """One text for all these rows, or one for each."""
        before: NDArray[np.integer[Any]] = self._positions[rows]
        if isinstance(more, str):
            is_used = np.bincount(before) > 0
            offsets, before = (is_used.cumsum() - 1)[before], is_used.nonzero()[0]
            more = [more] * len(before)
        else:
            offsets = np.arange(len(rows))
        self._positions[rows] = offsets + len(self._texts)
        starts = [self._texts[position] for position in before.tolist()]
        self._texts += [f"{start} {end}" if start else end for start, end in zip(starts, more, strict=True)]

    def series(self) -> pl.Series:
        if len(self._texts) == 1:
            return repeated(self._name, self._texts[0], _TEXT, len(self._positions))
        return picked(self._name, self._texts, self._positions)


def _messages(check: Check, columns: Columns, rows: Rows) -> str | list[str]:
    quoted = {name: columns[name] for name in check.quotes}
    return [check.message_for(quoted, row) for row in rows] if quoted else check.message
