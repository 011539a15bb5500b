"""The claims that a bond and a CDS are made of, with analytic sensitivities: Bao and Pan (13) and (15)-(17)."""

import math
from typing import NamedTuple

import numpy as np

from obligor._jit import inline, jit
from obligor._rows import Floats
from obligor._simd import exp, mills, pdf
from obligor.bonds._vasicek import Rates, extend, horizon, log_discount

MAX_PAYMENTS = 1200  # monthly for a century
# The rows of the workspace. After each of d2 and d3 come φ and Mills' ratio there. The scale is 1 / √Σ.
_DISCOUNT, _DURATION, _SCALE, _D2, _D3, _ROWS = 0, 1, 2, 3, 6, 9
_DENSITY, _MILLS = 1, 2


class Leg(NamedTuple):
    value: float
    by_assets: float  # the derivative by ln V
    by_rate: float


class Legs(NamedTuple):
    annuity: Leg  # 1 on each date that finds the firm solvent
    principal: Leg  # the same, on the last date only
    protection: Leg  # 1 at the end of the period of default
    annuity_loss: float  # what default takes from the annuity, kept apart so that a tiny spread keeps its digits
    pd: float  # N(-d2) on the last date
    peak_pd: float  # its highest on any date


@jit
def plus(total: Leg, weight: float, leg: Leg) -> Leg:
    return Leg(
        total.value + weight * leg.value, total.by_assets + weight * leg.by_assets, total.by_rate + weight * leg.by_rate
    )


@jit
def schedule(maturity: float, period: float) -> tuple[int, float]:
    """How many payments are left, counting back from maturity, and the time to the first."""
    # A maturity that is a whole number of periods but for rounding has just paid.
    count = max(1, math.ceil(maturity / period - 1e-9))
    return count, maturity - (count - 1) * period


@jit
def workspace() -> Floats:
    """For `value_legs`: a column for each payment, and for the dates past the last that fill a vector."""
    return np.empty((_ROWS, MAX_PAYMENTS + 4))


@jit
def value_legs(
    leverage: float,
    payout: float,
    asset_vol: float,
    rates: Rates,
    count: int,
    first: float,
    period: float,
    first_weight: float,
    work: Floats,
) -> Legs:
    """The legs paid `count` times, at `first` and each `period` after. Their discount factors are left in `work[0]`.

    The annuity's first payment is `first_weight`.
    """
    _value_dates(leverage, payout, asset_vol, rates, (count + 3) // 4 * 4, first, period, work)
    annuity = principal = protection = Leg(0.0, 0.0, 0.0)
    annuity_loss = pd = peak_pd = 0.0
    # N(d3), N(-d3) and the derivatives of N(d3), of the previous date. Today the firm is alive, even if K > V.
    was_alive, was_dead, was_by_assets, was_by_rate = 1.0, 0.0, 0.0, 0.0
    weight = first_weight
    for i in range(count):
        discount, duration = work[_DISCOUNT, i], work[_DURATION, i]
        alive, pd, by_assets = _survival(work, _D2, i)
        principal = Leg(discount * alive, discount * by_assets, discount * duration * (by_assets - alive))
        annuity = plus(annuity, weight, principal)
        annuity_loss += weight * discount * pd
        peak_pd = max(peak_pd, pd)
        fails = pd - was_dead if pd < 0.5 else was_alive - alive
        by_rate = was_by_rate - duration * (by_assets + fails)
        protection = plus(protection, discount, Leg(fails, was_by_assets - by_assets, by_rate))
        was_alive, was_dead, was_by_assets = _survival(work, _D3, i)
        was_by_rate, weight = was_by_assets * duration, 1.0
    return Legs(annuity, principal, protection, annuity_loss, pd, peak_pd)


@inline
def _value_dates(
    leverage: float,
    payout: float,
    asset_vol: float,
    rates: Rates,
    count: int,
    first: float,
    period: float,
    work: Floats,
) -> None:
    """Fill the workspace. All loops but the first become vector instructions."""
    log_cover, rate_variance = -math.log(leverage), rates.vol * rates.vol
    to, step = horizon(rates.kappa, first), horizon(rates.kappa, period)
    for i in range(count):
        log_price = log_discount(rates, to)
        variance = asset_vol * asset_vol * to.time + rate_variance * to.square_integral
        scale = 1.0 / math.sqrt(variance)
        d2 = (log_cover - payout * to.time - log_price - 0.5 * variance) * scale
        # The last term of the paper's d3 simplifies to this.
        d3 = d2 - 0.5 * rate_variance * step.duration * to.duration * to.duration * scale
        work[_DISCOUNT, i], work[_DURATION, i], work[_SCALE, i] = log_price, to.duration, scale
        work[_D2, i], work[_D3, i] = d2, d3
        to = extend(to, step)
    for i in range(count):
        work[_DISCOUNT, i] = exp(work[_DISCOUNT, i])
    for d in (_D2, _D3):
        for i in range(count):
            work[d + _DENSITY, i] = pdf(work[d, i])
        for i in range(count):
            work[d + _MILLS, i] = mills(abs(work[d, i]))


@inline
def _survival(work: Floats, d: int, i: int) -> tuple[float, float, float]:
    """N(d), N(-d) and the derivative of N(d) by ln V, on date i."""
    density = work[d + _DENSITY, i]
    tail, by_assets = density * work[d + _MILLS, i], density * work[_SCALE, i]
    return (tail, 1.0 - tail, by_assets) if work[d, i] < 0.0 else (1.0 - tail, tail, by_assets)


@jit
def solve_spread(flows: Floats, first: float, period: float, log_ratio: float) -> tuple[float, float]:
    """The rate at which `flows` are worth exp(`log_ratio`) times their sum, and their duration at it. NaN if it fails.

    The logarithm of their worth is convex in the rate, so Newton's method closes in from one side.
    """
    total = 0.0
    for flow in flows:
        total += flow
    rate = 0.0
    for _ in range(100):
        # Discount to the first date only: the rest of the factor stays a logarithm, and cannot underflow.
        step_lost = -math.expm1(-rate * period)
        step_kept = 1.0 - step_lost if step_lost < 0.5 else math.exp(-rate * period)
        kept, lost, worth, shortfall, moment = 1.0, 0.0, 0.0, 0.0, 0.0
        for i in range(len(flows)):
            worth += flows[i] * kept
            shortfall += flows[i] * lost
            moment += flows[i] * kept * i
            lost += kept * step_lost
            kept *= step_kept
        duration = first + period * moment / worth
        log_worth = math.log1p(-shortfall / total) if shortfall < 0.5 * total else math.log(worth / total)
        error = log_worth - rate * first - log_ratio
        rate += error / duration
        if abs(error) <= 1e-12 * abs(log_ratio) + 1e-300:
            return rate, duration
    return math.nan, math.nan
