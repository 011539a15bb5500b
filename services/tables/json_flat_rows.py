"""A long run of flat JSON rows, read with no Python object for a cell, and so without the GIL.

It gives exactly the columns that `json_columns` would, and leaves to that whatever is unusual: a column of several
types, a nested value, a very long whole number, and any error.
"""

import numpy as np
import orjson
import polars as pl

from services.tables import json_scanner as scanner
from services.tables.quick_series import frame_of, is_surely_finite, repeated
from services.tables.raw_cells import ROW_FAULT, usable_name


def flat_rows(text: bytes, *, is_lines: bool, fewest_bytes: int) -> tuple[pl.DataFrame, int] | None:
    """The first rows of a text that starts with one, and where the next starts. None if they are too few bytes."""
    ended = np.frombuffer(text + b"\0", np.uint8)
    places, kinds = np.zeros((scanner.MOST_COLUMNS, 2), np.int64), np.zeros(scanner.MOST_COLUMNS, np.int64)
    lines = np.empty(len(ended), np.uint8)
    rows, read, written, width, first_width = scanner.scan(ended, is_lines, places, kinds, 0, lines)
    if first_width < width:  # a later row brought a name, so the earlier lines are short
        lines = np.empty(written + rows * width + len(ended), np.uint8)
        rows, read, written, width, first_width = scanner.scan(ended, is_lines, places, kinds, width, lines)
    if read < max(fewest_bytes, 1) or first_width < width:
        return None
    try:
        names = [usable_name(orjson.loads(text[start:end])) for start, end in places[:width].tolist()]
        if len(set(names) - {ROW_FAULT}) < width:
            return None
        cells = _columns(lines[:written].tobytes(), dict(zip(names, kinds.tolist(), strict=False)))
    except orjson.JSONDecodeError:
        return None
    is_finite = all(is_surely_finite(series) for series in cells if series.dtype == pl.Float64)
    return (cells, read) if is_finite and len(cells) == rows else None


def warm_up() -> None:
    flat_rows(b'{"a":1},{', is_lines=False, fewest_bytes=0)


def _columns(lines: bytes, kinds: dict[str, int]) -> pl.DataFrame:
    schema = {str(position): _dtype(kind) for position, kind in enumerate(kinds.values())}
    cells = pl.read_csv(lines, has_header=False, separator="\t", quote_char=None, schema=schema)
    return frame_of(
        _finished(series, kind).alias(name) for series, (name, kind) in zip(cells, kinds.items(), strict=True)
    )


def _dtype(kind: int) -> type[pl.DataType]:
    if kind & scanner.FRACTION:
        return pl.Float64
    return {scanner.INTEGER: pl.Int64, scanner.BOOLEAN: pl.Boolean}.get(kind, pl.String)


def _finished(cells: pl.Series, kind: int) -> pl.Series:
    if not kind:
        return repeated("", None, pl.Null(), len(cells))
    if not kind & scanner.TEXT:
        return cells
    texts = cells.str.slice(1)
    if kind & scanner.ESCAPE:
        rows = cells.str.contains("\\", literal=True).arg_true()
        texts = texts.scatter(rows, orjson.loads("[" + cells.gather(rows).str.join('",').item() + '"]'))
    return texts
