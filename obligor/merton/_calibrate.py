"""Asset value and volatility from equity and its volatility."""

import math
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from obligor._jit import jit
from obligor._rows import Floats, Rows, Statuses, choice_codes, is_positive, run_rows, store
from obligor._simd import exp, log1p, mills, normal
from obligor._status import Status
from obligor.input_warnings import warn_of_units
from obligor.merton._claims import distance, has_valid_terms, log_debt, physical_shift, recovery_cap
from obligor.merton._payouts import solve_with_payouts
from obligor.merton._solve import solve

METHODS = ("two_equation", "unlevered", "naive")
_CHOICES = (*METHODS, "feldhutter_schaefer")  # a method with settings of its own
_TWO_EQUATION, _UNLEVERED, _NAIVE, _FELDHUTTER_SCHAEFER = range(4)
_WITH_PAYOUTS = 100  # the two equations with payouts to shareholders; a column of its own would slow every call
# What `feldhutter_schaefer` takes where these are not given: section 2.2 and footnote 6 of their paper.
_PAPER_RECOVERY, _PAPER_PREMIUM = 0.492, 0.04
FELDHUTTER_SCHAEFER = MappingProxyType({"recovery": _PAPER_RECOVERY, "asset_risk_premium": _PAPER_PREMIUM})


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
    payouts_to_shareholders: ArrayLike = False,
) -> Calibration:
    """Each firm's assets and credit figures, from the market value of its equity and the face value of its debt.

    `asset_risk_premium` defaults to 0.2 times the asset volatility. With no `recovery` bondholders take the assets
    in default; otherwise they get at most that share of face value. `method` is one of `METHODS`, or
    `feldhutter_schaefer`, which is `unlevered` with the defaults of `FELDHUTTER_SCHAEFER`.

    In `two_equation` the payouts only scale the assets, unless `payouts_to_shareholders` adds them to equity.
    `payout_rate` must then be zero or more.
    """
    warn_of_units(equity_vol=equity_vol, rate=rate, payout_rate=payout_rate)
    codes = choice_codes(method, _CHOICES)
    if payouts_to_shareholders is not False and np.count_nonzero(payouts_to_shareholders):
        paid = np.logical_and(payouts_to_shareholders, np.not_equal(payout_rate, 0.0))
        codes = np.where(paid & np.equal(codes, _TWO_EQUATION), _WITH_PAYOUTS, codes)
    terms = debt, rate, maturity, payout_rate, asset_risk_premium, recovery
    return run_rows(_calibrate_rows, Calibration, equity, equity_vol, *terms, codes)


@jit
def _calibrate_rows(rows: Floats, out: Floats, status: Statuses) -> None:
    discounted_debt, e, s = _unit_free(rows, status)
    solution = solve(e, s)
    _solve_those_with_payouts(rows, status, discounted_debt, solution)
    d2, w, dd_physical = np.zeros(len(rows)), np.zeros(len(rows)), np.zeros(len(rows))
    for i in range(len(rows)):
        if status[i] != Status.OK:
            continue
        equity, equity_vol, debt, rate, maturity, payout, premium, recovery, method = rows[i]
        growth = 1.0 if payout == 0.0 or method != _TWO_EQUATION else math.exp(payout * maturity)
        if debt == 0.0:
            store(out[i], (equity * growth, equity_vol, 0.0, math.nan, math.nan, 0.0, 0.0, 0.0, 0.0))
            continue
        if method in (_TWO_EQUATION, _WITH_PAYOUTS):
            d2[i], asset_vol = solution[0, i], solution[1, i] / math.sqrt(maturity)
            assets = solution[2, i] * discounted_debt[i] * growth
        else:
            if method == _FELDHUTTER_SCHAEFER:
                premium = _PAPER_PREMIUM if math.isnan(premium) else premium
            assets = equity + debt
            asset_vol = _shortcut_vol(method, equity / assets, debt / assets, equity_vol)
            d2[i] = distance(math.log1p(equity / debt), asset_vol, rate, maturity, payout)
        if math.isnan(d2[i]):
            status[i] = Status.NOT_CONVERGED
        w[i], dd_physical[i] = asset_vol * math.sqrt(maturity), d2[i] + physical_shift(premium, asset_vol, maturity)
        store(out[i], (assets, asset_vol, debt / assets, d2[i], dd_physical[i]))
    (density, pd), pd_physical = normal(-d2), normal(-dd_physical)[1]
    values, log_values = _plain_debt(d2, w, density, pd)
    for i in range(len(rows)):
        _, _, debt, _, maturity, _, _, recovery, method = rows[i]
        if method == _FELDHUTTER_SCHAEFER and math.isnan(recovery):
            recovery = _PAPER_RECOVERY
        if status[i] == Status.OK and debt > 0.0:
            value, log_value = values[i], log_values[i]
            if not (d2[i] > 0.0 and w[i] > 0.01 and math.isnan(recovery)):
                log_value = log_debt(d2[i], w[i], recovery_cap(recovery))
                value = math.exp(log_value)
            store(out[i], (pd[i], pd_physical[i], abs(log_value) * 1e4 / maturity, discounted_debt[i] * value), 5)


