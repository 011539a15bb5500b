"""What a shock does to a firm's equity volatility in Merton's model, and so to its score.

At an unchanged equity volatility a fall in equity would lower the fitted asset volatility, and the firm would look
safer. So asset volatility is held still, and equity volatility rises with the leverage.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from obligor._jit import jit
from obligor._normal import cdf
from obligor._rows import Floats, Rows, Statuses, is_positive, run_rows, store
from obligor._status import Status
from obligor.credit._score import Score, score
from obligor.merton._claims import log_debt
from obligor.merton._solve import solve
from obligor.series._invert import LEAST_COVER, MOST_COVER, invert


@dataclass(frozen=True)
class Stress:
    """Unless a firm's status is OK, none of its figures is to be used."""

    status: Statuses
    before: Score
    after: Score
    stressed_equity_vol: Floats
    merton_spread_bp: Floats
    stressed_merton_spread_bp: Floats


@dataclass(frozen=True)
class _Merton(Rows):
    equity_vol: Floats
    spread_bp: Floats
    stressed_spread_bp: Floats


def stress(
    equity: ArrayLike,
    equity_vol: ArrayLike,
    debt: ArrayLike,
    *,
    equity_shock: ArrayLike = 0.0,
    vol_shock: ArrayLike = 0.0,
    debt_shock: ArrayLike = 0.0,
    equity_return: ArrayLike | None = None,
    rate: ArrayLike | None = None,
    maturity: ArrayLike = 5.0,
    recovery: ArrayLike = 0.4,
    **others: Any,
) -> Stress:
    """Each firm's score before and after the shocks. `others` are the remaining arguments of `score`.

    Shocks are relative: -0.3 is a fall of 30%. `vol_shock` comes on top of the rise that the other two cause, and
    the equity shock joins the past year's return. Merton's firm owes its debt at `maturity`, at a rate of 0 if none
    is given.
    """
    equity_factor, vol_factor, debt_factor = (
        1.0 + np.asarray(s, np.float64) for s in (equity_shock, vol_shock, debt_shock)
    )
    terms: dict[str, Any] = {"rate": rate, "maturity": maturity, "recovery": recovery}
    firm = run_rows(
        _shock_rows, _Merton, equity, equity_vol, debt, *terms.values(), equity_factor, vol_factor, debt_factor
    )
    before = score(equity, equity_vol, debt, equity_return=equity_return, **terms, **others)
    if equity_return is not None:
        equity_return = np.asarray(equity_return, np.float64) * equity_factor + np.asarray(equity_shock, np.float64)
    equity, debt = np.multiply(equity, equity_factor), np.multiply(debt, debt_factor)
    after = score(equity, firm.equity_vol, debt, equity_return=equity_return, **terms, **others)
    status = np.where(before.status, before.status, np.where(firm.status, firm.status, after.status))
    return Stress(status, before, after, firm.equity_vol, firm.spread_bp, firm.stressed_spread_bp)


@jit
def _shock_rows(rows: Floats, out: Floats, status: Statuses) -> None:
    # As in obligor.merton: equity per unit of discounted debt, and equity volatility times the root of the maturity.
    count = len(rows)
    e, s = np.full(count, np.nan), np.full(count, np.nan)
    stressed_e, stressed_s = e.copy(), s.copy()
    for i in range(count):
        equity, vol, debt, rate, maturity, _, equity_factor, vol_factor, debt_factor = rows[i]
        cover = equity / debt * (1.0 if math.isnan(rate) else math.exp(rate * maturity))
        stressed_cover = cover * equity_factor / debt_factor
        if not (is_positive(min(equity, vol, maturity, equity_factor, vol_factor)) and min(debt, debt_factor) >= 0.0):
            status[i] = Status.INVALID_INPUT
        elif cover >= MOST_COVER:  # no debt to speak of
            store(out[i], (vol * vol_factor, 0.0, 0.0))
        elif not min(cover, stressed_cover) > LEAST_COVER:
            status[i] = Status.OUT_OF_RANGE
        else:
            e[i], s[i], stressed_e[i] = cover, vol * math.sqrt(maturity), min(stressed_cover, MOST_COVER)
    before = solve(e, s)
    for i in range(count):
        w = before[1, i]
        rise = 1.0 if stressed_e[i] == e[i] or math.isnan(e[i]) else _gearing(stressed_e[i], w) / _gearing(e[i], w)
        stressed_s[i] = s[i] * rise * rows[i, 7]
        if not math.isnan(e[i]):
            out[i, 0] = rows[i, 1] * rise * rows[i, 7]
        if math.isnan(stressed_s[i]):
            stressed_e[i] = math.nan
    after = solve(stressed_e, stressed_s)
    for i in range(count):
        if not math.isnan(e[i]):
            if math.isnan(before[0, i] + after[0, i]):
                status[i] = Status.NOT_CONVERGED
            else:
                out[i, 1] = abs(log_debt(before[0, i], before[1, i], rows[i, 5])) * 1e4 / rows[i, 4]
                out[i, 2] = abs(log_debt(after[0, i], after[1, i], rows[i, 5])) * 1e4 / rows[i, 4]


@jit
def _gearing(e: float, w: float) -> float:
    """Equity volatility over asset volatility, V N(d1) / E."""
    return 1.0 + cdf(invert(e, w, math.nan)[0] / w - 0.5 * w) / e
