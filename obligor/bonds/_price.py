"""Price, spread and volatility of a coupon bond and of a CDS's synthetic floater."""

import math
from dataclasses import dataclass

from numpy.typing import ArrayLike

from obligor._jit import jit
from obligor._rows import Floats, Rows, Statuses, is_positive, run_rows, store
from obligor._status import Status
from obligor.bonds._equity import equity_call, equity_figures, solve_asset_vol
from obligor.bonds._legs import MAX_PAYMENTS, Leg, plus, schedule, solve_spread, value_legs, workspace
from obligor.bonds._vasicek import KAPPA, RATE_VOL, THETA, Rates, are_valid
from obligor.input_warnings import warn_of_units

RECOVERY = 0.5
CDS_PERIOD = 0.25
_CHUNK = 512


@dataclass(frozen=True)
class CreditRisk(Rows):
    """What a bond and a CDS have in common.

    `lowest_equity_vol`, and the asset volatility that gives it, are there only if the status is EQUITY_VOL_TOO_LOW.
    `peak_pd` is the highest default probability at any payment date, which in this model need not be the last.
    """

    DIAGNOSTICS = ("lowest_equity_vol", "asset_vol_at_lowest")

    lowest_equity_vol: Floats
    asset_vol_at_lowest: Floats
    asset_vol: Floats
    equity_vol: Floats
    modified_leverage: Floats
    equity_to_assets: Floats
    pd_risk_neutral: Floats
    peak_pd: Floats
    asset_elasticity: Floats  # ∂ln(price) / ∂ln V
    rate_sensitivity: Floats  # ∂ln(price) / ∂r
    vol_from_assets: Floats
    vol_from_rates: Floats


@dataclass(frozen=True)
class BondRisk(CreditRisk):
    """Prices are per 100 of face value, and `price` includes accrued interest."""

    bond_vol: Floats
    spread_bp: Floats
    price: Floats
    clean_price: Floats
    riskless_price: Floats


@dataclass(frozen=True)
class CdsRisk(CreditRisk):
    floater_vol: Floats
    spread_bp: Floats
    risky_annuity: Floats


def bond_volatility(
    leverage: ArrayLike,
    firm_maturity: ArrayLike,
    short_rate: ArrayLike,
    maturity: ArrayLike,
    coupon: ArrayLike,
    *,
    equity_vol: ArrayLike | None = None,
    asset_vol: ArrayLike | None = None,
    payout_rate: ArrayLike = 0.0,
    coupon_frequency: ArrayLike = 2,
    recovery: ArrayLike = RECOVERY,
    kappa: ArrayLike = KAPPA,
    theta: ArrayLike = THETA,
    rate_vol: ArrayLike = RATE_VOL,
) -> BondRisk:
    """Value each bond, from exactly one of `equity_vol` and `asset_vol`.

    `leverage` is the face value of the firm's debt over its asset value. `recovery` of face value is paid on the
    payment date that follows default, which with no coupon is maturity. The spread is over the Vasicek zero curve.
    """
    warn_of_units(equity_vol=equity_vol, asset_vol=asset_vol, short_rate=short_rate, payout_rate=payout_rate)
    warn_of_units(theta=theta, coupon=coupon)
    firm = leverage, firm_maturity, payout_rate, equity_vol, asset_vol, short_rate, kappa, theta, rate_vol
    return run_rows(_bond_rows, BondRisk, *firm, maturity, recovery, coupon, coupon_frequency, chunk=_CHUNK)


def cds_volatility(
    leverage: ArrayLike,
    firm_maturity: ArrayLike,
    short_rate: ArrayLike,
    maturity: ArrayLike = 5.0,
    *,
    equity_vol: ArrayLike | None = None,
    asset_vol: ArrayLike | None = None,
    payout_rate: ArrayLike = 0.0,
    recovery: ArrayLike = RECOVERY,
    kappa: ArrayLike = KAPPA,
    theta: ArrayLike = THETA,
    rate_vol: ArrayLike = RATE_VOL,
) -> CdsRisk:
    """The par spread of each quarterly CDS, and the risk of a riskless floater held with protection sold at it."""
    warn_of_units(equity_vol=equity_vol, asset_vol=asset_vol, short_rate=short_rate, payout_rate=payout_rate)
    warn_of_units(theta=theta)
    firm = leverage, firm_maturity, payout_rate, equity_vol, asset_vol, short_rate, kappa, theta, rate_vol
    return run_rows(_cds_rows, CdsRisk, *firm, maturity, recovery, chunk=_CHUNK)