@jit
def _unit_free(rows: Floats, status: Statuses) -> tuple[Floats, Floats, Floats]:
    """Checks each row. Returns its discounted debt, and the `e` and `s` of `solve`: NaN where it needs no solving."""
    discounted_debt, e, s = np.empty(len(rows)), np.full(len(rows), np.nan), np.full(len(rows), np.nan)
    for i in range(len(rows)):
        discounted_debt[i] = -rows[i, 3] * rows[i, 4]  # rate × maturity
    for i in range(len(rows)):
        discounted_debt[i] = exp(discounted_debt[i])
    for i in range(len(rows)):
        equity, equity_vol, debt, rate, maturity, payout, premium, recovery, method = rows[i]
        known = (0 <= method <= _FELDHUTTER_SCHAEFER and method == int(method)) or (
            method == _WITH_PAYOUTS and payout > 0.0
        )
        valid = is_positive(equity) and is_positive(equity_vol) and known
        discounted_debt[i] *= debt
        if not (valid and has_valid_terms(debt, rate, maturity, payout, premium, recovery)):
            status[i] = Status.INVALID_INPUT
        elif not 1e-200 < equity / discounted_debt[i] < 1e200:
            status[i] = Status.OUT_OF_RANGE if debt > 0.0 else Status.OK
        elif method == _TWO_EQUATION:
            e[i], s[i] = equity / discounted_debt[i], equity_vol * math.sqrt(maturity)
    return discounted_debt, e, s


@jit
def _solve_those_with_payouts(rows: Floats, status: Statuses, discounted_debt: Floats, solution: Floats) -> None:
    """Fills in their columns of `solution`, with today's assets in place of those left at maturity."""
    for i in range(len(rows)):
        if rows[i, 8] == _WITH_PAYOUTS and status[i] == Status.OK and discounted_debt[i] > 0.0:
            equity, equity_vol, _, _, maturity, payout, _, _, _ = rows[i]
            paid = math.expm1(payout * maturity)
            d2, w, left = solve_with_payouts(equity / discounted_debt[i], equity_vol * math.sqrt(maturity), paid)
            solution[0, i], solution[1, i], solution[2, i] = d2, w, left * (1.0 + paid)


@jit
def _plain_debt(d2: Floats, w: Floats, density: Floats, pd: Floats) -> tuple[Floats, Floats]:
    """The debt's value and `log_debt` for most firms: those with no recovery given, d2 > 0 and w > 0.01."""
    value, log_value = np.empty(len(d2)), np.empty(len(d2))
    for i in range(len(d2)):
        value[i] = pd[i] - density[i] * mills(d2[i] + w[i])
    for i in range(len(d2)):
        value[i], log_value[i] = 1.0 - value[i], log1p(-value[i])
    return value, log_value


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
