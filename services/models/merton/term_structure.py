"""`merton/term-structure`."""

from operator import itemgetter

import numpy as np
from scipy.special import log_ndtr

from obligor._internal import Floats, forward_spread_bp
from schemas import merton as schemas
from schemas.base import Notice
from services.inputs.checks import COMMON_REASONS, Check, Columns, given
from services.models.common.firm_checks import (
    ASSET_WARNINGS,
    EQUITY_OR_ASSETS,
    FIRM_WARNINGS,
    ONE_DEBT,
    SEE_THE_SCORE,
    default_point,
    notices,
)
from services.models.common.term_structure import term_points
from services.models.merton import terms
from services.models.merton.calculations import CALIBRATE, PRICE
from services.operations.declarations import Document, ObjectAnalysis
from services.operations.row_runner import raise_first, request_columns

_RULES = (
    *EQUITY_OR_ASSETS,
    ONE_DEBT,
    *terms.RULES,
    Check(
        lambda c: given(c["asset_value"]) & (c["calibrate_each_point"] == 1),
        "calibrate_each_point needs equity and equity_vol: a firm given by its assets is not calibrated.",
        "calibrate_each_point",
    ),
)
# Two spreads differ enough to matter if they are this far apart, both as a ratio and in basis points.
_RATIO, _GAP_BP = 2.0, 25.0
_LONG_GAP_BP = 200.0  # past ten years they part for almost any firm


def _term_structure(request: schemas.MertonTermRequest) -> Document:
    sent = request_columns(request)
    raise_first(_RULES, sent)
    maturities = np.unique(request.maturities)
    with np.errstate(all="ignore"):
        if request.equity is None:
            firm, warnings = sent, notices((*ASSET_WARNINGS, *terms.TERM_WARNINGS), sent)
            curve = _priced(firm, maturities)
        else:
            firm, curve, warnings = _from_equity(request, sent, maturities)
        leverage = default_point(firm) / firm["asset_value"]
    # A firm with no debt has no distance to default, and survives.
    risk_neutral, physical = (np.nan_to_num(log_ndtr(curve[name])) for name in ("dd_risk_neutral", "dd_physical"))
    forwards = forward_spread_bp(curve["spread_bp"], maturities)
    points, falling = term_points(maturities, risk_neutral, physical, curve["spread_bp"], forwards)
    figures = {"asset_value": firm["asset_value"][0], "asset_vol": firm["asset_vol"][0], "leverage": leverage[0]}
    return {**figures, "points": points, "inputs": request, "warnings": falling + warnings}


def _from_equity(
    request: schemas.MertonTermRequest, sent: Columns, maturities: Floats
) -> tuple[Columns, Columns, list[Notice]]:
    """The firm as calibrated at `maturity`, the curve, and the warnings."""
    firm = {**sent, **_solved(CALIBRATE.compute(sent))}
    each = CALIBRATE.compute({**sent, "maturity": maturities})
    checks = (*FIRM_WARNINGS, *terms.CALIBRATION_TERM_WARNINGS, *terms.AMOUNT_WARNINGS)
    if request.calibrate_each_point:
        points = {**sent, **_solved(each), "maturity": maturities}
        return firm, each, notices((*checks, terms.PAYOUT_WITHOUT_EFFECT), points)
    curve = _priced({**firm, "payout_rate": firm["payout_rate_used"]}, maturities)
    return firm, curve, notices(checks, firm) + _calibrated_once(request, maturities, curve, each)


def _priced(firm: Columns, maturities: Floats) -> Columns:
    defaults = terms.method_defaults(firm)
    return _solved(PRICE.compute({**firm, **defaults, "debt": default_point(firm), "maturity": maturities}))


def _solved(columns: Columns) -> Columns:
    raise_first(COMMON_REASONS, {"status": columns["status"].max(keepdims=True)})
    return columns


def _calibrated_once(
    request: schemas.MertonTermRequest, maturities: Floats, curve: Columns, each: Columns
) -> list[Notice]:
    once, own = curve["spread_bp"], each["spread_bp"]
    gap = np.where(np.maximum(once, own) > _RATIO * np.minimum(once, own), np.abs(own - once), 0.0)
    if not len(apart := np.flatnonzero(gap > np.where(maturities > 10, _LONG_GAP_BP, _GAP_BP))):
        return []
    i = apart[np.argmin(np.abs(maturities[apart] - 5.0))]  # the point that is most often quoted
    message = (
        f"The firm is calibrated once, at a maturity of {request.maturity:g}. That gives {once[i]:,.0f} bp at a "
        f"maturity of {maturities[i]:g}, where merton/calibrate gives {own[i]:,.0f}. Set maturity to when the debt is "
        "due on average, or add calibrate_each_point=true to fit today's equity at every point."
    )
    return [Notice(code="calibrated_once", message=message)]


TERM_STRUCTURE = ObjectAnalysis(
    name="merton/term-structure",
    summary="Default probabilities and spreads by maturity",
    description="Give `equity` and `equity_vol`, or `asset_value` and `asset_vol`. Each point is that firm with all of "
    "its debt due at the point's maturity. Equity is calibrated once, at `maturity`, or with `calibrate_each_point` "
    f"anew at every point; for a levered firm the two are far apart. {SEE_THE_SCORE}",
    request=schemas.MertonTermRequest,
    answer=schemas.MertonTermStructure,
    run=_term_structure,
    main_table=itemgetter("points"),
    example={"equity": 60, "equity_vol": 0.45, "debt": 50, "rate": 0.04, "maturities": [1, 2, 3, 5, 7, 10]},
)
