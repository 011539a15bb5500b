"""Follows the root of a trailing window without inverting the whole window again on each date.

The equation is evaluated only on a fixed lattice of u = ln σ, where all but the newest points are already inverted.
Between nodes it is the polynomial through the values and slopes at the nearest four, good to about 1e-10 in u.
"""

import math

import numpy as np

from obligor._jit import jit
from obligor._rows import Floats
from obligor.series._equation import Chain, Evaluation, equation

_SPACING = 1.0 / 16.0
_TABLES = 8  # of points; node k uses table k mod 8


def _hermite_weights() -> Floats:
    """From the value and slope at t = -3/2, -1/2, 1/2 and 3/2 to the coefficients of 1, t, ... t^7."""
    t, powers = np.arange(-1.5, 2.0)[:, None], np.arange(8)
    conditions = np.stack((t**powers, powers * t ** (powers - 1) / _SPACING), axis=1)
    return np.linalg.inv(conditions.reshape(8, 8)).astype(np.float64)


_WEIGHTS = _hermite_weights()


@jit
def new_tables(points: Floats) -> Floats:
    tables = np.empty((_TABLES, len(points), points.shape[1]))
    for k in range(_TABLES):
        for p in range(len(points)):
            for j in range(points.shape[1]):
                tables[k, p, j] = points[p, j]
    return tables


@jit
def root_near(
    tables: Floats, chain: Chain, a: int, z: int, u: float, per_year: float, mle: bool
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
            at = equation(tables[node % _TABLES], chain, a, z, node * _SPACING, per_year, mle)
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
