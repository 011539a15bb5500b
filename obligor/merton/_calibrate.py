"""Asset value and volatility from equity and its volatility."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from obligor._jit import jit
from obligor._rows import Floats, Rows, Statuses, choice_codes, is_positive, run_rows, store
from obligor._status import Status
from obligor.merton._claims import credit_figures, distance, has_valid_terms
from obligor.merton._solve import solve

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
    discounted_debt, e, s = np.full((3, len(rows)), np.nan)
    for i in range(len(rows)):
        equity, equity_vol, debt, rate, maturity, payout, premium, recovery, method = rows[i]
        valid = is_positive(equity) and is_positive(equity_vol) and 0 <= method <= _NAIVE and method == int(method)
        discounted_debt[i] = debt * math.exp(-rate * maturity)
        if not (valid and has_valid_terms(debt, rate, maturity, payout, premium, recovery)):
            status[i] = Status.INVALID_INPUT
        elif not 1e-200 < equity / discounted_debt[i] < 1e200:
            status[i] = Status.OUT_OF_RANGE if debt > 0.0 else Status.OK
        elif method == _TWO_EQUATION:
            e[i], s[i] = equity / discounted_debt[i], equity_vol * math.sqrt(maturity)
    solution = solve(e, s)
    for i in range(len(rows)):
        if status[i] != Status.OK:
            continue
        equity, equity_vol, debt, rate, maturity, payout, premium, recovery, method = rows[i]
        growth = 1.0 if payout == 0.0 or method != _TWO_EQUATION else math.exp(payout * maturity)
        if debt == 0.0:
            store(out[i], (equity * growth, equity_vol, 0.0, math.nan, math.nan, 0.0, 0.0, 0.0, 0.0))
            continue
        if method == _TWO_EQUATION:
            d2, asset_vol = solution[0, i], solution[1, i] / math.sqrt(maturity)
            assets = solution[2, i] * discounted_debt[i] * growth
        else:
            assets = equity + debt
            asset_vol = _shortcut_vol(method, equity / assets, debt / assets, equity_vol)
            d2 = distance(math.log1p(equity / debt), asset_vol, rate, maturity, payout)
        if math.isnan(d2):
            status[i] = Status.NOT_CONVERGED
            continue
        store(out[i], (assets, asset_vol, debt / assets))
        store(out[i], credit_figures(d2, asset_vol, maturity, premium, recovery, discounted_debt[i]), 3)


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
