"""The dates of a standard contract. Only weekends are holidays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from obligor._dates import as_days, first_day, is_date, month_of, next_weekday
from obligor._jit import inline, jit
from obligor._rows import Floats, Rows, Statuses, run_rows

FIRST_SEMIANNUAL_ROLL = float(as_days("2015-12-20"))  # contracts rolled every quarter before it
LONGEST_TERM = 36_890  # days: a tenor of 100 years runs up to a quarter longer


@dataclass(frozen=True)
class _Dates(Rows):
    date: Floats


def standard_maturity(trade_date: ArrayLike, tenor: ArrayLike) -> Floats:
    """When the standard contract of this tenor ends. NaN unless the tenor is whole quarters, from 0 to 100 years.

    Also NaN for a trade before `FIRST_SEMIANNUAL_ROLL`.
    """
    return run_rows(_maturity_rows, _Dates, as_days(trade_date), tenor).date


@jit
def _maturity_rows(rows: Floats, out: Floats, _: Statuses) -> None:
    for i in range(len(rows)):
        trade, tenor = rows[i]
        if is_date(trade) and trade >= FIRST_SEMIANNUAL_ROLL and 0.0 <= tenor <= 100.0 and (4.0 * tenor) % 1.0 == 0.0:
            out[i, 0] = twentieth(_latest_month(int(trade), 6) + int(12.0 * tenor) + 3)


def is_imm_date(date: ArrayLike) -> NDArray[np.bool_]:
    """Whether it is the 20th of March, June, September or December."""
    days = as_days(date)
    return np.asarray(run_rows(_imm_rows, _Dates, days).date == days)


@jit
def _imm_rows(rows: Floats, out: Floats, _: Statuses) -> None:
    for i in range(len(rows)):
        if is_date(rows[i, 0]):
            out[i, 0] = twentieth(_latest_month(int(rows[i, 0]), 3))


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
