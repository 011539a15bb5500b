"""A fixed-coupon bond's price, yield and z-spread from any one of them."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from obligor._dates import as_days, is_date
from obligor._jit import jit
from obligor._rows import Floats, Rows, Statuses, choice_codes, is_positive, run_rows, store
from obligor._status import Status
from obligor.bonds._cash_flows import (
    DAY_COUNTS,
    LONGEST_LIFE,
    MAX_FLOWS,
    NO_ISSUE_DATE,
    bond_terms,
    cash_flows,
    coupon_date,
    periods_to_maturity,
    position,
)
from obligor.bonds._discounting import rate_for, value_at
from obligor.rates._curve import FORWARD, ZeroCurve, discounting, integral, step_at

CALL_NOTICE_DAYS = 30  # a bond whose call date has passed is taken to be called after this notice


@dataclass(frozen=True)
class BondSpread(Rows):
    """The yield, `modified_duration` and `convexity` are NaN if 30/360 leaves no time to the last payment."""

    price: Floats  # clean
    bond_yield: Floats  # compounded with the coupons; simple in the last period
    z_spread_bp: Floats
    accrued: Floats
    dirty_price: Floats
    modified_duration: Floats
    spread_duration: Floats
    convexity: Floats
    maturity: Floats  # in years, counted in coupon periods
    rate: Floats  # the flat rate that gives the same price at the same z-spread
    yield_to_worst: Floats
    spread_to_worst_bp: Floats
    worst_date: Floats  # of the lower yield, in days since 1970


def bond_spread(
    settlement_date: ArrayLike,
    maturity_date: ArrayLike,
    coupon: ArrayLike,
    *,
    price: ArrayLike | None = None,
    bond_yield: ArrayLike | None = None,
    z_spread_bp: ArrayLike | None = None,
    rate: ArrayLike | None = None,
    zero_curve: ZeroCurve | None = None,
    coupon_frequency: ArrayLike = 2,
    day_count: ArrayLike = "30/360",
    issue_date: ArrayLike | None = None,
    first_coupon_date: ArrayLike | None = None,
    call_date: ArrayLike | None = None,
    call_price: ArrayLike = 100.0,
) -> BondSpread:
    """Give `rate` or `zero_curve`, and for each row one of `price` (clean), `bond_yield` and `z_spread_bp`.

    Dates are NumPy's, Python's, ISO text or days since 1970. `issue_date` makes the first coupon a short one, or with
    `first_coupon_date` a long one. The z-spread is continuously compounded, and is an option-adjusted spread only for a
    bond with no option.
    """
    flat, steps = discounting(rate, zero_curve)
    dates = map(as_days, (settlement_date, maturity_date, issue_date, first_coupon_date, call_date))
    terms = coupon, coupon_frequency, choice_codes(day_count, DAY_COUNTS), call_price
    return run_rows(partial(_spread_rows, steps), BondSpread, *dates, *terms, flat, price, bond_yield, z_spread_bp)


@jit
def _spread_rows(steps: Floats, rows: Floats, out: Floats, status: Statuses) -> None:
    amounts, years, periods, values = np.empty(MAX_FLOWS), np.empty(MAX_FLOWS), np.empty(MAX_FLOWS), np.empty(MAX_FLOWS)
    has_curve = steps[:, FORWARD].any()
    for i in range(len(rows)):
        status[i] = _check(rows[i])
        if status[i] != Status.OK:
            continue
        settlement, maturity, issue, first, call, coupon, frequency, day_count = rows[i, :8]
        call_price, rate, price, y, spread_bp = rows[i, 8:]
        frequency = frequency or 2.0  # bond files mark a zero-coupon bond with 0
        issued = NO_ISSUE_DATE if math.isnan(issue) else int(issue)
        first_due = int(first) if first > settlement else NO_ISSUE_DATE
        bond = bond_terms(int(maturity), coupon, int(frequency), day_count == 1.0, issued, first_due)
        if first > settlement and coupon_date(bond, position(bond, first_due)[0]) != first_due:
            status[i] = Status.INVALID_INPUT
            continue
        left, _, accrued = position(bond, int(settlement))
        count = cash_flows(bond, int(settlement), int(maturity), 100.0, amounts, years, periods)
        _discount(steps, amounts, years, count, values)

        dirty, over_curve = price + accrued, rate + spread_bp / 1e4
        if not math.isnan(spread_bp):
            dirty = math.exp(value_at(values, years, count, over_curve)[0])
        elif not math.isnan(y):
            dirty = _price_at_yield(amounts, periods, count, left == 1, y / frequency)
        if math.isnan(price) and not is_positive(dirty - accrued):
            status[i] = Status.PRICE_OUT_OF_BOUNDS
            continue
        per_period, duration, convexity = _yield(amounts, periods, count, left == 1, dirty)
        guess = frequency * math.log1p(per_period) if abs(per_period) < 0.5 else 0.0
        guess -= integral(steps, years[count - 1], 0) / years[count - 1]
        over_curve, spread_duration, _ = rate_for(values, years, count, math.log(dirty), guess)
        y = frequency * per_period if math.isnan(y) else y
        spread_bp = 1e4 * (over_curve - rate) if math.isnan(spread_bp) else spread_bp
        flat = rate
        if has_curve:
            flat = rate_for(amounts, years, count, math.log(dirty), guess)[0] - over_curve
        store(out[i], (dirty - accrued if math.isnan(price) else price, y, spread_bp, accrued, dirty))
        store(out[i], (duration / frequency, spread_duration, convexity / frequency**2), 5)
        store(out[i], (periods_to_maturity(bond, int(settlement), left) / frequency, flat, y, spread_bp, maturity), 8)
        failed = math.isnan(over_curve + flat) or (math.isnan(per_period) and periods[count - 1] > 0.0)

        call = settlement + CALL_NOTICE_DAYS if call <= settlement else call
        if call < maturity:
            count = cash_flows(bond, int(settlement), int(call), call_price, amounts, years, periods)
            _discount(steps, amounts, years, count, values)
            is_last = count == 1 and periods[0] <= 1.0
            to_call = frequency * _yield(amounts, periods, count, is_last, dirty)[0]
            spread_to_call = 1e4 * (rate_for(values, years, count, math.log(dirty), over_curve)[0] - rate)
            failed |= math.isnan(spread_to_call) or (math.isnan(to_call) and periods[count - 1] > 0.0)
            out[i, 11] = min(spread_bp, spread_to_call)
            if to_call < y or (math.isnan(to_call) and spread_to_call < spread_bp):
                out[i, 10], out[i, 12] = to_call, call
        if failed:
            status[i] = Status.NOT_CONVERGED


@jit
def _check(row: Floats) -> Status:
    settlement, maturity, issue, first, call, coupon, frequency, day_count, call_price, rate, price, y, spread_bp = row
    valid = is_date(settlement) and is_date(maturity) and maturity - settlement <= LONGEST_LIFE
    valid &= math.isnan(issue) or (is_date(issue) and issue <= settlement)
    valid &= not first > settlement or (is_date(first) and issue < first <= maturity)
    valid &= math.isnan(call) or (is_date(call) and call <= maturity and is_positive(call_price))
    valid &= frequency in (1.0, 2.0, 3.0, 4.0, 6.0, 12.0) or (frequency == 0.0 and coupon == 0.0)
    valid &= 0.0 <= coupon < math.inf and day_count in (0.0, 1.0) and math.isfinite(rate)
    valid &= int(math.isnan(price)) + int(math.isnan(y)) + int(math.isnan(spread_bp)) == 2
    if not (valid and (is_positive(price) or math.isfinite(y) or math.isfinite(spread_bp))):
        return Status.INVALID_INPUT
    return Status.OK if settlement < maturity else Status.MATURED


@jit
def _discount(steps: Floats, amounts: Floats, years: Floats, count: int, values: Floats) -> None:
    step = 0
    for k in range(count):
        step = step_at(steps, years[k], step)
        exponent = integral(steps, years[k], step)
        values[k] = amounts[k] * math.exp(-exponent) if exponent != 0.0 else amounts[k]


@jit
def _price_at_yield(amounts: Floats, periods: Floats, count: int, is_last: bool, per_period: float) -> float:
    if is_last:
        return float(amounts[0] / (1.0 + per_period * periods[0]))
    return math.exp(value_at(amounts, periods, count, math.log1p(per_period))[0])


@jit
def _yield(amounts: Floats, periods: Floats, count: int, is_last: bool, dirty: float) -> tuple[float, float, float]:
    """The yield, modified duration and convexity, with a coupon period as the unit of time."""
    if periods[count - 1] <= 0.0:
        return math.nan, math.nan, math.nan
    if is_last:
        duration = periods[0] * dirty / amounts[0]
        return (amounts[0] - dirty) / dirty / periods[0], duration, 2.0 * duration * duration
    total = timed = 0.0
    for k in range(count):
        total += amounts[k]
        timed += amounts[k] * periods[k]
    rate, mean, square = rate_for(amounts, periods, count, math.log(dirty), math.log(total / dirty) * total / timed)
    discount = math.exp(-rate)
    return math.expm1(rate), mean * discount, (square + mean) * discount * discount
