"""A dated fixed-coupon bond's payments, for kernels. Dates are those of `obligor._dates`, and money is per 100."""

from typing import NamedTuple

from obligor._dates import DAYS_A_YEAR, day_in, days_in, first_day, month_of
from obligor._jit import inline, jit
from obligor._rows import Floats
from obligor.bonds._day_count import DateParts, days_360

DAY_COUNTS = ("30/360", "act/act")
LONGEST_LIFE = 36_890  # days: a century bond may settle some weeks more than 100 years before it is due
MAX_FLOWS = 12 * 102
NO_ISSUE_DATE = -(10**6)

_days_360 = inline(days_360)


class Bond(NamedTuple):
    month: int  # of maturity
    day: int  # of the month on which coupons fall; 31 for month ends
    months: int  # in a coupon period
    coupon: float  # each payment
    actual: bool  # act/act, or else 30/360
    issue: int
    first_coupon: int  # the coupon dates before it pay nothing


@inline
def bond_terms(
    maturity: int, coupon: float, frequency: int, actual: bool, issue: int, first: int = NO_ISSUE_DATE
) -> Bond:
    """`coupon` is a decimal per year, and `frequency` divides 12. `first` is the date of a long first coupon."""
    month = month_of(maturity)
    day = maturity - first_day(month) + 1
    day = 31 if day == days_in(month) else day
    return Bond(month, day, 12 // frequency, 100.0 * coupon / frequency, actual, issue, first)


@inline
def coupon_date(bond: Bond, periods_left: int) -> int:
    return day_in(bond.month - periods_left * bond.months, bond.day)


@jit
def position(bond: Bond, date: int) -> tuple[int, float, float]:
    """The coupons due after `date`, the share of the current period that has gone by, and the accrued interest."""
    left = (bond.month - month_of(date)) // bond.months
    left += coupon_date(bond, left) > date
    start = coupon_date(bond, left)
    elapsed = _share(bond, left, start, date)
    is_first = start < max(bond.issue, bond.first_coupon)
    return left, elapsed, bond.coupon * (_since_issue(bond, left, date) if is_first else elapsed)


@jit
def periods_to_maturity(bond: Bond, date: int, left: int) -> float:
    """By actual days within the current period, so that every payment falls whole periods before the end."""
    following = coupon_date(bond, left - 1)
    return left - 1 + (following - date) / (following - coupon_date(bond, left))


@jit
def cash_flows(
    bond: Bond, settlement: int, end: int, redemption: float, amounts: Floats, years: Floats, periods: Floats
) -> int:
    """Writes the payments after `settlement`, if the bond is redeemed on `end`, and returns how many there are.

    `years` is the wait for each in actual days over 365, and `periods` is the wait as a yield counts it.
    """
    left, elapsed, _ = position(bond, settlement)
    left_at_end, elapsed_at_end, accrued_at_end = position(bond, end)
    count = 0
    for k in range(left - left_at_end if bond.coupon > 0.0 else 0):
        date = coupon_date(bond, left - 1 - k)
        if date < bond.first_coupon:
            continue
        amounts[count], years[count], periods[count] = bond.coupon, (date - settlement) / DAYS_A_YEAR, k + 1 - elapsed
        if count == 0 and coupon_date(bond, left - k) < max(bond.issue, bond.first_coupon):
            amounts[0] *= _since_issue(bond, left - k, date)
        count += 1
    if count > 0 and end == coupon_date(bond, left_at_end):
        amounts[count - 1] += redemption
        return count
    amounts[count], years[count] = redemption + accrued_at_end, (end - settlement) / DAYS_A_YEAR
    periods[count] = left - left_at_end + elapsed_at_end - elapsed
    return count + 1


@jit
def _since_issue(bond: Bond, left: int, date: int) -> float:
    """In periods, up to a date in the one with `left` coupons to come. Each counts by its own length."""
    total = 0.0
    while date > bond.issue:
        start = max(coupon_date(bond, left), bond.issue)
        total += _share(bond, left, start, date)
        date, left = start, left + 1
    return total


@jit
def _share(bond: Bond, left: int, start: int, end: int) -> float:
    """The time from `start` to `end`, over that of the period in which `left` coupons remain."""
    if bond.actual:
        return (end - start) / (coupon_date(bond, left - 1) - coupon_date(bond, left))
    return float(_days_360(_parts(start), _parts(end)) / (30 * bond.months))


@inline
def _parts(date: int) -> DateParts:
    month = month_of(date)
    return month, date - first_day(month) + 1, days_in(month)
