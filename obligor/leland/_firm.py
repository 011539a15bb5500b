"""What pricing and calibration share: the checks on a row, and the result."""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from obligor._jit import jit
from obligor._rows import Floats, Rows, is_positive
from obligor._status import Status
from obligor.leland._claims import Debt, debt_terms

MODELS = ("leland_toft", "leland")
_LELAND_TOFT, _LELAND = range(2)


@dataclass(frozen=True)
class Valuation(Rows):
    asset_value: Floats
    asset_vol: Floats
    payout_rate: Floats
    default_boundary: Floats
    equity: Floats
    equity_vol: Floats
    debt_value: Floats
    tax_benefit: Floats
    default_costs: Floats
    recovery: Floats
    pd_risk_neutral: Floats
    pd_physical: Floats
    spread_bp: Floats
    new_bond_price: Floats  # per 100 of principal
    limited_liability: Floats  # 0 where the model's equity is negative just above the boundary, else 1

    DIAGNOSTICS: ClassVar[tuple[str, ...]] = ("default_boundary",)


class Terms(NamedTuple):
    principal: float
    debt: Debt
    horizon: float
    premium: float


@jit
def read_row(row: Floats) -> tuple[Status, Terms]:
    """Check a row, which starts with the value, volatility and payout rate of either the assets or the equity."""
    value, vol, payout = row[:3]
    model, principal, rate, coupon, growth, maturity, tax_rate, default_cost, horizon, premium = row[3:]
    coupon, growth = rate if math.isnan(coupon) else coupon, rate if math.isnan(growth) else growth
    debt = debt_terms(model == _LELAND, rate, coupon, growth, maturity, tax_rate, default_cost)
    terms = Terms(principal, debt, horizon, premium)
    valid = model in (_LELAND_TOFT, _LELAND) and 0.0 <= principal < math.inf and math.isfinite(rate + coupon + growth)
    valid = valid and (debt.perpetual or is_positive(maturity)) and is_positive(horizon) and not math.isinf(premium)
    valid = valid and is_positive(value) and is_positive(vol) and math.isfinite(payout)
    if not (valid and 0.0 <= tax_rate < 1.0 and 0.0 <= default_cost <= 1.0):
        return Status.INVALID_INPUT, terms
    if principal == 0.0:
        return Status.OK, terms
    if debt.perpetual and rate <= 0.0:
        return Status.RATE_NOT_POSITIVE, terms
    if debt.perpetual and coupon <= 0.0:
        return Status.NO_DEFAULT_BOUNDARY, terms
    if not math.isfinite(debt.annuity + debt.principal + debt.bond + debt.repaid):
        return Status.OUT_OF_RANGE, terms
    return Status.OK, terms
