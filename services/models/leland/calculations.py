"""Calibration, prices and the term structure."""

from collections.abc import Callable
from operator import itemgetter
from typing import Any

import numpy as np

from obligor import Status, leland
from schemas import leland as schemas
from services.inputs.checks import COMMON_REASONS, Check, Columns, given, reason
from services.models.common.firm_checks import (
    ASSET_WARNINGS,
    DEFAULT_PREMIUM,
    EQUITY_OR_ASSETS,
    FIRM_WARNINGS,
    SEE_THE_SCORE,
    flow_checks,
    notices,
)
from services.models.common.term_structure import term_points
from services.operations.declarations import Document, ObjectAnalysis, RowCalculation
from services.operations.row_runner import raise_first, request_columns

_OPTIONAL = ("model", "coupon", "debt_growth", "issue_maturity", "tax_rate", "default_cost", "asset_risk_premium")
_DEFAULTS: dict[str, Callable[[Columns], Any]] = {
    "coupon": lambda c: c["rate"],
    "debt_growth": lambda c: c["rate"],
    **DEFAULT_PREMIUM,
}

_REASONS = (
    reason(
        Status.IN_DEFAULT,
        "The firm is in default: its assets are at or under the default boundary of {default_boundary:.8g}. If it is "
        "not, check that debt and asset_value are in one unit.",
        "asset_value",
    ),
    reason(
        Status.RATE_NOT_POSITIVE,
        "Perpetual debt needs a rate above zero. The model leland_toft takes any rate.",
        "rate",
    ),
    reason(
        Status.NO_DEFAULT_BOUNDARY,
        "Shareholders have no asset value at which to default: with a coupon or rate this low, carrying the debt "
        "costs them too little. Raise the coupon, which is the rate if left out.",
        "coupon",
    ),
    reason(
        Status.NEGATIVE_EQUITY,
        "Equity would be negative: with so low an asset volatility for this payout rate, shareholders would have "
        "defaulted above the model's boundary of {default_boundary:.8g}.",
        "asset_value",
    ),
    reason(
        Status.NO_SOLUTION,
        "No firm in the model has this equity and volatility and pays out what its dividend and debt require, at any "
        "payout rate. Look at the coupon, dividend_yield and debt_growth.",
    ),
    reason(
        Status.OUT_OF_RANGE,
        "The answer is beyond double precision. Equity may be too small a part of the debt, as it is next to the "
        "default boundary or with mixed money units; or look for an extreme input.",
    ),
)
_WARNINGS = (
    Check(
        lambda c: c["limited_liability"] == 0,
        "The model's equity is negative just above its default boundary, so shareholders would default sooner than "
        "it assumes.",
        code="boundary_not_optimal",
    ),
    Check(
        lambda c: c["spread_bp"] < 0,
        "The spread is negative, because default pays more than the bond's remaining payments are worth.",
        code="negative_spread",
    ),
    *flow_checks("coupon", "debt_growth", "asset_risk_premium"),
)
_PRICE_WARNINGS = (*_WARNINGS, *ASSET_WARNINGS, *flow_checks("payout_rate"))
_CALIBRATION_WARNINGS = (
    Check(
        lambda c: c["ambiguous"] == 1,
        "A firm with a higher payout rate fits too; this is the one with the lowest.",
        code="several_solutions",
    ),
    Check(
        lambda c: (c["payout_rate"] > 0.25) & (c["debt"] > 0),
        "The firm pays out over 25% of its assets a year, so it fits only as one that is running them down.",
        code="high_payout_rate",
    ),
    *_WARNINGS,
    *FIRM_WARNINGS,
    *flow_checks("dividend_yield"),
)
_SOME_DEBT = Check(
    lambda c: np.isnan(_principal(c)),
    "Give either debt, or both short_term_debt and long_term_debt. Name a table's column with columns=debt:HEADER.",
    "debt",
)
_TERM_RULES = (
    *EQUITY_OR_ASSETS,
    Check(
        lambda c: given(c["asset_value"]) != given(c["payout_rate"]),
        "Give payout_rate with asset_value, and not with equity, from which it is solved.",
        "payout_rate",
    ),
    Check(
        lambda c: given(c["asset_value"]) & given(c["dividend_yield"]),
        "Give dividend_yield only with equity; payout_rate includes it.",
        "dividend_yield",
    ),
)


def _optional(c: Columns) -> dict[str, Any]:
    return {name: c[name] for name in (*_OPTIONAL, "horizon") if name in c}


def _principal(c: Columns) -> Any:
    """All of the debt counts, as the model finds its own default point below it."""
    return np.where(np.isnan(c["debt"]), c["short_term_debt"] + c["long_term_debt"], c["debt"])


def _figures(firm: leland.Valuation, c: Columns) -> Columns:
    """The firm's outputs, with the spread of the bond that `maturity` names. `debt` is for the warnings."""
    figures = {**vars(firm), "debt": _principal(c)}
    if not np.count_nonzero(named := given(c["maturity"]) & (firm.status == Status.OK)):
        return figures
    bond = leland.term_structure(firm, c["maturity"], c["rate"], **{name: c[name] for name in _DEFAULTS})
    return figures | {name: np.where(named, vars(bond)[name], figures[name]) for name in ("status", "spread_bp")}


