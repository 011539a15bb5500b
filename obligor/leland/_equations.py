"""The equity, volatility and payout equations, and Newton's method on them, in the units of `_claims`.

A point is (ln z, ln w, asinh nu), in which the equations are nearly linear.
"""

import math
from typing import NamedTuple

from obligor._jit import inline, jit
from obligor.leland._claims import Debt, boundary, claims_at, equity_and_slope, paid_to_lenders, payout_at
from obligor.leland._differences import NEAR
from obligor.leland._passage import plus
from obligor.leland._vectors import Vector, cross, dot, length, moved, scaled

NOWHERE = (math.nan, math.nan, math.nan)
HELD_NU = (0.0, 0.0, 1.0)  # the normal of the plane in which nu does not change
ROUGH = 0.02  # in place of NEAR it leaves about 12 digits, which is plenty on the way to a solution


class Market(NamedTuple):
    equity: float  # per unit of principal
    vol: float
    dividend: float  # per unit of principal


class Linear(NamedTuple):
    """The residuals at a point, and the gradient of each."""

    point: Vector
    firm: Vector  # z, w and nu
    residuals: Vector
    equity: Vector
    vol: Vector
    payout: Vector
    payout_rate: float
    assets: float


@inline
def firm_at(point: Vector) -> Vector:
    growth = math.exp(point[2])  # libm's sinh costs three times as much, for digits near zero that nu does not need
    return math.exp(point[0]), math.exp(point[1]), 0.5 * (growth - 1.0 / growth)


@jit
def newton(debt: Debt, market: Market, point: Vector, held_nu: bool) -> tuple[Vector, Linear]:
    """A solution, or NaN if it does not settle, and the equations a step before it.

    With `held_nu`, nu stays as it is, the payout equation is left out, and the solution is rough.
    """
    step, share = NOWHERE, 1.0
    for _ in range(25):
        line = linearise(debt, market, point, ROUGH if held_nu else NEAR)
        third, excess, tolerance = (HELD_NU, 0.0, 0.01) if held_nu else (line.payout, line.residuals[2], 1e-7)
        miss, vol_miss, _ = line.residuals
        if abs(miss) > 0.01:  # far off, equity can be exponentially large and of either sign: step on the asinh
            miss = math.asinh(miss) * math.sqrt(1.0 + miss * miss)
        next_step = _cramer(line, third, (miss, vol_miss, excess))
        size = length(next_step)
        if size < tolerance:  # what is left is of the order of its square
            return moved(point, next_step, 1.0), line
        if math.isfinite(size):
            step, share = next_step, min(1.0, 1.0 / size)
            point = moved(point, step, share)
        elif math.isnan(step[0]):
            break
        else:
            share *= 0.5
            point = moved(point, step, -share)
    return NOWHERE, line


@jit
def linearise(debt: Debt, market: Market, point: Vector, near: float) -> Linear:
    """Of (30), (50) and (51). The first two residuals are relative."""
    z, w, nu = firm_at(point)
    edge, claims = claims_at(debt, 0.0, nu, near), claims_at(debt, z, nu, near)
    beta = boundary(edge, w)
    assets = beta * math.exp(z * w)
    equity, slope = equity_and_slope(claims, beta, assets, w)
    bond = plus(claims.bond, debt.kept * beta, claims.bond_default)
    needed = (market.dividend + paid_to_lenders(debt, bond.value)) / assets

    # Gradients in (z, w, nu): first with β held, and then through ln β.
    owed = plus(claims.owed, beta, claims.default)
    curvature = claims.owed_curvature + beta * claims.default_curvature
    per_slope = 1.0 / edge.owed.slope
    d_beta = (0.0, -beta * per_slope, -(edge.owed.tilt + beta * edge.default.tilt) * per_slope)
    d_equity = moved((slope, z * assets, z * owed.tilt), d_beta, equity + claims.owed.value)
    d_slope = (w * w * assets - curvature, (1.0 + z * w) * assets, owed.tilt + z * (owed.slope - nu * owed.tilt))
    d_slope = moved(d_slope, d_beta, slope + claims.owed.slope)
    d_bond = moved((bond.slope, 0.0, -z * bond.tilt), d_beta, debt.kept * beta * claims.bond_default.value)
    d_excess = moved((needed * w, needed * z - nu - w, -w), d_beta, needed)
    d_excess = moved(d_excess, d_bond, debt.issued / assets)

    payout, stretch = payout_at(debt, nu, w), (z, w, math.sqrt(1.0 + nu * nu))
    return Linear(
        point,
        (z, w, nu),
        (equity / market.equity - 1.0, math.log(slope / (market.equity * market.vol)), payout - needed),
        _stretched(d_equity, stretch, 1.0 / market.equity),
        _stretched(d_slope, stretch, 1.0 / slope),
        _stretched(d_excess, stretch, 1.0),
        payout,
        assets,
    )


@inline
def _stretched(gradient: Vector, stretch: Vector, factor: float) -> Vector:
    return scaled((gradient[0] * stretch[0], gradient[1] * stretch[1], gradient[2] * stretch[2]), factor)


@inline
def correction(line: Linear, normal: Vector) -> Vector:
    """Newton's step for the equity and volatility equations alone, within the plane that has this normal."""
    return _cramer(line, normal, (line.residuals[0], line.residuals[1], 0.0))


@inline
def _cramer(line: Linear, third: Vector, residuals: Vector) -> Vector:
    """The step that clears `residuals` in the equity and volatility equations and one with the gradient `third`."""
    across = cross(line.equity, line.vol)
    step = moved(scaled(across, residuals[2]), cross(line.vol, third), residuals[0])
    return scaled(moved(step, cross(third, line.equity), residuals[1]), -1.0 / dot(third, across))
