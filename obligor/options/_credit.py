"""A default probability and a spread from the 50- and 25-delta implied volatilities."""

import math
from dataclasses import dataclass
from typing import ClassVar

from numpy.typing import ArrayLike

from obligor._jit import jit
from obligor._normal import cdf, log_cdf
from obligor._rows import Floats, Rows, Statuses, choice_codes, is_positive, run_rows, store
from obligor._status import Status
from obligor.input_warnings import warn_of_units
from obligor.merton._claims import log_debt, log_sum
from obligor.options._black import D1_AT_25_DELTA, log_strike, time_value
from obligor.options._compound import LIMIT_W
from obligor.options._fit import EXACT, fit_anchored, fit_merton, fit_ruin, guess_distance, match_atm, most_jumps
from obligor.options._models import Stock, model_value, vol_at_delta

MODELS = ("merton", "merton_anchored", "jump_to_ruin")
FITS = ("exact", "skew_capped")
_MERTON, _ANCHORED, _RUIN = range(3)
_FIT, _ASSET_VOL, _LEVERAGE, _MAX_SKEW, _MODEL_SKEW, _INTENSITY, _DIFFUSION, _PD, _SPREAD, _FIXED_SPREAD = range(10)
_FLAT = 1e-8  # a skew under this share of the volatility is rounding
_TOLERANCE = 1e-9  # on the prices that a fit must give back


@dataclass(frozen=True)
class ImpliedCredit(Rows):
    """A field that the row's model does not have is NaN."""

    fit: Floats  # a position in FITS
    asset_vol: Floats
    pv_leverage: Floats  # discounted face value of debt over asset value
    max_skew: Floats  # the steepest skew that `merton` or `jump_to_ruin` has at this `atm_vol`
    model_skew: Floats  # the fitted model's own 25-delta volatility less `atm_vol`
    default_intensity: Floats
    diffusion_vol: Floats
    pd_risk_neutral: Floats
    spread_bp: Floats
    fixed_recovery_spread_bp: Floats

    DIAGNOSTICS: ClassVar = ("max_skew",)


def implied_credit(
    atm_vol: ArrayLike,
    put25_vol: ArrayLike | None = None,
    *,
    option_expiry: ArrayLike = 1 / 6,
    maturity: ArrayLike = 5.0,
    recovery: ArrayLike = 0.4,
    model: ArrayLike = "merton",
    equity: ArrayLike | None = None,
    debt: ArrayLike | None = None,
    rate: ArrayLike | None = None,
) -> ImpliedCredit:
    """Fit one of `MODELS` to the implied volatilities of the 50- and 25-delta puts.

    `merton_anchored` takes `equity`, `debt` (face value) and `rate` in place of `put25_vol`. A skew above `merton`'s
    ceiling is `skew_capped`: the probability is that of the limit, and there is no asset volatility, leverage or
    `spread_bp`.
    """
    warn_of_units(atm_vol=atm_vol, rate=rate)
    terms = option_expiry, maturity, recovery, choice_codes(model, MODELS), equity, debt, rate
    return run_rows(_credit_rows, ImpliedCredit, atm_vol, put25_vol, *terms, chunk=256)


@jit
def _credit_rows(rows: Floats, out: Floats, status: Statuses) -> None:
    for i in range(len(rows)):
        atm_vol, put25_vol, expiry, maturity, recovery, model, equity, debt, rate = rows[i]
        valid = is_positive(atm_vol) and is_positive(expiry) and is_positive(maturity) and 0.0 <= recovery <= 1.0
        if model == _ANCHORED:
            valid = valid and is_positive(equity) and 0.0 <= debt < math.inf and math.isfinite(rate)
        else:
            valid = valid and is_positive(put25_vol) and model in (_MERTON, _RUIN)
        root_time = math.sqrt(expiry)
        atm, put25 = atm_vol * root_time, put25_vol * root_time
        if not valid:
            status[i] = Status.INVALID_INPUT
        elif model != _RUIN and expiry >= maturity:
            status[i] = Status.EXPIRY_AFTER_MATURITY
        elif model != _ANCHORED and put25 - atm <= _FLAT * atm:
            status[i] = Status.INVERTED_SKEW if put25 - atm < -_FLAT * atm else Status.FLAT_SKEW
        elif not 1e-5 < atm < 20.0:
            status[i] = Status.OUT_OF_RANGE
        elif model == _MERTON:
            status[i] = _merton(out[i], atm, put25, expiry, maturity, recovery)
        elif model == _RUIN:
            status[i] = _ruin(out[i], atm, put25, expiry, maturity, recovery)
        else:
            cover = equity / debt * math.exp(rate * maturity)
            status[i] = _anchored(out[i], atm, cover, expiry, maturity, recovery)


