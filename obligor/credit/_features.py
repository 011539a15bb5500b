"""The terms of the score's regressions, from a firm's inputs. Scoring and fitting both take them from here.

Each term moves one way only with debt, with volatility and with equity, so that signs alone keep the score in order.
That is why a loss is set against equity and cash against debt: against their sum, more debt would shrink a loss.
Each is 0 for a firm with a volatility of 30%, debt equal to its equity of $1bn, and cash of a tenth of that.
"""

import math

import numpy as np

from obligor._jit import inline, jit
from obligor._rows import Floats
from obligor._simd import log

# A row of inputs starts with these, in this order.
FIRM = ("equity", "equity_vol", "debt", "usd_per_unit", "financial", "equity_return", "net_income", "cash", "rate")
# What a fit has a range for. Bit k of a firm's `outside_range` says that it is outside the k-th.
RANGES = ("equity_vol", "debt_to_equity", "equity_return", "market_value_usd")

# The first six are logarithms.
VOLATILITY, LEVERAGE, FALL, CASH, SIZE, RATE, FINANCIAL, LOSS, DEBT_SHARE, CORPORATE_DEBT_SHARE = range(10)
_LOGARITHMS, COUNT = 6, 10


@jit
def features(rows: Floats, ranges: Floats) -> tuple[Floats, Floats]:
    """A row of values for each term, NaN where a firm lacks its input; and each firm's `outside_range`."""
    count = len(rows)
    x, outside = np.empty((COUNT, count)), np.empty(count)
    for i in range(count):
        equity, debt, financial = rows[i, 0], rows[i, 2], rows[i, 4]
        vol, vol_is_out = _within(rows[i, 1], ranges[0, 0], ranges[0, 1])
        leverage, leverage_is_out = _within(debt / equity, ranges[1, 0], ranges[1, 1])
        past_return, return_is_out = _within(rows[i, 5], ranges[2, 0], ranges[2, 1])
        size, size_is_out = _within(equity * rows[i, 3], ranges[3, 0], ranges[3, 1])
        outside[i] = vol_is_out + 2 * leverage_is_out + 4 * return_is_out + 8 * size_is_out
        x[VOLATILITY, i], x[SIZE, i] = vol / 0.3, size * 1e-9
        x[LEVERAGE, i] = 41.0 * leverage / (40.0 + leverage)  # once equity is all but gone, less of it says little
        x[FALL, i] = 1.0 / (1.0 + _within(past_return, -0.9, 0.0)[0])  # a gain adds nothing that the others lack
        x[CASH, i] = _within(10.0 * rows[i, 7] / debt if debt > 0.0 else rows[i, 7] + math.inf, 0.1, 20.0)[0]
        x[RATE, i] = 1.0 + _within(rows[i, 8], 0.0, 0.06)[0] / 0.005
        x[FINANCIAL, i] = financial
        x[LOSS, i] = 1.0 - 1.0 / (1.0 + 10.0 * _within(-rows[i, 6] / equity, 0.0, math.inf)[0])
        x[DEBT_SHARE, i] = share = leverage / (1.0 + leverage) - 0.5
        x[CORPORATE_DEBT_SHARE, i] = (1.0 - financial) * share  # among financial firms the levered are rated no worse
    flat = x.reshape(-1)
    for k in range(_LOGARITHMS * count):
        flat[k] = log(flat[k])
    return x, outside


@inline
def _within(value: float, low: float, high: float) -> tuple[float, bool]:
    """The nearest value in the range, and whether that is another. NaN stays."""
    return low if value < low else high if value > high else value, (value < low) | (value > high)


@inline
def zero_if_nan(value: float) -> float:
    """For a term that a fit does not have."""
    return 0.0 if math.isnan(value) else value
