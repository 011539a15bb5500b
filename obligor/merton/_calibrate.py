"""Asset value and volatility from equity and its volatility."""

import math
from dataclasses import dataclass

from numpy.typing import ArrayLike

from obligor._jit import jit
from obligor._normal import cdf_from_pdf, pdf
from obligor._rows import Floats, Rows, Statuses, choice_codes, is_positive, run_rows, store
from obligor._status import Status
from obligor.merton._claims import credit_figures, distance, has_valid_terms

METHODS = ("two_equation", "unlevered", "naive")
_TWO_EQUATION, _UNLEVERED, _NAIVE = range(3)


@dataclass(frozen=True)
class Calibration(Rows):
    asset_value: Floats
    asset_vol: Floats
    leverage: Floats
    dd_risk_neutral: Floats
    dd_physical: Floats
    pd_risk_neutral: Floats
    pd_physical: Floats
    spread_bp: Floats
    debt_value: Floats


def calibrate(
    equity: ArrayLike,
    equity_vol: ArrayLike,
    debt: ArrayLike,
    rate: ArrayLike,
    *,
    maturity: ArrayLike = 1.0,
    payout_rate: ArrayLike = 0.0,
    asset_risk_premium: ArrayLike | None = None,
    recovery: ArrayLike | None = None,
    method: ArrayLike = "two_equation",
) -> Calibration:
    """Each firm's assets and credit figures, from the market value of its equity and the face value of its debt.

    `asset_risk_premium` defaults to 0.2 times the asset volatility. With no `recovery` bondholders take the assets
    in default; otherwise they get at most that share of face value. `method` is one of `METHODS`.
    """
    terms = debt, rate, maturity, payout_rate, asset_risk_premium, recovery
    return run_rows(_calibrate_rows, Calibration, equity, equity_vol, *terms, choice_codes(method, METHODS))


@jit
def _calibrate_rows(rows: Floats, out: Floats, status: Statuses) -> None:
    for i in range(len(rows)):
        equity, equity_vol, debt, rate, maturity, payout, premium, recovery, method = rows[i]
        valid = is_positive(equity) and is_positive(equity_vol) and method in (_TWO_EQUATION, _UNLEVERED, _NAIVE)
        if not (valid and has_valid_terms(debt, rate, maturity, payout, premium, recovery)):
            status[i] = Status.INVALID_INPUT
            continue
        retention = 1.0 if payout == 0.0 else math.exp(-payout * maturity)
        if debt == 0.0:
            assets = equity / retention if method == _TWO_EQUATION else equity
            store(out[i], (assets, equity_vol, 0.0, math.nan, math.nan, 0.0, 0.0, 0.0, 0.0))
            continue
        discounted_debt = debt * math.exp(-rate * maturity)
        if not 1e-200 < equity / discounted_debt < 1e200:
            status[i] = Status.OUT_OF_RANGE
            continue
        if method == _TWO_EQUATION:
            root_time = math.sqrt(maturity)
            d2, w, cover = solve_distance(equity / discounted_debt, equity_vol * root_time)
            assets, asset_vol = cover * discounted_debt / retention, w / root_time
            if math.isnan(d2):
                status[i] = Status.NOT_CONVERGED
                continue
        else:
            assets = equity + debt
            asset_vol = _shortcut_vol(method, equity / assets, debt / assets, equity_vol)
            d2 = distance(math.log1p(equity / debt), asset_vol, rate, maturity, payout)
        store(out[i], (assets, asset_vol, debt / assets))
        store(out[i], credit_figures(d2, asset_vol, maturity, premium, recovery, discounted_debt), 3)


@jit
def _shortcut_vol(method: float, equity_share: float, leverage: float, equity_vol: float) -> float:
    unlevered = equity_share * equity_vol
    if method == _NAIVE:  # Bharath and Shumway (2008)
        return unlevered + leverage * (0.05 + 0.25 * equity_vol)
    # Feldhütter and Schaefer, section 2.2
    for limit, factor in ((0.25, 1.0), (0.35, 1.05), (0.45, 1.1), (0.55, 1.2), (0.75, 1.4)):
        if leverage <= limit:
            return unlevered * factor
    return unlevered * 1.8


@jit
def solve_distance(e: float, s: float) -> tuple[float, float, float]:
    """d2, σ√T and exp(x) of the firm whose equity is `e` discounted debts, with σ_E√T = `s`. NaN if it fails its check.

    The two equations reduce to f(d2) = ln((e + N(d2)) / N(d1)) - w d2 - w²/2 = 0, where w = s e / (e + N(d2)).
    This is Halley's method, kept inside a bracket.
    """
    # The start, riskless debt, is the upper bound. The lower one follows from N(d1) >= e / (1 + e).
    w = s * e / (1.0 + e)
    high = d2 = math.log1p(e) / w - 0.5 * w
    low = -math.inf
    for _ in range(200):
        density2 = pdf(d2)
        n2 = cdf_from_pdf(d2, density2)
        scale = 1.0 / (e + n2)
        w = s * e * scale
        d1 = d2 + w
        density1 = pdf(d1)
        n1 = cdf_from_pdf(d1, density1)
        if w > 1e-3 and e > 1e-3:
            log_cover = math.log((e + n2) / n1)
            noise = 1.0
        else:
            between = _mass_between(d2, w, n2, n1)
            log_cover = math.log1p((e - between) / n1)
            noise = (e + between) / n1
        f = log_cover - w * (d2 + 0.5 * w)
        a, h = density2 * scale, density1 / n1
        slope1 = 1.0 - w * a  # of d1
        slope = a - w - h * slope1 + w * a * d1
        if abs(f) <= 2e-13 * abs(slope) * max(1.0, abs(d2)) or abs(f) <= 1e-15 * min(noise, 1.0):
            return d2, w, (e + n2) / n1
        if f < 0.0:
            high = d2
        else:
            low = d2
        bend = w * a * (2.0 * a + d2)  # of w
        curvature = h * (d1 + h) * slope1 * slope1 - a * (d2 + a) - bend * (h + d1) + w * a * (1.0 + slope1)
        d2 -= f * slope / max(slope * slope - 0.5 * f * curvature, 0.5 * slope * slope)
        if not (low < d2 < high and d1 - d2 < 8.0 + w):
            if low == -math.inf:
                low = -math.sqrt(2.0 * math.log1p(1.0 / e)) - s
            d2 = 0.5 * (low + high) if high < 40.0 else math.sinh(0.5 * (math.asinh(low) + math.asinh(high)))
    return math.nan, math.nan, math.nan


@jit
def _mass_between(d2: float, w: float, n2: float, n1: float) -> float:
    """N(d2 + w) - N(d2), by a series about the midpoint where the difference would cancel."""
    middle = d2 + 0.5 * w
    if w * max(1.0, abs(middle)) > 0.02:
        return n1 - n2
    m2, w2 = middle * middle, w * w
    return w * pdf(middle) * (1.0 + w2 * ((m2 - 1.0) / 24.0 + w2 * (m2 * (m2 - 6.0) + 3.0) / 1920.0))
