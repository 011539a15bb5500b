"""Equity volatility from asset volatility and back: Bao and Pan (3)-(9).

As asset volatility grows, (9) may rise, then fall, and then rises for good. The fall belongs to levered firms; the
first rise is slight, and seen only where the assets are worth little more than the discounted debt.
"""

import math
from typing import NamedTuple

from obligor._jit import inline, jit
from obligor._normal import cdf, hazard, mills, mills_drop, pdf
from obligor._roots import best, is_open, narrow, open_bracket
from obligor._status import Status
from obligor.bonds._vasicek import Rates, horizon, log_discount
from obligor.merton._claims import call_share

_GOLDEN = 0.5 * (math.sqrt(5.0) - 1.0)


class Call(NamedTuple):
    """Equity as a call on the assets, but for their volatility."""

    log_cover: float  # ln of the assets left at maturity over the discounted debt
    debt_share: float  # exp(-log_cover)
    surplus: float  # 1 less that, with all its digits
    maturity: float
    rate_variance: float  # the rate's share of Σ
    debt_vol: float  # of riskless debt, -b(T) σ_r


@jit
def equity_call(leverage: float, maturity: float, payout: float, rates: Rates) -> Call:
    to = horizon(rates.kappa, maturity)
    log_cover = -math.log(leverage) - payout * maturity - log_discount(rates, to)
    rate_variance, debt_vol = rates.vol * rates.vol * to.square_integral, rates.vol * to.duration
    return Call(log_cover, math.exp(-log_cover), -math.expm1(-log_cover), maturity, rate_variance, debt_vol)


@inline
def _distance(call: Call, asset_vol: float) -> tuple[float, float]:
    """d2 and √Σ."""
    w = math.sqrt(asset_vol * asset_vol * call.maturity + call.rate_variance)
    return call.log_cover / w - 0.5 * w, w


@jit
def _gearing(call: Call, d2: float, w: float) -> float:
    """L / (1 - L), of the modified leverage (8): one less than equity's elasticity."""
    if d2 >= 0.0 and w > 0.01:  # most firms: the last line, with one exponential
        density, tail = pdf(d2), mills(d2)
        put = density * (tail - mills(d2 + w))
        return call.debt_share * (1.0 - density * tail) / (call.surplus + call.debt_share * put)
    if d2 + w <= 0.0:
        return mills(-d2) / mills_drop(-d2 - w, w)
    return call.debt_share * cdf(d2) / _share(call, d2, w)


@jit
def _share(call: Call, d2: float, w: float) -> float:
    """Equity per unit of the assets left at maturity."""
    return call.surplus if d2 > 40.0 else call_share(d2, w)


@jit
def equity_figures(call: Call, asset_vol: float) -> tuple[float, float, float]:
    """Equity volatility, modified leverage, and equity per unit of the assets left at maturity."""
    d2, w = _distance(call, asset_vol)
    gearing = _gearing(call, d2, w)
    return _vol(call, asset_vol, gearing), gearing / (1.0 + gearing), _share(call, d2, w)


@inline
def _vol(call: Call, asset_vol: float, gearing: float) -> float:
    return math.sqrt(((1.0 + gearing) * asset_vol) ** 2 + (gearing * call.debt_vol) ** 2)


@jit
def _equity_vol(call: Call, asset_vol: float) -> float:
    d2, w = _distance(call, asset_vol)
    return _vol(call, asset_vol, _gearing(call, d2, w))


@jit
def _slope(call: Call, asset_vol: float) -> float:
    """The logarithm of what a rise in asset variance adds to equity variance, over what it takes off by delevering."""
    d2, w = _distance(call, asset_vol)
    gearing = _gearing(call, d2, w)
    elasticity = 1.0 + gearing
    # Minus the derivative of ln(elasticity) by w. Far under water the formula cancels, and the elasticity is 1 / w².
    fall = hazard(-d2 - w) * (elasticity + d2 / w) if d2 + w > -1e4 else 2.0 / w
    taken = fall * call.maturity / w * (asset_vol * asset_vol + gearing / elasticity * call.debt_vol**2)
    return -math.log(max(taken, 1e-300))


@jit
def _last_trough(call: Call, least: float, knee: float) -> float:
    """The asset volatility from which (9) only rises."""
    low = high = knee
    if _slope(call, knee) < 0.0:
        while _slope(call, high) < 0.0:
            low, high = high, 4.0 * high
    else:
        low = _falling_point(call, least, knee)
        if math.isnan(low):
            return least
    search = open_bracket(low, _slope(call, low), high, _slope(call, high))
    while is_open(search, 1e-12 * search.a):
        search = narrow(search, _slope(call, search.trial), 1e-12 * search.a)
    return best(search)[0]


@jit
def _falling_point(call: Call, low: float, high: float) -> float:
    """An asset volatility in the range at which (9) falls, or NaN: a golden-section search for the least slope."""
    if _slope(call, low) < 0.0:
        return low
    inner = low + _GOLDEN * (high - low)
    inner_slope = _slope(call, inner)
    for _ in range(24):
        if inner_slope < 0.0:
            return inner
        trial = low + high - inner
        slope = _slope(call, trial)
        if slope < inner_slope:
            inner, inner_slope, trial = trial, slope, inner
        if trial < inner:
            low = trial
        else:
            high = trial
    return math.nan


@jit
def solve_asset_vol(call: Call, equity_vol: float) -> tuple[Status, float, float]:
    """The highest root of (9). If there is none, the asset volatility that comes nearest, and its equity volatility."""
    if equity_vol < 1e-50:
        return Status.OUT_OF_RANGE, math.nan, math.nan
    least = 1e-20 * equity_vol  # stands for zero, at which Σ may vanish
    # Past the knee the assets make up four fifths of Σ, and (9) has no peak left.
    low = knee = max(least, 2.0 * math.sqrt(call.rate_variance / call.maturity))
    high = equity_vol  # equity is never steadier than the assets
    at_low = _equity_vol(call, low)
    if at_low >= equity_vol:
        low = _last_trough(call, least, knee)
        at_low = _equity_vol(call, low)
    if at_low > equity_vol:
        at_least = _equity_vol(call, least)
        if at_least > equity_vol:
            return Status.EQUITY_VOL_TOO_LOW, low if at_low < at_least else least, min(at_low, at_least)
        low, at_low, high = least, at_least, low
    search = open_bracket(low, at_low - equity_vol, high, _equity_vol(call, high) - equity_vol)
    while is_open(search, 1e-14 * search.a):
        search = narrow(search, _equity_vol(call, search.trial) - equity_vol, 1e-14 * search.a)
    root, residual = best(search)
    return Status.OK if abs(residual) <= 1e-10 * equity_vol else Status.NOT_CONVERGED, root, math.nan
