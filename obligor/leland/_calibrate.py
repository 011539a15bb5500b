"""Asset value, asset volatility and payout rate from equity, its volatility and its dividend yield."""

import math
from dataclasses import dataclass
from typing import ClassVar

from numpy.typing import ArrayLike

from obligor._jit import jit
from obligor._rows import Floats, Statuses, choice_codes, is_positive, run_rows
from obligor._status import Status
from obligor.leland._claims import boundary, claims_at, payout_at
from obligor.leland._equations import Market, residuals
from obligor.leland._firm import MODELS, Valuation, read_terms, store_unlevered
from obligor.leland._price import price_row
from obligor.leland._solve import solve

_LEAST_EQUITY = 1e-7  # per unit of principal; less is lost in the rounding of the debt's value
_TOLERANCE = 1e-8


@dataclass(frozen=True)
class Calibration(Valuation):
    ambiguous: Floats  # 1 where a higher payout rate solves the equations too, else 0

    DIAGNOSTICS: ClassVar = ()


def calibrate(
    equity: ArrayLike,
    equity_vol: ArrayLike,
    debt: ArrayLike,
    rate: ArrayLike,
    *,
    dividend_yield: ArrayLike = 0.0,
    model: ArrayLike = "leland_toft",
    coupon: ArrayLike | None = None,
    debt_growth: ArrayLike | None = None,
    issue_maturity: ArrayLike = 8.5,
    tax_rate: ArrayLike = 0.15,
    default_cost: ArrayLike = 0.15,
    horizon: ArrayLike = 1.0,
    asset_risk_premium: ArrayLike | None = None,
) -> Calibration:
    """Each firm's assets, payout rate and credit figures. The optional arguments are those of `price`.

    Where several firms have the same equity, volatility and dividend, this is the one with the lowest payout rate.
    """
    terms = debt, rate, coupon, debt_growth, issue_maturity, tax_rate, default_cost, horizon, asset_risk_premium
    market = equity, equity_vol, dividend_yield
    return run_rows(_calibrate_rows, Calibration, *market, choice_codes(model, MODELS), *terms, chunk=256)


@jit
def _calibrate_rows(rows: Floats, out: Floats, status: Statuses) -> None:
    for i in range(len(rows)):
        status[i] = _calibrate_row(rows[i, 0], rows[i, 1], rows[i, 2], rows[i, 3:], out[i])


@jit
def _calibrate_row(equity: float, equity_vol: float, dividend_yield: float, terms: Floats, out: Floats) -> Status:
    if not (is_positive(equity) and is_positive(equity_vol) and math.isfinite(dividend_yield)):
        return Status.INVALID_INPUT
    status, debt = read_terms(terms)
    principal = terms[1]
    if status != Status.OK:
        return status
    if principal == 0.0:
        store_unlevered(out, equity, equity_vol, dividend_yield)
        out[15] = 0.0
        return Status.OK
    share, root_unit = equity / principal, math.sqrt(debt.unit)
    if not _LEAST_EQUITY <= share < 1e200:
        return Status.OUT_OF_RANGE
    market = Market(share, equity_vol * root_unit, dividend_yield * share * debt.unit)
    status, (z, w, nu), ambiguous = solve(debt, market)
    if status != Status.OK:
        return status
    edge = claims_at(debt, 0.0, nu)
    assets, payout = boundary(edge, w) * math.exp(z * w), payout_at(debt, nu, w)
    excess = residuals(debt, market, edge, claims_at(debt, z, nu), z, w, nu)[2]
    flows = w + abs(payout) + abs(debt.rate) + abs(debt.growth) + debt.repaid / assets
    if not abs(excess) < _TOLERANCE * flows:
        return Status.NOT_CONVERGED
    # The figures are those of pricing the answer as it is returned, which must give the market's back.
    status = price_row(principal * assets, w / root_unit, payout / debt.unit, terms, out)
    if status != Status.OK or not max(abs(out[4] / equity - 1.0), abs(out[5] / equity_vol - 1.0)) < _TOLERANCE:
        return Status.OUT_OF_RANGE
    out[4], out[5], out[15] = equity, equity_vol, 1.0 if ambiguous else 0.0
    return Status.OK
