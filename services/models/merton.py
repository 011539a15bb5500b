"""The Merton operations."""

from operator import itemgetter
from typing import Any

import numpy as np
from scipy.special import log_ndtr

from obligor import Status, merton
from obligor._internal import forward_spread_bp
from schemas import merton as schemas
from services.inputs.checks import COMMON_REASONS, Check, Columns, exactly_one, given, reason
from services.models.common.firm_checks import (
    ASSET_WARNINGS,
    DEFAULT_PREMIUM,
    EQUITY_OR_ASSETS,
    FIRM_WARNINGS,
    ONE_DEBT,
    RATE_WARNINGS,
    default_point,
    notices,
)
from services.models.common.term_structure import term_points
from services.operations.declarations import Document, ObjectAnalysis, RowCalculation
from services.operations.row_runner import raise_first, request_columns

_OPTIONAL = ("maturity", "payout_rate", "asset_risk_premium", "recovery")


def _optional(c: Columns) -> dict[str, Any]:
    return {name: c[name] for name in _OPTIONAL}


def _calibrate(c: Columns) -> Columns:
    firm = c["equity"], c["equity_vol"], default_point(c), c["rate"]
    return vars(merton.calibrate(*firm, method=c["method"], **_optional(c)))


def _price(c: Columns) -> Columns:
    return vars(merton.price(c["asset_value"], c["asset_vol"], c["debt"], c["rate"], **_optional(c)))


def _imply(c: Columns) -> Columns:
    targets = {"pd_physical": c["pd_physical"], "spread_bp": c["spread_bp"]}
    fit = merton.implied_asset_vol(c["leverage"], c["rate"], **targets, **_optional(c))
    return {**vars(fit), "target_pd": c["pd_physical"]}


def _term_structure(request: schemas.MertonTermRequest) -> Document:
    firm = request_columns(request)
    raise_first((*EQUITY_OR_ASSETS, ONE_DEBT), firm)
    if request.equity is not None:
        firm = {**firm, **_calibrate(firm)}
        raise_first(COMMON_REASONS, firm)
    maturities = np.unique(request.maturities)
    curve = _price({**firm, "debt": default_point(firm), "maturity": maturities})
    raise_first(COMMON_REASONS, {"status": curve["status"].max(keepdims=True)})
    # A firm with no debt has no distance to default, and survives.
    risk_neutral, physical = (np.nan_to_num(log_ndtr(curve[name])) for name in ("dd_risk_neutral", "dd_physical"))
    forwards = forward_spread_bp(curve["spread_bp"], maturities)
    points, warnings = term_points(maturities, risk_neutral, physical, curve["spread_bp"], forwards)
    warnings += notices(ASSET_WARNINGS if request.equity is None else FIRM_WARNINGS, firm)
    figures = {name: curve[name][0] for name in ("asset_value", "asset_vol", "leverage")}
    return {**figures, "points": points, "inputs": request, "warnings": warnings}


CALIBRATE = RowCalculation(
    name="merton/calibrate",
    summary="Asset value, asset volatility, default probability and spread from equity",
    description="Treats equity as a call on the firm's assets, struck at the debt. Give `debt`, or `short_term_debt` "
    "and `long_term_debt`, of which half counts. A firm with no debt has zero probabilities and null distances.",
    inputs=schemas.MertonCalibrateInputs,
    outputs=schemas.MertonCalibration,
    compute=_calibrate,
    example={"equity": 3, "equity_vol": 0.8, "debt": 10, "rate": 0.05},
    rules=(ONE_DEBT,),
    warnings=FIRM_WARNINGS,
    derived_defaults=DEFAULT_PREMIUM,
)
PRICE = RowCalculation(
    name="merton/price",
    summary="Equity, debt, betas and sensitivities from asset value and volatility",
    description="A delta is per unit of ln(asset value), a vega per unit of asset volatility and a rho per unit of "
    "the rate: divide by 100 for a move of 1% or one point.",
    inputs=schemas.MertonPriceInputs,
    outputs=schemas.MertonValuation,
    compute=_price,
    example={"asset_value": 100, "asset_vol": 0.28, "debt": 43, "rate": 0.04, "maturity": 10, "recovery": 0.5},
    warnings=ASSET_WARNINGS,
    derived_defaults=DEFAULT_PREMIUM,
)
_TOO_LOW = "At this leverage no asset volatility gives a {} this low; the lowest is {{lowest_target:.6g}}."
IMPLIED_ASSET_VOL = RowCalculation(
    name="merton/implied-asset-vol",
    summary="The asset volatility that gives a default probability or a spread",
    description="Give one of `pd_physical` and `spread_bp`. Where several volatilities fit, as they can when the debt "
    "is worth more than the assets, the answer is the highest, with a warning.",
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
    ),
    derived_defaults=DEFAULT_PREMIUM,
)
TERM_STRUCTURE = ObjectAnalysis(
    name="merton/term-structure",
    summary="Default probabilities and spreads by maturity",
    description="Give `equity` and `equity_vol`, which are calibrated once at `maturity`, or `asset_value` and "
    "`asset_vol`. Each point is that firm with all of its debt due at the point's maturity.",
    request=schemas.MertonTermRequest,
    answer=schemas.MertonTermStructure,
    run=_term_structure,
    main_table=itemgetter("points"),
    example={"equity": 60, "equity_vol": 0.45, "debt": 50, "rate": 0.04, "maturities": [1, 2, 3, 5, 7, 10]},
)

OPERATIONS = (CALIBRATE, PRICE, IMPLIED_ASSET_VOL, TERM_STRUCTURE)
