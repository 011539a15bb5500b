"""What either model says an option is worth, and its volatility at a given delta."""

import math
from typing import NamedTuple

from obligor._jit import jit
from obligor._normal import pdf
from obligor.options._black import log_strike, time_value
from obligor.options._compound import compound_value


class Stock(NamedTuple):
    """The stock's law up to one expiry: a Merton firm's equity, or a jump to ruin where `rho` is NaN."""

    risk: float  # d2, or λτ
    vol: float  # σ√T of the assets, or σ√τ of the diffusion
    rho: float  # √(τ/T)


@jit
def ruin_value(k: float, jumps: float, u: float) -> float:
    """(10) as a time value, with `jumps` = λτ where the paper prints λ. The call is Black's at a lower strike."""
    shifted = k - jumps
    diffusion = time_value(shifted, u) if u > 0.0 else 0.0
    if k < 0.0:
        return diffusion - math.exp(k) * math.expm1(-jumps)
    return diffusion - math.expm1(min(shifted, 0.0))


@jit
def model_value(stock: Stock, k: float) -> float:
    if math.isnan(stock.rho):
        return ruin_value(k, stock.risk, stock.vol)
    return compound_value(k, stock.risk, stock.vol, stock.rho)[0]


@jit
def guarded(point: float, step: float, low: float, high: float, longest: float) -> float:
    """Where a Newton or secant step leads, cut to `longest`; the bracket's middle if it would leave the bracket."""
    trial = point + min(max(step, -longest), longest)
    if low < trial < high and not math.isnan(step):
        return trial
    return min(max(0.5 * (low + high), point - longest), point + longest)


@jit
def vol_at_delta(stock: Stock, d1: float, guess: float) -> float:
    """The implied σ√τ of the option that has this d1 at its own implied volatility. NaN if it does not settle.

    There is only one, as d1 falls with the strike in any smile free of arbitrage (Fukasawa 2012).
    """
    y, low, high = math.log(guess), -math.inf, math.inf
    last_y = last_gap = math.nan
    for _ in range(100):
        u = math.exp(y)
        k = log_strike(d1, u)
        black = time_value(k, u)
        # The model's volatility at this strike less u, to first order and as a share of u.
        gap = math.log(model_value(stock, k) / black) * black / (u * pdf(d1))
        if math.isnan(gap):
            break
        low, high = (y, high) if gap > 0.0 else (low, y)
        slope = (gap - last_gap) / (y - last_y)
        step = -gap / slope if -math.inf < slope < 0.0 else gap
        if abs(gap) < 1e-13 or (abs(step) < 1e-9 and abs(gap) < 1e-8):
            return math.exp(y + step)
        last_y, last_gap = y, gap
        y = guarded(y, step, low, high, 1.0)
    return math.nan
