"""What pricing and calibration share: the checks on the debt's terms, and the result."""

import math
from dataclasses import dataclass
from typing import ClassVar

from obligor._jit import jit
from obligor._rows import Floats, Rows, is_positive, store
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


@jit
def read_terms(terms: Floats) -> tuple[Status, Debt]:
    """From model, debt, rate, coupon, debt growth, issue maturity, tax rate, default cost, horizon and premium."""
    model, principal, rate, coupon, growth, maturity, tax_rate, default_cost, horizon, premium = terms
    coupon, growth = rate if math.isnan(coupon) else coupon, rate if math.isnan(growth) else growth
    debt = debt_terms(model == _LELAND, rate, coupon, growth, maturity, tax_rate, default_cost)
    valid = model in (_LELAND_TOFT, _LELAND) and 0.0 <= principal < math.inf and math.isfinite(rate + coupon + growth)
    valid = valid and (debt.perpetual or is_positive(maturity)) and is_positive(horizon) and not math.isinf(premium)
    if not (valid and 0.0 <= tax_rate < 1.0 and 0.0 <= default_cost <= 1.0):
        return Status.INVALID_INPUT, debt
    if principal == 0.0:
        return Status.OK, debt
    if debt.perpetual and rate <= 0.0:
        return Status.RATE_NOT_POSITIVE, debt
    if debt.perpetual and coupon <= 0.0:
        return Status.NO_DEFAULT_BOUNDARY, debt
    if not math.isfinite(debt.annuity + debt.principal + debt.bond + debt.repaid):
        return Status.OUT_OF_RANGE, debt
    return Status.OK, debt


@jit
def store_unlevered(out: Floats, assets: float, asset_vol: float, payout: float) -> None:
    store(out, (assets, asset_vol, payout, 0.0, assets, asset_vol, 0.0, 0.0, 0.0, math.nan, 0.0, 0.0, 0.0))
    out[14] = 1.0
