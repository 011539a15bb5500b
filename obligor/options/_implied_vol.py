"""Implied volatilities of European and American options."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from obligor._jit import jit
from obligor._roots import best, is_open, narrow, open_bracket
from obligor._rows import Floats, Rows, Statuses, is_positive, run_rows, store
from obligor._status import Status
from obligor.options._black import time_value, total_vol

_STEPS = 200


@dataclass(frozen=True)
class ImpliedVol(Rows):
    implied_vol: Floats
    european_price: Floats  # the price less any premium for early exercise


def implied_vol(
    price: ArrayLike,
    strike: ArrayLike,
    is_call: ArrayLike,
    *,
    forward: ArrayLike,
    option_expiry: ArrayLike,
    rate: ArrayLike,
    american_spot: ArrayLike | None = None,
) -> ImpliedVol:
    """Black's implied volatility, or PRICE_OUT_OF_BOUNDS.

    Give the stock's price as `american_spot` for an option that can be exercised early. Dividends are then the
    continuous yield that leads from that price to the `forward`.
    """
    return run_rows(
        _vol_rows, ImpliedVol, price, strike, is_call, forward, option_expiry, rate, american_spot, chunk=64
    )


@jit
def _vol_rows(rows: Floats, out: Floats, status: Statuses) -> None:
    for i in range(len(rows)):
        price, strike, is_call, forward, expiry, rate, spot = rows[i]
        valid = is_positive(strike) and is_positive(forward) and is_positive(expiry) and math.isfinite(rate + price)
        if not (valid and is_call in (0, 1) and (math.isnan(spot) or is_positive(spot))):
            status[i] = Status.INVALID_INPUT
            continue
        side = 2.0 * is_call - 1.0
        u = total_vol_of_price(price, strike, side, forward, rate * expiry, spot)
        if math.isnan(u):
            status[i] = Status.PRICE_OUT_OF_BOUNDS
        elif not math.isnan(spot):
            intrinsic = max(side * (forward - strike) / forward, 0.0)
            price = forward * math.exp(-rate * expiry) * (intrinsic + time_value(math.log(strike / forward), u))
        store(out[i], (u / math.sqrt(expiry), price))


@jit
def total_vol_of_price(price: float, strike: float, side: float, forward: float, interest: float, spot: float) -> float:
    """σ√τ, or NaN. `side` is 1 for a call and -1 for a put, `interest` is rτ, and `spot` is NaN if it is European."""
    k, intrinsic = math.log(strike / forward), max(side * (forward - strike) / forward, 0.0)
    value = price / (forward * math.exp(-interest)) - intrinsic
    if not value > 1e-10 * intrinsic:  # below this share, the time value is the rounding error of the price
        return math.nan
    if math.isnan(spot):
        return total_vol(k, value)
    if price > side * (spot - strike) * (1.0 + 1e-10):
        return _american_vol(k, value, side, interest, math.log(forward / spot))
    return math.nan


@jit
def _american_vol(k: float, value: float, side: float, interest: float, growth: float) -> float:
    """The u at which the European time value and the premium add up to `value`."""
    high = total_vol(k, value)
    high = 8.0 if math.isnan(high) else high * (1.0 + 1e-6)
    low = 1e-3 * high
    errors = [time_value(k, u) + early_exercise(k, u, side, interest, growth)[0] - value for u in (low, high)]
    search = open_bracket(low, errors[0], high, errors[1])
    while is_open(search, 1e-11 * high):
        u = search.trial
        error = time_value(k, u) + early_exercise(k, u, side, interest, growth)[0] - value
        search = narrow(search, error, 1e-11 * high)
    u, error = best(search)
    return u if abs(error) < 1e-7 * value else math.nan


@jit
def early_exercise(k: float, u: float, side: float, interest: float, growth: float) -> tuple[float, float]:
    """American less European on one binomial tree, so that most of the tree's error cancels; and its delta.

    `interest` is rτ and `growth` is ln(forward / spot). The tree is of the forward, so its odds are always valid.
    """
    move = u / math.sqrt(_STEPS)
    rise, up, strike = math.exp(move), 1.0 / (1.0 + math.exp(move)), math.exp(k)
    level, european, american = np.empty(_STEPS + 1), np.empty(_STEPS + 1), np.empty(_STEPS + 1)
    for j in range(_STEPS + 1):
        level[j] = math.exp(move * (2 * j - _STEPS))
        european[j] = american[j] = max(side * (level[j] - strike), 0.0)
    delta = 0.0
    for step in range(_STEPS - 1, -1, -1):
        if step == 0:
            delta = (american[1] - american[0] - european[1] + european[0]) / (level[1] - level[0])
        left = 1.0 - step / _STEPS
        to_spot, to_expiry = math.exp(-growth * left), side * math.exp(interest * left)
        for j in range(step + 1):
            level[j] *= rise
            european[j] += up * (european[j + 1] - european[j])
            held = american[j] + up * (american[j + 1] - american[j])
            american[j] = max(held, to_expiry * (level[j] * to_spot - strike))
    return float(american[0] - european[0]), delta
