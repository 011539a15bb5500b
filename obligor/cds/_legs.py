"""The two legs of a standard contract, and the hazard rate that gives a quote.

A contract's life is cut into pieces on which both the forward rate and the hazard are flat, so that each integral has
a closed form. Hazard curves are `steps`, as zero curves are. A hazard of NaN marks the one that is being solved for.
"""

import math
from typing import NamedTuple

import numpy as np

from obligor._dates import DAYS_A_YEAR, is_date, next_weekday
from obligor._jit import inline, jit
from obligor._minimum import deepen, open_dip
from obligor._roots import Bracket, best, is_open, narrow
from obligor._rows import Floats
from obligor._status import Status
from obligor.cds._schedule import LONGEST_TERM, accrual_month, cash_settlement_date, twentieth
from obligor.rates._curve import FORWARD, START, integral, step_at

_LENGTH, _FORWARD, _HAZARD, _ACCRUED, _COUPON = range(5)  # a piece's columns; the last two are for a coupon of 1
_PREMIUM_DAYS = 360.0
_SERIES = tuple((-1.0) ** n / math.factorial(n + 2) for n in range(10))
_CERTAIN_DEFAULT = 1e12  # a hazard at which a contract is worth its limit, to rounding


class Contract(NamedTuple):
    pieces: int
    to_settlement: float  # one over the discount factor of the cash settlement date
    accrued: float  # for a coupon of 1


@jit
def check_contract(trade: float, maturity: float, recovery: float, rate: float) -> Status:
    valid = is_date(trade) and is_date(maturity) and maturity - trade <= LONGEST_TERM
    if not (valid and 0.0 <= recovery < 1.0 and math.isfinite(rate)):
        return Status.INVALID_INPUT
    return Status.OK if trade < maturity else Status.MATURED


