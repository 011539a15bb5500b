"""The terms of each model that a firm's history may hold, and that a calibration takes as options."""

from typing import Annotated, Any

from pydantic import BaseModel, Field, create_model

from schemas.black_cox import BlackCoxTerms
from schemas.credit.score import ScoreInputs
from schemas.creditgrades import CreditGradesInputs
from schemas.leland import LelandCalibrateInputs
from schemas.merton import MertonTerms

MERTON_TERMS = ("maturity", "payout_rate", "asset_risk_premium", "recovery")
LELAND_TERMS = (
    *("dividend_yield", "coupon", "debt_growth", "issue_maturity", "tax_rate", "default_cost", "horizon"),
    "asset_risk_premium",
)
SCORE_TERMS = ("usd_per_unit", "financial", "horizon", "maturity", "recovery")
CREDITGRADES_TERMS = ("maturity", "recovery", "mean_barrier", "barrier_vol")
BLACK_COX_TERMS = ("maturity", "barrier", "barrier_growth", "payout_rate", "asset_risk_premium", "recovery")


def optional(model: type[BaseModel], names: tuple[str, ...], *, lenient: bool = False) -> dict[str, Any]:
    """These fields with their units and bounds, but no defaults: a blank must not overwrite what is stored."""
    fields = {}
    for name in names:
        field: Any = model.model_fields[name].asdict()
        default = field["attributes"].pop("default", None)
        if isinstance(default, float):
            field["attributes"]["description"] += f"; {default:g} if never given"
        parts = (field["annotation"] | None, *field["metadata"], Field(**field["attributes"]))
        parts += (Field(json_schema_extra={"x-lenient": True}),) if lenient else ()
        fields[name] = (Annotated[parts], None)
    return fields


Terms: Any = create_model(
    "Terms",
    **optional(MertonTerms, MERTON_TERMS)
    | optional(LelandCalibrateInputs, LELAND_TERMS)
    | optional(ScoreInputs, ("usd_per_unit", "financial"), lenient=True)
    | optional(CreditGradesInputs, ("mean_barrier", "barrier_vol"), lenient=True)
    | optional(BlackCoxTerms, ("barrier", "barrier_growth"), lenient=True),
)
