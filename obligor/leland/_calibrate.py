"""Asset value, asset volatility and payout rate from equity, its volatility and its dividend yield."""

import math
from dataclasses import dataclass
from typing import ClassVar

from numpy.typing import ArrayLike

from obligor._jit import jit
from obligor._rows import Floats, Statuses, choice_codes, run_rows
from obligor._status import Status
from obligor.input_warnings import warn_of_units
from obligor.leland._claims import boundary, claims_at, paid_to_lenders, payout_at
from obligor.leland._equations import Market
from obligor.leland._firm import MODELS, Terms, Valuation, read_row
from obligor.leland._price import price_row
from obligor.leland._solve import solve

_LEAST_EQUITY = 1e-7  # per unit of principal; less is lost in the rounding of the debt's value
_TOLERANCE = 1e-8
_EQUITY, _EQUITY_VOL, _BOND_PRICE, _AMBIGUOUS = 4, 5, 13, 15  # places in a row of outputs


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
    warn_of_units(equity_vol=equity_vol, rate=rate, dividend_yield=dividend_yield, coupon=coupon)
    terms = debt, rate, coupon, debt_growth, issue_maturity, tax_rate, default_cost, horizon, asset_risk_premium
    market = equity, equity_vol, dividend_yield
    return run_rows(_calibrate_rows, Calibration, *market, choice_codes(model, MODELS), *terms, chunk=256)


@jit
def _calibrate_rows(rows: Floats, out: Floats, status: Statuses) -> None:
    for i in range(len(rows)):
        status[i], terms = read_row(rows[i])
        if status[i] == Status.OK:
            status[i] = _calibrate_row(rows[i, 0], rows[i, 1], rows[i, 2], terms, out[i])


@jit
def _calibrate_row(equity: float, equity_vol: float, dividend_yield: float, terms: Terms, out: Floats) -> Status:
    principal, debt = terms.principal, terms.debt
    if principal == 0.0:
        out[_AMBIGUOUS] = 0.0
        return price_row(equity, equity_vol, dividend_yield, terms, out)
    share, root_unit = equity / principal, math.sqrt(debt.unit)
    if not _LEAST_EQUITY <= share < 1e200:
        return Status.OUT_OF_RANGE
    market = Market(share, equity_vol * root_unit, dividend_yield * share * debt.unit)
    status, (z, w, nu), ambiguous = solve(debt, market)
    if status != Status.OK:
        return status
    assets, payout = boundary(claims_at(debt, 0.0, nu), w) * math.exp(z * w), payout_at(debt, nu, w)
    # The figures are those of pricing the answer as it is returned, which must meet all three equations.
    status = price_row(principal * assets, w / root_unit, payout / debt.unit, terms, out)
    miss = max(abs(out[_EQUITY] / equity - 1.0), abs(out[_EQUITY_VOL] / equity_vol - 1.0))
    if status != Status.OK or not miss < _TOLERANCE:
        return Status.OUT_OF_RANGE
    needed = (market.dividend + paid_to_lenders(debt, out[_BOND_PRICE] / 100.0)) / assets
    flows = w + abs(payout) + abs(debt.rate) + abs(debt.growth) + debt.repaid / assets
    if not abs(payout - needed) < _TOLERANCE * flows:
        return Status.NOT_CONVERGED
    out[_EQUITY], out[_EQUITY_VOL], out[_AMBIGUOUS] = equity, equity_vol, 1.0 if ambiguous else 0.0
    return Status.OK
