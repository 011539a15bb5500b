"""Cuts firms' histories into blocks of work, and tells how often they were observed."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from obligor._jit import jit
from obligor._rows import Floats
from obligor._threads import parallel_map

Blocks = NDArray[np.int64]

TRADING_DAYS = 252.0
# Calendar days, weekdays, trading days, weeks, fortnights, months, quarters, half-years and years.
_CUSTOMARY = (365.0, 261.0, TRADING_DAYS, 52.0, 26.0, 12.0, 4.0, 2.0, 1.0)
_ROWS_PER_TASK = 2048
_ROWS_PER_BLOCK = 1024


def observations_per_year(dates: ArrayLike) -> float:
    """The frequency of increasing `dates`: 252 for trading days, 12 for month ends. NaN for fewer than two."""
    years = to_years(dates)
    return frequency(len(years) - 1, years[-1] - years[0]) if len(years) > 1 else math.nan


@jit
def frequency(returns: int, years: float) -> float:
    """Returns a year. A customary figure within 2% is taken, so that weekends do not make a trailing estimate shake."""
    measured = returns / years
    nearest, gap = measured, 0.02
    for customary in _CUSTOMARY:
        if abs(measured / customary - 1.0) < gap:
            nearest, gap = customary, abs(measured / customary - 1.0)
    return nearest


def to_years(dates: ArrayLike) -> Floats:
    given = np.asarray(dates)
    if given.size and given.dtype.kind in "iuf":
        raise ValueError("dates must be dates, not numbers")
    elapsed = given.astype("datetime64[s]") - np.datetime64("1970-01-01")
    return np.asarray(elapsed / np.timedelta64(1, "D") / 365.25)


def first_rows(count: int, lengths: ArrayLike | None) -> NDArray[np.int64]:
    """Where each firm starts, and then `count`."""
    sizes = np.array([count] if lengths is None else lengths, dtype=np.int64)
    if sizes.ndim != 1 or sizes.sum() != count or (sizes < 0).any():
        raise ValueError("lengths must add up to the number of observations")
    return np.concatenate(([0], np.cumsum(sizes[sizes > 0])))


def clock(dates: ArrayLike | None, periods_per_year: float | None, firsts: NDArray[np.int64]) -> tuple[Floats, float]:
    """Each row's time in years, and the fixed number of periods a year: NaN where the times are to tell it."""
    if periods_per_year is not None and not 0.0 < periods_per_year < math.inf:
        raise ValueError("periods_per_year must be positive")
    if dates is None:
        return np.zeros(firsts[-1]), float(periods_per_year or TRADING_DAYS)
    years = to_years(dates)
    if years.shape != (firsts[-1],):
        raise ValueError("there must be one date for each observation")
    increasing = np.diff(years) > 0.0
    increasing[firsts[1:-1] - 1] = True
    if not increasing.all():
        raise ValueError("each firm's dates must increase")
    return years, float(periods_per_year or math.nan)


def run_blocks(kernel: Callable[[Blocks], None], firsts: NDArray[np.int64], *, split: bool) -> None:
    """Call `kernel` on every core with blocks (the firm's first row, begin, end) that cover all the rows.

    With `split` a firm is cut at fixed distances from its first row, so that no result depends on the number of
    threads, on other firms or on later dates.
    """
    first, begin, end = firsts[:-1], firsts[:-1], firsts[1:]
    if split:
        pieces = -((first - end) // _ROWS_PER_BLOCK)
        first, end = np.repeat(first, pieces), np.repeat(end, pieces)
        begin = first + _ROWS_PER_BLOCK * (np.arange(len(first)) - np.repeat(np.cumsum(pieces) - pieces, pieces))
        end = np.minimum(end, begin + _ROWS_PER_BLOCK)
    blocks = np.stack((first, begin, end), axis=1)
    task = begin // (_ROWS_PER_BLOCK if split else _ROWS_PER_TASK)
    parallel_map(kernel, np.split(blocks, np.flatnonzero(np.diff(task)) + 1))


def columns(series: ArrayLike, *others: ArrayLike | None) -> Floats:
    """A row per observation: the series, then each of the others broadcast along it. None is NaN."""
    values = np.asarray(series, dtype=np.float64)
    if values.ndim != 1:
        raise ValueError("a series must have one dimension")
    rows = np.empty((len(values), 1 + len(others)))
    for j, column in enumerate((values, *others)):
        rows[:, j] = np.nan if column is None else column
    return rows


def least_returns(window: int, min_returns: int | None, floor: int) -> int:
    """The fewest returns that a trailing estimate may rest on."""
    least = window if min_returns is None else min_returns
    if not floor <= least <= window:
        raise ValueError(f"expected {floor} <= min_returns <= window")
    return least