@jit
def new_pieces(nodes: int) -> Floats:
    """Room for any contract on curves with this many nodes in all."""
    return np.empty((LONGEST_TERM // 90 + nodes + 4, 5))


@jit
def unknown_flat_hazard() -> Floats:
    steps = np.zeros((1, 3))
    steps[0, FORWARD] = math.nan
    return steps


@jit
def lay_out(trade: int, maturity: int, rate: float, rates: Floats, hazards: Floats, pieces: Floats) -> Contract:
    """Writes the contract's pieces. Discounting is at `rate` plus the curve `rates`."""
    month = accrual_month(trade, maturity)
    first = start = next_weekday(twentieth(month))
    time, count, rate_step, hazard_step = 0.0, 0, 0, 0
    while start <= maturity:
        month += 3
        end = payment = next_weekday(twentieth(month))
        if end >= maturity:
            end, payment = maturity + 1, next_weekday(maturity)
        # A day's default is seen at its end, so a period is at risk until the eve of its accrual's end.
        stop, paid = (end - 1 - trade) / DAYS_A_YEAR, (payment - trade) / DAYS_A_YEAR
        while time < stop:
            rate_step, hazard_step = step_at(rates, time, rate_step), step_at(hazards, time, hazard_step)
            until = min(stop, _end_of(rates, rate_step), _end_of(hazards, hazard_step))
            pieces[count, _LENGTH], pieces[count, _COUPON] = until - time, 0.0
            pieces[count, _FORWARD] = rate + rates[rate_step, FORWARD]
            pieces[count, _HAZARD] = hazards[hazard_step, FORWARD]
            pieces[count, _ACCRUED] = (time * DAYS_A_YEAR + trade - start + 1.5) / _PREMIUM_DAYS  # ISDA adds half a day
            time, count = until, count + 1
        delay = rate * (paid - stop) + integral(rates, paid, rate_step) - integral(rates, stop, rate_step)
        pieces[count - 1, _COUPON] = (end - start) / _PREMIUM_DAYS * _decay(delay)[0]
        start = end
    settled = (cash_settlement_date(trade) - trade) / DAYS_A_YEAR
    return Contract(count, math.exp(rate * settled + integral(rates, settled, 0)), (trade + 1 - first) / _PREMIUM_DAYS)


@jit
def legs(contract: Contract, pieces: Floats, unknown: float) -> tuple[float, float]:
    """At cash settlement: the value of 1 paid at default, and the clean risky annuity."""
    weight, protection, premium = 1.0, 0.0, 0.0  # the weight is discount times survival
    for k in range(contract.pieces):
        length = pieces[k, _LENGTH]
        hazard = unknown if math.isnan(pieces[k, _HAZARD]) else pieces[k, _HAZARD]
        left, mean, moment = _decay((pieces[k, _FORWARD] + hazard) * length)
        accrual = pieces[k, _ACCRUED] * mean + length * (DAYS_A_YEAR / _PREMIUM_DAYS) * moment
        protection += weight * (hazard * length * mean)
        premium += weight * (hazard * length * accrual + left * pieces[k, _COUPON])
        weight *= left
    return protection * contract.to_settlement, premium * contract.to_settlement - contract.accrued


@jit
def solve_hazard(contract: Contract, pieces: Floats, loss: float, coupon: float, upfront: float) -> tuple[float, float]:
    """The lowest hazard at which the contract is worth `upfront`, and NaN.

    If there is none: NaN, and the nearest upfront that a hazard gives. Two NaNs if the solver fails.
    """
    protection, annuity = legs(contract, pieces, 0.0)
    at_zero = loss * protection - coupon * annuity - upfront
    scale = loss * protection + abs(coupon * annuity) + abs(upfront)
    if not at_zero < 0.0:
        return (0.0, math.nan) if at_zero <= 1e-14 * scale else (math.nan, at_zero + upfront)
    low, at_low, peak, at_peak = 0.0, at_zero, 0.0, at_zero
    high = min(max(-1.05 * at_zero / (loss * abs(annuity)), 1e-300), _CERTAIN_DEFAULT)
    at_high = _error(contract, pieces, loss, coupon, upfront, high)
    while at_high < 0.0:
        if at_high > at_peak:
            peak, at_peak = high, at_high
        if high < _CERTAIN_DEFAULT:
            low, at_low, high = high, at_high, 2.0 * high
            at_high = _error(contract, pieces, loss, coupon, upfront, high)
            continue
        # At a negative rate a late default is worth more than one at once, so the value has a hump.
        top = open_dip(0.5 * peak, peak, -at_peak, 2.0 * peak)
        while top.least > 0.0 and top.high - top.low > 1e-7 * peak:
            top = deepen(top, -_error(contract, pieces, loss, coupon, upfront, top.trial))
        if top.least > 0.0:
            return math.nan, upfront - top.least
        low, at_low, high, at_high = 0.0, at_zero, top.inner, -top.least
    # The value is nearly linear in the hazard, so the chord is a better first trial than the middle.
    chord = low - at_low * (high - low) / (at_high - at_low)
    search = Bracket(low, at_low, high, at_high, chord if low < chord < high else 0.5 * (low + high), 0)
    while is_open(search, 0.0) and abs(search.fa) > 1e-15 * scale:
        search = narrow(search, _error(contract, pieces, loss, coupon, upfront, search.trial), 0.0)
    hazard, error = best(search)
    return hazard if abs(error) <= 1e-11 * scale else math.nan, math.nan


@inline
def value_of_default_now(contract: Contract, pieces: Floats, loss: float, coupon: float) -> float:
    return float((loss - coupon * pieces[0, _ACCRUED]) * contract.to_settlement + coupon * contract.accrued)


@inline
def _error(contract: Contract, pieces: Floats, loss: float, coupon: float, upfront: float, hazard: float) -> float:
    protection, annuity = legs(contract, pieces, hazard)
    return loss * protection - coupon * annuity - upfront


@inline
def _end_of(steps: Floats, step: int) -> float:
    return float(steps[step + 1, START]) if step + 1 < len(steps) else math.inf


@inline
def _decay(x: float) -> tuple[float, float, float]:
    """exp(-x), and the integrals of exp(-x u) and of u exp(-x u) from 0 to 1. x may be zero or negative."""
    if abs(x) > 0.15:
        left = math.exp(-x)
        mean = (1.0 - left) / x
        return left, mean, (mean - left) / x
    c, square = _SERIES, x * x
    high = (c[4] + x * c[5]) + square * ((c[6] + x * c[7]) + square * (c[8] + x * c[9]))
    series = (c[0] + x * c[1]) + square * ((c[2] + x * c[3]) + square * high)  # (exp(-x) - 1 + x) / x²
    mean = 1.0 - x * series
    return 1.0 - x * mean, mean, mean - series
