"""Ways to make and inspect a column that stay out of polars' query engine.

Most methods of a Series plan a query, which takes 30 to 150 µs however few the rows are, and may wait for polars'
threads while a large table has them. Sums, extremes, casts and comparisons do not.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

FEW_ROWS = 256  # up to here, a loop in Python is quicker than a query
NO_ROWS = pl.Series(dtype=pl.UInt32)


def frame_of(columns: Iterable[pl.Series]) -> pl.DataFrame:
    """Of columns with one length and different names."""
    listed = list(columns)
    return listed[0].to_frame().hstack(listed[1:], in_place=True) if listed else pl.DataFrame()


def float_columns(arrays: Mapping[str, NDArray[Any]], rows: NDArray[np.bool_] | None = None) -> list[pl.Series]:
    """Null outside `rows`, and where a value is not finite."""
    count = len(next(iter(arrays.values()), ()))
    if not 0 < count <= FEW_ROWS:
        return [_floats(name, np.asarray(values, np.float64), rows) for name, values in arrays.items()]
    whole = _floats("", np.array(list(arrays.values()), np.float64), rows)
    return [whole.slice(position * count, count).alias(name) for position, name in enumerate(arrays)]


def _floats(name: str, values: NDArray[np.float64], rows: NDArray[np.bool_] | None) -> pl.Series:
    defined = np.isfinite(values) if rows is None else rows & np.isfinite(values)
    if (count := np.count_nonzero(defined)) == values.size:
        return pl.Series(name, values.ravel())
    if not count:
        return repeated(name, None, pl.Float64(), values.size)
    return pl.Series(name, np.where(defined, values, np.nan).ravel(), nan_to_null=True)


def repeated(name: str, value: Any, dtype: pl.DataType, rows: int) -> pl.Series:
    return _one_cell(name, value, dtype).new_from_index(0, rows)


def picked(name: str, texts: Sequence[str | None], positions: NDArray[np.integer[Any]]) -> pl.Series:
    """The text at each position."""
    if len(positions) <= FEW_ROWS:
        return pl.Series(name, [texts[position] for position in positions.tolist()], pl.String)
    return pl.Series(name, texts, pl.String).gather(positions)


def mapped(text: pl.Series, meaning: Callable[[str], Any], dtype: pl.DataType) -> pl.Series:
    """What each cell means, for a column with few different cells. A null stays one."""
    if len(text) <= FEW_ROWS:
        return pl.Series(text.name, [None if cell is None else meaning(cell) for cell in text.to_list()], dtype)
    meanings = {cell: meaning(cell) for cell in text.drop_nulls().unique()} or {"": None}
    return text.replace_strict(meanings, default=None, return_dtype=dtype)


def as_floats(columns: Sequence[pl.Series]) -> list[pl.Series]:
    """Null where a cell is no plain number."""
    if columns and len(columns[0]) > FEW_ROWS:
        return frame_of(columns).cast(pl.Float64, strict=False).get_columns()  # on every core
    return [series.cast(pl.Float64, strict=False) for series in columns]


def is_surely_finite(numbers: pl.Series) -> bool:
    """Nulls aside. False also for a few columns whose sum overflows."""
    return math.isfinite(numbers.sum())


def starts_between(text: pl.Series, first: str, last: str) -> bool:
    """Whether there is a cell, and each starts with a character from `first` to `last`."""
    least, most = text.min(), text.max()
    return isinstance(least, str) and first <= least and str(most)[:1] <= last


@lru_cache(1024, typed=True)
def _one_cell(name: str, value: Any, dtype: pl.DataType) -> pl.Series:
    return pl.Series(name, [value], dtype)
