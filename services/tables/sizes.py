"""How large cells are once they are written out, which a compact file or frame can hide."""

import math
from collections.abc import Iterator

import polars as pl

CELL_BYTES = 4  # the least that a cell counts for
_USUAL_NAME = 64


def unpacked_bytes(cells: pl.DataFrame) -> int:
    """A list's items count as cells, and a long name inside a cell counts each time that it would be written."""
    hidden = (CELL_BYTES * _items(s) + _inner_name_bytes(s) - s.estimated_size() for s in _nested(cells))
    return int(cells.estimated_size() + sum(max(size, 0) for size in hidden))


def long_name_bytes(cells: pl.DataFrame) -> int:
    """What unusually long names add to JSON, which repeats them in every row."""
    return len(cells) * _excess(cells.columns) + sum(map(_inner_name_bytes, _nested(cells)))


def slices(cells: pl.DataFrame, size: int, most_bytes: int) -> Iterator[pl.DataFrame]:
    """At least one, each with an equal share of the rows and about `most_bytes` of the whole's `size`."""
    if size <= most_bytes or not len(cells):
        return iter([cells])
    return cells.iter_slices(math.ceil(len(cells) * most_bytes / size))


def inner_columns(series: pl.Series) -> list[pl.Series]:
    """A struct's fields, or the items of all of a column's lists."""
    if isinstance(dtype := series.dtype, pl.Map):
        series = series.cast(pl.List(pl.Struct({"key": dtype.key, "value": dtype.value})))
    if series.dtype == pl.Struct:
        return series.struct.unnest().get_columns()
    return [series.explode()] if series.dtype in (pl.List, pl.Array) else []


def _nested(cells: pl.DataFrame) -> list[pl.Series]:
    return [cells.to_series(position) for position, dtype in enumerate(cells.dtypes) if dtype.is_nested()]


def _items(series: pl.Series) -> int:
    inner = inner_columns(series)
    return sum(map(_items, inner)) + (0 if series.dtype == pl.Struct else sum(map(len, inner)))


def _inner_name_bytes(series: pl.Series) -> int:
    own = len(series) * _excess(series.struct.fields) if series.dtype == pl.Struct else 0
    return own + sum(map(_inner_name_bytes, inner_columns(series)))


def _excess(names: list[str]) -> int:
    return sum(max(len(name) - _USUAL_NAME, 0) for name in names)
