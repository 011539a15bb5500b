"""A bond as the spread equation sees it: its duration and its equity beta at any spread."""

import math
from typing import NamedTuple

from obligor._jit import jit
from obligor._rows import Floats, is_positive
from obligor.ecr._betas import BP, is_curve, saturation


class Bond(NamedTuple):
    spread: float  # today's, as a decimal
    alpha4: float
    alpha5: float
    alpha6: float
    alpha7: float
    maturity: float  # of the last payment; with no coupon, this is the duration at every spread
    coupon: float  # each payment, per unit of face value
    payments: float
    period: float
    rate: float


@jit
def read_bond(row: Floats) -> tuple[Bond, bool]:
    """The bond in the first ten inputs of a row, and whether they are valid."""
    oas_bp, duration, coupon, maturity, frequency, rate, a4, a5, a6, a7 = row[:10]
    spread = oas_bp * BP
    if math.isnan(coupon) or math.isnan(maturity):
        bond = Bond(spread, a4, a5, a6, a7, duration, 0.0, 1.0, 1.0, 0.0)
        return bond, math.isfinite(spread) and is_positive(duration) and is_curve(a4, a5 + a7 * duration, a6)
    if math.isnan(rate):
        rate = frequency * math.log1p(coupon / frequency) - spread  # priced at par
    # Dates count back from maturity, and a coupon due within rounding error of today has been paid.
    payments = max(1.0, -((1e-9 - maturity * frequency) // 1.0))
    bond = Bond(spread, a4, a5, a6, a7, maturity, coupon / frequency, payments, 1.0 / frequency, rate)
    valid = is_positive(maturity) and is_positive(frequency) and 0.0 <= coupon < math.inf
    # Duration falls as the spread widens, so the speed is lowest at one end or the other.
    valid = valid and a5 >= 0.0 and is_curve(a4, a5 + a7 * duration_at(bond, min(spread, 0.0)), a6)
    return bond, valid and math.isfinite(spread) and math.isfinite(rate)


@jit
def duration_at(bond: Bond, spread: float) -> float:
    return bond.maturity if bond.coupon == 0.0 else log_price_and_duration(bond, spread)[1]


@jit
def equity_beta(bond: Bond, spread: float, duration: float) -> float:
    return bond.alpha4 * saturation((bond.alpha5 + bond.alpha7 * duration) * spread, bond.alpha6)


@jit
def stiffness(bond: Bond, spread: float) -> float:
    """D / β: the fall in log equity that widens the spread by one unit."""
    duration = duration_at(bond, spread)
    return duration / equity_beta(bond, spread, duration)


@jit
def log_price_and_duration(bond: Bond, spread: float) -> tuple[float, float]:
    """With accrued interest, at a flat, continuously compounded yield. The coupons are a geometric series."""
    bond_yield, n = bond.rate + spread, bond.payments
    if bond.coupon == 0.0:
        return -bond_yield * bond.maturity, bond.maturity
    x = abs(bond_yield) * bond.period
    one, every = -math.expm1(-x), -math.expm1(-n * x)
    coupons = bond.coupon * (every / one if x > 1e-200 else n)
    if n * x < 1e-2:
        offset = 0.5 * (n - 1.0) - x * (n * n - 1.0) / 12.0 * (1.0 - x * x * (n * n + 1.0) / 60.0)
    else:
        offset = (1.0 - one) / one - n * (1.0 - every) / every
    offset *= bond.period  # from the coupon that is worth most to the coupons' mean time
    if bond_yield < 0.0:
        return math.log1p(coupons) - bond_yield * bond.maturity, bond.maturity - offset * coupons / (1.0 + coupons)
    first = bond.maturity - (n - 1.0) * bond.period
    principal = math.exp(-(n - 1.0) * x)
    value = coupons + principal
    return math.log(value) - bond_yield * first, (coupons * (first + offset) + principal * bond.maturity) / value
