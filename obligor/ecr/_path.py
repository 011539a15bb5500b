"""The path from today's spread to any other: the fall in log equity is w = ∫ D / β ds.

It is walked outwards in t = ln(s / today's s), where the integrand is smooth from zero spread to any size. Each step
fits a polynomial through Gauss's nodes and checks it. The polynomial gives w anywhere in the step and is cheap to
invert, so one walk yields every quantile, and its nodes are also those of the integral for the mean.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from obligor._jit import jit
from obligor._rows import Floats
from obligor.ecr._bond import Bond, stiffness

ORDER = 16
NODES, WEIGHTS = legendre.leggauss(ORDER)
# Under this spread the integrand is a pure power of the spread, to rounding, and the rest of the path is known.
FLOOR = 1e-24
MAX_STEPS = 5000
_TOLERANCE = 1e-10

# A step's workspace: the spread and the change in w at the nodes; the Chebyshev coefficients of dw/dx and of that
# change, for x from -1 to 1; and dw/dx at the nodes.
SPREADS, FALLS, _SLOPE, _INTEGRAL, _VALUES, WORKSPACE = 0, ORDER, 2 * ORDER, 3 * ORDER, 4 * ORDER + 1, 5 * ORDER + 1


def _from_node_values() -> Floats:
    """Row j is what the integrand's value at node j adds to the workspace, from FALLS on."""
    slope = np.linalg.inv(chebyshev.chebvander(NODES, ORDER - 1))
    integral = chebyshev.chebint(slope, lbnd=-1)
    return np.ascontiguousarray(np.vstack([chebyshev.chebvander(NODES, ORDER) @ integral, slope, integral]).T)


_FIT = _from_node_values()


class Step(NamedTuple):
    t: float  # at its start
    length: float  # in t: negative towards tighter spreads, and NaN if no step passed the check
    w: float  # at its start
    rise: float  # in w


