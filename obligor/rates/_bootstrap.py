"""Zero rates from par yields or swap rates: one flat forward rate for each quote, so that it is worth par."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from obligor._jit import jit
from obligor._roots import best, is_open, narrow, open_bracket
from obligor._rows import Floats, Statuses
from obligor._status import Status
from obligor.rates._curve import FORWARD, INTEGRAL, START, ZeroCurve, integral

_WIDEST_FORWARD = 5.0


@dataclass(frozen=True)
class ZeroRates:
    """A curve for each day. With the quotes of only one day, the days' axis is left out."""

    status: Statuses  # by day: NO_SOLUTION where no forward rate prices a quote at par
    maturities: Floats  # as they were given
    rates: Floats  # by day and maturity. NaN where there is no quote, and from a quote that fails onward

    def curve(self, day: int = 0) -> ZeroCurve:
        """Raises ValueError for a day that has no curve."""
        if (status := Status(self.status.reshape(-1)[day])) != Status.OK:
            raise ValueError(f"the day has no curve: {status.name}")
        rates = np.atleast_2d(self.rates)[day]
        return ZeroCurve(self.maturities[~np.isnan(rates)], rates[~np.isnan(rates)])


def bootstrap(maturities: ArrayLike, par_rates: ArrayLike, *, frequency: int = 2, basis: float = 365.0) -> ZeroRates:
    """`par_rates` has one decimal for each maturity, or a row of them for each day. NaN is a missing quote.

    The defaults suit the US Treasury's par yields. For swaps give the fixed leg's payments a year, and a `basis` of 360
    if it accrues by act/360. Payments fall whole periods before maturity, and a quote with one earns simple interest.
    """
    times, quotes = np.array(maturities, np.float64), np.array(par_rates, np.float64)
    if times.ndim != 1 or quotes.ndim not in (1, 2) or quotes.shape[-1] != len(times):
        raise ValueError("expected a par rate for each maturity, or a row of them for each day")
    order = np.argsort(times)
    if not ((np.diff(times[order], prepend=0.0) > 0.0).all() and (times <= 100.0).all()):
        raise ValueError("maturities must be above 0 and at most 100, and each may appear only once")
    if not (1 <= frequency <= 12 and basis > 0.0):
        raise ValueError("frequency must be from 1 to 12, and basis positive")
    coupons = np.ascontiguousarray(np.atleast_2d(quotes)[:, order]) * (365.0 / basis)
    rates, status = np.full(coupons.shape, np.nan), np.zeros(len(coupons), np.uint8)
    _bootstrap_days(times[order], coupons, 1.0 / frequency, rates, status)
    return ZeroRates(status.reshape(quotes.shape[:-1]), times, rates[:, np.argsort(order)].reshape(quotes.shape))


@jit
def _bootstrap_days(times: Floats, coupons: Floats, period: float, rates: Floats, status: Statuses) -> None:
    steps = np.zeros((len(times) + 1, 3))
    for day in range(len(coupons)):
        count = 0
        for j in range(len(times)):
            if math.isnan(coupons[day, j]):
                continue
            forward = _par_forward(steps[: count + 1], times[j], coupons[day, j], period)
            if math.isnan(forward):
                status[day] = Status.NO_SOLUTION
                break
            total = steps[count, INTEGRAL] + forward * (times[j] - steps[count, START])
            steps[count, FORWARD], rates[day, j] = forward, total / times[j]
            count += 1
            steps[count, START], steps[count, INTEGRAL] = times[j], total
        if count == 0 and status[day] == Status.OK:
            status[day] = Status.TOO_FEW_OBSERVATIONS


@jit
def _par_forward(steps: Floats, maturity: float, coupon: float, period: float) -> float:
    """The forward rate of the last step at which the bond is worth par, or NaN."""
    start, at_start = steps[-1, START], math.exp(-steps[-1, INTEGRAL])
    count = max(1, math.ceil(maturity / period - 1e-9))
    owed, waits, values, later = 1.0, np.empty(count), np.empty(count), 0
    for k in range(count):
        time = maturity - k * period
        payment = coupon * min(period, time) + (1.0 if k == 0 else 0.0)
        if time > start:
            waits[later], values[later] = time - start, payment * at_start
            later += 1
        else:
            owed -= payment * math.exp(-integral(steps[:-1], time, 0))
    waits, values = waits[:later], values[:later]
    # The forward rate is near the coupon on any real curve, so look there first.
    for reach in (0.02, 0.3, _WIDEST_FORWARD):
        low, high = coupon - reach, coupon + reach
        search = open_bracket(low, _value(values, waits, low) - owed, high, _value(values, waits, high) - owed)
        while is_open(search, 1e-16):
            search = narrow(search, _value(values, waits, search.trial) - owed, 1e-16)
        forward, error = best(search)
        if abs(error) < 1e-13 * abs(owed):
            return forward
    return math.nan


@jit
def _value(values: Floats, waits: Floats, forward: float) -> float:
    total = 0.0
    for k in range(len(values)):
        total += values[k] * math.exp(-forward * waits[k])
    return total
