"""The asset volatility that gives a default probability or a spread."""

import math
from dataclasses import dataclass
from typing import ClassVar

from numpy.typing import ArrayLike

from obligor._jit import jit
from obligor._normal import cdf, quantile
from obligor._roots import best, is_open, narrow, open_bracket
from obligor._rows import Floats, Rows, Statuses, is_positive, run_rows, store
from obligor._status import Status
from obligor.input_warnings import warn_of_units
from obligor.merton._claims import credit_figures, has_valid_terms, log_debt, physical_shift, recovery_cap

_LOWEST_W, _HIGHEST_W = 1e-13, 1e4


@dataclass(frozen=True)
class ImpliedAssetVol(Rows):
    asset_vol: Floats
    dd_risk_neutral: Floats
    dd_physical: Floats
    pd_risk_neutral: Floats
    pd_physical: Floats
    spread_bp: Floats
    ambiguous: Floats  # 1 where a lower volatility gives the same target, else 0
    lowest_target: Floats  # with NO_SOLUTION, the least probability or spread that any volatility gives

    DIAGNOSTICS: ClassVar = ("lowest_target",)


def implied_asset_vol(
    leverage: ArrayLike,
    rate: ArrayLike,
    *,
    pd_physical: ArrayLike | None = None,
    spread_bp: ArrayLike | None = None,
    maturity: ArrayLike = 1.0,
    payout_rate: ArrayLike = 0.0,
    asset_risk_premium: ArrayLike | None = None,
    recovery: ArrayLike | None = None,
) -> ImpliedAssetVol:
    """The highest asset volatility that gives `pd_physical` or `spread_bp`; each row takes exactly one of the two.

    `leverage` is face value of debt over asset value. The other arguments are those of `calibrate`.
    """
    warn_of_units(rate=rate, payout_rate=payout_rate)
    terms = leverage, rate, maturity, payout_rate, asset_risk_premium, recovery
    return run_rows(_implied_rows, ImpliedAssetVol, pd_physical, spread_bp, *terms, chunk=1024)


@jit
def _implied_rows(rows: Floats, out: Floats, status: Statuses) -> None:
    for i in range(len(rows)):
        pd, spread_bp, leverage, rate, maturity, payout, premium, recovery = rows[i]
        from_pd = math.isnan(spread_bp)
        valid = 0.0 < pd < 1.0 if from_pd else is_positive(spread_bp) and math.isnan(pd)
        if not (valid and leverage > 0.0 and has_valid_terms(leverage, rate, maturity, payout, premium, recovery)):
            status[i] = Status.INVALID_INPUT
            continue
        x = (rate - payout) * maturity - math.log(leverage)
        if not from_pd:
            w, ambiguous, lowest = _match_spread(x, spread_bp * maturity / 1e4, recovery_cap(recovery))
            lowest *= 1e4 / maturity
        elif math.isnan(premium):
            w, ambiguous, lowest = _match_pd(x, pd, physical_shift(premium, 1.0, maturity))
        else:
            w, ambiguous, lowest = _match_pd(x + premium * maturity, pd, 0.0)
        if math.isnan(w):
            status[i], out[i, 7] = Status.NO_SOLUTION, lowest
            continue
        asset_vol = w / math.sqrt(maturity)
        figures = credit_figures(x / w - 0.5 * w, asset_vol, maturity, premium, recovery, 1.0)
        if not abs((figures[3] / pd if from_pd else figures[4] / spread_bp) - 1.0) < 1e-9:
            status[i] = Status.NOT_CONVERGED
        out[i, 0], out[i, 6] = asset_vol, ambiguous
        store(out[i], figures[:5], 1)


@jit
def _match_pd(x: float, pd: float, shift: float) -> tuple[float, bool, float]:
    """w with N(w/2 - x/w - shift) = pd, a quadratic; whether it has two roots; and the lowest pd if it has none."""
    z = -quantile(pd) - shift
    discriminant = z * z + 2.0 * x
    if x <= 0.0 and (z >= 0.0 or discriminant < 0.0):
        return math.nan, False, cdf(math.sqrt(-2.0 * x) - shift)
    root = math.sqrt(discriminant)
    return root - z if z <= 0.0 else 2.0 * x / (root + z), x < 0.0, math.nan


@jit
def _loss(x: float, w: float, cap: float) -> float:
    """Spread times maturity."""
    return -log_debt(x / w - 0.5 * w, w, cap)


@jit
def _match_spread(x: float, loss: float, cap: float) -> tuple[float, bool, float]:
    """As `_match_pd`, for spread times maturity."""
    still = 0.0 if x > 0.0 else _loss(x, _LOWEST_W, cap)
    peak, trough = _turning_points(x, cap)
    low, high, ambiguous, lowest = _LOWEST_W, _HIGHEST_W, False, still
    if not math.isnan(trough):
        at_trough = _loss(x, trough, cap)
        lowest = min(still, at_trough)
        if loss >= at_trough:
            low, ambiguous = trough, loss < max(still, _loss(x, peak, cap))
        else:
            high = trough
    if loss <= lowest:
        return math.nan, False, lowest
    # In logarithms, as both the volatility and the loss span many orders of magnitude.
    search = open_bracket(
        math.log(low), math.log(_loss(x, low, cap) / loss), math.log(high), math.log(_loss(x, high, cap) / loss)
    )
    while is_open(search, 1e-15):
        search = narrow(search, math.log(_loss(x, math.exp(search.trial), cap) / loss), 1e-15)
    return math.exp(best(search)[0]), ambiguous, math.nan


@jit
def _turning_points(x: float, cap: float) -> tuple[float, float]:
    """The w at which the spread peaks and the higher one at which it bottoms out. NaN where it only rises.

    A firm under water gains from volatility at first, if recovery is capped: it may yet climb out of default.
    """
    if x >= 0.0 or cap == 1.0:
        return math.nan, math.nan
    if cap == 0.0:
        return _LOWEST_W, math.sqrt(-2.0 * x)
    # The spread falls where g = ln(u) + slope u + level > 0, with u = -d1 / w. That is concave in u.
    log_cap = math.log(cap)
    slope = log_cap * (log_cap - 2.0 * x) / (-2.0 * x)
    level = math.log1p(-cap) - 0.5 * log_cap + 0.5 * slope
    top = -math.log(-slope) if slope < 0.0 else max(0.0, -level) + 1.0  # ln(u) where g is highest, or past its root
    g_top = top + slope * math.exp(top) + level
    if g_top <= 0.0:
        return math.nan, math.nan
    trough = _root_of_g(slope, level, -745.0, top)
    peak = _root_of_g(slope, level, top, 700.0) if slope < 0.0 else 700.0
    return max(_LOWEST_W, math.sqrt(-x / (math.exp(peak) + 0.5))), math.sqrt(-x / (math.exp(trough) + 0.5))


@jit
def _root_of_g(slope: float, level: float, a: float, b: float) -> float:
    search = open_bracket(a, a + slope * math.exp(a) + level, b, b + slope * math.exp(b) + level)
    while is_open(search, 1e-12):
        search = narrow(search, search.trial + slope * math.exp(search.trial) + level, 1e-12)
    return best(search)[0]
