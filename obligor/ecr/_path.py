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
from obligor._simd import exp
from obligor.ecr._betas import FLOOR_KNEE
from obligor.ecr._bond import Bond, power_at_zero, stiffness, stiffnesses

ORDER = 16
NODES, WEIGHTS = legendre.leggauss(ORDER)
# Under this spread the integrand is a pure power of the spread, to rounding, and the rest of the path is known.
FLOOR = 1e-24
ENDLESS = 1e100  # a fall in log equity that stands for any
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


class Point(NamedTuple):
    t: float  # NaN if no step to it passed the check
    w: float
    spread: float
    slope: float  # dw/dt


class Step(NamedTuple):
    start: Point
    end: Point
    length: float  # in t: negative towards tighter spreads


@jit
def today(bond: Bond) -> Point:
    """The start of every walk. A spread of zero or less never moves."""
    return Point(0.0, 0.0, bond.spread, bond.spread * stiffness(bond, bond.spread) if bond.spread > 0.0 else math.inf)


@jit
def is_still(start: Point, w: float) -> bool:
    """Whether a fall or rise of w leaves the spread as it is, to rounding."""
    return not abs(w) > 1e-17 * start.slope


@jit
def take_step(bond: Bond, start: Point, length: float, most_rise: float, work: Floats) -> Step:
    """The step, cut from `length` until it is accurate and changes w by `most_rise` at most."""
    for _ in range(200):
        _integrand(bond, start.spread, 0.5 * length, work[SPREADS:FALLS], work[_VALUES:], work[FALLS:])
        rise = _fit(work[_VALUES:], work[FALLS:_VALUES])
        error = abs(work[_SLOPE + ORDER - 1]) + abs(work[_SLOPE + ORDER - 2])
        # Against the flatter end, where an error in w moves the spread most.
        flattest = min(abs(work[FALLS]), abs(rise - work[FALLS + ORDER - 1])) / (1.0 + NODES[0])
        if not (error <= _TOLERANCE * flattest and abs(rise) < math.inf):
            length *= 0.5
        elif abs(rise) > most_rise:
            length *= max(0.1, 0.9 * most_rise / abs(rise))
        else:
            # The slope only sizes the next step, so that of the last node will do.
            t, slope = start.t + length, 2.0 * work[_VALUES + ORDER - 1] / length
            return Step(start, Point(t, start.w + rise, bond.spread * math.exp(t), slope), length)
    return Step(start, Point(math.nan, math.nan, math.nan, math.nan), math.nan)


@jit
def _integrand(bond: Bond, start: float, half: float, spreads: Floats, values: Floats, scratch: Floats) -> None:
    """Fill in the spread and dw/dx at the nodes of the step from the spread `start`, of length 2 × `half`."""
    for j in range(len(spreads)):
        spreads[j] = start * exp(half * (1.0 + NODES[j]))
    stiffnesses(bond, spreads, values, scratch)
    for j in range(len(spreads)):
        values[j] *= half * spreads[j]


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
def length_for(bond: Bond, start: Point, rise: float) -> float:
    """A length of step that should pass the check and change w by `rise` at most, were D fixed."""
    x = min(700.0, (bond.alpha5 + bond.alpha7 * bond.maturity) * start.spread)
    power = bond.alpha6 * (x / math.expm1(x) if x > 1e-8 else 1.0)
    share = min(1.0, (bond.beta_floor * start.slope / (start.spread + FLOOR_KNEE)) ** 2)  # the floor's, of β squared
    if share > 0.0:
        power += share * (FLOOR_KNEE / (start.spread + FLOOR_KNEE) - power)
    growth = 1.0 - power  # of ln(slope) with t
    # The integrand bends sharply where the floor gives way to the curve, and a whole step there would fail its check.
    nears_bend = 0.005 < share < 0.9 if rise < 0.0 else 0.1 < share < 0.998
    limit = min(0.55 if nears_bend else 1.0, 3.0 / abs(growth))
    reach = rise / start.slope
    if abs(growth * reach) > 1e-8:
        reach = math.log1p(growth * reach) / growth if growth * reach > -1.0 else math.inf
    return math.copysign(min(limit, abs(reach)), rise)


@jit
def spread_within(step: Step, w: float, work: Floats) -> float:
    """The spread at which the step reaches w, by Newton's method. NaN if it does not settle."""
    target = w - step.start.w
    j = 0
    for k in range(1, ORDER - 1):
        j += abs(work[FALLS + k]) <= abs(target)
    # Hermite's cubic through the two nearest nodes is mostly so close that one round confirms it.
    span, gap = work[FALLS + j + 1] - work[FALLS + j], NODES[j + 1] - NODES[j]
    u = (target - work[FALLS + j]) / span
    bend = (1.0 - u) * (span / work[_VALUES + j] - gap) - u * (span / work[_VALUES + j + 1] - gap)
    x = NODES[j] + u * (gap + (1.0 - u) * bend)
    for _ in range(20):
        value, slope = _evaluate(work, x)
        change = (value - target) / slope
        x -= change
        if abs(change) < 1e-6:
            return step.start.spread * math.exp(0.5 * step.length * (x + 1.0))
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
def spread_at(bond: Bond, target: float, work: Floats) -> float:
    """The spread after log equity falls by `target`. NaN if the walk fails."""
    at = today(bond)
    if is_still(at, target):
        return bond.spread
    for _ in range(MAX_STEPS):
        if target < 0.0 and at.spread < FLOOR:
            return _spread_under_floor(bond, at.spread, target - at.w)
        step = take_step(bond, at, length_for(bond, at, 1.5 * target - at.w), math.inf, work)
        at = step.end
        if math.isnan(at.t):
            break
        if abs(at.w) >= abs(target):
            return spread_within(step, target, work)
    return math.nan


@jit
def _spread_under_floor(bond: Bond, spread: float, rise: float) -> float:
    growth, reach = 1.0 - power_at_zero(bond), rise / (spread * stiffness(bond, spread))
    if growth * reach <= -1.0:
        return 0.0  # with alpha6 < 1 a finite gain in equity takes the spread to zero
    return spread * math.exp(reach if growth == 0.0 else math.log1p(growth * reach) / growth)


@jit
def fall_to(bond: Bond, spread: float, work: Floats) -> float:
    """The fall in log equity that takes the bond to a spread of zero or more. Infinite if none does; NaN on failure."""
    if spread == bond.spread:
        return 0.0
    at, unreachable = today(bond), math.copysign(math.inf, spread - bond.spread)
    if is_still(at, ENDLESS):
        return unreachable
    last = max(spread, min(FLOOR, bond.spread))
    end, under_floor = math.log(last) - math.log(bond.spread), 0.0
    if spread < last:
        growth, span = 1.0 - power_at_zero(bond), math.log(spread / last)
        under_floor = last * stiffness(bond, last) * (span if growth == 0.0 else math.expm1(growth * span) / growth)
    for _ in range(MAX_STEPS):
        if abs(at.t - end) <= 2e-16 * abs(end):
            return at.w + under_floor
        if abs(at.w + under_floor) > ENDLESS:
            return unreachable
        length = min(abs(end - at.t), abs(length_for(bond, at, math.copysign(1e200, end))))
        at = take_step(bond, at, math.copysign(length, end), math.inf, work).end
        if math.isnan(at.t):
            break
    return math.nan