@jit
def take_step(bond: Bond, t: float, w: float, length: float, most_rise: float, work: Floats) -> Step:
    """The step from t, cut from `length` until it is accurate and changes w by `most_rise` at most."""
    start = bond.spread * math.exp(t)
    for _ in range(200):
        half = 0.5 * length
        middle = start * math.exp(half)
        for j in range(ORDER // 2):
            ratio = math.exp(half * NODES[j])
            work[SPREADS + j], work[SPREADS + ORDER - 1 - j] = middle * ratio, middle / ratio
        for j in range(ORDER):
            work[_VALUES + j] = half * work[SPREADS + j] * stiffness(bond, work[SPREADS + j])
        rise = _fit(work[_VALUES:], work[FALLS:_VALUES])
        error = abs(work[_SLOPE + ORDER - 1]) + abs(work[_SLOPE + ORDER - 2])
        # Against the flatter end, where an error in w moves the spread most.
        flattest = min(abs(work[FALLS]), abs(rise - work[FALLS + ORDER - 1])) / (1.0 + NODES[0])
        if not (error <= _TOLERANCE * flattest and abs(rise) < math.inf):
            length *= 0.5
        elif abs(rise) > most_rise:
            length *= max(0.1, 0.9 * most_rise / abs(rise))
        else:
            return Step(t, length, w, rise)
    return Step(t, math.nan, w, math.nan)


@jit
def _fit(values: Floats, out: Floats) -> float:
    """Fill the workspace from the integrand's values at the nodes. Returns their integral."""
    for k in range(len(out)):
        out[k] = 0.0
    for j in range(0, ORDER, 4):
        a, b, c, d = values[j], values[j + 1], values[j + 2], values[j + 3]
        for k in range(len(out)):  # a length that is not a constant lets the compiler vectorise the loop
            out[k] += (a * _FIT[j, k] + b * _FIT[j + 1, k]) + (c * _FIT[j + 2, k] + d * _FIT[j + 3, k])
    total = 0.0
    for j in range(ORDER):
        total += WEIGHTS[j] * values[j]
    return total


@jit
def length_for(bond: Bond, t: float, rise: float) -> float:
    """A length of step from t that should pass the check and change w by `rise` at most, were D fixed."""
    spread = bond.spread * math.exp(t)
    slope = spread * stiffness(bond, spread)
    x = min(700.0, (bond.alpha5 + bond.alpha7 * bond.maturity) * spread)
    growth = 1.0 - bond.alpha6 * (x / math.expm1(x) if x > 1e-8 else 1.0)  # of ln(slope) with t
    limit = min(1.0, 3.0 / abs(growth))
    reach = rise / slope
    if abs(growth * reach) > 1e-8:
        reach = math.log1p(growth * reach) / growth if growth * reach > -1.0 else math.inf
    return math.copysign(min(limit, abs(reach)), rise)


@jit
def spread_within(bond: Bond, step: Step, w: float, work: Floats) -> float:
    """The spread at which the step reaches w, by Newton's method from between two nodes. NaN if it does not settle."""
    target = w - step.w
    x0, w0, x1, w1 = -1.0, 0.0, 1.0, step.rise
    for j in range(ORDER):
        if abs(work[FALLS + j]) > abs(target):
            x1, w1 = NODES[j], work[FALLS + j]
            break
        x0, w0 = NODES[j], work[FALLS + j]
    x = x0 + (x1 - x0) * (target - w0) / (w1 - w0)
    for _ in range(20):
        value, slope = _evaluate(work, x)
        change = (value - target) / slope
        x -= change
        if abs(change) < 1e-6:
            return bond.spread * math.exp(step.t + 0.5 * step.length * (x + 1.0))
    return math.nan


@jit
def _evaluate(work: Floats, x: float) -> tuple[float, float]:
    """The step's change in w up to x, and its slope, by Clenshaw's recurrence."""
    twice = 2.0 * x
    a, a_next, b, b_next = work[_INTEGRAL + ORDER], 0.0, 0.0, 0.0
    for k in range(ORDER - 1, 0, -1):
        a, a_next = twice * a + (work[_INTEGRAL + k] - a_next), a
        b, b_next = twice * b + (work[_SLOPE + k] - b_next), b
    return x * a + work[_INTEGRAL] - a_next, x * b + work[_SLOPE] - b_next


@jit
def is_still(bond: Bond, w: float) -> bool:
    """Whether a fall or rise of w leaves the spread as it is, to rounding."""
    return not (bond.spread > 0.0 and abs(w) > 1e-17 * bond.spread * stiffness(bond, bond.spread))


@jit
def spread_at(bond: Bond, target: float, work: Floats) -> float:
    """The spread after log equity falls by `target`. NaN if the walk fails."""
    if is_still(bond, target):
        return bond.spread
    t = w = 0.0
    for _ in range(MAX_STEPS):
        spread = bond.spread * math.exp(t)
        if target < 0.0 and spread < FLOOR:
            return _spread_under_floor(bond, spread, target - w)
        step = take_step(bond, t, w, length_for(bond, t, 1.5 * target - w), math.inf, work)
        if math.isnan(step.length):
            break
        t, w = t + step.length, w + step.rise
        if abs(w) >= abs(target):
            return spread_within(bond, step, target, work)
    return math.nan


@jit
def _spread_under_floor(bond: Bond, spread: float, rise: float) -> float:
    growth, reach = 1.0 - bond.alpha6, rise / (spread * stiffness(bond, spread))
    if growth * reach <= -1.0:
        return 0.0  # with alpha6 < 1 a finite gain in equity takes the spread to zero
    return spread * math.exp(reach if growth == 0.0 else math.log1p(growth * reach) / growth)


@jit
def fall_to(bond: Bond, spread: float, work: Floats) -> float:
    """The fall in log equity that takes the bond to a spread of zero or more. Infinite if none does; NaN on failure."""
    if spread == bond.spread:
        return 0.0
    unreachable = math.copysign(math.inf, spread - bond.spread)
    if is_still(bond, 1e100):
        return unreachable
    last = max(spread, min(FLOOR, bond.spread))
    end = math.log(last) - math.log(bond.spread)
    t = w = 0.0
    if spread < last:  # the part under the floor
        growth, span = 1.0 - bond.alpha6, math.log(spread / last)
        w = last * stiffness(bond, last) * (span if growth == 0.0 else math.expm1(growth * span) / growth)
    for _ in range(MAX_STEPS):
        if abs(t - end) <= 2e-16 * abs(end):
            return w
        if abs(w) > 1e100:
            return unreachable
        length = min(abs(end - t), abs(length_for(bond, t, math.copysign(1e200, end))))
        step = take_step(bond, t, w, math.copysign(length, end), math.inf, work)
        if math.isnan(step.length):
            break
        t, w = t + step.length, w + step.rise
    return math.nan
