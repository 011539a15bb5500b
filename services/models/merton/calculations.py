"""Merton's row calculations."""

from typing import Any

from obligor import Status, merton
from schemas import merton as schemas
from services.inputs.checks import Check, Columns, exactly_one, given, reason
from services.models.common.firm_checks import (
    ASSET_WARNINGS,
    DEFAULT_PREMIUM,
    FIRM_WARNINGS,
    ONE_DEBT,
    RATE_WARNINGS,
    SEE_THE_SCORE,
    default_point,
)
from services.models.merton import terms
from services.operations.declarations import RowCalculation, SingleExtras

_OPTIONAL = ("maturity", "payout_rate", "asset_risk_premium", "recovery", "payouts_to_shareholders")


def _optional(c: Columns) -> dict[str, Any]:
    return {name: c[name] for name in _OPTIONAL if name in c}


def _calibrate(c: Columns) -> Columns:
    payout_rate = terms.payout_rate(c)
    firm = c["equity"], c["equity_vol"], default_point(c), c["rate"]
    fit = merton.calibrate(*firm, method=c["method"], **_optional(c) | {"payout_rate": payout_rate})
    return {**vars(fit), "payout_rate_used": payout_rate}


def _price(c: Columns) -> Columns:
    return vars(merton.price(c["asset_value"], c["asset_vol"], c["debt"], c["rate"], **_optional(c)))


def _imply(c: Columns) -> Columns:
    targets = {"pd_physical": c["pd_physical"], "spread_bp": c["spread_bp"]}
    fit = merton.implied_asset_vol(c["leverage"], c["rate"], **targets, **_optional(c))
    return {**vars(fit), "target_pd": c["pd_physical"]}


CALIBRATE = RowCalculation(
    name="merton/calibrate",
    summary="Asset value, asset volatility, default probability and spread from equity",
    description="Treats equity as a call on the firm's assets, struck at the debt. Give `debt`, or `short_term_debt` "
    "and `long_term_debt`, of which half counts. A firm with no debt has zero probabilities and null distances. "
    f"`method=feldhutter_schaefer` takes that paper's settings, and gives far wider spreads. "
    f" {SEE_THE_SCORE}",
    inputs=schemas.MertonCalibrateInputs,
    outputs=schemas.MertonCalibration,
    compute=_calibrate,
    example={"equity": 3, "equity_vol": 0.8, "debt": 10, "rate": 0.05},
    rules=(ONE_DEBT, *terms.RULES),
    warnings=(*FIRM_WARNINGS, *terms.CALIBRATION_TERM_WARNINGS, *terms.AMOUNT_WARNINGS, terms.PAYOUT_WITHOUT_EFFECT),
    derived_defaults=terms.DERIVED_DEFAULTS,
    single=SingleExtras(
        inputs=schemas.MertonCalibrateInputs,
        outputs=schemas.MertonSingleCalibration,
        compute=lambda _, c: {"payout_rate": c["payout_rate_used"].item()},
    ),
)
PRICE = RowCalculation(
    name="merton/price",
    summary="Equity, debt, betas and sensitivities from asset value and volatility",
    description="A delta is per unit of ln(asset value), a vega per unit of asset volatility and a rho per unit of "
    f"the rate: divide by 100 for a move of 1% or one point. {SEE_THE_SCORE}",
    inputs=schemas.MertonPriceInputs,
    outputs=schemas.MertonValuation,
    compute=_price,
    example={"asset_value": 100, "asset_vol": 0.28, "debt": 43, "rate": 0.04, "maturity": 10, "recovery": 0.5},
    rules=(terms.SHAREHOLDERS_ARE_PAID,),
    warnings=(*ASSET_WARNINGS, *terms.TERM_WARNINGS),
    derived_defaults=DEFAULT_PREMIUM,
)
_TOO_LOW = "At this leverage no asset volatility gives a {} this low; the lowest is {{lowest_target:.6g}}."
IMPLIED_ASSET_VOL = RowCalculation(
    name="merton/implied-asset-vol",
    summary="The asset volatility that gives a default probability or a spread",
    description="Give one of `pd_physical` and `spread_bp`. Where several volatilities fit, as they can when the debt "
    f"is worth more than the assets, the answer is the highest, with a warning. {SEE_THE_SCORE}",
    inputs=schemas.MertonImpliedInputs,
    outputs=schemas.MertonImpliedVol,
    compute=_imply,
    example={"leverage": 0.43, "rate": 0.04, "maturity": 10, "spread_bp": 130},
    rules=(exactly_one("pd_physical", "spread_bp"),),
    reasons=(
        reason(Status.NO_SOLUTION, _TOO_LOW.format("pd_physical"), "pd_physical", lambda c: given(c["target_pd"])),
        reason(Status.NO_SOLUTION, _TOO_LOW.format("spread_bp"), "spread_bp"),
    ),
    warnings=(
        Check(
            lambda c: c["ambiguous"] == 1,
            "A lower asset volatility fits too; this is the highest.",
            code="several_solutions",
        ),
        *RATE_WARNINGS,
        *terms.TERM_WARNINGS,
    ),
    derived_defaults=DEFAULT_PREMIUM,
)
