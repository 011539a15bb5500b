"""The normal distribution for kernels, with relative accuracy kept in the tails.

All of it rests on Mills' ratio M(x) = N(-x) / φ(x), which neither underflows nor needs a second exponential.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import erfcx

from obligor._jit import inline, jit

LOG_SQRT_2PI = 0.5 * math.log(2.0 * math.pi)
_PEAK = 1.0 / math.sqrt(2.0 * math.pi)
_KNOTS_PER_UNIT = 32
_TABLE_END = 16.0


def _taylor_table() -> NDArray[np.float64]:
    """Taylor coefficients of M at each knot, from M' = x M - 1. A kernel that called SciPy could not be cached."""
    x = np.arange(_TABLE_END * _KNOTS_PER_UNIT + 1) / _KNOTS_PER_UNIT
    terms = [math.sqrt(math.pi / 2) * erfcx(x / math.sqrt(2))]
    terms.append(x * terms[0] - 1)
    for n in range(2, 8):
        terms.append((x * terms[-1] + terms[-2]) / n)
    return np.stack(terms, axis=1)


_TAYLOR = _taylor_table()


@inline
def pdf(x: float) -> float:
    return _PEAK * math.exp(-0.5 * x * x)


@inline
def mills(x: float) -> float:
    """N(-x) / φ(x), for x >= 0."""
    if 0.0 <= x < _TABLE_END:
        knot = int(x * _KNOTS_PER_UNIT + 0.5)
        h = x - knot / _KNOTS_PER_UNIT
        k = np.uint64(knot)  # unsigned, so that numba does not test for a negative index
        h2 = h * h
        low = (_TAYLOR[k, 1] + h * _TAYLOR[k, 2]) + h2 * (_TAYLOR[k, 3] + h * _TAYLOR[k, 4])
        high = (_TAYLOR[k, 5] + h * _TAYLOR[k, 6]) + h2 * _TAYLOR[k, 7]
        return float(_TAYLOR[k, 0] + h * (low + h2 * h2 * high))
    return (1.0 - _mills_shortfall(x)) / x if x > 0.0 else math.nan


@jit
def _mills_shortfall(x: float) -> float:
    """1 - x M(x) by its asymptotic series, for x past the table."""
    u = 1.0 / (x * x)
    total = 0.0
    for n in range(27, 0, -2):
        total = n * u * (1.0 - total)
    return total


@inline
def cdf_from_pdf(x: float, density: float) -> float:
    """N(x), where the caller already has φ(x)."""
    tail = density * mills(abs(x))
    return tail if x < 0.0 else 1.0 - tail


@inline
def cdf(x: float) -> float:
    return cdf_from_pdf(x, pdf(x))


@jit
def log_cdf(x: float) -> float:
    if x < 0.0:
        return math.log(mills(-x)) - 0.5 * x * x - LOG_SQRT_2PI
    return math.log1p(-cdf(-x))


@jit
def hazard(x: float) -> float:
    """φ(x) / N(-x), for any x."""
    return 1.0 / mills(x) if x >= 0.0 else pdf(x) / cdf(-x)


@jit
def log_tail_ratio(x: float, gap: float) -> float:
    """ln(N(-x - gap) / N(-x)) for gap >= 0, also where both underflow."""
    if x >= 0.0:
        return math.log(mills(x + gap) / mills(x)) - gap * (x + 0.5 * gap)
    return log_cdf(-x - gap) - log_cdf(-x)


@jit
def mills_drop(x: float, gap: float) -> float:
    """M(x) - M(x + gap) for x >= -gap and gap >= 0, without the cancellation of a small gap."""
    middle = x + 0.5 * gap
    if gap > 0.01:
        return (mills(x) if x >= 0.0 else 1.0 / hazard(x)) - mills(x + gap)
    m0 = mills(middle) if middle >= 0.0 else 1.0 / hazard(middle)
    if middle >= _TABLE_END:
        # Here the recurrence below would cancel; the higher derivatives' leading terms are enough.
        u = 1.0 / (middle * middle)
        higher = 0.25 - u * (2.5 - u * (26.25 - 315.0 * u) - gap * gap / 16.0)
        return gap * (_mills_shortfall(middle) + gap * gap * u * u * higher)
    m1 = middle * m0 - 1.0
    m2 = middle * m1 + m0
    m3 = middle * m2 + 2.0 * m1
    m5 = middle * (middle * m3 + 3.0 * m2) + 4.0 * m3
    return -gap * (m1 + gap * gap * (m3 / 24.0 + gap * gap * m5 / 1920.0))


@jit
def quantile(p: float) -> float:
    """The x with N(x) = p, for p in (0, 1)."""
    log_tail = math.log(min(p, 1.0 - p))
    # ln N is concave, so Newton's method closes in from the far side without overshooting.
    z = math.sqrt(-2.0 * log_tail)
    for _ in range(12):
        step = (log_cdf(-z) - log_tail) / hazard(z)
        z += step
        if abs(step) < 1e-9:
            break
    return -z if p < 0.5 else z
