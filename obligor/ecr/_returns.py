"""A bond's return from one date to another, beside that of a government bond with the same cash flows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from obligor._dates import DAYS_A_YEAR, as_days, is_date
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
    position,
)
from obligor.bonds._discounting import rate_for
from obligor.bonds._spread import _discount
from obligor.rates._curve import ZeroCurve, integral


@dataclass(frozen=True)
class BondReturns(Rows):
    z_spread_bp: Floats  # at the start
    spread_duration: Floats  # at the start
    bond_return: Floats  # simple, less the riskless return
    government_return: Floats  # the same
    riskless_return: Floats  # of a bill from the start to the end


def bond_returns(
    start_date: ArrayLike,
    end_date: ArrayLike,
    start_price: ArrayLike,
    end_price: ArrayLike,
    maturity_date: ArrayLike,
    coupon: ArrayLike,
    curves: Sequence[ZeroCurve],
    start_curve: ArrayLike,
    end_curve: ArrayLike,
    *,
    coupon_frequency: ArrayLike = 2,
    day_count: ArrayLike = "30/360",
    issue_date: ArrayLike | None = None,
) -> BondReturns:
    """Prices are clean, and dates and terms as `bonds.bond_spread` takes them. Each date has its place in `curves`.

    A coupon paid on the way earns the start's forward rate until the end. A bond due by the end is MATURED.
    """
    steps = np.full((len(curves), max((len(curve.steps) for curve in curves), default=1), 3), np.inf)
    for place, curve in enumerate(curves):
        steps[place, : len(curve.steps)] = curve.steps  # a step that starts at infinity is never reached
    dates = map(as_days, (start_date, end_date, maturity_date, issue_date))
    terms = coupon, coupon_frequency, choice_codes(day_count, DAY_COUNTS)
    return run_rows(
        partial(_return_rows, steps), BondReturns, *dates, *terms, start_price, end_price, start_curve, end_curve
    )


@jit
def _return_rows(curves: Floats, rows: Floats, out: Floats, status: Statuses) -> None:
    amounts, years, periods, values = np.empty(MAX_FLOWS), np.empty(MAX_FLOWS), np.empty(MAX_FLOWS), np.empty(MAX_FLOWS)
    for i in range(len(rows)):
        status[i] = _check(rows[i], len(curves))
        if status[i] != Status.OK:
            continue
        start, end, maturity, issue, coupon, frequency, day_count, start_price, end_price, first, last = rows[i]
        issued = NO_ISSUE_DATE if math.isnan(issue) else int(issue)
        bond = bond_terms(int(maturity), coupon, int(frequency or 2.0), day_count == 1.0, issued)
        count = cash_flows(bond, int(start), int(maturity), 100.0, amounts, years, periods)
        _discount(curves[int(first)], amounts, years, count, values)
        dirty, government = start_price + position(bond, int(start))[2], values[:count].sum()
        spread, duration, _ = rate_for(values, years, count, math.log(dirty), 0.0)

        held = (end - start) / DAYS_A_YEAR
        riskless, paid, government_at_end = math.expm1(integral(curves[int(first)], held, 0)), 0.0, 0.0
        for k in range(count):
            if years[k] <= held:
                paid += values[k] * (1.0 + riskless)
            else:
                government_at_end += amounts[k] * math.exp(-integral(curves[int(last)], years[k] - held, 0))
        bond_return = (end_price + position(bond, int(end))[2] + paid) / dirty - 1.0
        government_return = (government_at_end + paid) / government - 1.0
        store(out[i], (1e4 * spread, duration, bond_return - riskless, government_return - riskless, riskless))
        if math.isnan(spread + government_return):
            status[i] = Status.NOT_CONVERGED


@jit
def _check(row: Floats, curves: int) -> Status:
    start, end, maturity, issue, coupon, frequency, day_count, start_price, end_price, first, last = row
    valid = is_date(start) and is_date(end) and is_date(maturity) and start < end and maturity - start <= LONGEST_LIFE
    valid &= math.isnan(issue) or (is_date(issue) and issue <= start)
    valid &= frequency in (1.0, 2.0, 3.0, 4.0, 6.0, 12.0) or (frequency == 0.0 and coupon == 0.0)
    valid &= (
        0.0 <= coupon < math.inf and day_count in (0.0, 1.0) and is_positive(start_price) and is_positive(end_price)
    )
    if not (valid and 0.0 <= first < curves and 0.0 <= last < curves):
        return Status.INVALID_INPUT
    return Status.OK if end < maturity else Status.MATURED
