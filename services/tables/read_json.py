"""A JSON array of objects.

polars' own reader is no faster, and silently reads `true` as 1.0. Parsing a slice at a time keeps the Python
objects few, and never holds the GIL for long.
"""

import contextlib
import itertools
import re
from collections.abc import Iterator
from operator import itemgetter
from typing import IO, Any

import orjson
import polars as pl
from pydantic_core import from_json, to_json

from services.errors import InvalidInput, UnreadableTable
from services.tables.formats import Limits
from services.tables.pieces import ROW_FAULT, Piece, as_mixed, usable_name

SLICE_BYTES = 2**18
_LONGEST_ROW_BYTES = 2**24
_BETWEEN_ROWS = re.compile(rb"\}\s*,\s*(?=\{)")
_NOT_AN_OBJECT = {ROW_FAULT: "The row must be a JSON object."}
_DTYPES = {float: pl.Float64, int: pl.Int64, str: pl.String, bool: pl.Boolean}


def json_pieces(file: IO[bytes], limits: Limits) -> Iterator[Piece]:
    for rows in _slices(file):
        if set(map(type, rows)) - {dict}:
            rows = [row if isinstance(row, dict) else _NOT_AN_OBJECT for row in rows]
        values = _by_column(rows, limits)
        columns = [_series(usable_name(name), cells) for name, cells in values.items()]
        if not columns or ROW_FAULT in values:
            faults = [row[ROW_FAULT] if row is _NOT_AN_OBJECT else None for row in rows]
            columns = [*(c for c in columns if c.name != ROW_FAULT), pl.Series(ROW_FAULT, faults, pl.String)]
        yield Piece(pl.DataFrame(columns), "json")


def _by_column(rows: list[dict[str, Any]], limits: Limits) -> dict[str, list[Any]]:
    if rows and sum(map(len, rows)) == len(rows) * len(rows[0]):
        limits.check_shape(len(rows), len(rows[0]))
        with contextlib.suppress(KeyError):  # the quick way, where every row has the same names
            return {name: list(map(itemgetter(name), rows)) for name in rows[0]}
    names = dict.fromkeys(itertools.chain.from_iterable(rows))
    limits.check_shape(len(rows), len(names))
    return {name: [row.get(name) for row in rows] for name in names}


def _slices(file: IO[bytes]) -> Iterator[list[Any]]:
    text = file.read(SLICE_BYTES).lstrip()
    if not text.startswith(b"["):
        detail = 'A JSON table must be an array of objects, one for each row. From pandas, use orient="records".'
        raise InvalidInput(detail, field="body")
    while more := file.read(max(SLICE_BYTES, len(text) // 2)):
        # A cut inside a string or a nested value does not parse, so one that parses is between rows.
        for cut in reversed(
            list(_BETWEEN_ROWS.finditer(text, len(text) - 4096))[-8:] or list(_BETWEEN_ROWS.finditer(text))[-8:]
        ):
            try:
                rows = _parse(text[: cut.start() + 1] + b"]")
            except ValueError:
                continue
            yield rows
            text = b"[" + text[cut.end() :]
            break
        if len(text) > _LONGEST_ROW_BYTES:
            raise UnreadableTable(
                "The body is not a valid JSON array of flat objects.", field="body", code="malformed_json"
            )
        text += more
    try:
        rows = _parse(text)
    except ValueError as error:
        detail = f"The body is not valid JSON: {str(error).partition(' at line')[0]}."
        raise UnreadableTable(detail, field="body", code="malformed_json") from None
    yield rows


def _parse(text: bytes) -> list[Any]:
    try:
        rows: list[Any] = orjson.loads(text)
    except orjson.JSONDecodeError:
        rows = from_json(text)  # reads NaN and Infinity, which should spoil only their own row
    return rows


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
