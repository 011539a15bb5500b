"""The default boundary, equity and debt from asset value, asset volatility and payout rate."""

import math

from numpy.typing import ArrayLike

from obligor._jit import jit
from obligor._rows import Floats, Statuses, choice_codes, is_positive, run_rows, store
from obligor._status import Status
from obligor.input_warnings import warn_of_units
from obligor.leland._bond import price_and_spread
from obligor.leland._claims import Claims, boundary, claims_at, drift, equity_and_slope, payout_at
from obligor.leland._firm import MODELS, Terms, Valuation, read_row
from obligor.leland._passage import default_probability
from obligor.merton._claims import log_ratio, physical_shift

# Gauss-Legendre points on (0, 1) and their weights.
_GAUSS = ((0.5 - math.sqrt(0.15), 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.5 + math.sqrt(0.15), 5.0 / 18.0))


def price(
    asset_value: ArrayLike,
    asset_vol: ArrayLike,
    payout_rate: ArrayLike,
    debt: ArrayLike,
    rate: ArrayLike,
    *,
    model: ArrayLike = "leland_toft",
    coupon: ArrayLike | None = None,
    debt_growth: ArrayLike | None = None,
    issue_maturity: ArrayLike = 8.5,
    tax_rate: ArrayLike = 0.15,
    default_cost: ArrayLike = 0.15,
    horizon: ArrayLike = 1.0,
    asset_risk_premium: ArrayLike | None = None,
) -> Valuation:
    """Value each firm's equity and debt, where `debt` is the principal outstanding and `model` is one of `MODELS`.

    `coupon` and `debt_growth` default to the rate, and `asset_risk_premium` to 0.2 times the asset volatility.
    `default_cost` is the share of the assets lost in default. The probabilities are of default within `horizon`.
    """
    warn_of_units(asset_vol=asset_vol, rate=rate, payout_rate=payout_rate, coupon=coupon)
    terms = debt, rate, coupon, debt_growth, issue_maturity, tax_rate, default_cost, horizon, asset_risk_premium
    firm = asset_value, asset_vol, payout_rate
    return run_rows(_price_rows, Valuation, *firm, choice_codes(model, MODELS), *terms, chunk=1024)


@jit
def _price_rows(rows: Floats, out: Floats, status: Statuses) -> None:
    for i in range(len(rows)):
        status[i], terms = read_row(rows[i])
        if status[i] == Status.OK:
            status[i] = price_row(rows[i, 0], rows[i, 1], rows[i, 2], terms, out[i])


@jit
def price_row(assets: float, asset_vol: float, payout: float, terms: Terms, out: Floats) -> Status:
    """Write a `Valuation`."""
    principal, debt = terms.principal, terms.debt
    if principal == 0.0:
        store(out, (assets, asset_vol, payout, 0.0, assets, asset_vol, 0.0, 0.0, 0.0, math.nan))
        store(out, (0.0, 0.0, 0.0, math.nan, 1.0), 10)
        return Status.OK
    w = asset_vol * math.sqrt(debt.unit)
    nu = drift(debt, payout * debt.unit, w)
    edge = claims_at(debt, 0.0, nu)
    if not math.isfinite(edge.owed.slope + edge.default.slope):
        return Status.OUT_OF_RANGE
    beta = boundary(edge, w)
    if math.isnan(beta):
        return Status.NO_DEFAULT_BOUNDARY
    if not is_positive(beta * principal):
        return Status.OUT_OF_RANGE
    store(out, (assets, asset_vol, payout, beta * principal))
    if assets <= beta * principal:
        return Status.IN_DEFAULT
    z = log_ratio(assets, beta * principal) / w
    return _store_figures(out, terms, claims_at(debt, z, nu), beta, z, w, nu)


@jit
def _store_figures(out: Floats, terms: Terms, claims: Claims, beta: float, z: float, w: float, nu: float) -> Status:
    """Write a `Valuation` from `default_boundary` on, for a firm above its boundary."""
    principal, debt, horizon, premium = terms
    assets, recovery = beta * math.exp(z * w), debt.kept * beta
    equity, slope = equity_and_slope(claims, beta, assets, w)
    # The size of the terms that equity is a difference of.
    owed = claims.owed.value if debt.perpetual else abs(debt.net_coupon) * debt.annuity + debt.principal
    size = assets + beta * claims.default.value + owed
    steepness = 1.0 + w + abs(max(nu, -8.0)) + math.sqrt(abs(debt.rate) + abs(debt.growth))
    if abs(equity) < 1e-4 * size and z * steepness < 0.05:
        # Equity is of second order in z here, so the difference has lost twice the digits that its slope has.
        equity = 0.0
        for point, weight in _GAUSS:
            part = claims_at(debt, point * z, nu)
            equity += weight * z * equity_and_slope(part, beta, beta * math.exp(point * z * w), w)[1]
        size = z * (w * assets + abs(beta * claims.default.slope) + abs(claims.owed.slope))
    if not abs(equity) > 1e-9 * size:
        return Status.OUT_OF_RANGE
    if equity < 0.0:
        return Status.NEGATIVE_EQUITY
    if debt.perpetual:
        price = claims.bond.value + recovery * claims.bond_default.value
        spread = debt.rate * (debt.bond - recovery) * claims.bond_default.value / price
    else:
        price, spread = price_and_spread(z, nu, debt.rate, debt.coupon, recovery)
    root_unit, root_time = math.sqrt(debt.unit), math.sqrt(horizon / debt.unit)
    tax_benefit = (debt.coupon - debt.net_coupon) * claims.annuity
    debt_value = claims.owed.value + tax_benefit + recovery * claims.default.value
    store(out, (principal * beta, principal * equity, slope / (equity * root_unit), principal * debt_value), 3)
    store(out, (principal * tax_benefit, principal * (beta - recovery) * claims.default.value, recovery), 7)
    pd = default_probability(z / root_time, nu * root_time)
    pd_physical = default_probability(z / root_time, nu * root_time + physical_shift(premium, w / root_unit, horizon))
    # At the boundary, equity curves up only if the assets and new debt bring in less than the lenders are paid.
    curves_up = beta * (payout_at(debt, nu, w) + debt.issued) <= (debt.net_coupon + debt.repaid) * (1.0 + 1e-12)
    store(out, (pd, pd_physical, 1e4 * spread / debt.unit, 100.0 * price, 1.0 if curves_up else 0.0), 10)
    return Status.OK if math.isfinite(slope + debt_value + pd + pd_physical + price) else Status.OUT_OF_RANGE
