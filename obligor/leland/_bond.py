"""The price and yield spread of one of the firm's bonds, (18) and (38), in the units of `_claims`."""

import math

from obligor._jit import jit
from obligor._roots import best, is_open, narrow, open_bracket
from obligor.leland._claims import riskless_bond
from obligor.leland._differences import exp_difference, exp_second_difference
from obligor.leland._passage import differences, log_survival


@jit
def price_and_spread(z: float, nu: float, rate: float, coupon: float, recovery: float) -> tuple[float, float]:
    """Of a bond with one unit of time to run. The spread is NaN if the bond is worth nothing."""
    k = differences(z, nu, 0.0, rate)
    loss = coupon * k.od.real + k.o.real - recovery * k.d.real
    price = riskless_bond(coupon, rate) - loss
    if loss > price:
        annuity = max(0.0, exp_difference(0.0, -rate) - k.od.real)
        price = coupon * annuity + math.exp(log_survival(z, nu) - rate) + recovery * k.d.real
    if not price > 0.0:
        return price, math.nan
    # The first-order spread, doubled until the root is passed.
    low, f_low = 0.0, -loss
    high = loss / abs(_fall_per_spread(coupon, rate, 0.0))
    if abs(high) < 1e-16:
        return price, high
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
    return price, spread if abs(residual) <= 1e-9 * min(abs(loss), price + abs(coupon)) else math.nan


@jit
def _fall_per_spread(coupon: float, rate: float, spread: float) -> float:
    return coupon * exp_second_difference(0.0, -rate, -rate - spread) + exp_difference(-rate, -rate - spread)


@jit
def _excess(coupon: float, rate: float, spread: float, loss: float, price: float) -> float:
    """The price less the promised flows at this spread, from whichever of loss and price has more digits."""
    if loss > price:
        return price - riskless_bond(coupon, rate + spread)
    return spread * _fall_per_spread(coupon, rate, spread) - loss
