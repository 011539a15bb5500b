"""Hazard curves: one flat hazard from each quote's maturity to the next, so that every quote reprices."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from obligor._dates import DAYS_A_YEAR, as_days
from obligor._groups import Indices
from obligor._jit import jit
from obligor._rows import Floats, Rows, Statuses, run_rows, store
from obligor._status import Status
from obligor._threads import parallel_map
from obligor.cds._legs import check_contract, lay_out, legs, new_pieces, solve_hazard
from obligor.rates._curve import FORWARD, INTEGRAL, START, ZeroCurve, discounting, integral, step_at

_CURVES_A_TASK = 256
_TRADE, _MATURITY, _RECOVERY, _RATE, _COUPON_BP, _UPFRONT = range(6)  # a quote's columns


@dataclass(frozen=True)
class CurvePoints(Rows):
    maturity: Floats  # in years
    hazard_rate: Floats  # just before the date
    survival: Floats
    pd_risk_neutral: Floats
    par_spread_bp: Floats
    risky_annuity: Floats


@dataclass(frozen=True)
class HazardCurves:
    """The public fields have an entry for each quote. A curve's quotes share the status of the first to fail."""

    status: Statuses
    hazard_rate: Floats  # up to the quote's maturity. NaN from a quote that fails onward
    upfront_bound: Floats  # the nearest that a hazard gives, for a quote that none gives
    lowest_spread_bp: Floats  # the par spread at a hazard of zero, for a quote that needs a negative one
    _starts: Indices
    _quotes: Floats
    _steps: Floats  # a row for each quote
    _rates: Floats

    def at(self, curve: ArrayLike, date: ArrayLike) -> CurvePoints:
        """Each curve, by its position, at a maturity date. The last hazard continues past the last quote."""
        kernel = partial(_point_rows, self._starts, self._quotes, self._steps, self.status, self._rates)
        return run_rows(kernel, CurvePoints, curve, as_days(date))


def bootstrap(
    trade_date: ArrayLike,
    maturity_date: ArrayLike,
    coupon_bp: ArrayLike,
    upfront: ArrayLike = 0.0,
    *,
    recovery: ArrayLike = 0.4,
    rate: ArrayLike | None = None,
    zero_curve: ZeroCurve | None = None,
    lengths: ArrayLike | None = None,
) -> HazardCurves:
    """Curves from contracts and their upfronts. A par spread is a `coupon_bp` with no upfront.

    A quoted spread is no par spread: `convert` it to an upfront first. `lengths` counts the quotes of each curve, which
    stand together in order of maturity and share their trade date, recovery and rate; by default there is one curve.
    """
    flat, rates = discounting(rate, zero_curve)
    columns = as_days(trade_date), as_days(maturity_date), recovery, flat, coupon_bp, upfront
    quotes = np.column_stack(np.broadcast_arrays(*(np.array(column, np.float64, ndmin=1) for column in columns)))
    starts = np.append(0, np.cumsum(np.array([len(quotes)] if lengths is None else lengths, np.int64)))
    if quotes.shape[1] != len(columns) or starts[-1] != len(quotes) or (np.diff(starts) <= 0).any():
        raise ValueError("expected lists of quotes, and positive lengths that add up to their number")
    status = np.zeros(len(quotes), np.uint8)
    steps, bounds = np.full((len(quotes), 3), np.nan), np.full((len(quotes), 2), np.nan)
    parallel_map(
        lambda i: _bootstrap_curves(starts[i : i + _CURVES_A_TASK + 1], quotes, rates, steps, bounds, status),
        range(0, len(starts) - 1, _CURVES_A_TASK),
    )
    return HazardCurves(status, steps[:, FORWARD].copy(), bounds[:, 0], bounds[:, 1], starts, quotes, steps, rates)


@jit
def _bootstrap_curves(
    starts: Indices, quotes: Floats, rates: Floats, steps: Floats, bounds: Floats, status: Statuses
) -> None:
    pieces = new_pieces(len(rates) + np.diff(starts).max())
    for curve in range(len(starts) - 1):
        first, last = starts[curve], starts[curve + 1]
        time = total = 0.0
        for j in range(first, last):
            trade, maturity, recovery, rate, coupon_bp, upfront = quotes[j]
            found = check_contract(trade, maturity, recovery, rate)
            shared = trade == quotes[first, _TRADE] and recovery == quotes[first, _RECOVERY]
            in_order = j == first or maturity > quotes[j - 1, _MATURITY]
            priced = 0.0 <= coupon_bp < math.inf and math.isfinite(upfront)
            if not (shared and rate == quotes[first, _RATE] and in_order and priced):
                found = Status.INVALID_INPUT
            if found == Status.OK:
                steps[j, START], steps[j, INTEGRAL] = time, total
                contract = lay_out(int(trade), int(maturity), rate, rates, steps[first : j + 1], pieces)
                steps[j, FORWARD], bound = solve_hazard(contract, pieces, 1.0 - recovery, coupon_bp / 1e4, upfront)
                bounds[j, 0] = bound
                if bound > upfront and j > first:
                    protection, annuity = legs(contract, pieces, 0.0)
                    found, bounds[j, 1] = Status.NEGATIVE_HAZARD, 1e4 * (1.0 - recovery) * protection / annuity
                elif math.isnan(steps[j, FORWARD]):
                    found = Status.NOT_CONVERGED if math.isnan(bound) else Status.UPFRONT_OUT_OF_BOUNDS
            if found != Status.OK:
                for k in range(first, last):
                    status[k] = found
                break
            time = (maturity - trade) / DAYS_A_YEAR
            total += steps[j, FORWARD] * (time - steps[j, START])


@jit
def _point_rows(
    starts: Indices,
    quotes: Floats,
    steps: Floats,
    fits: Statuses,
    rates: Floats,
    rows: Floats,
    out: Floats,
    status: Statuses,
) -> None:
    pieces = new_pieces(len(rates) + len(steps))
    for i in range(len(rows)):
        curve, maturity = rows[i]
        if not (0 <= curve < len(starts) - 1 and curve == int(curve)):
            status[i] = Status.INVALID_INPUT
            continue
        first, last = starts[int(curve)], starts[int(curve) + 1]
        trade, _, recovery, rate, _, _ = quotes[first]
        status[i] = fits[first]
        if status[i] == Status.OK:
            status[i] = check_contract(trade, maturity, recovery, rate)
        if status[i] != Status.OK:
            continue
        hazards, years = steps[first:last], (maturity - trade) / DAYS_A_YEAR
        protection, annuity = legs(lay_out(int(trade), int(maturity), rate, rates, hazards, pieces), pieces, math.nan)
        hazard, total = hazards[step_at(hazards, years - 0.5 / DAYS_A_YEAR, 0), FORWARD], integral(hazards, years, 0)
        par_spread_bp = 1e4 * (1.0 - recovery) * protection / annuity
        store(out[i], (years, hazard, math.exp(-total), -math.expm1(-total), par_spread_bp, annuity))
