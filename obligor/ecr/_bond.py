"""A bond as the spread equation sees it: its duration and its equity beta at any spread."""

import math
from typing import NamedTuple

from numpy.typing import ArrayLike

from obligor._jit import inline, jit
from obligor._rows import Floats, is_positive
from obligor._simd import exp, log
from obligor.ecr._betas import BP, Alphas, floored, is_curve, saturation

_SERIES_END = 0.1  # up to which four terms of Bernoulli's series are exact to rounding


class BondTerms(NamedTuple):
    """A `duration`, which is held fixed; or a `coupon` and `maturity`, from which it follows at each spread.

    `rate` is the flat riskless rate under the spread. Without it the bond's yield is that of a par bond.
    """

    duration: ArrayLike | None = None
    coupon: ArrayLike | None = None
    maturity: ArrayLike | None = None
    coupon_frequency: ArrayLike = 2
    rate: ArrayLike | None = None


class Bond(NamedTuple):
    spread: float  # today's, as a decimal
    alpha4: float
    alpha5: float
    alpha6: float
    alpha7: float
    beta_floor: float
    maturity: float  # of the last payment; with no coupon, this is the duration at every spread
    coupon: float  # each payment, per unit of face value
    payments: float
    period: float
    rate: float


def bond_inputs(
    oas_bp: ArrayLike, terms: BondTerms, alphas: Alphas, beta_floor: ArrayLike | None
) -> tuple[ArrayLike | None, ...]:
    """The start of a row, as `read_bond` takes it."""
    return oas_bp, *terms, *alphas.filled()[3:], alphas.floor(beta_floor)


@jit
def read_bond(row: Floats) -> tuple[Bond, bool]:
    """The bond in the first eleven inputs of a row, and whether they are valid."""
    oas_bp, duration, coupon, maturity, frequency, rate, a4, a5, a6, a7, floor = row[:11]
    spread = oas_bp * BP
    valid = math.isfinite(spread) and 0.0 <= floor < math.inf
    is_fixed = math.isnan(coupon) or math.isnan(maturity)
    if is_fixed or coupon == 0.0:
        duration = duration if is_fixed else maturity
        bond = Bond(spread, a4, a5, a6, a7, floor, duration, 0.0, 1.0, 1.0, 0.0)
        return bond, valid and is_positive(duration) and is_curve(a4, a5 + a7 * duration, a6)
    if math.isnan(rate):
        rate = frequency * math.log1p(coupon / frequency) - spread  # priced at par
    # Dates count back from maturity, and a coupon due within rounding error of today has been paid.
    payments = max(1.0, -((1e-9 - maturity * frequency) // 1.0))
    bond = Bond(spread, a4, a5, a6, a7, floor, maturity, coupon / frequency, payments, 1.0 / frequency, rate)
    valid = valid and is_positive(maturity) and is_positive(frequency) and 0.0 <= coupon < math.inf
    # Duration falls as the spread widens, so the speed is lowest at one end or the other.
    longest = duration_at(bond, min(spread, 0.0)) if a7 < 0.0 else maturity
    valid = valid and a5 >= 0.0 and is_curve(a4, a5 + a7 * longest, a6)
    return bond, valid and math.isfinite(rate)


@jit
def duration_at(bond: Bond, spread: float) -> float:
    return bond.maturity if bond.coupon == 0.0 else _worth_and_duration(bond, spread)[1]


@jit
def log_price(bond: Bond, spread: float) -> float:
    """With accrued interest, at a flat, continuously compounded yield."""
    bond_yield = bond.rate + spread
    if bond.coupon == 0.0:
        return -bond_yield * bond.maturity
    worth, _ = _worth_and_duration(bond, spread)
    return math.log(worth) - bond_yield * (bond.maturity if bond_yield < 0.0 else _first_payment(bond))


@jit
def stiffness(bond: Bond, spread: float) -> float:
    """D / β: the fall in log equity that widens the spread by one unit."""
    duration = duration_at(bond, spread)
    curve = bond.alpha4 * saturation((bond.alpha5 + bond.alpha7 * duration) * spread, bond.alpha6)
    return duration / floored(curve, bond.beta_floor * duration, spread)


@inline
def power_at_zero(bond: Bond) -> float:
    """Near a spread of zero the equity beta goes as this power of it. Under 1, equity can take the spread to zero."""
    return bond.alpha6 if bond.beta_floor == 0.0 or (bond.alpha6 < 1.0 and bond.alpha4 > 0.0) else 1.0


@inline
def stiffnesses(bond: Bond, spreads: Floats, out: Floats, scratch: Floats) -> None:
    """`stiffness` at each spread, in short loops that the compiler turns into vector instructions."""
    count = len(spreads)
    if bond.coupon == 0.0:
        for j in range(count):
            out[j] = bond.maturity
    else:
        for j in range(count):
            out[j] = _worth_and_duration(bond, spreads[j])[1]
    for j in range(count):
        x = (bond.alpha5 + bond.alpha7 * out[j]) * spreads[j]
        scratch[j] = _lost(x, exp(-x))
    for j in range(count):
        scratch[j] = log(scratch[j])
    for j in range(count):
        scratch[j] = bond.alpha4 * exp(bond.alpha6 * scratch[j])
    for j in range(count):
        out[j] /= floored(scratch[j], bond.beta_floor * out[j], spreads[j])


@inline
def _first_payment(bond: Bond) -> float:
    return bond.maturity - (bond.payments - 1.0) * bond.period


@inline
def _worth_and_duration(bond: Bond, spread: float) -> tuple[float, float]:
    """The worth is on the date of the first payment, or of the last if the yield is negative, so it cannot overflow."""
    bond_yield, n = bond.rate + spread, bond.payments
    x = abs(bond_yield) * bond.period
    x = 1e-200 if x < 1e-200 else x
    step, span = exp(-x), exp((1.0 - n) * x)  # the discounts over one period, and from the first payment to the last
    # The coupons are a geometric series.
    one, every = _lost(x, step), _lost(n * x, step * span)
    annuity = every / one
    # In periods, from the coupon that is worth most to the coupons' mean time.
    near_zero = 0.5 * (n - 1.0) + _reciprocal_excess(x) - n * _reciprocal_excess(n * x)
    offset = bond.period * (near_zero if n * x < _SERIES_END else step * (annuity - n * span) / every)
    coupons = bond.coupon * annuity
    coupon_time = bond.maturity - offset if bond_yield < 0.0 else _first_payment(bond) + offset
    principal = 1.0 if bond_yield < 0.0 else span
    worth = coupons + principal
    return worth, (coupons * coupon_time + principal * bond.maturity) / worth


@inline
def _lost(x: float, kept: float) -> float:
    """1 - exp(-x), given exp(-x). Near zero that cancels, and comes from the series."""
    return x / (1.0 + x * (0.5 + _reciprocal_excess(x))) if x < _SERIES_END else 1.0 - kept


@inline
def _reciprocal_excess(x: float) -> float:
    """1 / (exp(x) - 1) - 1 / x + 1/2, by Bernoulli's series."""
    u = x * x
    return x * (1 / 12 - u * (1 / 720 - u * (1 / 30_240 - u * (1 / 1_209_600))))
