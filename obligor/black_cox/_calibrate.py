"""Asset value and volatility from equity and its volatility.

At each asset volatility one asset value gives the equity. What is left is one equation, for the equity's volatility.
Unlike Merton's it can have two roots or none: at a low asset volatility a small equity needs assets that sit on the
barrier, where equity is very volatile.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

from numpy.typing import ArrayLike

from obligor._jit import jit
from obligor._minimum import deepen, open_dip
from obligor._roots import best, is_open, narrow, open_bracket
from obligor._rows import Floats, Statuses, run_rows
from obligor._status import Status
from obligor.black_cox._claims import Terms, equity_claim, log_barrier_today
from obligor.black_cox._price import Valuation, is_valid, terms_of, value_firm

_STEP = 0.5  # of the search down ln(asset volatility)


@dataclass(frozen=True)
class Calibration(Valuation):
    DIAGNOSTICS: ClassVar[tuple[str, ...]] = ("lowest_equity_vol",)

    ambiguous: Floats  # 1 if a lower asset volatility fits too
    lowest_equity_vol: Floats  # that the model can give, where the status is EQUITY_VOL_TOO_LOW


def calibrate(
    equity: ArrayLike,
    equity_vol: ArrayLike,
    debt: ArrayLike,
    rate: ArrayLike,
    *,
    maturity: ArrayLike,
    barrier: ArrayLike,
    barrier_growth: ArrayLike = 0.0,
    payout_rate: ArrayLike = 0.0,
    asset_risk_premium: ArrayLike | None = None,
    recovery: ArrayLike | None = None,
) -> Calibration:
    """Each firm's assets and credit figures; the highest asset volatility, if two fit. The terms are as in `price`."""
    terms = debt, rate, maturity, barrier, barrier_growth, payout_rate, asset_risk_premium, recovery
    return run_rows(_calibrate_rows, Calibration, equity, equity_vol, *terms, chunk=1024)


@jit
def _calibrate_rows(rows: Floats, out: Floats, status: Statuses) -> None:
    for i in range(len(rows)):
        if not is_valid(rows[i]):
            status[i] = Status.INVALID_INPUT
            continue
        equity, equity_vol, debt = rows[i, :3]
        terms = terms_of(rows[i])
        grossed_up = equity * math.exp(terms.payout * terms.maturity)  # the assets of a firm with no debt
        if debt == 0.0:
            status[i], out[i, 10] = value_firm(rows[i], grossed_up, math.inf, equity_vol, out[i]), 0.0
            continue
        if not 1e-200 < grossed_up / debt < 1e200:
            status[i] = Status.OUT_OF_RANGE
            continue
        log_equity = math.log(grossed_up / debt)
        log_vol, excess = _solve(terms, log_equity, math.log(equity_vol))
        if excess > 1e-8:
            status[i], out[i, 11] = Status.EQUITY_VOL_TOO_LOW, equity_vol * math.exp(excess)
            continue
        y = _assets(terms, log_equity, math.exp(log_vol))[0]
        found = value_firm(rows[i], debt * math.exp(y), y, math.exp(log_vol), out[i])
        if not (found == Status.OK and abs(out[i, 3] / equity - 1.0) + abs(out[i, 4] / equity_vol - 1.0) < 1e-8):
            status[i] = Status.NOT_CONVERGED
        out[i, 10] = grossed_up / debt + _riskless_debt(terms) < math.exp(log_barrier_today(terms))


@jit
def _riskless_debt(terms: Terms) -> float:
    """The assets that would grow to just the debt."""
    return math.exp((terms.payout - terms.rate) * terms.maturity)


@jit
def _solve(terms: Terms, log_equity: float, target: float) -> tuple[float, float]:
    """ln(asset volatility), and the `_excess` there: zero at a root, or else its least value. NaN on failure."""
    # Equity is at least as volatile as the assets, so the search starts at the top.
    above = high = target
    at_high = _excess(terms, log_equity, target, high)
    if at_high <= 0.0:
        return high, at_high
    for _ in range(100):
        low = high - _STEP
        at_low = _excess(terms, log_equity, target, low)
        if at_low >= at_high:
            low, at_low = _dip(terms, log_equity, target, low, above)
            if at_low > 0.0:
                return low, at_low
            high, at_high = above, _excess(terms, log_equity, target, above)
        if not at_low > 0.0:
            search = open_bracket(low, at_low, high, at_high)
            while is_open(search, 1e-13):
                search = narrow(search, _excess(terms, log_equity, target, search.trial), 1e-13)
            log_vol, excess = best(search)
            return log_vol, 0.0 if abs(excess) < 1e-8 else math.nan
        above, high, at_high = high, low, at_low
    return math.nan, math.nan


@jit
def _dip(terms: Terms, log_equity: float, target: float, low: float, high: float) -> tuple[float, float]:
    """The least `_excess` between two volatilities, or the first one found that is negative."""
    middle = 0.5 * (low + high)
    search = open_dip(low, middle, _excess(terms, log_equity, target, middle), high)
    while search.least > 0.0 and search.high - search.low > 1e-5:
        search = deepen(search, _excess(terms, log_equity, target, search.trial))
    return search.inner, search.least


@jit
def _excess(terms: Terms, log_equity: float, target: float, log_vol: float) -> float:
    """The logarithm of the model's equity volatility, less that of the firm's."""
    return log_vol + math.log(_assets(terms, log_equity, math.exp(log_vol))[1]) - target


@jit
def _assets(terms: Terms, log_equity: float, vol: float) -> tuple[float, float]:
    """The `y` that gives the equity, and the elasticity there. Newton's method, kept inside a bracket."""
    floor = log_barrier_today(terms)
    low = max(log_equity, floor)
    y = high = math.log(math.exp(log_equity) + max(_riskless_debt(terms), math.exp(floor)))
    for _ in range(200):
        share, elasticity = equity_claim(terms, y, vol)
        error = y + math.log(share) - log_equity if share > 0.0 else -math.inf
        if abs(error) < 1e-14 * (1.0 + abs(y)) + 1e-15 * elasticity:
            return y, elasticity
        low, high = (low, y) if error > 0.0 else (y, high)
        if high - low <= 1e-15 * abs(y):
            return y, elasticity
        step = -error / elasticity
        if floor > -math.inf:  # equity is linear in the distance to a near barrier, so step in its logarithm
            step = (y - floor) * math.expm1(step / (y - floor))
        y = y + step if low <= y + step <= high and y + step > floor else 0.5 * (low + high)
    return math.nan, math.nan
