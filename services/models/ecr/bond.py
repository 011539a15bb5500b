"""The calculations on one bond at a time."""

from operator import itemgetter
from typing import Any

import numpy as np

from obligor import Status, ecr
from schemas.ecr import bond as schemas
from services.inputs.checks import COMMON_REASONS, Check, Columns, Mask, given, reason
from services.models.bonds.terms import COUPON_NEVER_PAID
from services.models.common.firm_checks import HIGH_RATE
from services.operations.declarations import RowCalculation, SingleExtras
from services.operations.row_runner import raise_first

ALPHAS = ecr.Alphas._fields
_ALPHAS_USED = {name: itemgetter(f"used_{name}") for name in (*ALPHAS, "beta_floor")}


def _alphas(c: Columns) -> ecr.Alphas:
    return ecr.Alphas(*(c[name] for name in ALPHAS))


def curves(c: Columns) -> dict[str, Any]:
    """The arguments that set the two curves."""
    return {"alphas": _alphas(c), "beta_floor": c["beta_floor"]}


def _used(c: Columns, has_duration: Mask | bool) -> Columns:
    used = dict(zip(ALPHAS, _alphas(c).filled(has_duration), strict=True), beta_floor=_alphas(c).floor(c["beta_floor"]))
    return {f"used_{name}": values for name, values in used.items()}


def _terms(c: Columns) -> ecr.BondTerms:
    return ecr.BondTerms(*(c[name] for name in ecr.BondTerms._fields))


def _equity_risk(c: Columns) -> dict[str, Any]:
    return {name: c[name] for name in ("equity_vol", "horizon", "equity_drift")} | curves(c)


def _betas(c: Columns) -> Columns:
    return {**vars(ecr.betas(c["oas_bp"], c["duration"], **curves(c))), **_used(c, given(c["duration"]))}


def _shock(c: Columns) -> Columns:
    return {**vars(ecr.spread_shock(c["oas_bp"], _terms(c), c["equity_return"], **curves(c))), **_used(c, True)}


def _distribution(c: Columns) -> Columns:
    return {**vars(ecr.spread_distribution(c["oas_bp"], _terms(c), **_equity_risk(c))), **_used(c, True)}


def _density_and_thresholds(request: schemas.EcrDistributionRequest, c: Columns) -> dict[str, Any]:
    grid = ecr.density_grid(request.oas_bp, _terms(c), **_equity_risk(c))
    levels = np.concatenate([grid, request.thresholds_bp])
    found = ecr.spread_level(levels, request.oas_bp, _terms(c), **_equity_risk(c))
    raise_first(COMMON_REASONS, {"status": found.status.max(keepdims=True, initial=0)})
    columns = {"oas_bp": levels, "threshold_bp": levels, **vars(found)}

    def points(fields: list[str], rows: slice) -> list[dict[str, float]]:
        values = np.column_stack([columns[name][rows] for name in fields]).tolist()
        return [dict(zip(fields, row, strict=True)) for row in values]

    return {
        "density": points(list(schemas.DensityPoint.model_fields), slice(len(grid))),
        "thresholds": points(list(schemas.ThresholdChance.model_fields), slice(len(grid), None)),
    }


def _is_exact(c: Columns) -> Mask:
    return given(c["coupon"] + c["maturity"])


def _has_mixed_alphas(c: Columns) -> Mask:
    rate, equity = (sum(given(c[name]).astype(int) for name in curve) for curve in (ALPHAS[:3], ALPHAS[3:6]))
    mixed: Mask = (rate % 3 != 0) | ((equity < 3) & ((equity > 0) | given(c["alpha7"])))
    return mixed


