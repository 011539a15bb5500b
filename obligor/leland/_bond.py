"""The price and yield spread of one of the firm's bonds, (18) and (38), in the units of `_claims`."""

import math

from obligor._jit import jit
from obligor._roots import best, is_open, narrow, open_bracket
from obligor._rows import Floats
from obligor.leland._claims import riskless_bond
from obligor.leland._differences import NEAR, exp_difference, exp_second_difference
from obligor.leland._passage import differences, log_survival


@jit
def price_and_spread(z: float, nu: float, rate: float, coupon: float, recovery: float) -> tuple[float, float]:
    """Of a bond with one unit of time to run. The spread is NaN if the bond is worth nothing."""
    k = differences(z, nu, 0.0, rate, NEAR)
    loss = coupon * k.od.value + k.o.value - recovery * k.d.value
    price = riskless_bond(coupon, rate) - loss
    if loss > price:
        annuity = max(0.0, exp_difference(0.0, -rate) - k.od.value)
        price = coupon * annuity + math.exp(log_survival(z, nu) - rate) + recovery * k.d.value
    return price, _yield_spread(coupon, rate, loss, price)


@jit
def bootstrap(maturities: Floats, spreads: Floats, rate: float, coupon: float, forwards: Floats) -> None:
    """Fill `forwards` with the spread for each period that reprices the bond due at its end, as far as one does.

    Time is in years here. Losses are carried in place of prices, which keeps the digits of tiny spreads.
    """
    start = accrued = lost_coupons = 0.0  # `accrued` is the integral of the forward spread up to `start`
    for k in range(len(maturities)):
        end = maturities[k]
        period = end - start
        riskless, discount = math.exp(-rate * start), math.exp(-rate * start - accrued)
        bond = riskless_bond(coupon * period, rate * period)
        loss = spreads[k] * end * _fall_per_spread(coupon * end, rate * end, spreads[k] * end)
        loss = (loss - lost_coupons + riskless * math.expm1(-accrued) * bond) / discount
        if not (bond - loss) * discount > 1e-8:  # what is left of the price would be mostly rounding
            return
        spread = _yield_spread(coupon * period, rate * period, loss, bond - loss)
        forwards[k] = spread / period
        fall = spread * exp_second_difference(0.0, -rate * period, -rate * period - spread)
        earlier = -riskless * math.expm1(-accrued) * exp_difference(0.0, -rate * period)
        lost_coupons += coupon * period * (earlier + discount * fall)
        start, accrued = end, accrued + spread


@jit
def _yield_spread(coupon: float, rate: float, loss: float, price: float) -> float:
    if not price > 0.0:
        return math.nan
    # The first-order spread, doubled until the root is passed.
    low, f_low = 0.0, -loss
    high = loss / abs(_fall_per_spread(coupon, rate, 0.0))
    if abs(high) < 1e-16:
        return high
    high = min(max(high, -1.0), 1.0)
    for _ in range(1000):
        f_high = _excess(coupon, rate, high, loss, price)
        if not f_high * math.copysign(1.0, loss) < 0.0:
            break
        low, f_low, high = high, f_high, 2.0 * high
    tolerance = 1e-15 * abs(high)
    search = open_bracket(low, f_low, high, f_high)
    while is_open(search, tolerance):
        search = narrow(search, _excess(coupon, rate, search.trial, loss, price), tolerance)
    spread, residual = best(search)
    return spread if abs(residual) <= 1e-9 * min(abs(loss), price + abs(coupon)) else math.nan


@jit
def _fall_per_spread(coupon: float, rate: float, spread: float) -> float:
    return coupon * exp_second_difference(0.0, -rate, -rate - spread) + exp_difference(-rate, -rate - spread)


@jit
def _excess(coupon: float, rate: float, spread: float, loss: float, price: float) -> float:
    """The price less the promised flows at this spread, from whichever of loss and price has more digits."""
    if loss > price:
        return price - riskless_bond(coupon, rate + spread)
    return spread * _fall_per_spread(coupon, rate, spread) - loss
