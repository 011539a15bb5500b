"""Equity, debt and their risks from asset value and volatility."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from obligor._jit import jit
from obligor._normal import LOG_SQRT_2PI, cdf, hazard, log_cdf, log_tail_ratio, mills, mills_drop, pdf
from obligor._rows import Floats, Rows, Statuses, is_positive, run_rows, store
from obligor._status import Status
from obligor.input_warnings import warn_of_units
from obligor.merton._claims import (
    call_share,
    credit_figures,
    distance,
    has_valid_terms,
    log_assets_in_default,
    log_ratio,
    recovery_cap,
)


@dataclass(frozen=True)
class Valuation(Rows):
    """A delta is per unit of ln(asset value), a vega per unit of asset volatility, a rho per unit of the rate."""

    asset_value: Floats
    asset_vol: Floats
    leverage: Floats
    equity: Floats
    equity_vol: Floats
    dd_risk_neutral: Floats
    dd_physical: Floats
    pd_risk_neutral: Floats
    pd_physical: Floats
    spread_bp: Floats
    debt_value: Floats
    expected_recovery: Floats
    deadweight_loss: Floats
    beta_equity: Floats
    beta_rate: Floats
    spread_delta_bp: Floats
    spread_vega_bp: Floats
    spread_rho_bp: Floats
    pd_risk_neutral_delta: Floats
    pd_risk_neutral_vega: Floats
    pd_risk_neutral_rho: Floats
    pd_physical_delta: Floats
    pd_physical_vega: Floats
    pd_physical_rho: Floats


def price(
    asset_value: ArrayLike,
    asset_vol: ArrayLike,
    debt: ArrayLike,
    rate: ArrayLike,
    *,
    maturity: ArrayLike = 1.0,
    payout_rate: ArrayLike = 0.0,
    asset_risk_premium: ArrayLike | None = None,
    recovery: ArrayLike | None = None,
    payouts_to_shareholders: ArrayLike = False,
) -> Valuation:
    """Value each firm's equity and debt. The optional arguments are those of `calibrate`."""
    warn_of_units(asset_vol=asset_vol, rate=rate, payout_rate=payout_rate)
    paid = None
    if payouts_to_shareholders is not False and np.count_nonzero(payouts_to_shareholders):
        paid = np.where(payouts_to_shareholders, payout_rate, 0.0)
        payout_rate = np.where(paid < 0.0, np.nan, payout_rate)  # which is invalid
    terms = debt, rate, maturity, payout_rate, asset_risk_premium, recovery
    firms = run_rows(_price_rows, Valuation, asset_value, asset_vol, *terms)
    return firms if paid is None else _with_payouts(firms, paid, maturity)


def _with_payouts(firms: Valuation, payout_rate: Floats, maturity: ArrayLike) -> Valuation:
    """Adds the payouts up to maturity to equity. They are as volatile as the assets."""
    with np.errstate(all="ignore"):
        payouts = -firms.asset_value * np.expm1(-payout_rate * np.asarray(maturity, np.float64))
        equity = firms.equity + payouts
        weight = np.where(payouts > 0.0, payouts / equity, 0.0)
        equity_vol = (1.0 - weight) * firms.equity_vol + weight * firms.asset_vol
        beta = firms.beta_equity * (firms.equity_vol / equity_vol)
    return replace(firms, equity=equity, equity_vol=equity_vol, beta_equity=beta, beta_rate=1.0 - beta)


