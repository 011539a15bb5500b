"""Equity, default probabilities and the spread from asset value and volatility."""

import math
from dataclasses import dataclass
from typing import ClassVar

from numpy.typing import ArrayLike

from obligor._jit import jit
from obligor._rows import Floats, Rows, Statuses, is_positive, run_rows, store
from obligor._status import Status
from obligor.black_cox._claims import Terms, default_probability, equity_claim, log_barrier_today, log_debt_value
from obligor.merton._claims import SHARPE_RATIO, has_valid_terms, log_ratio, recovery_cap


@dataclass(frozen=True)
class Valuation(Rows):
    DIAGNOSTICS: ClassVar[tuple[str, ...]] = ("barrier_value",)

    asset_value: Floats
    asset_vol: Floats
    leverage: Floats
    equity: Floats
    equity_vol: Floats
    pd_risk_neutral: Floats  # of touching the barrier, or of ending below the debt
    pd_physical: Floats
    spread_bp: Floats  # negative if the barrier pays more than the discounted face value, and often enough
    debt_value: Floats
    barrier_value: Floats  # the asset value at which the firm would default today


def price(
    asset_value: ArrayLike,
    asset_vol: ArrayLike,
    debt: ArrayLike,
    rate: ArrayLike,
    *,
    maturity: ArrayLike,
    barrier: ArrayLike,
    barrier_growth: ArrayLike = 0.0,
    payout_rate: ArrayLike = 0.0,
    asset_risk_premium: ArrayLike | None = None,
    recovery: ArrayLike | None = None,
) -> Valuation:
    """Value each firm's equity and debt. A firm at or under its barrier is IN_DEFAULT.

    The barrier grows at `barrier_growth` to reach `barrier` times the debt at maturity; 0 gives Merton's model.
    `payout_rate` may not be negative. `asset_risk_premium` and `recovery` are as in `merton.calibrate`.
    """
    terms = debt, rate, maturity, barrier, barrier_growth, payout_rate, asset_risk_premium, recovery
    return run_rows(_price_rows, Valuation, asset_value, asset_vol, *terms)


@jit
def _price_rows(rows: Floats, out: Floats, status: Statuses) -> None:
    for i in range(len(rows)):
        assets, vol, debt = rows[i, :3]
        if not is_valid(rows[i]):
            status[i] = Status.INVALID_INPUT
        else:
            status[i] = value_firm(rows[i], assets, log_ratio(assets, debt), vol, out[i])


@jit
def is_valid(row: Floats) -> bool:
    value, vol, debt, rate, maturity, barrier, growth, payout, premium, recovery = row
    valid = (
        is_positive(value) and is_positive(vol) and 0.0 <= barrier <= 1.0 and math.isfinite(growth) and payout >= 0.0
    )
    return bool(valid and has_valid_terms(debt, rate, maturity, payout, premium, recovery))


@jit
def terms_of(row: Floats) -> Terms:
    _, _, _, rate, maturity, barrier, growth, payout, _, _ = row
    return Terms(rate, maturity, math.log(barrier) if barrier > 0.0 else -math.inf, growth, payout)


@jit
def value_firm(row: Floats, assets: float, y: float, vol: float, out: Floats) -> Status:
    """Writes the fields of `Valuation`."""
    terms, debt, premium, recovery = terms_of(row), row[2], row[8], row[9]
    retained = assets * math.exp(-terms.payout * terms.maturity)
    out[9] = debt * math.exp(log_barrier_today(terms))
    if debt == 0.0:
        store(out, (assets, vol, 0.0, retained, vol, 0.0, 0.0, 0.0, 0.0))
        return Status.OK
    if y <= log_barrier_today(terms):
        return Status.IN_DEFAULT
    share, elasticity = equity_claim(terms, y, vol)
    log_value = log_debt_value(terms, y, vol, recovery_cap(recovery))
    # Past this elasticity, equity is the rounding error of the distance to the barrier.
    if not (share > 1e-290 and 0.0 < elasticity < 1e9 and math.isfinite(log_value)):
        return Status.OUT_OF_RANGE
    store(out, (assets, vol, debt / assets, retained * share, vol * elasticity))
    out[5] = default_probability(terms, y, vol, 0.0)
    out[6] = default_probability(terms, y, vol, SHARPE_RATIO * vol if math.isnan(premium) else premium)
    out[7] = 0.0 - 1e4 * log_value / terms.maturity
    out[8] = debt * math.exp(log_value - terms.rate * terms.maturity)
    return Status.OK
