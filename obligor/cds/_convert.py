"""Between a quoted spread and an upfront, by the flat hazard that the two share."""

import math
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from numpy.typing import ArrayLike

from obligor._dates import DAYS_A_YEAR, as_days
from obligor._jit import jit
from obligor._rows import Floats, Rows, Statuses, run_rows, store
from obligor._status import Status
from obligor.cds._legs import (
    Contract,
    check_contract,
    lay_out,
    legs,
    new_pieces,
    solve_hazard,
    unknown_flat_hazard,
    value_of_default_now,
)
from obligor.rates._curve import ZeroCurve, discounting


@dataclass(frozen=True)
class Conversion(Rows):
    DIAGNOSTICS: ClassVar[tuple[str, ...]] = ("upfront_bound",)

    quoted_spread_bp: Floats
    upfront: Floats  # clean
    accrued: Floats
    cash_settlement: Floats  # the upfront less the accrued coupon, which the seller pays back
    hazard_rate: Floats
    pd_risk_neutral: Floats
    risky_annuity: Floats
    spread_dv01: Floats  # the rise in the upfront when the quoted spread rises by a basis point
    maturity: Floats  # in years
    ambiguous: Floats  # 1 if a higher spread has the given upfront too, as it can at a negative rate
    upfront_bound: Floats  # the nearest that a hazard gives, where the status is UPFRONT_OUT_OF_BOUNDS


def convert(
    trade_date: ArrayLike,
    maturity_date: ArrayLike,
    *,
    quoted_spread_bp: ArrayLike | None = None,
    upfront: ArrayLike | None = None,
    coupon_bp: ArrayLike = 100.0,
    recovery: ArrayLike = 0.4,
    rate: ArrayLike | None = None,
    zero_curve: ZeroCurve | None = None,
) -> Conversion:
    """Give `rate` or `zero_curve`, and for each row one of `quoted_spread_bp` and `upfront`.

    `standard_maturity` gives the maturity date of a tenor.
    """
    flat, steps = discounting(rate, zero_curve)
    terms = as_days(trade_date), as_days(maturity_date), coupon_bp, recovery, flat
    return run_rows(partial(_convert_rows, steps), Conversion, *terms, quoted_spread_bp, upfront)


@jit
def _convert_rows(rates: Floats, rows: Floats, out: Floats, status: Statuses) -> None:
    flat, pieces = unknown_flat_hazard(), new_pieces(len(rates))
    for i in range(len(rows)):
        trade, maturity, coupon_bp, recovery, rate, spread_bp, upfront = rows[i]
        status[i] = check_contract(trade, maturity, recovery, rate)
        is_quoted = 0.0 <= spread_bp < math.inf and math.isnan(upfront)
        if not (0.0 <= coupon_bp < math.inf and (is_quoted or (math.isfinite(upfront) and math.isnan(spread_bp)))):
            status[i] = Status.INVALID_INPUT
        if status[i] != Status.OK:
            continue
        contract = lay_out(int(trade), int(maturity), rate, rates, flat, pieces)
        loss, coupon = 1.0 - recovery, coupon_bp / 1e4
        if is_quoted:
            hazard, bound = solve_hazard(contract, pieces, loss, spread_bp / 1e4, 0.0)
        else:
            hazard, bound = solve_hazard(contract, pieces, loss, coupon, upfront)
        protection, annuity = legs(contract, pieces, hazard)
        if not annuity > 0.0:
            unattainable = Status.NO_SOLUTION if is_quoted else Status.UPFRONT_OUT_OF_BOUNDS
            status[i], out[i, 10] = Status.NOT_CONVERGED if math.isnan(bound) else unattainable, bound
            continue
        if is_quoted:
            upfront = (spread_bp - coupon_bp) / 1e4 * annuity
        else:
            spread_bp = 1e4 * loss * protection / annuity
        accrued, years = coupon * contract.accrued, (maturity - trade) / DAYS_A_YEAR
        store(out[i], (spread_bp, upfront, accrued, upfront - accrued, hazard, -math.expm1(-hazard * years), annuity))
        store(out[i], (_dv01(contract, pieces, loss, coupon, hazard, protection, annuity), years), 7)
        out[i, 9] = not is_quoted and upfront > value_of_default_now(contract, pieces, loss, coupon)


@jit
def _dv01(
    contract: Contract, pieces: Floats, loss: float, coupon: float, hazard: float, protection: float, annuity: float
) -> float:
    """The slope of a chord about a basis point long, which saves solving again."""
    bump = 1e-4 * (hazard * annuity / protection if protection > 0.0 else 1.0) / loss
    bumped_protection, bumped_annuity = legs(contract, pieces, hazard + bump)
    change = loss * (bumped_protection - protection) - coupon * (bumped_annuity - annuity)
    return 1e-4 * change / (loss * (bumped_protection / bumped_annuity - protection / annuity))
