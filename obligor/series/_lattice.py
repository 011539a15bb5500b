"""Follows the root of a trailing window without inverting the whole window again on each date.

The equation is evaluated only on a fixed lattice of u = ln σ, where all but the newest points are already inverted
and summed. Between nodes it is the polynomial through the values and slopes at the nearest four, good to about 1e-10
in u.
"""

import math
from typing import NamedTuple

import numpy as np

from obligor._jit import inline, jit
from obligor._rows import Floats, store
from obligor.series._equation import (
    NO_RETURNS,
    Chain,
    Evaluation,
    Sums,
    add_returns,
    asset_return,
    evaluate,
    move_points,
)

_SPACING = 1.0 / 16.0
_TABLES = 8  # of points; node k uses table k mod 8


class Tables(NamedTuple):
    points: Floats
    # Of each table's last evaluation: u, the first and last date, the origin, the highest s00 so far, and its `Sums`.
    totals: Floats


def _hermite_weights() -> Floats:
    """From the value and slope at t = -3/2, -1/2, 1/2 and 3/2 to the coefficients of 1, t, ... t^7."""
    t, powers = np.arange(-1.5, 2.0)[:, None], np.arange(8)
    conditions = np.stack((t**powers, powers * t ** (powers - 1) / _SPACING), axis=1)
    return np.linalg.inv(conditions.reshape(8, 8)).astype(np.float64)


_WEIGHTS = _hermite_weights()


@jit
def new_tables(points: Floats) -> Tables:
    tables = np.empty((_TABLES, len(points), points.shape[1]))
    for k in range(_TABLES):
        for p in range(len(points)):
            for j in range(points.shape[1]):
                tables[k, p, j] = points[p, j]
    return Tables(tables, np.full((_TABLES, 14), math.nan))


@jit
def root_near(
    tables: Tables, chain: Chain, a: int, z: int, u: float, per_year: float, mle: bool
) -> tuple[float, Evaluation]:
    """The root within a few nodes of `u`. NaN if there is none, or if the polynomial cannot be trusted."""
    failed = math.nan, Evaluation(math.nan, math.nan, math.nan, math.nan)
    if math.isnan(u):
        return failed
    cell = math.floor(u / _SPACING)
    f, mean = np.empty(8), np.empty(8)
    for _ in range(4):
        for power in range(8):
            f[power] = mean[power] = 0.0
        for j in range(4):
            node = cell - 1 + j
            points, guides = tables.points[node % _TABLES], tables.points[(node - 1 if j else node + 1) % _TABLES]
            move_points(points, guides, chain, a, z, node * _SPACING)
            sums, origin = _slide(tables.totals[node % _TABLES], points, chain, a, z, node * _SPACING)
            at = evaluate(sums, z - a, origin, node * _SPACING, per_year, mle)
            for power in range(8):
                f[power] += _WEIGHTS[power, 2 * j] * at.f + _WEIGHTS[power, 2 * j + 1] * at.slope
                mean[power] += _WEIGHTS[power, 2 * j] * at.mean + _WEIGHTS[power, 2 * j + 1] * at.mean_slope
        if _polynomial(f, -0.5)[0] < 0.0:
            cell -= 1
        elif _polynomial(f, 0.5)[0] > 0.0:
            cell += 1
        else:
            t = 0.0
            for _ in range(5):
                value, slope = _polynomial(f, t)
                t -= value / slope
            if not (abs(t) <= 0.5 and abs(value) + _doubt(f) < -1e-7 * slope and _doubt(mean) * per_year < 1e-9):
                return failed
            level, level_slope = _polynomial(mean, t)
            return (cell + 0.5 + t) * _SPACING, Evaluation(0.0, slope / _SPACING, level, level_slope / _SPACING)
    return failed


@inline
def _slide(totals: Floats, points: Floats, chain: Chain, a: int, z: int, u: float) -> tuple[Sums, float]:
    """The sums on dates `a` to `z` and their origin, from the last ones where that keeps their digits."""
    t = totals
    sums, origin, peak = Sums(t[5], t[6], t[7], t[8], t[9], t[10], t[11], t[12], t[13]), t[3], math.nan
    if t[0] == u and t[2] > a:
        sums = add_returns(sums, 1.0, points, chain, int(t[2]), z, origin)
        peak = max(t[4], sums.s00)
        sums = add_returns(sums, -1.0, points, chain, int(t[1]), a, origin)
    if not peak < 100.0 * (sums.s00 - sums.s0**2 / (z - a)):  # an outlier that has left would leave its rounding
        origin = asset_return(points, chain, a + 1)
        sums = add_returns(NO_RETURNS, 1.0, points, chain, a, z, origin)
        peak = sums.s00
    store(totals, (u, float(a), float(z), origin, peak))
    store(totals, sums, 5)
    return sums, origin


@jit
def _polynomial(coefficients: Floats, t: float) -> tuple[float, float]:
    """Its value and slope."""
    value = slope = 0.0
    for power in range(7, -1, -1):
        value, slope = value * t + coefficients[power], slope * t + value
    return value, slope


@jit
def _doubt(coefficients: Floats) -> float:
    """A bound on the first term left out, from the last ones kept."""
    return float(abs(coefficients[7]) + 0.02 * abs(coefficients[6]))
