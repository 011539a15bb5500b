"""The dates of a standard contract. Only weekends are holidays."""

import math
from dataclasses import dataclass

from numpy.typing import ArrayLike

from obligor._dates import as_days, first_day, is_date, month_of, next_weekday
from obligor._jit import inline, jit
from obligor._rows import Floats, Rows, Statuses, run_rows

FIRST_SEMIANNUAL_ROLL = float(as_days("2015-12-20"))  # contracts rolled every quarter before it
LONGEST_TERM = 36_890  # days: a tenor of 100 years runs up to a quarter longer


@dataclass(frozen=True)
class _Maturities(Rows):
    date: Floats


def standard_maturity(trade_date: ArrayLike, tenor: ArrayLike) -> Floats:
    """When the standard contract of this tenor ends. NaN unless the tenor is whole quarters, from 0 to 100 years.

    Also NaN for a trade before `FIRST_SEMIANNUAL_ROLL`.
    """
    return run_rows(_maturity_rows, _Maturities, as_days(trade_date), tenor).date


@jit
def _maturity_rows(rows: Floats, out: Floats, _: Statuses) -> None:
    for i in range(len(rows)):
        trade, tenor = rows[i]
        if is_date(trade) and trade >= FIRST_SEMIANNUAL_ROLL and 0.0 <= tenor <= 100.0 and (4.0 * tenor) % 1.0 == 0.0:
            out[i, 0] = twentieth(_latest_month(int(trade), 6) + int(12.0 * tenor) + 3)
        else:
            out[i, 0] = math.nan


@inline
def twentieth(month: int) -> int:
    return first_day(month) + 19


@inline
def _latest_month(date: int, every: int) -> int:
    """That of the latest twentieth on or before `date`, counting `every` months from March."""
    month = month_of(date)
    month -= twentieth(month) > date
    return month - (month - 2) % every


@jit
def accrual_month(trade: int, maturity: int) -> int:
    """The month in which the running coupon period began. On the eve of maturity the last one is still running."""
    latest = min(trade + 1, maturity - 1)
    month = _latest_month(latest, 3)
    return month if next_weekday(twentieth(month)) <= latest else month - 3


@inline
def cash_settlement_date(trade: int) -> int:
    return next_weekday(next_weekday(next_weekday(trade + 1) + 1) + 1)
