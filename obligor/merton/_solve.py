"""Solves the two equations, free of money units.

For a firm whose equity is `e` discounted debts, with σ_E √T = `s`, they reduce to one in d2:
f(d2) = ln((e + N(d2)) / N(d2 + w)) - w d2 - w²/2 = 0, where w = s e / (e + N(d2)) is σ√T.
"""

import math

import numpy as np

from obligor._jit import inline, jit
from obligor._normal import pdf
from obligor._rows import Floats
from obligor._simd import log, log1p, normal

_MAX_STEPS = 200


@jit
def solve(every_e: Floats, every_s: Floats) -> Floats:
    """Rows of d2, w and assets left at maturity over debt; NaN for a firm whose `e` is NaN or that fails its check.

    Halley's method, kept inside a bracket. Each stage is a short loop of its own over the firms still open, which
    the compiler turns into vector instructions.
    """
    solution = np.full((3, len(every_e)), np.nan)
    # The firms still open are kept at the front of these.
    firm, e, s = np.empty(len(every_e), np.uint64), np.empty_like(every_e), np.empty_like(every_s)
    count = np.uint64(0)
    for i in range(len(e)):
        firm[count], e[count], s[count] = i, every_e[i], every_s[i]
        count += np.uint64(not math.isnan(every_e[i]))
    d2 = np.empty(count)
    for k in range(count):
        least_w = s[k] * e[k] / (1.0 + e[k])
        d2[k] = log1p(e[k]) / least_w - 0.5 * least_w
    low, high = np.full(count, -math.inf), d2.copy()  # the start, riskless debt, is the upper bound too
    for _ in range(_MAX_STEPS):
        w, assets, f, step = _evaluate(e, s, d2[:count])
        trial = _narrow(d2, f, step, low, high)
        kept = np.uint64(0)
        for k in range(count):
            # Every firm is written out and carried over, as a branch on whether it is done would be mispredicted.
            j = firm[k]
            solution[0, j], solution[1, j], solution[2, j] = d2[k], w[k], assets[k]
            if math.isnan(trial[k]):
                low[k], trial[k] = _bisect(low[k], high[k], e[k], s[k])
            firm[kept], e[kept], s[kept], d2[kept], low[kept], high[kept] = j, e[k], s[k], trial[k], low[k], high[k]
            kept += np.uint64(step[k] != 0.0)
        count = kept
        if count == 0:
            break
    for k in range(count):
        solution[0, firm[k]] = math.nan
    return solution


@jit
def _evaluate(e: Floats, s: Floats, d2: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """w, assets over debt, f and Halley's step at each d2."""
    n = len(d2)
    w, d1, assets, f, step = np.empty(n), np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    density2, n2 = normal(d2)
    for k in range(n):
        w[k] = s[k] * e[k] / (e[k] + n2[k])
        d1[k] = d2[k] + w[k]
    density1, n1 = normal(d1)
    for k in range(n):
        assets[k] = (e[k] + n2[k]) / n1[k]
        f[k] = _beyond_noise(log(assets[k]) - w[k] * (d2[k] + 0.5 * w[k]), d2[k], 1.0)
    for k in range(n):
        if e[k] < 0.01 and w[k] * max(1.0, abs(d2[k])) < 0.002:
            f[k] = _thin_residual(e[k], d2[k], w[k], n1[k])
    for k in range(n):
        step[k] = _halley(f[k], d2[k], w[k], density2[k] / (e[k] + n2[k]), density1[k] / n1[k])
    return w, assets, f, step


@jit
def _narrow(d2: Floats, f: Floats, step: Floats, low: Floats, high: Floats) -> Floats:
    """Moves one end of each bracket to d2. Returns the next d2, or NaN where the step is not safe."""
    trial = np.empty(len(f))
    for k in range(len(f)):
        d, below, above = d2[k], low[k], high[k]
        below, above = below if f[k] < 0.0 else d, d if f[k] < 0.0 else above
        low[k], high[k], d = below, above, d - step[k]
        trial[k] = d if (step[k] == 0.0) | ((below < d) & (d < above) & (step[k] < 8.0)) else math.nan
    return trial


@inline
def _beyond_noise(f: float, d2: float, size: float) -> float:
    """f, or 0 where it is within the rounding error of terms of that size."""
    return 0.0 if abs(f) <= 1e-15 * size * (1.0 + min(d2, 0.0) ** 2) else f


@jit
def _thin_residual(e: float, d2: float, w: float, n1: float) -> float:
    """f where e, w and N(d1) - N(d2) are all small: the last comes from its series, as the difference cancels."""
    middle = d2 + 0.5 * w
    between = w * pdf(middle) * (1.0 + w * w * (middle * middle - 1.0) / 24.0)
    between += w**5 * pdf(middle) * (middle**4 - 6.0 * middle * middle + 3.0) / 1920.0
    return _beyond_noise(math.log1p((e - between) / n1) - w * middle, d2, min(1.0, (e + between) / n1))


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
