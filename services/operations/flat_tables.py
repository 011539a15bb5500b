"""An analysis's main result as one flat table. It is made from the JSON answer, which is what caches and jobs keep."""

from collections.abc import Iterator, Mapping
from typing import Any

import orjson
import polars as pl

from services.inputs.errors import NotAcceptable
from services.operations.declarations import Analysis
from services.tables import JOB_LIMITS, Format, negotiate
from services.tables.answer_columns import VERDICT_COLUMNS
from services.tables.json_columns import as_columns

OTHER_COLUMNS = "other_columns"  # a row's object of the caller's own columns, which keep their headers
_NESTED = {dict, list}


def answer_format(analysis: Analysis, accept: str | None) -> Format:
    """JSON is the whole document, and is also the answer to an `Accept` that cannot be met."""
    try:
        return negotiate(accept) if analysis.main_table else Format.JSON
    except NotAcceptable:
        return Format.JSON


def flat_table(analysis: Analysis, answer: bytes) -> pl.DataFrame:
    """Each row ends as a batch's does, with its own warnings and those of the whole answer."""
    assert analysis.main_table
    document = orjson.loads(answer)
    rows = [_flat_row(row, document.get("warnings", [])) for row in analysis.main_table(document)]
    if not rows:
        return pl.DataFrame(schema=dict.fromkeys(VERDICT_COLUMNS, pl.String))
    frame = as_columns(rows, JOB_LIMITS).select(pl.exclude(VERDICT_COLUMNS), pl.col(VERDICT_COLUMNS).cast(pl.String))
    return frame.with_columns(pl.col(pl.Null).cast(pl.Float64))


def _flat_row(row: Mapping[str, Any], shared_warnings: list[dict[str, str]]) -> dict[str, Any]:
    warnings = [*(row.get("warnings") or ()), *shared_warnings]
    cells = dict(row)
    cells.pop("warnings", None)
    others = cells.pop(OTHER_COLUMNS, None) or {}
    if not _NESTED.isdisjoint(map(type, cells.values())):  # a path has many rows, and they are flat already
        cells = dict(_cells(cells))
    messages = [row.get("message"), *[warning["message"] for warning in warnings]]
    cells["status"] = row.get("status", "ok")
    cells["message"] = " ".join(filter(None, messages)) or None
    cells["warning_codes"] = " ".join(sorted({warning["code"] for warning in warnings})) or None
    if not cells.keys().isdisjoint(others):
        others = {f"input_{name}" if name in cells else name: value for name, value in others.items()}
    return {**others, **cells}


def _cells(row: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A nested object becomes columns such as `kendall_value`. A list fits no cell, and stays in the document."""
    for name, value in row.items():
        if isinstance(value, dict):
            yield from _cells(value, f"{prefix}{name}_")
        elif not isinstance(value, list):
            yield prefix + name, value
