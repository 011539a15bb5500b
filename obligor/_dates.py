"""The calendar for kernels. A date is whole days since 1970, and a month is whole months since January 1970."""

import numpy as np
from numpy.typing import ArrayLike

from obligor._jit import inline
from obligor._rows import Floats

DAYS_A_YEAR = 365.0  # time on a curve is actual days over this
_FIRST_MONTH = (1590 - 1970) * 12
_MONTH_STARTS = np.arange(_FIRST_MONTH, (2510 - 1970) * 12).astype("M8[M]").astype("M8[D]").astype(np.int64)
# Years inside the table's ends, which leaves room for a century's contract and the coupon before it.
_EARLIEST, _LATEST = (float(np.datetime64(date, "D").astype(np.int64)) for date in ("1600-01-01", "2400-01-01"))


def as_days(dates: ArrayLike | None) -> Floats:
    """Dates, ISO text or days since 1970, as the last of these. None and NaT are NaN."""
    values = np.asarray(np.nan if dates is None else dates)
    if values.dtype.kind in "iuf":
        return values.astype(np.float64, copy=False)
    days = values.astype("M8[D]")
    return np.where(np.isnat(days), np.nan, days.astype(np.int64))


@inline
def is_date(days: float) -> bool:
    """Whether the functions here may be given it: they do not check."""
    return _EARLIEST <= days <= _LATEST and days == int(days)


@inline
def first_day(month: int) -> int:
    return int(_MONTH_STARTS[np.uint64(month - _FIRST_MONTH)])


@inline
def days_in(month: int) -> int:
    return first_day(month + 1) - first_day(month)


@inline
def month_of(date: int) -> int:
    month = (date + 15) * 4800 // 146097  # by the mean month of 400 years: this one or the next
    return month - 1 if first_day(month) > date else month


@inline
def day_in(month: int, day: int) -> int:
    """The date of this day of the month, or of its last day if it is too short."""
    return first_day(month) + min(day, days_in(month)) - 1


@inline
def next_weekday(date: int) -> int:
    """The date itself, or the Monday after a Saturday or Sunday."""
    since_saturday = (date + 5) % 7
    return date + 2 - since_saturday if since_saturday < 2 else date
