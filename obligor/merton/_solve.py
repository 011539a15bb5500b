"""Solves the two equations, free of money units.

For a firm whose equity is `e` discounted debts, with σ_E √T = `s`, they reduce to one in d2:
f(d2) = ln((e + N(d2)) / N(d2 + w)) - w d2 - w²/2 = 0, where w = s e / (e + N(d2)) is σ√T.
"""

import math

import numpy as np

from obligor._jit import inline, jit
from obligor._normal import cdf_from_pdf, pdf
from obligor._rows import Floats

_MAX_STEPS = 200


@jit
def solve(e: Floats, s: Floats) -> Floats:
    """Rows of d2, w and assets left at maturity over debt; NaN for a firm whose `e` is NaN or that fails its check.

    Halley's method, kept inside a bracket. Each stage is a loop of its own over the firms still open: one firm's
    steps wait on each other, while those of different firms overlap in the processor, for twice the speed.
    """
    solution = np.full((3, len(e)), np.nan)
    open_e, d2, w, low, high, density2, n2, density1, n1, f, step = np.empty((11, len(e)))
    firm = np.empty(len(e), np.uint64)
    count = np.uint64(0)
    for i in range(len(e)):
        # The start, riskless debt, is the upper bound too.
        least_w = s[i] * e[i] / (1.0 + e[i])
        firm[count], open_e[count], low[count] = i, e[i], -math.inf
        d2[count] = high[count] = math.log1p(e[i]) / least_w - 0.5 * least_w
        count += np.uint64(not math.isnan(e[i]))
    for _ in range(_MAX_STEPS):
        for k in range(count):
            density2[k] = pdf(d2[k])
        for k in range(count):
            n2[k] = cdf_from_pdf(d2[k], density2[k])
            w[k] = s[firm[k]] * open_e[k] / (open_e[k] + n2[k])
        for k in range(count):
            density1[k] = pdf(d2[k] + w[k])
        for k in range(count):
            n1[k] = cdf_from_pdf(d2[k] + w[k], density1[k])
        for k in range(count):
            f[k] = _residual(open_e[k], d2[k], w[k], n2[k], n1[k])
        for k in range(count):
            step[k] = _halley(f[k], d2[k], w[k], density2[k] / (open_e[k] + n2[k]), density1[k] / n1[k])
        kept = np.uint64(0)
        for k in range(count):
            # Every firm is written out and carried over, as a branch on whether it is done would be mispredicted.
            j, d, is_open = firm[k], d2[k], step[k] != 0.0
            solution[0, j], solution[1, j], solution[2, j] = d, w[k], (open_e[k] + n2[k]) / n1[k]
            below, above = low[k] if f[k] < 0.0 else d, d if f[k] < 0.0 else high[k]
            trial = d - step[k]
            is_safe = (below < trial) & (trial < above) & (step[k] < 8.0)
            if is_open & (not is_safe):
                below, trial = _bisect(below, above, e[j], s[j])
            firm[kept], open_e[kept], d2[kept], low[kept], high[kept] = j, open_e[k], trial, below, above
            kept += np.uint64(is_open)
        count = kept
        if count == 0:
            break
    for k in range(count):
        solution[0, firm[k]] = math.nan
    return solution


@inline
def _residual(e: float, d2: float, w: float, n2: float, n1: float) -> float:
    """f, or 0 where it is within its own rounding error."""
    noise = 1e-15 * (1.0 + min(d2, 0.0) ** 2)
    middle = d2 + 0.5 * w
    if w * max(1.0, abs(d2)) < 0.002 and e < 0.01:
        # All three of e, w and N(d1) - N(d2) are small: take the last from its series, as the difference cancels.
        between = w * pdf(middle) * (1.0 + w * w * (middle * middle - 1.0) / 24.0)
        between += w**5 * pdf(middle) * (middle**4 - 6.0 * middle * middle + 3.0) / 1920.0
        noise *= min(1.0, (e + between) / n1)
        f = math.log1p((e - between) / n1) - w * middle
    else:
        f = math.log((e + n2) / n1) - w * middle
    return 0.0 if abs(f) <= noise else f


@inline
def _halley(f: float, d2: float, w: float, a: float, h: float) -> float:
    """The step to subtract, or 0 at the root. `a` is φ(d2) / (e + N(d2)), and `h` is φ(d1) / N(d1)."""
    d1, d1_slope = d2 + w, 1.0 - w * a
    slope = a - w - h * d1_slope + w * a * d1
    w_curvature = w * a * (2.0 * a + d2)
    curvature = (d1 + h) * (h * d1_slope * d1_slope - w_curvature) - a * (d2 + a) + w * a * (1.0 + d1_slope)
    step = f * slope / max(slope * slope - 0.5 * f * curvature, 0.5 * slope * slope)
    at_root = abs(f) <= 2e-13 * abs(slope) * max(1.0, abs(d2))
    return 0.0 if at_root else step if step != 0.0 else math.nan


@jit
def _bisect(low: float, high: float, e: float, s: float) -> tuple[float, float]:
    """The lower bound, found when first needed from N(d1) >= e / (1 + e), and a point between the two."""
    low = max(low, -math.sqrt(2.0 * math.log1p(1.0 / e)) - s)
    return low, 0.5 * (low + high) if high < 40.0 else math.sinh(0.5 * (math.asinh(low) + math.asinh(high)))
