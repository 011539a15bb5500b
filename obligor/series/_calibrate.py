"""Asset volatility and drift from a series of equity values, and the path of credit figures that follows."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from obligor._jit import jit
from obligor._rows import Floats, Rows, Statuses, run_rows, store
from obligor._status import Status
from obligor.merton._claims import credit_figures
from obligor.series._fit import MIN_RETURNS, fit_blocks
from obligor.series._invert import invert
from obligor.series._windows import Blocks, clock, columns, first_rows, least_returns, run_blocks

METHODS = ("iterative", "mle")


@dataclass(frozen=True)
class Calibration(Rows):
    """One element per observation. A whole-sample fit repeats the first five on each of a firm's dates."""

    asset_vol: Floats
    asset_vol_se: Floats
    asset_drift: Floats  # μ of dV/V = μ dt + σ dW
    asset_drift_se: Floats
    periods_per_year: Floats
    asset_value: Floats
    leverage: Floats
    dd_risk_neutral: Floats
    dd_physical: Floats
    pd_risk_neutral: Floats
    pd_physical: Floats
    spread_bp: Floats
    debt_value: Floats


def calibrate(
    equity: ArrayLike,
    debt: ArrayLike,
    rate: ArrayLike,
    *,
    method: str = "iterative",
    window: int | None = None,
    min_returns: int | None = None,
    hold_debt: bool = True,
    equity_return: ArrayLike | None = None,
    dates: ArrayLike | None = None,
    periods_per_year: float | None = None,
    lengths: ArrayLike | None = None,
    maturity: ArrayLike = 1.0,
    payout_rate: ArrayLike = 0.0,
    asset_risk_premium: ArrayLike | None = None,
    recovery: ArrayLike | None = None,
    fitted_drift: bool = False,
) -> Calibration:
    """Fit Merton's model to a history of equity values, and give each date's assets and credit figures.

    `debt`, `rate` and the terms from `maturity` to `recovery` are as in `merton.calibrate`: one value, or one a date.
    Fill or drop missing values first.

    - `method`: "iterative" finds the σ that equals the volatility of the asset returns that it implies; "mle"
      maximises Duan's (1994) likelihood.
    - `window`: None fits the whole sample, so every date's result depends on later dates. A number fits each date to
      that many returns up to it and uses nothing later. Dates with fewer than `min_returns` (the whole window by
      default, at least `MIN_RETURNS`) have no result.
    - `hold_debt`: invert both ends of a return with the earlier date's debt and rate, so that a new balance sheet
      is not taken for a move in the assets.
    - `equity_return`: the simple return to each date, as from `simple_returns(price)`, so that an issue of shares is
      not taken for one either. Where it is NaN, the change in `equity` is used.
    - `periods_per_year`: if None, told from the `dates` (dates or datetime64, increasing) of each window; else 252.
    - `lengths`: for many firms laid end to end, the number of observations of each. They are fitted on every core.
    - `fitted_drift`: base the physical figures on `asset_drift` rather than on `asset_risk_premium`.

    A date's status is TOO_FEW_OBSERVATIONS, or says what is wrong in its window: CONSTANT_SERIES,
    NON_POSITIVE_VALUE (equity), INVALID_INPUT (such as NaN), OUT_OF_RANGE or NOT_CONVERGED. Arguments that do not fit
    together raise ValueError.
    """
    if method not in METHODS:
        raise ValueError(f"expected one of {', '.join(METHODS)}")
    least = MIN_RETURNS if window is None else least_returns(window, min_returns, MIN_RETURNS)
    rows = columns(equity, debt, rate, maturity, payout_rate, asset_risk_premium, recovery, equity_return)
    firsts = first_rows(len(rows), lengths)
    years, fixed = clock(dates, periods_per_year, firsts)
    fits, status = np.full((len(rows), 5), np.nan), np.zeros(len(rows), np.uint8)

    def fit(blocks: Blocks) -> None:
        fit_blocks(rows, years, blocks, window or 0, least, fixed, method == "mle", hold_debt, fits, status)

    run_blocks(fit, firsts, split=window is not None)
    return run_rows(_path_rows, Calibration, status, *fits.T, *rows.T[:-1], fitted_drift)


@jit
def _path_rows(rows: Floats, out: Floats, status: Statuses) -> None:
    for i in range(len(rows)):
        fit_status, vol, vol_se, drift, drift_se, per_year = rows[i, :6]
        equity, debt, rate, maturity, payout, premium, recovery, fitted_drift = rows[i, 6:]
        if fit_status != Status.OK.value:
            status[i] = int(fit_status)
            continue
        store(out[i], (vol, vol_se, drift, drift_se, per_year))
        if debt == 0.0:
            store(out[i], (equity * math.exp(payout * maturity), 0.0, math.nan, math.nan, 0.0, 0.0, 0.0, 0.0), 5)
            continue
        discount, w = math.exp(-rate * maturity), vol * math.sqrt(maturity)
        x = invert(equity / debt / discount, w, math.nan)[0]
        if math.isnan(x):
            status[i] = Status.NOT_CONVERGED
            continue
        cover = math.exp(x + (payout - rate) * maturity)
        if fitted_drift:
            premium = drift + payout - rate
        store(out[i], (cover * debt, 1.0 / cover), 5)
        store(out[i], credit_figures(x / w - 0.5 * w, vol, maturity, premium, recovery, debt * discount), 7)
