"""Rows that belong to numbered groups."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from obligor._rows import Floats

Indices = NDArray[np.int64]


def grouped(group: ArrayLike | None, *columns: ArrayLike) -> tuple[Indices, Indices, list[Floats]]:
    """Each row's group, each group's size, and the columns as floats. With no `group` all rows are in one."""
    arrays = [np.array(column, dtype=np.float64) for column in columns]
    codes = np.zeros(arrays[0].shape, np.int64) if group is None else np.array(group, dtype=np.int64)
    if codes.ndim != 1 or any(array.shape != codes.shape or not np.isfinite(array).all() for array in arrays):
        raise ValueError("expected lists of finite numbers, all of one length")
    return codes, np.bincount(codes, minlength=int(group is None)), arrays


def numbered(labels: ArrayLike) -> Indices:
    """Each row's group: the place of its label among the distinct ones."""
    values = np.asarray(labels)
    if (
        values.dtype.kind in "iu"
        and values.ndim == 1
        and len(values)
        and 0 <= values.min() <= values.max() < 4 * len(values)
    ):
        values = values.astype(np.int64, copy=False)
        return np.asarray((np.cumsum(np.bincount(values) > 0) - 1)[values])  # many times faster than a sort
    return np.unique(values, return_inverse=True)[1]


def largest(values: Floats, group: Indices, count: int) -> Floats:
    """Each group's highest value."""
    result = np.full(count, -np.inf)
    np.maximum.at(result, group, values)
    return result


def totals(values: Floats, group: Indices, count: int) -> Floats:
    return np.asarray(np.bincount(group, values, count), np.float64)


def means(values: Floats, shares: Floats, group: Indices, count: int) -> Floats:
    """Weighted by `shares`, which add up to 1 in each group. Exact where a group's values are all the same."""
    lowest = -largest(-values, group, count)
    return lowest + totals(shares * (values - lowest[group]), group, count)
