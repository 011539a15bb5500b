"""Yields and durations of a firm's bonds, from which its debt maturity is taken: Bao and Pan, section 4.1."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from obligor._jit import jit
from obligor._rows import Floats, Rows, Statuses, is_positive, run_rows, store
from obligor._status import Status
from obligor.bonds._legs import MAX_PAYMENTS, schedule, solve_spread


@dataclass(frozen=True)
class BondYield(Rows):
    bond_yield: Floats
    duration: Floats


def bond_yield(clean_price: ArrayLike, maturity: ArrayLike, coupon: ArrayLike, frequency: ArrayLike = 2) -> BondYield:
    """The continuously compounded yield of a price per 100, and Macaulay's duration at that yield."""
    return run_rows(_yield_rows, BondYield, clean_price, maturity, coupon, frequency)


@jit
def _yield_rows(rows: Floats, out: Floats, status: Statuses) -> None:
    scratch = np.empty(MAX_PAYMENTS + 1)
    for i in range(len(rows)):
        clean_price, maturity, coupon, frequency = rows[i]
        period = 1.0 / frequency if coupon > 0.0 else maturity
        valid = is_positive(clean_price) and is_positive(period) and 0.0 <= coupon < math.inf
        if not (valid and 0.0 < maturity <= MAX_PAYMENTS * period):
            status[i] = Status.INVALID_INPUT
            continue
        count, first = schedule(maturity, period)
        for j in range(count):
            scratch[j] = coupon * period
        scratch[count - 1] += 1.0
        price = clean_price / 100.0 + coupon * max(0.0, period - first)
        log_ratio = math.log(price / (1.0 + count * coupon * period))
        store(out[i], solve_spread(scratch[:count], first, period, log_ratio))
        if math.isnan(out[i, 0]):
            status[i] = Status.NOT_CONVERGED
