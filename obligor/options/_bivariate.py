"""The bivariate normal distribution function, by fixed quadrature: no random numbers, and good to 1e-15."""

import math

import numpy as np

from obligor._jit import jit
from obligor._normal import cdf

# Gauss-Legendre rules of 6, 8 and 12 points, end to end.
_NODES, _WEIGHTS = np.hstack([np.polynomial.legendre.leggauss(n) for n in (6, 8, 12)])


@jit
def bivariate_cdf(h: float, k: float, rho: float) -> float:
    """P(X < h, Y < k) for standard normals with correlation -1 < `rho` < 1."""
    h, k = max(min(h, k, 40.0), -40.0), min(max(h, k, -40.0), 40.0)
    if abs(rho) <= 0.5:
        return max(0.0, _plackett(h, k, rho))
    if rho < 0.0:
        k = -k
    # Split the quadrant where X - Y = h - k. One limit binds on each side, and X - Y is weakly correlated with both.
    weak = math.sqrt(0.5 * (1.0 - abs(rho)))
    split = (h - k) / (2.0 * weak)
    both = _plackett(h, -split, -weak) + _plackett(k, split, -weak)
    return max(0.0, both if rho > 0.0 else cdf(h) - both)


@jit
def _plackett(h: float, k: float, rho: float) -> float:
    """Plackett (1954): the derivative by the correlation is the density. Integrate it from independence."""
    first, last = (0, 6) if abs(rho) < 0.19 else (6, 14) if abs(rho) < 0.32 else (14, 26)
    total = 0.0
    for i in range(first, last):
        r = 0.5 * rho * (1.0 + _NODES[i])
        scale = 1.0 / (1.0 - r * r)
        total += _WEIGHTS[i] * math.sqrt(scale) * math.exp(scale * (r * h * k - 0.5 * (h * h + k * k)))
    return cdf(h) * cdf(k) + total * rho / (4.0 * math.pi)