@jit
def _price_rows(rows: Floats, out: Floats, status: Statuses) -> None:
    for i in range(len(rows)):
        assets, asset_vol, debt, rate, maturity, payout, premium, recovery = rows[i]
        valid = is_positive(assets) and is_positive(asset_vol)
        if not (valid and has_valid_terms(debt, rate, maturity, payout, premium, recovery)):
            status[i] = Status.INVALID_INPUT
            continue
        retained = assets * math.exp(-payout * maturity)
        store(out[i], (assets, asset_vol, debt / assets))
        if debt == 0.0:
            nan = math.nan
            store(out[i], (retained, asset_vol, nan, nan, 0.0, 0.0, 0.0, 0.0, nan, nan, 0.0, 1.0), 3)
            out[i, 15:] = 0.0
            continue
        root_time = math.sqrt(maturity)
        w, cap = asset_vol * root_time, recovery_cap(recovery)
        d2 = distance(log_ratio(assets, debt), asset_vol, rate, maturity, payout)
        if not abs(d2) < 1e150:
            status[i] = Status.OUT_OF_RANGE
            continue
        d1 = d2 + w
        share = call_share(d2, w)
        elasticity = cdf(d1) / share if d1 > 0.0 else mills(-d1) / mills_drop(-d1, w)
        figures = credit_figures(d2, asset_vol, maturity, premium, recovery, debt * math.exp(-rate * maturity))
        dd_physical, spread_bp = figures[1], figures[4]
        debt_elasticity, debt_vega = _debt_slopes(d2, w, cap, -spread_bp * maturity / 1e4)
        store(out[i], (retained * share, asset_vol * elasticity), 3)
        store(out[i], figures, 5)
        store(out[i], _given_default(dd_physical, w, cap), 11)
        # Both claims are homogeneous in assets and discounted debt, so the betas add up to 1.
        store(out[i], (debt_elasticity / elasticity, 1.0 - debt_elasticity / elasticity), 13)
        store(out[i], (-1e4 * debt_elasticity / maturity, -1e4 * debt_vega / root_time, -1e4 * debt_elasticity), 15)
        store(out[i], _pd_slopes(d2, d1, asset_vol, maturity), 18)
        # The default premium moves with the volatility, so its shift of the distance stays as it is.
        store(out[i], _pd_slopes(dd_physical, d1 if math.isnan(premium) else dd_physical + w, asset_vol, maturity), 21)


@jit
def _pd_slopes(dd: float, d1: float, asset_vol: float, maturity: float) -> tuple[float, float, float]:
    delta = -pdf(dd) / (asset_vol * math.sqrt(maturity))
    return delta, pdf(dd) * d1 / asset_vol, delta * maturity


@jit
def _debt_slopes(d2: float, w: float, cap: float, log_value: float) -> tuple[float, float]:
    """The derivatives of ln(debt value) by ln(asset value) and by w."""
    digital = (1.0 - cap) * math.exp(-0.5 * d2 * d2 - LOG_SQRT_2PI - log_value) / w if cap < 1.0 else 0.0
    if cap == 0.0:
        digital = hazard(-d2) / w
        return digital, -digital * (d2 + w)
    capped_d2 = d2 - math.log(cap) / w
    taken = cap * math.exp(log_assets_in_default(capped_d2, w) - log_value)
    density = cap * math.exp(-0.5 * capped_d2 * capped_d2 - LOG_SQRT_2PI - log_value)
    return digital + taken, -digital * (d2 + w) - density


@jit
def _given_default(dd: float, w: float, cap: float) -> tuple[float, float]:
    """Expected recovery per unit of face, and expected share of the assets lost: Feldhütter and Schaefer B.2.

    Everything is a ratio of tails, which holds where the default probability itself underflows.
    """
    if cap == 0.0:
        return 0.0, 1.0
    gap = -math.log(cap) / w
    capped = dd + gap
    log_below = log_tail_ratio(dd, gap)  # the assets end below the cap, given default
    below, above = math.exp(log_below), -math.expm1(log_below)
    if capped >= 0.0:
        mean_below = mills(capped + w) / mills(capped)
    else:
        mean_below = math.exp(log_assets_in_default(capped, w) - log_cdf(-capped))
    # `kept` is the mean of cap × face / assets over the defaults that end above the cap.
    if capped < w:
        kept = below * hazard(capped) * mills(w - capped) - cap * hazard(dd) * mills(w - dd)
    else:
        inverse = mills(dd - w) / mills(dd) if dd > w else math.exp(w * (0.5 * w - dd) + log_cdf(w - dd) - log_cdf(-dd))
        kept = -cap * inverse * math.expm1(log_tail_ratio(dd - w, gap))
    return cap * (above + below * mean_below), max(0.0, above - kept)
