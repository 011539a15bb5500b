"""Each model's parameters from implied volatilities. `atm` and `put25` are total volatilities, σ√τ.

A delta and its own volatility fix the strike, so a fit matches prices at known strikes.
"""

import math

from obligor._jit import jit
from obligor._normal import hazard, log_cdf
from obligor._roots import best, is_open, narrow, open_bracket
from obligor.options._black import D1_AT_25_DELTA, log_strike, time_value, total_vol
from obligor.options._compound import LIMIT_W, compound_value, distance_at, equity
from obligor.options._models import guarded, ruin_value

EXACT = 1e-7  # a Newton step this short leaves an error of 1e-14
_MATCHED = 1e-13  # a relative error in price that is down to rounding


@jit
def match_atm(atm: float, w: float, rho: float, d2: float, tolerance: float) -> tuple[float, float]:
    """From the guess `d2`: a distance next to the one that prices the 50-delta option, and the Newton step left."""
    k = log_strike(0.0, atm)
    target = time_value(k, atm)
    low, high = -math.inf, math.inf
    for _ in range(100):
        value, slope = compound_value(k, d2, w, rho)
        if math.isnan(value):
            break
        step = (target - value) / slope
        if abs(step) < tolerance * max(1.0, abs(d2)) and abs(value - target) < tolerance * target:
            return d2, step
        if abs(value - target) < _MATCHED * target:  # next to no debt: the price hardly depends on d2
            return d2, 0.0
        low, high = (d2, high) if value > target else (low, d2)
        d2 = guarded(d2, step, low, high, 1.0 + 0.5 * abs(d2))
    return math.nan, math.nan


@jit
def _excess_vol(d2: float, w: float) -> float:
    """Equity's instantaneous σ_E√T less w, which is N(d2) over equity."""
    return math.exp(log_cdf(d2) - equity(d2, w)[0])


@jit
def guess_distance(excess: float, w: float) -> float:
    """The d2 that has this `_excess_vol`."""
    d2 = math.log1p(w / excess) / w - 0.5 * w  # with riskless debt
    for _ in range(30):
        log_equity, vol, _ = equity(d2, w)
        gap = log_cdf(d2) - log_equity - math.log(excess)
        longest = 1.0 + abs(d2)
        d2 += min(max(gap / (vol - hazard(-d2)), -longest), longest)
        if abs(gap) < 1e-4:
            break
    return d2


@jit
def fit_merton(atm: float, put25: float, rho: float, limit_d2: float) -> tuple[float, float]:
    """d2 and w for a skew under the ceiling.

    Among the firms that match `atm`, skew falls almost in a straight line from the ceiling at w = 0 to nothing at
    the w of a firm with no debt. So search on w, and match `atm` at each step.
    """
    k = log_strike(D1_AT_25_DELTA, put25)
    target, unlevered = time_value(k, put25), atm / rho
    steepest = compound_value(k, limit_d2, LIMIT_W, rho)[0] / target - 1.0
    if steepest <= 0.0:  # at the ceiling, to rounding
        return limit_d2, LIMIT_W
    low, high = 0.0, unlevered
    # The last two points on the curve of error against w, at first its ends.
    w1, error1, w2, error2 = 0.0, steepest, unlevered, time_value(k, atm) / target - 1.0
    w = unlevered * error1 / (error1 - error2)
    # The instantaneous volatility is off the implied one by a factor that changes slowly with w.
    factor = _excess_vol(limit_d2, LIMIT_W) / unlevered
    d2, tolerance = guess_distance(factor * (unlevered - w), w), 0.03
    for _ in range(100):
        d2, step = match_atm(atm, w, rho, d2, tolerance)
        value, slope = compound_value(k, d2, w, rho)
        d2, error = d2 + step, (value + slope * step) / target - 1.0
        if tolerance > EXACT and step * step > abs(error):  # too rough to trust the error's sign
            tolerance = EXACT
            continue
        low, high = (w, high) if error > 0.0 else (low, w)
        # Inverse quadratic interpolation.
        secant = (w - w1) / (error - error1)
        bend = (secant - (w1 - w2) / (error1 - error2)) / (error - error2)
        move = -error * (secant - bend * error1)
        settled = max(1e-10 * min(w, unlevered - w), 1e-13 * unlevered)
        if not abs(error) > _MATCHED or abs(move) < settled or high - low < settled:
            break
        trial = guarded(w, move, low, high, unlevered)
        reached = _excess_vol(d2, w) / (unlevered - w)
        trend = (reached / factor) ** min(max((trial - w) / (w - w1), -1.0), 1.0)
        w, w1, error1, w2, error2, factor = trial, w, error, w1, error1, reached
        d2, tolerance = guess_distance(factor * trend * (unlevered - w), w), max(EXACT, min(abs(error), 0.03))
    return d2, w


@jit
def fit_anchored(atm: float, rho: float, cover: float) -> tuple[float, float]:
    """d2 and w of the firm whose equity is `cover` discounted debts."""
    k, log_cover = log_strike(0.0, atm), math.log(cover)
    target = time_value(k, atm)
    high = math.log(atm / rho)
    y = high - math.log1p(1.0 / cover)  # ln w, first as if the debt were riskless
    low, last_y, last_gap = -math.inf, math.nan, math.nan
    d2 = w = math.inf
    for _ in range(100):
        w = math.exp(y)
        d2 = distance_at(log_cover - y, w, math.inf)
        gap = math.log(compound_value(k, d2, w, rho)[0] / target)
        low, high = (low, y) if gap > 0.0 else (y, high)
        slope = (gap - last_gap) / (y - last_y)
        step = -gap / slope if 0.0 < slope < math.inf else -gap
        if not abs(gap) > _MATCHED or high - low < 1e-14 or abs(step) < 1e-14:
            break
        last_y, last_gap = y, gap
        y = guarded(y, step, low, high, 8.0)
    return d2, w


@jit
def most_jumps(atm: float) -> float:
    """The λτ that explains the 50-delta option with no diffusion at all."""
    k = log_strike(0.0, atm)
    return k - math.log1p(-time_value(k, atm))


@jit
def fit_ruin(atm: float, put25: float) -> tuple[float, float]:
    """λτ and the diffusion's σ√τ, for a skew under that of `most_jumps`."""
    k = log_strike(D1_AT_25_DELTA, put25)
    target, most = time_value(k, put25), most_jumps(atm)
    search = open_bracket(0.0, time_value(k, atm) / target - 1.0, most, ruin_value(k, most, 0.0) / target - 1.0)
    while is_open(search, 1e-16 * most):
        error = ruin_value(k, search.trial, _diffusion(atm, search.trial)) / target - 1.0
        search = narrow(search, error, 1e-16 * most)
    jumps = best(search)[0]
    return jumps, _diffusion(atm, jumps)


@jit
def _diffusion(atm: float, jumps: float) -> float:
    """The σ√τ that makes up the rest of the 50-delta option's price."""
    k = log_strike(0.0, atm)
    rest = time_value(k, atm) - ruin_value(k, jumps, 0.0)
    return total_vol(k - jumps, rest) if rest > 0.0 else 0.0
