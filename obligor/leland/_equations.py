"""The equity, volatility and payout equations, and Newton's method on them, in the units of `_claims`.

A point is (ln z, ln w, asinh nu), in which the equations are nearly linear.
"""

import math
from typing import NamedTuple

from obligor._jit import inline, jit
from obligor.leland._claims import Debt, boundary, claims_at, equity_and_slope, paid_to_lenders, payout_at
from obligor.leland._passage import plus
from obligor.leland._vectors import Vector, cross, dot, moved, scaled

NOWHERE = (math.nan, math.nan, math.nan)


class Market(NamedTuple):
    equity: float  # per unit of principal
    vol: float
    dividend: float  # per unit of principal


class Linear(NamedTuple):
    """The residuals at a point, and the gradient of each."""

    residuals: Vector
    equity: Vector
    vol: Vector
    payout: Vector
    assets: float


@jit
def firm_at(point: Vector) -> Vector:
    return math.exp(point[0]), math.exp(point[1]), math.sinh(point[2])


@jit
def newton(debt: Debt, market: Market, point: Vector, held_nu: float) -> Vector:
    """NaN if it does not settle. Unless `held_nu` is NaN, nu stays as it is and the payout equation is left out."""
    step, share = NOWHERE, 1.0
    for _ in range(25):
        line = linearise(debt, market, point)
        if math.isnan(held_nu):
            next_step, tolerance = step_to(line, line.payout, line.residuals[2]), 1e-7
        else:
            next_step, tolerance = step_to(line, (0.0, 0.0, 1.0), 0.0), 0.01
        size = math.sqrt(dot(next_step, next_step))
        if size < tolerance:  # what is left is of the order of its square
            return moved(point, next_step, 1.0)
        if math.isfinite(size):
            step, share = next_step, min(1.0, 1.0 / size)
            point = moved(point, step, share)
        elif math.isnan(step[0]):
            break
        else:
            share *= 0.5
            point = moved(point, step, -share)
    return NOWHERE


@jit
def linearise(debt: Debt, market: Market, point: Vector) -> Linear:
    """Of (30), (50) and (51). The first two residuals are relative; equity can be negative on the way to a solution."""
    z, w, nu = firm_at(point)
    edge, claims = claims_at(debt, 0.0, nu), claims_at(debt, z, nu)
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

    miss, stretch = equity / market.equity - 1.0, (z, w, math.sqrt(1.0 + nu * nu))
    return Linear(
        (math.asinh(miss), math.log(slope / (market.equity * market.vol)), payout_at(debt, nu, w) - needed),
        _stretched(d_equity, stretch, 1.0 / (market.equity * math.sqrt(1.0 + miss * miss))),
        _stretched(d_slope, stretch, 1.0 / slope),
        _stretched(d_excess, stretch, 1.0),
        assets,
    )


@inline
def _stretched(gradient: Vector, stretch: Vector, factor: float) -> Vector:
    return scaled((gradient[0] * stretch[0], gradient[1] * stretch[1], gradient[2] * stretch[2]), factor)


@jit
def tangent_at(line: Linear, sense: float) -> Vector:
    across = cross(line.equity, line.vol)
    return scaled(across, sense / math.sqrt(dot(across, across)))


@jit
def step_to(line: Linear, gradient: Vector, residual: float) -> Vector:
    """Newton's step for the equity and volatility equations and a third one, by Cramer's rule."""
    across = cross(line.equity, line.vol)
    scale = -1.0 / dot(gradient, across)
    step = scaled(across, scale * residual)
    step = moved(step, cross(line.vol, gradient), scale * line.residuals[0])
    return moved(step, cross(gradient, line.equity), scale * line.residuals[1])
