"""Coupon dates and accrued interest of a fixed-coupon bond, by the US 30/360 rule."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from obligor._rows import Floats
from obligor.bonds._day_count import DateParts, days_360

Dates = NDArray[np.datetime64]
Integers = NDArray[np.int64]


class Accrual(NamedTuple):
    interest: Floats  # per 100 of face value
    coupons_left: Integers
    maturity: Floats  # in years, such that the payments fall whole periods before it


def accrual(date: Dates, maturity_date: Dates, coupon: Floats, coupon_frequency: Integers) -> Accrual:
    """Where each date, before maturity, stands in its bond's schedule. A coupon due on the date is already paid.

    Coupon dates count back from maturity, and stay at month ends if maturity is at one. The frequency divides 12.
    """
    if np.any(coupon_frequency <= 0) or np.any(12 % coupon_frequency):
        raise ValueError("coupon_frequency must divide 12")
    date, maturity_date = date.astype("datetime64[D]"), maturity_date.astype("datetime64[D]")
    months = 12 // coupon_frequency
    left = (_month(maturity_date) - _month(date)) // months
    left = left + (_months_before(maturity_date, left * months) > date)
    previous, following = (_months_before(maturity_date, count * months) for count in (left, left - 1))
    to_run = (following - date) / (following - previous)
    days = days_360(_parts(previous), _parts(date))
    return Accrual(100.0 * coupon * days / 360.0, left, (left - 1 + to_run) / coupon_frequency)


def _month(date: Dates) -> Integers:
    return date.astype("datetime64[M]").astype(np.int64)


def _day(date: Dates) -> Integers:
    return np.asarray(date - _first_day(_month(date)), dtype=np.int64) + 1


def _days_in(month: Integers) -> Integers:
    return (_first_day(month + 1) - _first_day(month)).astype(np.int64)


def _first_day(month: Integers) -> Dates:
    return month.astype("datetime64[M]").astype("datetime64[D]")


def _months_before(date: Dates, count: Integers) -> Dates:
    day, month = _day(date), _month(date)
    day = np.minimum(np.where(day == _days_in(month), 31, day), _days_in(month - count))
    return (_first_day(month - count).astype(np.int64) + day - 1).astype("datetime64[D]")


def _parts(date: Dates) -> DateParts:
    month = _month(date)
    return month, _day(date), _days_in(month)
