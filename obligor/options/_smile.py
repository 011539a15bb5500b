"""Option prices and implied volatilities from a model's parameters."""

import math
from dataclasses import dataclass

from numpy.typing import ArrayLike

from obligor._jit import jit
from obligor._normal import cdf, quantile
from obligor._rows import Floats, Rows, Statuses, is_positive, run_rows, store
from obligor._status import Status
from obligor.options._black import log_strike, time_value, total_vol
from obligor.options._compound import LIMIT_W, distance_at, equity
from obligor.options._models import Stock, model_value, vol_at_delta


@dataclass(frozen=True)
class Smile(Rows):
    """European options. Prices are per unit of the stock's price, less any dividends due before the expiry."""

    moneyness: Floats  # strike over forward
    put_delta: Floats  # N(-d1) at the option's own implied volatility
    implied_vol: Floats
    put_price: Floats
    call_price: Floats


def merton_smile(
    *,
    moneyness: ArrayLike | None = None,
    put_delta: ArrayLike | None = None,
    asset_vol: ArrayLike | None = None,
    pv_leverage: ArrayLike | None = None,
    equity_over_pv_debt: ArrayLike | None = None,
    pd_risk_neutral: ArrayLike | None = None,
    option_expiry: ArrayLike = 1 / 6,
    maturity: ArrayLike = 5.0,
) -> Smile:
    """Options on a Merton firm's equity, each at either a `moneyness` or a `put_delta`.

    The firm is `asset_vol` with `pv_leverage` or with `equity_over_pv_debt`; or `pd_risk_neutral` alone, for the
    limit that a `skew_capped` fit returns.
    """
    firm = maturity, asset_vol, pv_leverage, equity_over_pv_debt, pd_risk_neutral
    return run_rows(_smile_rows, Smile, moneyness, put_delta, option_expiry, None, *firm, chunk=256)


def jump_to_ruin_smile(
    default_intensity: ArrayLike,
    diffusion_vol: ArrayLike,
    *,
    moneyness: ArrayLike | None = None,
    put_delta: ArrayLike | None = None,
    option_expiry: ArrayLike = 1 / 6,
) -> Smile:
    """Options on a stock that diffuses until it jumps to zero, each at either a `moneyness` or a `put_delta`."""
    stock = default_intensity, None, diffusion_vol, None, None, None
    return run_rows(_smile_rows, Smile, moneyness, put_delta, option_expiry, *stock, chunk=256)


@jit
def _smile_rows(rows: Floats, out: Floats, status: Statuses) -> None:
    for i in range(len(rows)):
        moneyness, delta, expiry, intensity, maturity, vol, leverage, cover, pd = rows[i]
        if math.isnan(maturity):
            stock = Stock(intensity * expiry, vol * math.sqrt(expiry), math.nan)
            valid = 0.0 <= intensity < math.inf and is_positive(vol)
        else:
            stock = _firm(vol, leverage, cover, pd, expiry, maturity)
            valid = is_positive(maturity) and not math.isnan(stock.risk)
        by_strike = math.isnan(delta)
        placed = is_positive(moneyness) if by_strike else 0.0 < delta < 1.0 and math.isnan(moneyness)
        if not (valid and placed and is_positive(expiry)):
            status[i] = Status.INVALID_INPUT
            continue
        if expiry >= maturity:
            status[i] = Status.EXPIRY_AFTER_MATURITY
            continue
        if by_strike:
            k = math.log(moneyness)
        else:
            guess = stock.vol + stock.risk if math.isnan(stock.rho) else equity(stock.risk, stock.vol)[1] * stock.rho
            k = log_strike(-quantile(delta), vol_at_delta(stock, -quantile(delta), min(guess, 3.0)))
        value = model_value(stock, k)
        u = total_vol(k, value)
        own_delta = cdf(k / u - 0.5 * u)
        if not (u > 1e-6 and abs(time_value(k, u) / value - 1.0) < 1e-8):  # the price is at a bound, to rounding
            status[i] = Status.OUT_OF_RANGE
        elif abs(own_delta / delta - 1.0) > 1e-7:
            status[i] = Status.NOT_CONVERGED
        point = (moneyness, own_delta) if by_strike else (math.exp(k), delta)
        store(out[i], point)
        store(out[i], (u / math.sqrt(expiry), value + max(math.expm1(k), 0.0), value - min(math.expm1(k), 0.0)), 2)


@jit
def _firm(asset_vol: float, leverage: float, cover: float, pd: float, expiry: float, maturity: float) -> Stock:
    """Its `risk` is NaN unless the arguments describe exactly one firm."""
    w, rho = asset_vol * math.sqrt(maturity), math.sqrt(expiry / maturity)
    if math.isnan(leverage) + math.isnan(cover) + math.isnan(pd) == 2:
        if math.isnan(asset_vol) and 0.0 < pd < 1.0:
            return Stock(-quantile(pd), LIMIT_W, rho)
        if is_positive(w) and (leverage == 0.0 or cover == math.inf):
            return Stock(0.0, w * rho, math.nan)  # with no debt the stock is lognormal
        if is_positive(w) and is_positive(leverage):
            return Stock(-math.log(leverage) / w - 0.5 * w, w, rho)
        if is_positive(w) and is_positive(cover):
            return Stock(distance_at(math.log(cover / w), w, math.inf), w, rho)
    return Stock(math.nan, w, rho)
