"""An option on a Merton firm's equity: Geske's compound option, (6)-(9) of Hull, Nelken and White.

A firm is its distance to default `d2` and `w` = σ√T. Money is counted in units of `w` discounted debts, in which
everything stays finite as w goes to 0 and equity becomes a call on normally distributed assets.
`rho` is √(τ/T), and Z is the standard normal shock to the assets up to the option's expiry τ.
"""

import math

import numpy as np

from obligor._jit import jit
from obligor._normal import LOG_SQRT_2PI, cdf, hazard, log_cdf, mills, mills_drop, pdf
from obligor.merton._claims import call_share
from obligor.options._bivariate import bivariate_cdf

LIMIT_W = 1e-30  # stands for w = 0
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


@jit
def equity(d2: float, w: float) -> tuple[float, float, float]:
    """The logarithm of equity; its derivative by d2, which is the equity's own σ_E√T; and φ(d1) / N(d1)."""
    d1, x = d2 + w, w * (d2 + 0.5 * w)
    if d1 < 0.0:
        drop, tail = mills_drop(-d1, w) / w, mills(-d1)
        return math.log(drop) - 0.5 * d2 * d2 - LOG_SQRT_2PI, tail / drop, 1.0 / tail
    if d2 >= 0.0 and x < 600.0:  # most firms: by parity from the put, with one density for all three
        density, tail = pdf(d2), mills(d2)
        call = math.expm1(x) + density * (tail - mills(d1) if w > 0.01 else mills_drop(d2, w))
        asset_leg = call + (1.0 - density * tail)
        return math.log(call / w), w * asset_leg / call, density / asset_leg
    share = call_share(d2, w) / w
    return x + math.log(share), cdf(d1) / share, hazard(-d1)


@jit
def distance_at(log_equity: float, w: float, guess: float) -> float:
    """The d2 at which equity has this logarithm, by Halley's method. NaN if it does not settle."""
    d2 = guess
    for attempt in range(100):
        value, slope, density_ratio = equity(d2, w)
        gap = log_equity - value
        if attempt == 0 and not gap > -0.5:  # far too high
            d2 = min(d2, _riskless_distance(log_equity, w))
            continue
        bend = 0.5 * gap * (w + density_ratio - slope) / slope
        d2 += gap / (slope * (1.0 + bend if abs(bend) < 0.5 else 1.0))
        if abs(gap) < 1e-5:
            return d2
    return math.nan


@jit
def _riskless_distance(log_equity: float, w: float) -> float:
    """The d2 of a firm with this equity and riskless debt, which is an upper bound."""
    log_call = log_equity + math.log(w)
    return (math.log1p(math.exp(log_call)) if log_call < 40.0 else log_call) / w - 0.5 * w


@jit
def compound_value(k: float, d2: float, w: float, rho: float) -> tuple[float, float]:
    """The time value at log strike `k`, and its derivative by d2."""
    log_equity, vol, _ = equity(d2, w)
    rest = math.sqrt((1.0 - rho) * (1.0 + rho))
    # (9): the shock z that leaves equity at the strike. The paper's a2 is -z.
    guess = (d2 + k / vol + 0.5 * vol * rho * rho) / rest
    z = (rest * distance_at(log_equity + k - math.log(rest), w * rest, guess) - d2) / rho
    if not math.isfinite(z):
        return math.nan, math.nan
    side = 1.0 if k >= 0.0 else -1.0
    strike_leg = math.exp(k) * cdf(-side * z) if side * z < 30.0 else math.exp(k + log_cdf(-side * z))
    value, asset_leg = _closed_form(side, z, d2, w, rho, rest, log_equity, strike_leg)
    if math.isnan(value):
        value, asset_leg = _by_quadrature(side, z, d2, w, rho, rest, log_equity)
    return value, side * (asset_leg - vol * strike_leg) - vol * value


@jit
def _closed_form(
    side: float, z: float, d2: float, w: float, rho: float, rest: float, log_equity: float, strike_leg: float
) -> tuple[float, float]:
    """(6) per unit of equity, and w times its term in the assets. NaN where the terms cancel to under 12 digits."""
    a2, a1 = -side * z, side * (w * rho - z)  # the paper prints half of this gap between them
    if not min(a1, a2, d2) > -4.0:
        return math.nan, math.nan
    per_equity = math.exp(-log_equity)
    debt_leg = bivariate_cdf(a2, d2, side * rho) * per_equity
    if w <= LIMIT_W:
        edges = pdf(d2) * cdf(-side * (z + rho * d2) / rest) + side * rho * pdf(z) * cdf((d2 + rho * z) / rest)
        asset_leg, equity_leg = debt_leg, d2 * debt_leg + edges * per_equity
        size = (1.0 + abs(d2)) * per_equity
    else:
        size = math.exp(w * (d2 + 0.5 * w) - log_equity)
        asset_leg = bivariate_cdf(a1, d2 + w, side * rho) * size
        equity_leg = (asset_leg - debt_leg) / w
        size /= w
    value = side * (equity_leg - strike_leg)
    return value if value > 2e-4 * size * cdf(min(a1, d2 + w)) else math.nan, asset_leg


@jit
def _by_quadrature(
    side: float, z: float, d2: float, w: float, rho: float, rest: float, log_equity: float
) -> tuple[float, float]:
    """The same two figures with nothing subtracted, for far strikes, tiny volatilities and firms deep under water.

    By parts, the value is the integral from z outwards of equity's slope in Z times the chance of ending beyond Z.
    That is log-concave, so once it has fallen to nothing it stays there.
    """
    level = w * (d2 + 0.5 * w * rest * rest) - log_equity
    steep, start = rho / rest, d2 / rest + w * rest  # d1 at expiry is start + steep Z
    value = asset_leg = 0.0
    for _ in range(500):
        d1 = start + steep * z
        decay = hazard(side * z) - side * (w * rho + steep * hazard(-d1))
        width = min(3.0, 14.0 / abs(decay))
        if d1 < 9.0 or side < 0.0:  # N(d1) bends sharply when the option expires just before the debt
            width = min(width, max(3.0, d1 - 8.0) / steep)
        panel = 0.0
        for i in range(len(_NODES)):
            shock = z + 0.5 * side * width * (1.0 + _NODES[i])
            log_term = level + w * rho * shock + log_cdf(start + steep * shock) + log_cdf(-side * shock)
            term = 0.5 * width * _WEIGHTS[i] * math.exp(log_term)
            panel += term
            asset_leg += term * hazard(side * shock)
        value += panel
        if decay > 0.0 and panel <= 1e-15 * value:
            return rho * value, asset_leg
        z += side * width
    return math.nan, math.nan
