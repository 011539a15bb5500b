"""Black's formula and its inverse, free of money units.

`k` is ln(strike / forward) and `u` is σ√τ. A *time value* is the price of the out-of-the-money option at that strike
(the call if k >= 0) per unit of discounted forward. By parity it prices the other one too, and it keeps its digits.
"""

import math

from obligor._jit import jit
from obligor._normal import pdf
from obligor.merton._claims import put

D1_AT_25_DELTA = 0.6744897501960817  # N(-d1) = 0.25


@jit
def time_value(k: float, u: float) -> float:
    return math.exp(min(k, 0.0)) * put(abs(k) / u - 0.5 * u, u)


@jit
def log_strike(d1: float, u: float) -> float:
    """The k at which an option with total volatility `u` has this d1."""
    return u * (0.5 * u - d1)


@jit
def total_vol(k: float, value: float) -> float:
    """The u that gives this time value. NaN outside the no-arbitrage bounds, or too near one to tell."""
    share, gap = value * math.exp(-min(k, 0.0)), abs(k)
    if not 1e-290 < share < 1.0 - 1e-9:
        return math.nan
    # Both starts are below the root and the value's logarithm is concave, so Newton's method never overshoots.
    depth = math.sqrt(-2.0 * math.log(share))
    u = max(2.5 * share, 2.0 * gap / (depth + math.sqrt(depth * depth + 2.0 * gap)))
    for _ in range(60):
        d = gap / u - 0.5 * u
        trial = put(d, u)
        step = math.log(share / trial) * trial / pdf(d)
        u += step
        if abs(step) < 1e-8 * u:
            return u
    return math.nan
