"""One listed option's implied volatility and delta, from the stock's price."""

import math
from dataclasses import dataclass
from typing import ClassVar

from numpy.typing import ArrayLike

from obligor._jit import jit
from obligor._normal import cdf
from obligor._rows import Floats, Rows, Statuses, is_positive, run_rows, store
from obligor._status import Status
from obligor.options._implied_vol import early_exercise, total_vol_of_price


@dataclass(frozen=True)
class OptionVol(Rows):
    DIAGNOSTICS: ClassVar[tuple[str, ...]] = ("lowest_price", "highest_price")

    implied_vol: Floats
    delta: Floats  # to the stock's price; negative for a put
    forward: Floats
    lowest_price: Floats  # the option's value with no volatility
    highest_price: Floats


def option_vol(
    price: ArrayLike,
    strike: ArrayLike,
    is_call: ArrayLike,
    *,
    spot: ArrayLike,
    option_expiry: ArrayLike,
    rate: ArrayLike,
    dividend_yield: ArrayLike = 0.0,
    is_american: ArrayLike = False,
) -> OptionVol:
    """The Black-Scholes volatility and delta, or PRICE_OUT_OF_BOUNDS. Dividends are a continuous yield."""
    terms = spot, option_expiry, rate, dividend_yield, is_american
    return run_rows(_option_rows, OptionVol, price, strike, is_call, *terms, chunk=1024)


@jit
def _option_rows(rows: Floats, out: Floats, status: Statuses) -> None:
    for i in range(len(rows)):
        price, strike, is_call, spot, expiry, rate, dividends, is_american = rows[i]
        growth, side = (rate - dividends) * expiry, 2.0 * is_call - 1.0
        forward, discount = spot * math.exp(growth), math.exp(-rate * expiry)
        valid = is_positive(strike) and is_positive(forward) and is_positive(expiry) and math.isfinite(price)
        if not (valid and is_call in (0, 1) and is_american in (0, 1)):
            status[i] = Status.INVALID_INPUT
            continue
        lowest, highest = discount * max(side * (forward - strike), 0.0), discount * (forward if is_call else strike)
        if is_american:
            lowest, highest = max(lowest, side * (spot - strike)), max(highest, spot if is_call else strike)
        u = total_vol_of_price(price, strike, side, forward, rate * expiry, spot if is_american else math.nan)
        k = math.log(strike / forward)
        delta = side * cdf(side * (0.5 * u - k / u))
        if math.isnan(u):
            status[i] = Status.PRICE_OUT_OF_BOUNDS
        elif is_american:
            delta += early_exercise(k, u, side, rate * expiry, growth)[1]
        store(out[i], (u / math.sqrt(expiry), delta * math.exp(-dividends * expiry), forward, lowest, highest))
