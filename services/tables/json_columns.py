"""JSON rows as columns, with no cell changed in type."""

import contextlib
import itertools
from operator import itemgetter
from typing import Any

import polars as pl
from pydantic_core import to_json

from services.inputs.errors import UnreadableTable
from services.tables.formats import Limits
from services.tables.quick_series import frame_of
from services.tables.raw_cells import ROW_FAULT, as_mixed, usable_name

_NOT_AN_OBJECT = {ROW_FAULT: "The row must be a JSON object."}
_DTYPES = {float: pl.Float64, int: pl.Int64, str: pl.String, bool: pl.Boolean}


def as_columns(rows: list[Any], limits: Limits) -> pl.DataFrame:
    if set(map(type, rows)) - {dict}:
        rows = [row if isinstance(row, dict) else _NOT_AN_OBJECT for row in rows]
    values = _by_column(rows, limits)
    columns = [_series(usable_name(name), cells) for name, cells in values.items()]
    if not columns or ROW_FAULT in values:
        faults = [row[ROW_FAULT] if row is _NOT_AN_OBJECT else None for row in rows]
        columns = [*(c for c in columns if c.name != ROW_FAULT), pl.Series(ROW_FAULT, faults, pl.String)]
    return frame_of(columns)


def _by_column(rows: list[dict[str, Any]], limits: Limits) -> dict[str, list[Any]]:
    if rows and sum(map(len, rows)) == len(rows) * len(rows[0]):
        limits.check_shape(len(rows), len(rows[0]))
        with contextlib.suppress(KeyError):  # the quick way, where every row has the same names
            return {name: list(map(itemgetter(name), rows)) for name in rows[0]}
    names = dict.fromkeys(itertools.chain.from_iterable(rows))
    limits.check_shape(len(rows), len(names))
    return {name: [row.get(name) for row in rows] for name in names}


def _series(name: str, values: list[Any]) -> pl.Series:
    types = set(map(type, values)) - {type(None)}
    if not types:
        return pl.Series(name, values, pl.Null)
    if types <= {int, float} and int in types:
        if all(abs(value) <= 2**53 for value in values if type(value) is int):
            return pl.Series(name, values, pl.Float64 if float in types else pl.Int64)
    elif len(types) == 1 and (dtype := _DTYPES.get(next(iter(types)))):
        return pl.Series(name, values, dtype)
    try:
        return as_mixed(pl.Series(name, [None if v is None else to_json(v).decode() for v in values], pl.String))
    except ValueError:
        raise UnreadableTable(f"{name[:100]} is nested too deeply.", field=name[:100], code="malformed_json") from None
