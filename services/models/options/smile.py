"""A model's implied volatility by strike and by delta."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import polars as pl

from obligor import Status, options
from schemas import options as schemas
from schemas.base import Notice
from services.inputs.checks import COMMON_REASONS
from services.inputs.errors import InvalidInput
from services.models.common.firm_checks import MIXED_UNITS, RATE_WARNINGS, notices
from services.models.options.credit import EXPIRY_AFTER_MATURITY, IMPLIED_CREDIT
from services.operations.declarations import Document, ObjectAnalysis
from services.operations.row_runner import calculate_one, raise_first, request_columns

# The sets of inputs that describe each model's stock. The last is fitted.
_WAYS = {
    "merton": (("asset_vol", "pv_leverage"), ("pd_risk_neutral",), ("atm_vol", "put25_vol")),
    "merton_anchored": (("asset_vol", "pv_leverage"), ("asset_vol", "equity", "debt"), ("atm_vol", "equity", "debt")),
    "jump_to_ruin": (("default_intensity", "diffusion_vol"), ("atm_vol", "put25_vol")),
}
_PARAMETERS = {name for ways in _WAYS.values() for way in ways for name in way}
_FITTED = ("asset_vol", "pv_leverage", "pd_risk_neutral", "default_intensity", "diffusion_vol")
_TOO_FAR = Notice(
    code="beyond_precision",
    message="Some options are so far from the money that their prices do not give a volatility. Those are null.",
)
_NO_SPOT = Notice(code="spot_assumed", message="spot is taken as 1, and every strike is far above that. Give spot.")


def _smile(request: schemas.SmileRequest) -> Document:
    _check_parameters(request)
    request, warnings = (request, []) if request.atm_vol is None else _fitted(request)
    checks = (*MIXED_UNITS, *RATE_WARNINGS)
    warnings += [notice for notice in notices(checks, request_columns(request)) if notice not in warnings]
    smile = _pricer(request)
    anchors = smile(put_delta=[0.5, 0.25])
    status = {**request_columns(request), "status": anchors.status.max(keepdims=True)}
    raise_first([EXPIRY_AFTER_MATURITY, *COMMON_REASONS[1:]], status)
    if anchors.status.any():  # valid inputs whose product overflowed
        raise_first(COMMON_REASONS, {"status": np.array([Status.OUT_OF_RANGE])})

    forward = request.spot * math.exp((request.rate or 0.0) * request.option_expiry)
    strikes = request.spot * np.arange(70, 131, 5) / 100 if request.strikes is None else np.array(request.strikes)
    by_strike, by_delta = smile(moneyness=strikes / forward), smile(put_delta=request.deltas)
    if by_strike.status.any() or by_delta.status.any():
        warnings.append(_TOO_FAR)
    if len(strikes) and "spot" not in request.model_fields_set and strikes.min() > 2.0:
        warnings.append(_NO_SPOT)
    return {
        "atm_vol": anchors.implied_vol[0],
        "put25_vol": anchors.implied_vol[1],
        "forward": forward,
        "by_strike": _points(by_strike, request.spot, forward, strike=strikes, moneyness=strikes / forward),
        "by_delta": _points(by_delta, request.spot, forward, put_delta=np.array(request.deltas)),
        "inputs": request.model_copy(update={"strikes": strikes.tolist()}),
        "warnings": warnings,
    }


def _check_parameters(request: schemas.SmileRequest) -> None:
    ways = _WAYS[request.model]
    found = {name for name, value in request if name in _PARAMETERS and value is not None}
    if found >= set(ways[-1]):  # an answer's `inputs` have the fitted parameters too
        found -= set(_FITTED)
    if found not in map(set, ways):
        nearest = min(ways, key=lambda way: len(found ^ set(way)))
        choices = "; or ".join(" and ".join(way) for way in ways)
        raise InvalidInput(f"For model {request.model} give only {choices}.", field=min(found ^ set(nearest)))
    if "debt" in found and request.rate is None:
        raise InvalidInput("rate is required, to discount the debt.", field="rate")


def _fitted(request: schemas.SmileRequest) -> tuple[schemas.SmileRequest, list[Notice]]:
    """The request with the parameters that fit its volatilities, and the fit's warnings."""
    shared = {name: value for name, value in request if name in schemas.CreditInputs.model_fields}
    fit = calculate_one(IMPLIED_CREDIT, schemas.CreditInputs(**shared))
    names = ("pd_risk_neutral",) if fit["fit"] == "skew_capped" else _WAYS[request.model][0]
    for name in _FITTED:
        sent = getattr(request, name)
        if sent is not None and not (name in names and math.isclose(sent, fit[name], rel_tol=1e-6)):
            raise InvalidInput(f"{name} is not what the volatilities give. Leave out it or them.", field=name)
    return request.model_copy(update={name: fit[name] for name in names}), [Notice(**each) for each in fit["warnings"]]


def _pricer(request: schemas.SmileRequest) -> Callable[..., options.Smile]:
    if request.default_intensity is not None and request.diffusion_vol is not None:
        stock = request.default_intensity, request.diffusion_vol
        return partial(options.jump_to_ruin_smile, *stock, option_expiry=request.option_expiry)
    cover = None
    if request.pv_leverage is None and request.equity is not None and request.rate is not None:
        cover = request.equity / request.debt * math.exp(request.rate * request.maturity) if request.debt else math.inf
    return partial(
        options.merton_smile,
        asset_vol=request.asset_vol,
        pv_leverage=request.pv_leverage,
        equity_over_pv_debt=cover,
        pd_risk_neutral=request.pd_risk_neutral,
        option_expiry=request.option_expiry,
        maturity=request.maturity,
    )


def _points(smile: options.Smile, spot: float, forward: float, **asked: object) -> pl.DataFrame:
    with np.errstate(over="ignore"):
        money = {"strike": smile.moneyness * forward, "put_price": smile.put_price * spot}
        money["call_price"] = smile.call_price * spot
    return pl.DataFrame(vars(smile) | money | asked).select(*schemas.SmilePoint.model_fields)


SMILE = ObjectAnalysis(
    name="options/smile",
    summary="The implied volatility by strike and by delta that a model gives",
    description="Give the parameters that `options/implied-credit` returns: `asset_vol` and `pv_leverage`; "
    "`pd_risk_neutral` alone for a capped fit; or `default_intensity` and `diffusion_vol`. `merton_anchored` also "
    "takes `asset_vol`, `equity`, `debt` and `rate`. Or give that route's inputs, and they are fitted first.",
    request=schemas.SmileRequest,
    answer=schemas.Smile,
    run=_smile,
    main_table=lambda answer: [*answer["by_strike"], *answer["by_delta"]],
    example={"asset_vol": 0.25, "pv_leverage": 0.5, "spot": 40, "rate": 0.04, "strikes": [30, 35, 40, 45]},
)
