"""Assets from equity at a given volatility, free of money units.

As in `obligor.merton`, `w` is σ√T, and equity `e` and the assets exp(x) are per unit of discounted debt.
"""

import math

from obligor._jit import jit
from obligor._normal import cdf_from_pdf, mills_drop, pdf

# Within these nothing in `invert` underflows.
LEAST_COVER, MOST_COVER = 1e-100, 1e100


@jit
def invert(e: float, w: float, guess: float) -> tuple[float, float]:
    """The x at which the call is worth `e`, and φ(d1) / N(d1) there. NaN if it fails. The guess may be NaN."""
    if w > 40.0:  # the debt is worthless to the last digit
        return math.log(e), 0.0
    x = math.log1p(e) if math.isnan(guess) else guess
    per_w = 1.0 / w
    for _ in range(100):
        d2 = x * per_w - 0.5 * w
        density = pdf(d2)
        # Above the strike by parity from the put, so that neither side subtracts.
        call = math.expm1(x) + density * mills_drop(d2, w) if x >= 0.0 else density * mills_drop(-d2 - w, w)
        per_delta = 1.0 / (call + cdf_from_pdf(d2, density))
        hazard = density * per_delta
        miss = call - e
        if abs(miss) < 0.1 * e:
            step = miss * per_delta
            step /= 1.0 - 0.5 * step * (1.0 + hazard * per_w)  # Halley
            x -= step
            # The error left is the cube of this measure of the step.
            if abs(step) * (1.0 + (1.0 + hazard) * per_w) < 2e-5 or abs(step) < 1e-14 * abs(x):
                fall, rise = step * per_w, d2 + w + hazard  # of d1, and of ln(hazard) for each unit of that
                return x, hazard * (1.0 + fall * (rise + 0.5 * fall * (rise * (rise + hazard) - 1.0)))
        else:
            # ln(call) is concave in x, so Newton's method on it closes in from below after one step.
            x -= math.log(call / e) * call * per_delta
            highest, lowest = math.log1p(e), math.log(e)
            if e < 1.0:
                lowest = max(lowest, -w * (math.sqrt(-2.0 * lowest) + 0.5 * w))
            x = highest if math.isnan(x) else min(max(x, lowest), highest)
    return math.nan, math.nan
