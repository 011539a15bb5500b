"""The equity, volatility and payout equations, and Newton's method on them, in the units of `_claims`.

A point is (ln z, ln w, asinh nu), in which the equations are nearly linear.
"""

import math
from typing import NamedTuple

from obligor._jit import jit
from obligor.leland._claims import (
    Claims,
    Debt,
    boundary,
    claims_at,
    equity_and_slope,
    paid_to_lenders,
    payout_at,
)
from obligor.leland._vectors import Vector, cross, dot, moved

NOWHERE = (math.nan, math.nan, math.nan)
_BUMP = 1e-7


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
def residuals(debt: Debt, market: Market, edge: Claims, claims: Claims, z: float, w: float, nu: float) -> Vector:
    """Of (30), (50) and (51). The first two are relative; equity can be negative on the way to a solution."""
    beta = boundary(edge, w)
    assets = beta * math.exp(z * w)
    equity, slope = equity_and_slope(claims, beta, assets, w)
    needed = (market.dividend + paid_to_lenders(debt, claims, beta)) / assets
    money_vol = market.equity * market.vol
    return math.asinh(equity / market.equity - 1.0), math.log(slope / money_vol), payout_at(debt, nu, w) - needed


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
    z, w, nu = firm_at(point)
    z_up, w_up, nu_up = z * (1.0 + _BUMP), w * (1.0 + _BUMP), nu + _BUMP * math.hypot(1.0, nu)
    edge, claims = claims_at(debt, 0.0, nu), claims_at(debt, z, nu)
    f = residuals(debt, market, edge, claims, z, w, nu)
    by_z = residuals(debt, market, edge, claims_at(debt, z_up, nu), z_up, w, nu)
    by_w = residuals(debt, market, edge, claims, z, w_up, nu)
    by_nu = residuals(debt, market, claims_at(debt, 0.0, nu_up), claims_at(debt, z, nu_up), z, w, nu_up)
    return Linear(
        f,
        _gradient(f[0], by_z[0], by_w[0], by_nu[0]),
        _gradient(f[1], by_z[1], by_w[1], by_nu[1]),
        _gradient(f[2], by_z[2], by_w[2], by_nu[2]),
        boundary(edge, w) * math.exp(z * w),
    )


@jit
def _gradient(value: float, by_z: float, by_w: float, by_nu: float) -> Vector:
    return (by_z - value) / _BUMP, (by_w - value) / _BUMP, (by_nu - value) / _BUMP


@jit
def tangent_at(line: Linear, sense: float) -> Vector:
    across = cross(line.equity, line.vol)
    return moved((0.0, 0.0, 0.0), across, sense / math.sqrt(dot(across, across)))


@jit
def step_to(line: Linear, gradient: Vector, residual: float) -> Vector:
    """Newton's step for the equity and volatility equations and a third one, by Cramer's rule."""
    across = cross(line.equity, line.vol)
    scale = -1.0 / dot(gradient, across)
    step = moved((0.0, 0.0, 0.0), across, scale * residual)
    step = moved(step, cross(line.vol, gradient), scale * line.residuals[0])
    return moved(step, cross(gradient, line.equity), scale * line.residuals[1])
