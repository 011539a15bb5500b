"""`cds/convert`."""

from typing import Any

import numpy as np

from obligor import Status, cds
from schemas.cds.convert import CdsConversion, CdsConvertInputs
from services.inputs.checks import Check, Columns, given, reason
from services.models.cds import contracts
from services.models.common.firm_checks import RATE_WARNINGS
from services.models.common.market_quotes import (
    CURVE_TOO_SHORT,
    Nodes,
    curve_end,
    discounting,
    one_quote,
)
from services.operations.declarations import RowCalculation

_QUOTES = ("quoted_spread_bp", "upfront")
_PERCENT = "An upfront is a decimal: send 0.035 for 3.5 points, or for a table add percent=upfront."


def _compute(c: Columns, zero_curve: Nodes) -> Columns:
    terms = {"maturity_date": contracts.maturity_date(c), "coupon_bp": contracts.coupon_bp(c)}
    quotes: dict[str, Any] = {name: c[name] for name in _QUOTES}
    rates = discounting(c, zero_curve)
    found = cds.convert(c["trade_date"], recovery=c["recovery"], **terms, **quotes, **rates)
    both = given(c["maturity_date"]) & given(c["tenor"])
    by_tenor = cds.standard_maturity(c["trade_date"], c["tenor"]) if both.any() else terms["maturity_date"]
    return {
        **vars(found),
        **terms,
        **curve_end(c, zero_curve),
        "tenor": contracts.tenor(c),
        "end_of_tenor": by_tenor,
        "rate": rates["zero_curve"].zero_rate(found.maturity) if zero_curve else c["rate"],
        "too_high": quotes["upfront"] > found.upfront_bound,
    }


CONVERT = RowCalculation(
    name="cds/convert",
    summary="A standard CDS's upfront from its quoted spread, or the reverse, by the ISDA standard model",
    description="Give one of `quoted_spread_bp` and `upfront`, and one of `rate` and `zero_curve`. Amounts are per "
    "unit of notional, and positive when the buyer of protection pays. `upfront` is clean: the cash that changes hands "
    "is `cash_settlement`. Only weekends are holidays.",
    inputs=CdsConvertInputs,
    outputs=CdsConversion,
    compute=_compute,
    example={"trade_date": "2026-03-02", "tenor": 5, "quoted_spread_bp": 300, "coupon_bp": 100, "rate": 0.04},
    rules=(*one_quote(_QUOTES), *contracts.CONTRACT_RULES),
    reasons=(
        reason(Status.MATURED, contracts.TENOR_HAS_MATURED, "tenor"),
        reason(
            Status.UPFRONT_OUT_OF_BOUNDS,
            "No hazard gives an upfront this high: the most, about 1 - recovery, is {upfront_bound:.6g}. "
            f"Check recovery. {_PERCENT}",
            "upfront",
            lambda c: c["too_high"],
        ),
        reason(
            Status.UPFRONT_OUT_OF_BOUNDS,
            "No hazard gives an upfront this low: with no default at all it is {upfront_bound:.6g}. "
            f"Check coupon_bp. {_PERCENT}",
            "upfront",
        ),
        reason(
            Status.NO_SOLUTION,
            "No hazard gives a spread this high, not even default at once. Check recovery.",
            "quoted_spread_bp",
        ),
    ),
    warnings=(
        *contracts.CONTRACT_WARNINGS,
        Check(
            lambda c: np.abs(c["end_of_tenor"] - c["maturity_date"]) > 0,
            "maturity_date is used, and not tenor: a new contract of that tenor would end on another day.",
            code="tenor_not_used",
        ),
        Check(
            lambda c: c["ambiguous"] == 1,
            "The upfront is more than default at once is worth, so a higher spread gives it too; this is the lower.",
            code="several_solutions",
        ),
        contracts.low_spread("quoted_spread_bp"),
        *RATE_WARNINGS,
        CURVE_TOO_SHORT,
    ),
    derived_defaults={"tenor": lambda c: c["tenor"], "coupon_bp": lambda c: c["coupon_bp"]},
)
