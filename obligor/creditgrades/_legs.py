"""The legs of a CDS under CreditGrades, as integrals of the density of the default time.

The usual closed form cancels near a zero rate and for banks, and is complex at some negative rates. The density has
neither fault, and is positive, so small probabilities keep their digits. With u = σ√t, A² = u² + λ² and z = b/A - A/2:

    approximate   2 u b φ(z) / A³
    exact         that, plus 2 λ φ(z) (φ(k) - k N(-k)) / A², where k = u b / (A λ)

The exact one is the first-passage density averaged over the barriers that start below the assets.
"""

import math
from typing import NamedTuple

import numpy as np

from obligor._jit import inline, jit
from obligor._rows import Floats
from obligor._simd import exp, mills, pdf

_POINTS = 32
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(_POINTS)
# A panel's two highest Legendre coefficients. The quadrature's error is about their square.
_ODD, _EVEN = (_POINTS * np.polynomial.legendre.legvander(_NODES, _POINTS - 1)[:, n].copy() for n in (-1, -2))
_NODES, _WEIGHTS = 0.5 * (1.0 + _NODES), 0.5 * _WEIGHTS
_ROUGHNESS = 1e-7
_MAX_PANELS = 400
_ROOT, _MASS, _SLOPE, _EXTRA, _DISCOUNT, _ANNUITY = range(6)  # the rows of the scratch array


class Firm(NamedTuple):
    distance: float  # b
    barrier_vol: float  # λ
    rate: float  # over σ², as time here is σ² t
    exact: bool


class Legs(NamedTuple):
    """Integrals over the defaults after today. A slope is the derivative by b."""

    pd: float
    protection: float  # discounted
    annuity: float  # that of the premiums paid until such a default, times σ²
    pd_slope: float
    protection_slope: float
    annuity_slope: float
    exact_less_approximate: float  # in `pd`


@jit
def new_scratch() -> Floats:
    return np.zeros((6, _POINTS))


@inline
def riskless_annuity(rate: float, time: float, discount: float) -> float:
    x = rate * time
    series = 1.0 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x * (1 / 120 - x * (1 / 720)))))
    return time * series if abs(x) < 0.01 else (1.0 - discount) / rate


@jit
def legs(firm: Firm, end: float, scratch: Floats) -> Legs:
    """Up to u = `end`, from the far end back, halving each panel until it is smooth. NaN if that takes too long."""
    pd = protection = annuity = pd_slope = protection_slope = annuity_slope = extra = 0.0
    high = width = end
    for _ in range(_MAX_PANELS):
        low = max(0.0, high - width)
        _fill(firm, low, high - low, scratch)
        mass = paid = odd = even = paid_odd = paid_even = 0.0
        for j in range(_POINTS):
            here, paid_here = scratch[_MASS, j], scratch[_MASS, j] * scratch[_DISCOUNT, j]
            mass, odd, even = mass + here, odd + here * _ODD[j], even + here * _EVEN[j]
            paid, paid_odd, paid_even = (
                paid + paid_here,
                paid_odd + paid_here * _ODD[j],
                paid_even + paid_here * _EVEN[j],
            )
        is_rough = abs(odd) + abs(even) > _ROUGHNESS * (pd + mass) + 1e-290
        if is_rough or abs(paid_odd) + abs(paid_even) > _ROUGHNESS * (protection + paid) + 1e-290:
            width = 0.5 * (high - low)
            continue
        pd, protection = pd + mass, protection + paid
        for j in range(_POINTS):
            annuity += scratch[_MASS, j] * scratch[_ANNUITY, j]
            pd_slope += scratch[_SLOPE, j]
            protection_slope += scratch[_SLOPE, j] * scratch[_DISCOUNT, j]
            annuity_slope += scratch[_SLOPE, j] * scratch[_ANNUITY, j]
            extra += scratch[_EXTRA, j]
        if low == 0.0:
            return Legs(pd, protection, annuity, pd_slope, protection_slope, annuity_slope, extra)
        high, width = low, 2.0 * width
    return Legs(math.nan, math.nan, math.nan, math.nan, math.nan, math.nan, math.nan)


@jit
def _fill(firm: Firm, low: float, width: float, scratch: Floats) -> None:
    """Each node's weighted density, its slope, and discounting. The loops are short so that they vectorise."""
    b, spread, rate, exact = firm
    root, mass, slope, extra = scratch[_ROOT], scratch[_MASS], scratch[_SLOPE], scratch[_EXTRA]
    discount, annuity = scratch[_DISCOUNT], scratch[_ANNUITY]
    for j in range(_POINTS):
        u = low + width * _NODES[j]
        root[j] = math.sqrt(u * u + spread * spread)
        discount[j] = exp(-rate * u * u)
        annuity[j] = riskless_annuity(rate, u * u, discount[j])
    for j in range(_POINTS):
        u, inverse = low + width * _NODES[j], 1.0 / root[j]
        z = b * inverse - 0.5 * root[j]
        per_distance = 2.0 * width * _WEIGHTS[j] * u * pdf(z) * inverse * inverse * inverse
        mass[j], slope[j], extra[j] = b * per_distance, per_distance * (1.0 - b * z * inverse), 0.0
    if exact and spread > 0.0:
        for j in range(_POINTS):
            inverse = 1.0 / root[j]
            k = (low + width * _NODES[j]) * b * inverse / spread
            density, ratio = mass[j] * pdf(k), mills(k)
            extra[j] = density * (1.0 / k - ratio)
            slope[j] -= extra[j] * (b * inverse - 0.5 * root[j]) * inverse + density * ratio / b
            mass[j] += extra[j]