@jit
def _merton(out: Floats, atm: float, put25: float, expiry: float, maturity: float, recovery: float) -> Status:
    rho = math.sqrt(expiry / maturity)
    # First the ceiling: the skew of the firm with no asset volatility left.
    d2, step = match_atm(atm, LIMIT_W, rho, guess_distance(atm / rho, LIMIT_W), EXACT)
    d2, w = d2 + step, LIMIT_W
    steepest = vol_at_delta(Stock(d2, w, rho), D1_AT_25_DELTA, atm * (1.0 + 0.33 * min(atm, rho)))
    if put25 < steepest:
        d2, w = fit_merton(atm, put25, rho, d2)
    firm = Stock(d2, w, rho)
    matched = _prices(firm, 0.0, atm) and (w == LIMIT_W or _prices(firm, D1_AT_25_DELTA, put25))
    if math.isnan(steepest) or not matched:
        return Status.NOT_CONVERGED
    store(out, ((steepest - atm) / math.sqrt(expiry), (min(put25, steepest) - atm) / math.sqrt(expiry)), _MAX_SKEW)
    _store_firm(out, d2, w, maturity, recovery)
    return Status.OK


@jit
def _anchored(out: Floats, atm: float, cover: float, expiry: float, maturity: float, recovery: float) -> Status:
    if cover == math.inf:  # no debt
        store(out, (0.0, atm / math.sqrt(expiry), 0.0, math.nan, 0.0, math.nan, math.nan, 0.0, 0.0, 0.0), _FIT)
        return Status.OK
    if not cover > 1e-20:
        return Status.OUT_OF_RANGE
    rho = math.sqrt(expiry / maturity)
    d2, w = fit_anchored(atm, rho, cover)
    firm = Stock(d2, w, rho)
    put25 = vol_at_delta(firm, D1_AT_25_DELTA, atm)
    if math.isnan(put25) or not _prices(firm, 0.0, atm):
        return Status.NOT_CONVERGED
    out[_MODEL_SKEW] = max(put25 - atm, 0.0) / math.sqrt(expiry)
    _store_firm(out, d2, w, maturity, recovery)
    return Status.OK


@jit
def _ruin(out: Floats, atm: float, put25: float, expiry: float, maturity: float, recovery: float) -> Status:
    root_time = math.sqrt(expiry)
    steepest = vol_at_delta(Stock(most_jumps(atm), 0.0, math.nan), D1_AT_25_DELTA, 2.0 * atm)
    out[_MAX_SKEW] = (steepest - atm) / root_time
    if put25 >= steepest:
        return Status.SKEW_TOO_STEEP
    jumps, diffusion = fit_ruin(atm, put25)
    stock = Stock(jumps, diffusion, math.nan)
    if not (_prices(stock, 0.0, atm) and _prices(stock, D1_AT_25_DELTA, put25)):
        return Status.NOT_CONVERGED
    log_survival = -jumps / expiry * maturity
    pd = -math.expm1(log_survival)
    spread_bp = _fixed_recovery_spread_bp(pd, log_survival, maturity, recovery)
    out[_FIT], out[_MODEL_SKEW] = 0.0, (put25 - atm) / root_time
    store(out, (jumps / expiry, diffusion / root_time, pd, spread_bp, spread_bp), _INTENSITY)
    return Status.OK


@jit
def _prices(stock: Stock, d1: float, u: float) -> bool:
    """Whether the model gives back the price of the option with this d1 and total volatility."""
    k = log_strike(d1, u)
    return abs(model_value(stock, k) / time_value(k, u) - 1.0) < _TOLERANCE


@jit
def _store_firm(out: Floats, d2: float, w: float, maturity: float, recovery: float) -> None:
    out[_FIT], out[_PD] = w == LIMIT_W, cdf(-d2)
    out[_FIXED_SPREAD] = _fixed_recovery_spread_bp(out[_PD], log_cdf(d2), maturity, recovery)
    if w != LIMIT_W:
        out[_ASSET_VOL], out[_LEVERAGE] = w / math.sqrt(maturity), math.exp(-w * (d2 + 0.5 * w))
        out[_SPREAD] = abs(log_debt(d2, w, 1.0)) * 1e4 / maturity


@jit
def _fixed_recovery_spread_bp(pd: float, log_survival: float, maturity: float, recovery: float) -> float:
    """(12), with the digits kept at both ends."""
    if pd < 0.5:
        return abs(math.log1p((recovery - 1.0) * pd)) * 1e4 / maturity
    return abs(log_sum(math.log(recovery), math.log1p(-recovery) + log_survival)) * 1e4 / maturity
