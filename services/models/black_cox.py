"""The Black-Cox operations."""

from typing import Any

from obligor import Status, black_cox
from schemas import black_cox as schemas
from services.inputs.checks import Check, Columns, reason
from services.models.common.firm_checks import ASSET_WARNINGS, DEFAULT_PREMIUM, FIRM_WARNINGS, ONE_DEBT, default_point
from services.operations.declarations import RowCalculation


def _calibrate(c: Columns) -> Columns:
    terms: dict[str, Any] = {name: c[name] for name in schemas.BlackCoxTerms.model_fields}
    fit = black_cox.calibrate(c["equity"], c["equity_vol"], default_point(c), **terms)
    return {**vars(fit), "equity": c["equity"], "equity_vol": c["equity_vol"]}


_NEGATIVE_SPREAD = Check(
    lambda c: c["spread_bp"] < -1e-6,
    "The spread is negative, as the barrier pays bondholders more than their debt is worth today and loses nothing in "
    "default. Give a recovery, a lower barrier, or a barrier_growth of at least the rate.",
    code="negative_spread",
)
_TERMS = {"debt": 70, "rate": 0.04, "maturity": 5, "barrier": 0.7}

PRICE = RowCalculation(
    name="black-cox/price",
    summary="Equity, default probability and spread of a firm that defaults on touching a barrier",
    description="Merton's firm, which also defaults as soon as its assets touch a barrier. That grows at "
    "`barrier_growth` to reach `barrier` times the debt at maturity. A `barrier` of 0 gives Merton's model, and 1 "
    "gives first passage alone.",
    inputs=schemas.BlackCoxPriceInputs,
    outputs=schemas.BlackCoxValuation,
    compute=lambda c: vars(black_cox.price(**c)),
    example={"asset_value": 100, "asset_vol": 0.25, **_TERMS},
    reasons=(
        reason(
            Status.IN_DEFAULT,
            "The firm is already in default: asset_value must be above today's barrier, {barrier_value:.6g}.",
            "asset_value",
        ),
    ),
    warnings=(_NEGATIVE_SPREAD, *ASSET_WARNINGS),
    derived_defaults=DEFAULT_PREMIUM,
)
CALIBRATE = RowCalculation(
    name="black-cox/calibrate",
    summary="Asset value, asset volatility, default probability and spread from equity, with a default barrier",
    description="Treats equity as a down-and-out call on the firm's assets. Give `debt`, or `short_term_debt` and "
    "`long_term_debt`, of which half counts. With a barrier above the discounted debt, two asset volatilities may fit, "
    "or none. The answer is then the higher with a warning, or the lowest `equity_vol` that the model can give.",
    inputs=schemas.BlackCoxCalibrateInputs,
    outputs=schemas.BlackCoxValuation,
    compute=_calibrate,
    example={"equity": 45, "equity_vol": 0.5, **_TERMS},
    rules=(ONE_DEBT,),
    reasons=(
        reason(
            Status.EQUITY_VOL_TOO_LOW,
            "With a barrier this high, so small an equity has a volatility of at least {lowest_equity_vol:.6g}. "
            "Lower the barrier, or set barrier_growth to the rate.",
            "equity_vol",
        ),
    ),
    warnings=(
        Check(
            lambda c: c["ambiguous"] == 1,
            "A lower asset volatility fits too, with assets closer to the barrier; this is the higher.",
            code="several_solutions",
        ),
        _NEGATIVE_SPREAD,
        *FIRM_WARNINGS,
    ),
    derived_defaults=DEFAULT_PREMIUM,
)

OPERATIONS = (PRICE, CALIBRATE)