NO_EQUITY_CURVE = "alpha5 + alpha7 × duration must be above zero, so that the equity beta rises with the spread."
_BAD_ALPHAS = reason(Status.INVALID_INPUT, NO_EQUITY_CURVE, "alpha5")
_TERMS_RULES = (
    Check(lambda c: ~(given(c["duration"]) | _is_exact(c)), "Give duration, or both coupon and maturity.", "duration"),
    # The work grows with the logarithm of the spread, and a single call does it on the event loop.
    Check(lambda c: (c["oas_bp"] > 0) & (c["oas_bp"] < 1e-30), "Give a spread this close to zero as 0.", "oas_bp"),
    COUPON_NEVER_PAID,
)
SPREAD_WARNINGS = (
    Check(
        lambda c: c["oas_bp"] <= 0,
        "A spread of zero or less takes the limiting betas, 1 to rates and 0 to equity, so equity does not move it.",
        code="non_positive_spread",
    ),
    Check(
        lambda c: (c["oas_bp"] > 0) & (c["oas_bp"] < 1),
        "oas_bp is under one basis point. Multiply it by 100 if it is in percent, or by 10,000 if it is a decimal.",
        code="tiny_spread",
    ),
)
BOND_WARNINGS = (
    *SPREAD_WARNINGS,
    Check(
        _has_mixed_alphas,
        "Only some alphas of a curve are given. The others are the built-in ones, which were not fitted with them.",
        code="mixed_alphas",
    ),
)
_TERMS_WARNINGS = (
    *BOND_WARNINGS,
    HIGH_RATE,
    Check(
        lambda c: given(c["coupon"]) != given(c["maturity"]),
        "Duration is held fixed, as letting it vary takes both coupon and maturity.",
        code="fixed_duration",
    ),
    Check(
        lambda c: _is_exact(c) & (c["coupon"] > 0) & ~given(c["rate"]),
        "With no rate, the bond is taken to be at par. Give the riskless rate for a bond that is not.",
        code="priced_at_par",
    ),
    Check(
        lambda c: np.abs(c["duration"] - c["initial_duration"]) > 0.1 * c["initial_duration"],
        "The duration given is not used, and is over 10% from the one that coupon and maturity imply.",
        code="duration_differs",
    ),
)
_EXACT_FORM = "Duration is held fixed, unless `coupon` and `maturity` are given: then it varies with the spread."

BETAS = RowCalculation(
    name="ecr/betas",
    summary="A bond's betas to government bonds and to its issuer's equity, from its spread",
    description="The built-in alphas are refitted to betas published for 1996-2002; without `duration` they are those "
    "of a fit that has none. `ecr/fit` gives alphas for your own returns.",
    inputs=schemas.EcrBetasInputs,
    outputs=schemas.EcrBetas,
    compute=_betas,
    example={"oas_bp": 450, "duration": 5},
    rules=(
        Check(
            lambda c: (np.abs(c["alpha7"]) > 0) & ~given(c["duration"]),
            "alpha7 multiplies the duration. Give duration, or alphas that were fitted without it.",
            "duration",
        ),
    ),
    reasons=(_BAD_ALPHAS,),
    warnings=BOND_WARNINGS,
    derived_defaults=_ALPHAS_USED,
)
SPREAD_SHOCK = RowCalculation(
    name="ecr/spread-shock",
    summary="A bond's spread and return after a move in its issuer's equity",
    description=f"Rates are held still, and the equity beta changes along the way. {_EXACT_FORM}",
    inputs=schemas.EcrShockInputs,
    outputs=schemas.EcrShock,
    compute=_shock,
    example={"oas_bp": 450, "duration": 5, "equity_return": -0.3},
    rules=_TERMS_RULES,
    reasons=(_BAD_ALPHAS,),
    warnings=_TERMS_WARNINGS,
    derived_defaults=_ALPHAS_USED,
)
SPREAD_DISTRIBUTION = RowCalculation(
    name="ecr/spread-distribution",
    summary="The distribution of a bond's spread at a horizon, from its issuer's equity volatility",
    description="Equity is lognormal, and is the only risk. Nothing is simulated. A single call adds the density, and "
    f"the chance of passing each of `thresholds_bp`. {_EXACT_FORM}",
    inputs=schemas.EcrDistributionInputs,
    outputs=schemas.EcrDistribution,
    compute=_distribution,
    example={"oas_bp": 450, "duration": 5, "equity_vol": 0.5, "thresholds_bp": [700, 1000]},
    rules=_TERMS_RULES,
    reasons=(_BAD_ALPHAS,),
    warnings=_TERMS_WARNINGS,
    derived_defaults=_ALPHAS_USED,
    single=SingleExtras(
        inputs=schemas.EcrDistributionRequest, outputs=schemas.EcrDistributionDetail, compute=_density_and_thresholds
    ),
)
