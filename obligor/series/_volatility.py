"""Equity volatility on a trailing window."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from obligor._jit import jit
from obligor._rows import Floats, Rows, Statuses, is_positive
from obligor._status import Status
from obligor.series._windows import Blocks, clock, columns, first_rows, frequency, least_returns, run_blocks

ROUNDING = 1e-13  # log returns that differ by less than this are all the same


@dataclass(frozen=True)
class EquityVolatility(Rows):
    equity_vol: Floats


def simple_returns(price: ArrayLike) -> Floats:
    """Each date's return since the one before, for `equity_return`. NaN at the first, and beside a missing price."""
    prices = columns(price)[:, 0]
    returns = np.full(len(prices), np.nan)
    with np.errstate(all="ignore"):
        returns[1:] = np.diff(prices) / prices[:-1]
    return returns


def equity_volatility(
    equity: ArrayLike,
    *,
    window: int = 250,
    min_returns: int | None = None,
    equity_return: ArrayLike | None = None,
    dates: ArrayLike | None = None,
    periods_per_year: float | None = None,
    lengths: ArrayLike | None = None,
) -> EquityVolatility:
    """At each date, the annualised standard deviation (over n - 1) of the last `window` log returns.

    `equity` is a market capitalisation or a share price. The other arguments and the statuses are those of
    `calibrate`, except that two returns are enough. Nothing later than a date is used for it.
    """
    least = least_returns(window, min_returns, 2)
    rows = columns(equity, equity_return)
    firsts = first_rows(len(rows), lengths)
    years, fixed = clock(dates, periods_per_year, firsts)
    vol, status = np.full(len(rows), np.nan), np.zeros(len(rows), np.uint8)
    run_blocks(lambda blocks: _trail(rows, years, blocks, window, least, fixed, vol, status), firsts, split=True)
    return EquityVolatility(status, vol)


@jit
def equity_status(equity: float, equity_return: float) -> int:
    """Why an observation cannot be used, or OK."""
    if equity <= 0.0 or equity_return <= -1.0:
        return Status.NON_POSITIVE_VALUE.value
    return Status.OK.value if is_positive(equity) and equity_return != math.inf else Status.INVALID_INPUT.value


@jit
def log_return(before: float, after: float, given: float) -> float:
    if not math.isnan(given):
        return math.log1p(given)
    return math.log1p((after - before) / before) if 0.5 < after / before < 2.0 else math.log(after) - math.log(before)


@jit
def mean_and_variance(values: Floats) -> tuple[float, float]:
    """The variance is over n. Two passes: running sums would keep the rounding of an outlier that has left."""
    mean = squares = 0.0
    for i in range(len(values)):
        mean += values[i]
    mean /= len(values)
    for i in range(len(values)):
        squares += (values[i] - mean) ** 2
    return mean, squares / len(values)


@jit
def _trail(
    rows: Floats, years: Floats, blocks: Blocks, window: int, least: int, fixed: float, vol: Floats, status: Statuses
) -> None:
    for b in range(len(blocks)):
        begin, end = blocks[b, 1], blocks[b, 2]
        base = max(blocks[b, 0], begin - window)
        returns = np.empty(end - base)
        last_bad, reason = -1, 0
        for i in range(base, end):
            fault = equity_status(rows[i, 0], rows[i, 1] if i > blocks[b, 0] else math.nan)
            if fault != Status.OK:
                last_bad, reason = i, fault
            if i > base:
                returns[i - base] = log_return(rows[i - 1, 0], rows[i, 0], rows[i, 1])
            if i < begin:
                continue
            start = max(base, i - window)
            count = i - start
            if last_bad >= start:
                status[i] = reason
            elif count < least:
                status[i] = Status.TOO_FEW_OBSERVATIONS
            else:
                variance = mean_and_variance(returns[start + 1 - base : i + 1 - base])[1]
                per_year = frequency(count, years[i] - years[start]) if math.isnan(fixed) else fixed
                if variance <= ROUNDING**2:
                    status[i] = Status.CONSTANT_SERIES
                else:
                    vol[i] = math.sqrt(variance * count / (count - 1)) * math.sqrt(per_year)
