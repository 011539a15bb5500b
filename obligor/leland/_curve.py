"""Follows the curve of firms that have the right equity and volatility, and finds where their payout is right too.

Steps are by arc length, as the curve can fold back in the payout. The *excess* is the payout equation's residual.
"""

import math
from typing import NamedTuple

from obligor._jit import inline, jit
from obligor.leland._claims import Debt, payout_at
from obligor.leland._equations import HELD_NU, NOWHERE, ROUGH, Linear, Market, correction, firm_at, linearise, newton
from obligor.leland._vectors import ZERO, Vector, cross, distance, dot, length, moved, scaled

JOINED, FADED, LOST = range(3)  # a curve ends past every solution, at a volatility of zero, or neither
_RESOLUTION = 1e-3  # two solutions closer than this can be passed over


class Place(NamedTuple):
    """A point of the curve."""

    point: Vector
    tangent: Vector
    excess: float
    slope: float  # of the excess, along the curve


@jit
def is_past_solutions(debt: Debt, market: Market, line: Linear) -> bool:
    """Whether the firm pays out more than it would have to if new bonds and shares raised nothing.

    With a margin, as the assets can still shrink faster than their payout rate rises.
    """
    most = max(0.0, market.dividend) + debt.net_coupon + debt.repaid + max(0.0, -debt.issued * debt.bond)
    return line.residuals[2] > 0.0 and line.payout_rate * line.assets > 1.5 * most


@jit
def start_at(line: Linear, rising: bool) -> tuple[Place, float]:
    """The place next to `line` at the same nu, and the sense of the tangent in which the payout rises or falls."""
    sense = math.copysign(1.0, _tangent(line, -1.0 if rising else 1.0)[2])
    return _place(line, _tangent(line, sense), correction(line, HELD_NU)), sense


@jit
def follow(
    debt: Debt, market: Market, start: Linear, rising: bool, usual_w: float, found: Vector, ambiguous: bool
) -> tuple[Vector, bool, int]:
    """Update `found`, the solution with the lowest payout, and `ambiguous`; and say how the curve ended."""
    here, sense = start_at(start, rising)
    bend, step, faded = ZERO, 0.5, math.log(usual_w) - 9.0
    for _ in range(300):
        line = linearise(debt, market, moved(here.point, moved(here.tangent, bend, 0.5 * step), step), ROUGH)
        there = _nearest(line, sense)
        strain = _strain(line, there.point)
        accepted = strain < 1.0 and dot(here.tangent, there.tangent) > 0.6
        accepted = accepted and not (step > _RESOLUTION and _may_hide_solutions(here, there, line, step))
        if accepted and (there.excess < 0.0) != (here.excess < 0.0):
            root = _solution_between(debt, market, here, there, step)
            accepted = not math.isnan(root[0])
            ambiguous = ambiguous or distance(root, found) > 1e-5
            if accepted and not _payout(debt, found) <= _payout(debt, root):
                found = root
        if accepted:
            here, bend = there, scaled(moved(there.tangent, here.tangent, -1.0), 1.0 / step)
            step = min(1.5, step * min(2.0, math.sqrt(0.3 / strain)))
            if rising and here.excess > 0.0 and is_past_solutions(debt, market, line):
                return found, ambiguous, JOINED
        else:
            step *= 0.5
            if step < 0.05:  # the last place was only near the curve
                here, bend = _nearest(linearise(debt, market, here.point, ROUGH), sense), ZERO
        if here.point[1] < faded:
            return found, ambiguous, FADED
        if not (step > 0.1 * _RESOLUTION and (rising or here.point[2] < 6.0)):
            break
    return found, ambiguous, LOST


@inline
def _tangent(line: Linear, sense: float) -> Vector:
    across = cross(line.equity, line.vol)
    return scaled(across, sense / length(across))


@inline
def _place(line: Linear, tangent: Vector, back: Vector) -> Place:
    excess = line.residuals[2] + dot(line.payout, back)
    return Place(moved(line.point, back, 1.0), tangent, excess, dot(line.payout, tangent))


@inline
def _nearest(line: Linear, sense: float) -> Place:
    tangent = _tangent(line, sense)
    return _place(line, tangent, correction(line, tangent))


@inline
def _strain(line: Linear, corrected: Vector) -> float:
    """Above 1 where a point is too far from the curve for one linear correction. The limits are from sweeps."""
    z, _, nu = line.firm
    change = moved(corrected, line.point, -1.0)
    # At a low volatility default turns from remote to certain as z + nu passes 0, over a tiny length of the curve.
    toward_default = abs(z * change[0] + math.sqrt(1.0 + nu * nu) * change[2]) / (2.0 + abs(z + nu))
    return max(5.0 * length(change), 5.0 * toward_default, abs(line.residuals[1]) / 0.3)


@inline
def _may_hide_solutions(here: Place, there: Place, line: Linear, step: float) -> bool:
    # The correction leaves an error of the order of its square, which must not be able to turn the sign.
    if 10.0 * distance(there.point, line.point) ** 2 * length(line.payout) > abs(there.excess):
        return True
    z, _, nu = firm_at(here.point)
    before, after = z + nu, line.firm[0] + line.firm[2]
    if before * after < 0.0 and abs(after - before) > 4.0:  # from remote default to certain in one step
        return True
    # A cubic has no more roots than its control polygon, whose legs are a third of the step; longer is a margin.
    leg = 0.45 * step
    first, last = here.excess < 0.0, there.excess < 0.0
    second, third = here.excess + leg * here.slope < 0.0, there.excess - leg * there.slope < 0.0
    return int(first != second) + int(second != third) + int(third != last) > 1


@jit
def _solution_between(debt: Debt, market: Market, here: Place, there: Place, step: float) -> Vector:
    """Newton's method, from the root of the cubic through both places. NaN if it ends outside this step."""
    rise, start, end = there.excess - here.excess, step * here.slope, step * there.slope
    square, cube = 3.0 * rise - 2.0 * start - end, start + end - 2.0 * rise
    share = 0.5
    for halvings in range(2, 12):
        excess = here.excess + share * (start + share * (square + share * cube))
        share += math.copysign(1.0 / (1 << halvings), -excess * rise)
    chord, bulge = moved(there.point, here.point, -1.0), moved(here.tangent, there.tangent, -1.0)
    guess = moved(moved(here.point, chord, share), bulge, 0.5 * step * share * (1.0 - share))
    root = newton(debt, market, guess, False)[0]
    share = dot(moved(root, here.point, -1.0), chord) / dot(chord, chord)
    inside = distance(root, guess) < step + 0.03 and (step < _RESOLUTION or -0.01 < share < 1.01)
    return root if inside else NOWHERE


@inline
def _payout(debt: Debt, point: Vector) -> float:
    _, w, nu = firm_at(point)
    return payout_at(debt, nu, w)
