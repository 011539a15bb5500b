"""Equity, debt and default under Black-Cox, free of money units.

`y` is ln(assets / debt), and values are per unit of the debt's face value. Assets are measured against the barrier's
growth, which leaves a flat barrier `x` below them in logarithms, and a path that touches it is valued by reflection.
"""

import math
from typing import NamedTuple

from obligor._jit import inline, jit
from obligor._normal import cdf, cdf_from_pdf, mills, mills_drop, pdf
from obligor.merton._claims import call_share, log_debt


class Terms(NamedTuple):
    rate: float
    maturity: float
    log_barrier: float  # at maturity, over the debt; minus infinity for none
    growth: float
    payout: float


@inline
def log_barrier_today(terms: Terms) -> float:
    return terms.log_barrier - terms.growth * terms.maturity


@inline
def _drift(terms: Terms, vol: float) -> float:
    """Of the logarithm of assets over the barrier, risk-neutral."""
    return terms.rate - terms.payout - terms.growth - 0.5 * vol * vol


@jit
def equity_claim(terms: Terms, y: float, vol: float) -> tuple[float, float]:
    """Equity's share of the assets left at maturity, and its elasticity to the assets."""
    w, x, drift = vol * math.sqrt(terms.maturity), y - log_barrier_today(terms), _drift(terms, vol)
    d2 = (y + (drift + terms.growth) * terms.maturity) / w
    share, delta = call_share(d2, w), cdf(d2 + w)
    if x < math.inf:
        mirrored, power = d2 + w - 2.0 * x / w, 2.0 * drift / (vol * vol)
        if mirrored < 0.0:  # the power of the barrier may overflow here, so it joins the density
            scale = pdf(d2 + w) * math.exp(2.0 * x * terms.log_barrier / (w * w))
            lost, lost_delta = scale * mills_drop(-mirrored, w), scale * mills(-mirrored)
        else:
            scale = math.exp(-(power + 2.0) * x)
            lost, lost_delta = scale * call_share(mirrored - w, w), scale * cdf(mirrored)
        share, delta = share - lost, delta + power * lost + lost_delta
    return share, delta / share


@jit
def default_probability(terms: Terms, y: float, vol: float, premium: float) -> float:
    return _touch_or_end_below(terms, y, vol, _drift(terms, vol) + premium, 0.0)[0]


@jit
def log_debt_value(terms: Terms, y: float, vol: float, cap: float) -> float:
    """ln of the debt's value over its discounted face value. Default pays the assets, but at most `cap` of the face.

    Before maturity that cap shrinks as the barrier does.
    """
    time, w, drift = terms.maturity, vol * math.sqrt(terms.maturity), _drift(terms, vol)
    mean = y + (drift + terms.growth) * time
    if terms.log_barrier == -math.inf:
        return log_debt(mean / w, w, cap)
    pd, survival = _touch_or_end_below(terms, y, vol, drift, 0.0)
    recovered = min(cap, math.exp(terms.log_barrier)) * _value_at_touch(terms, y, vol)
    level = max(math.log(cap), terms.log_barrier) if cap > 0.0 else terms.log_barrier
    recovered += cap * _ends_between(terms, y, vol, drift, level, 0.0)
    recovered += math.exp(mean + 0.5 * w * w) * _ends_between(
        terms, y, vol, drift + vol * vol, terms.log_barrier, level
    )
    return math.log1p(recovered - pd) if pd < 0.5 else math.log(survival + recovered)


@jit
def _touch_or_end_below(terms: Terms, y: float, vol: float, drift: float, level: float) -> tuple[float, float]:
    """That chance and its complement, each with its own digits. `level` is a logarithm over the debt."""
    w, x = vol * math.sqrt(terms.maturity), y - log_barrier_today(terms)
    d = (y - level + (drift + terms.growth) * terms.maturity) / w
    density, touched = pdf(d), 0.0  # of the paths that end above the level
    if x < math.inf:
        mirrored = d - 2.0 * x / w
        if mirrored < 0.0:
            touched = density * math.exp(-2.0 * x * (level - terms.log_barrier) / (w * w)) * mills(-mirrored)
        else:
            touched = math.exp(-2.0 * drift * x / (vol * vol)) * cdf(mirrored)
    return min(1.0, cdf_from_pdf(-d, density) + touched), max(0.0, cdf_from_pdf(d, density) - touched)


@jit
def _ends_between(terms: Terms, y: float, vol: float, drift: float, low: float, high: float) -> float:
    """The chance of ending between two levels with no touch."""
    if high <= low:
        return 0.0
    under_low, over_low = _touch_or_end_below(terms, y, vol, drift, low)
    under_high, over_high = _touch_or_end_below(terms, y, vol, drift, high)
    return max(0.0, under_high - under_low if under_high < 0.5 else over_low - over_high)


@jit
def _value_at_touch(terms: Terms, y: float, vol: float) -> float:
    """E[exp((r - γ)(T - τ)); τ < T]: the barrier, paid when it is touched, over its discounted final height."""
    time, x, drift, variance = terms.maturity, y - log_barrier_today(terms), _drift(terms, vol), vol * vol
    w, net_rate = vol * math.sqrt(time), terms.rate - terms.growth
    speed = math.sqrt((drift + variance) ** 2 + 2.0 * variance * terms.payout)
    density, near = pdf((x + drift * time) / w), (x - speed * time) / w
    far = density * mills((x + speed * time) / w)
    if near >= 0.0:
        return far + density * mills(near)
    exponent = (drift + speed) / variance if drift >= 0.0 else 2.0 * net_rate / (speed - drift)
    return far + math.exp(net_rate * time - exponent * x) * cdf(-near)