def _calibrate(c: Columns) -> leland.Calibration:
    firm = c["equity"], c["equity_vol"], _principal(c), c["rate"]
    return leland.calibrate(*firm, dividend_yield=c["dividend_yield"], **_optional(c))


def _price(c: Columns) -> leland.Valuation:
    return leland.price(c["asset_value"], c["asset_vol"], c["payout_rate"], _principal(c), c["rate"], **_optional(c))


def _term_structure(request: schemas.LelandTermRequest) -> Document:
    given_columns = request_columns(request)
    raise_first(_TERM_RULES, given_columns)
    by_equity = request.equity is not None
    if by_equity and request.dividend_yield is None:
        request = request.model_copy(update={"dividend_yield": 0.0})
    firm = (_calibrate if by_equity else _price)(request_columns(request))
    columns = {**given_columns, **vars(firm)}
    raise_first((*_REASONS, *COMMON_REASONS), columns)
    inputs = vars(request) | {k: derive(columns).item() for k, derive in _DEFAULTS.items() if vars(request)[k] is None}
    maturities, coupon = np.unique(request.maturities), inputs["coupon"]
    terms = {name: inputs[name] for name in _DEFAULTS}
    curve = leland.term_structure(firm, maturities, request.rate, **terms)
    raise_first(COMMON_REASONS, {"status": curve.status.max(keepdims=True)})
    # Survival cannot rise in this model, but for rounding once it has levelled off.
    risk_neutral, physical = map(np.minimum.accumulate, (curve.log_survival_risk_neutral, curve.log_survival_physical))
    forwards = leland.forward_spread_bp(maturities, curve.spread_bp, request.rate, coupon)
    with np.errstate(all="ignore"):
        points, _ = term_points(maturities, risk_neutral, physical, curve.spread_bp, forwards)
        figures = {name: columns[name][0] for name in schemas.LelandTermStructure.model_fields if name in columns}
        figures["leverage"] = request.debt / figures["asset_value"]
    columns["spread_bp"] = np.fmin.reduce(curve.spread_bp, keepdims=True)
    warnings = notices(_CALIBRATION_WARNINGS if by_equity else _PRICE_WARNINGS, columns)
    return {**figures, "points": points, "inputs": inputs, "warnings": warnings}


_TIMES = "The probabilities are to `horizon`, and `spread_bp` is that of a bond due at `maturity`, or else a new one."
CALIBRATE = RowCalculation(
    name="leland/calibrate",
    summary="Asset value, asset volatility, payout rate and default boundary from equity",
    description="Solves for the three together, in a firm whose shareholders choose when to default. Where several "
    "firms fit, as they can at a bank's leverage, the answer is the one with the lowest payout rate, with a warning. "
    f"`leland` needs a rate above zero. A firm with no debt has zero probabilities and spread. "
    f"{_TIMES} {SEE_THE_SCORE}",
    inputs=schemas.LelandCalibrateInputs,
    outputs=schemas.LelandCalibration,
    compute=lambda c: _figures(_calibrate(c), c),
    example={"equity": 60, "equity_vol": 0.45, "dividend_yield": 0.02, "debt": 50, "rate": 0.04},
    rules=(_SOME_DEBT,),
    reasons=_REASONS,
    warnings=_CALIBRATION_WARNINGS,
    derived_defaults=_DEFAULTS,
)
PRICE = RowCalculation(
    name="leland/price",
    summary="Default boundary, equity, debt and first-passage default probability from assets",
    description="Shareholders default when the assets first fall to the boundary at which equity pastes smoothly. "
    f"Assets at or under it are the error `in_default`. {_TIMES} {SEE_THE_SCORE}",
    inputs=schemas.LelandPriceInputs,
    outputs=schemas.LelandValuation,
    compute=lambda c: _figures(_price(c), c),
    example={"asset_value": 100, "asset_vol": 0.25, "payout_rate": 0.02, "debt": 50, "rate": 0.04},
    rules=(_SOME_DEBT,),
    reasons=_REASONS,
    warnings=_PRICE_WARNINGS,
    derived_defaults=_DEFAULTS,
)
TERM_STRUCTURE = ObjectAnalysis(
    name="leland/term-structure",
    summary="First-passage default probabilities and bond spreads by maturity",
    description="Give `equity` and `equity_vol`, which are calibrated once, or `asset_value`, `asset_vol` and "
    "`payout_rate`. Each point is a bond of that one firm, with its coupon, due at the point's maturity. "
    + SEE_THE_SCORE,
    request=schemas.LelandTermRequest,
    answer=schemas.LelandTermStructure,
    run=_term_structure,
    main_table=itemgetter("points"),
    example={"equity": 60, "equity_vol": 0.45, "debt": 50, "rate": 0.04, "maturities": [1, 2, 3, 5, 7, 10]},
)

OPERATIONS = (CALIBRATE, PRICE, TERM_STRUCTURE)
