"""credit/score, credit/stress and credit/term-structure."""

from collections.abc import Iterator
from contextlib import contextmanager
from operator import itemgetter
from typing import Any

import numpy as np

from obligor import credit
from obligor._internal import forward_spread_bp
from schemas.credit import score as schemas
from schemas.credit.coefficients import ScoreCoefficients
from services.inputs.checks import COMMON_REASONS, Columns
from services.inputs.columns import columns_of
from services.inputs.errors import InvalidInput
from services.models.common.firm_checks import ONE_DEBT, notices
from services.models.common.term_structure import term_points
from services.models.credit.warnings import STRESS_WARNINGS, WARNINGS
from services.operations.declarations import Document, ObjectAnalysis, RowCalculation
from services.operations.row_runner import raise_first, request_columns

_PARTS_OF_DEBT = ("short_term_debt", "long_term_debt")
_ARGUMENTS = [name for name in columns_of(schemas.StressInputs) if name not in _PARTS_OF_DEBT]
_STRESSED = ("pd_physical", "implied_rating", "rating_notch", "fair_spread_bp", "fair_cds_bp")
EXAMPLE = {
    "equity": 4200,
    "equity_vol": 0.38,
    "debt": 6100,
    "usd_per_unit": 1e6,
    "equity_return": -0.15,
    "net_income": 310,
    "cash": 450,
}


def arguments(c: Columns) -> dict[str, Any]:
    """The core's, from the columns of any of the score's schemas."""
    debt = np.fmin(c["debt"], c["short_term_debt"] + c["long_term_debt"])  # whichever is given
    return {name: c[name] for name in _ARGUMENTS if name in c} | {"debt": debt}


def derived_columns(c: Columns, firm: Columns) -> Columns:
    """What the warnings read, beside the inputs."""
    return {"debt": firm["debt"], "market_value_usd": c["equity"] * c["usd_per_unit"]}


@contextmanager
def checked(coefficients: ScoreCoefficients | None) -> Iterator[credit.Coefficients | None]:
    """The core's form of them. It is the core that knows which would put the score out of order."""
    try:
        yield coefficients.model_dump(exclude_none=True) if coefficients else None
    except credit.FitError as error:
        raise InvalidInput(str(error), field="body", code=error.code) from None
    except ValueError as error:
        if coefficients is None:
            raise
        raise InvalidInput(f"In coefficients, {error}.", field="coefficients") from None


def _figures(found: credit.Score) -> dict[str, Any]:
    """A choice is given by its position, and no set of missing inputs is the empty one."""
    missing = np.where(found.missing_inputs > 0, found.missing_inputs - 1, np.nan)
    return {**vars(found), "implied_rating": np.floor(found.rating_notch - 0.5), "missing_inputs": missing}


def _score(c: Columns, coefficients: ScoreCoefficients | None) -> Columns:
    firm = arguments(c)
    with checked(coefficients) as chosen:
        return {**_figures(credit.score(**firm, coefficients=chosen)), **derived_columns(c, firm)}


def _stress(c: Columns, coefficients: ScoreCoefficients | None) -> Columns:
    firm = arguments(c)
    with checked(coefficients) as chosen:
        found = credit.stress(**firm, coefficients=chosen)
    after = _figures(found.after)
    was_out, is_out = (np.nan_to_num(part.outside_range).astype(np.uint8) for part in (found.before, found.after))
    return {
        **_figures(found.before),
        **derived_columns(c, firm),
        **{f"stressed_{name}": after[name] for name in _STRESSED},
        **{name: values for name, values in vars(found).items() if name not in ("before", "after")},
        "pushed_outside": is_out & ~was_out,
        "shocked_log_odds": found.after.log_odds,
    }


def _term_structure(request: schemas.ScoreTermRequest) -> Document:
    firm = request_columns(request)
    raise_first([ONE_DEBT], firm)
    years = np.unique(request.maturities)
    with np.errstate(all="ignore"):
        # With nothing recovered, a spread is the hazard that the market charges for.
        curve = _score({**firm, "horizon": years, "maturity": years, "recovery": np.zeros(1)}, request.coefficients)
        raise_first(COMMON_REASONS, curve)
        survival = -1e-4 * curve["fair_cds_bp"] * years, np.log1p(-curve["pd_physical"])
        fair = {name: (1.0 - request.recovery) * curve[name] for name in ("fair_spread_bp", "fair_cds_bp")}
        spread = fair["fair_spread_bp"]
        points, _ = term_points(years, *survival, spread, forward_spread_bp(spread, years))
        warnings = notices(WARNINGS, {**firm, **curve})
    outputs = columns_of(schemas.ScoreTermStructure)
    return {
        **{name: column.from_float(curve[name][0]) for name, column in outputs.items()},
        "points": points.with_columns(**{name: curve[name] for name in ("pd_physical", "pd_low", "pd_high")}, **fair),
        "inputs": request,
        "warnings": warnings,
    }


SCORE = RowCalculation(
    name="credit/score",
    summary="Default probability, implied rating and fair spreads, fitted to real defaults",
    description="`equity`, `equity_vol` and `debt`, which is total liabilities, are enough. Add `usd_per_unit` for a "
    "far better rating, and `financial` for a bank or insurer. A firm that lacks an optional input is scored by a fit "
    "without it. More debt, more volatility or less equity never improves a figure.",
    inputs=schemas.ScoreInputs,
    outputs=schemas.Score,
    compute=_score,
    example=EXAMPLE | {"cds_bp": 140},
    rules=(ONE_DEBT,),
    warnings=WARNINGS,
)
STRESS = RowCalculation(
    name="credit/stress",
    summary="The score before and after a shock to equity, volatility or debt",
    description="Asset volatility is held still, so equity volatility rises as equity falls, by Merton's model with "
    "the debt due at `maturity` and a `rate` of 0 if none is given. `portfolio/default-loss` takes a batch's answer "
    "as it is, and uses the stressed probabilities.",
    inputs=schemas.StressInputs,
    outputs=schemas.Stress,
    compute=_stress,
    example=EXAMPLE | {"rate": 0.04, "equity_shock": -0.3},
    rules=(ONE_DEBT,),
    warnings=STRESS_WARNINGS,
)
TERM_STRUCTURE = ObjectAnalysis(
    name="credit/term-structure",
    summary="The score's default probabilities and fair spreads by maturity",
    description="Each point is `credit/score` with that `horizon` and `maturity`, up to 15 years. The probabilities "
    "never fall with maturity.",
    request=schemas.ScoreTermRequest,
    answer=schemas.ScoreTermStructure,
    run=_term_structure,
    main_table=itemgetter("points"),
    example=EXAMPLE | {"maturities": [1, 2, 3, 5, 7, 10]},
)