@jit
def _fit_firm(row: Floats, period: float, out: Floats) -> tuple[Status, float, Rates]:
    """Check what bonds and CDS share and write the firm's figures. Gives the asset volatility."""
    leverage, firm_maturity, payout, equity_vol, asset_vol = row[0], row[1], row[2], row[3], row[4]
    rates, maturity, recovery = Rates(row[5], row[6], row[7], row[8]), row[9], row[10]
    one_vol = is_positive(asset_vol) if math.isnan(equity_vol) else is_positive(equity_vol) and math.isnan(asset_vol)
    firm = 0.0 <= leverage < math.inf and is_positive(firm_maturity) and math.isfinite(payout)
    claim = is_positive(period) and 0.0 < maturity <= MAX_PAYMENTS * period and 0.0 <= recovery <= 1.0
    if not (one_vol and firm and claim and are_valid(rates)):
        return Status.INVALID_INPUT, asset_vol, rates
    call = equity_call(leverage, firm_maturity, payout, rates)
    if math.isnan(asset_vol):
        status, asset_vol, lowest = solve_asset_vol(call, equity_vol)
        if status == Status.EQUITY_VOL_TOO_LOW:
            store(out, (lowest, asset_vol))
        if status != Status.OK:
            return status, asset_vol, rates
    model_vol, modified_leverage, share = equity_figures(call, asset_vol)
    if math.isnan(equity_vol):
        equity_vol = model_vol
    store(out, (asset_vol, equity_vol, modified_leverage, share * math.exp(-payout * firm_maturity)), 2)
    return Status.OK, asset_vol, rates


@jit
def _store_risk(out: Floats, claim: Leg, asset_vol: float, rate_vol: float) -> None:
    """Equation (11)."""
    elasticity, rate_sensitivity = claim.by_assets / claim.value, claim.by_rate / claim.value
    from_assets, from_rates = abs(elasticity) * asset_vol, abs(rate_sensitivity) * rate_vol
    store(out, (elasticity, rate_sensitivity, from_assets, from_rates, math.hypot(from_assets, from_rates)), 8)


@jit
def _checked(out: Floats) -> Status:
    """Every figure is defined for valid inputs, so a NaN comes from an overflow or underflow."""
    for j in range(2, len(out)):
        if math.isnan(out[j]):
            return Status.OUT_OF_RANGE
    return Status.OK


@jit
def _bond_rows(rows: Floats, out: Floats, status: Statuses) -> None:
    work = workspace()
    for i in range(len(rows)):
        status[i] = _bond(rows[i], out[i], work)


@jit
def _bond(row: Floats, out: Floats, work: Floats) -> Status:
    maturity, recovery, coupon, frequency = row[9], row[10], row[11], row[12]
    if not 0.0 <= coupon < math.inf:
        return Status.INVALID_INPUT
    period = 1.0 / frequency if coupon > 0.0 else maturity
    status, asset_vol, rates = _fit_firm(row, period, out)
    if status != Status.OK:
        return status
    count, first = schedule(maturity, period)
    payment, flows = coupon * period, work[0, :count]
    legs = value_legs(row[0], row[2], asset_vol, rates, count, first, period, 1.0, work)
    bond = plus(plus(legs.principal, payment, legs.annuity), recovery, legs.protection)
    if bond.value < 0.0:  # where survival rises with time, (15) takes recovery back
        return Status.NO_SOLUTION
    if not bond.value > 1e-290:
        return Status.OUT_OF_RANGE
    riskless = principal = flows[count - 1]
    for j in range(count):
        flows[j] *= payment
        riskless += flows[j]
    flows[count - 1] += principal
    loss = (payment * legs.annuity_loss + (principal * legs.pd - recovery * legs.protection.value)) / riskless
    log_ratio = math.log1p(-loss) if loss < 0.5 else math.log(bond.value / riskless)
    spread, _ = solve_spread(flows, first, period, log_ratio)
    accrued = coupon * max(0.0, period - first)
    store(out, (legs.pd, legs.peak_pd), 6)
    _store_risk(out, bond, asset_vol, rates.vol)
    store(out, (1e4 * spread, 100.0 * bond.value, 100.0 * (bond.value - accrued), 100.0 * riskless), 13)
    return _checked(out)


@jit
def _cds_rows(rows: Floats, out: Floats, status: Statuses) -> None:
    work = workspace()
    for i in range(len(rows)):
        status[i] = _cds(rows[i], out[i], work)


@jit
def _cds(row: Floats, out: Floats, work: Floats) -> Status:
    maturity, recovery = row[9], row[10]
    status, asset_vol, rates = _fit_firm(row, CDS_PERIOD, out)
    if status != Status.OK:
        return status
    count, first = schedule(maturity, CDS_PERIOD)
    # A new contract pays for a short first period in proportion.
    legs = value_legs(row[0], row[2], asset_vol, rates, count, first, CDS_PERIOD, first / CDS_PERIOD, work)
    if not legs.annuity.value > 1e-290:
        return Status.OUT_OF_RANGE
    premium = (1.0 - recovery) * legs.protection.value / legs.annuity.value
    swap = plus(plus(Leg(0.0, 0.0, 0.0), premium, legs.annuity), recovery - 1.0, legs.protection)
    store(out, (legs.pd, legs.peak_pd), 6)
    _store_risk(out, Leg(1.0, swap.by_assets, swap.by_rate), asset_vol, rates.vol)
    store(out, (1e4 * premium / CDS_PERIOD, CDS_PERIOD * legs.annuity.value), 13)
    return _checked(out)
