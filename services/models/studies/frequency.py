"""studies/default-frequency."""

from dataclasses import fields
from typing import Any

import numpy as np

from obligor import studies
from schemas.base import Notice
from schemas.studies import frequency as schemas
from services.inputs.checks import COMMON_REASONS
from services.models.common.histograms import histogram
from services.models.common.simulation_limits import SizeLimit
from services.operations.declarations import Document, ObjectAnalysis
from services.operations.row_runner import raise_first

_NAME = "studies/default-frequency"
_ECONOMIES = SizeLimit(_NAME, "simulations", "economies", direct=200_000, job=5 * 10**6)
_WORK = SizeLimit(_NAME, "simulations", "economies × cohorts", direct=5 * 10**7, job=2 * 10**9)
_FEW_ECONOMIES = 1000


def _check_size(request: schemas.FrequencyRequest, *, direct: bool = False) -> None:
    _ECONOMIES.check(request.simulations, direct=direct)
    _WORK.check(request.simulations * request.cohorts, direct=direct)


def _run(request: schemas.FrequencyRequest) -> Document:
    _check_size(request)
    economy = studies.Economy(**{field.name: getattr(request, field.name) for field in fields(studies.Economy)})
    raise_first(COMMON_REASONS, {"status": economy.firm.price().status.reshape(1)})
    result = studies.default_frequency(economy, simulations=request.simulations, seed=request.seed)
    fitted = np.isfinite(result.implied_spread_bp)
    observed, warnings = None, []
    if (frequency := request.observed_frequency) is not None:
        observed = {
            "share_at_or_below": np.mean(result.frequency <= frequency),
            "implied_asset_vol": float(economy.implied_asset_vol(frequency)),
            "implied_spread_bp": float(economy.implied_spread_bp(frequency)),
        }
    if unfitted := int(np.sum(~fitted)):
        message = (
            f"No volatility gives the frequency of {unfitted:,} economies, such as one in which all firms default."
        )
        warnings.append(Notice(code="unfitted_economies", message=f"{message} The implied figures leave them out."))
    if request.simulations < _FEW_ECONOMIES:
        message = f"With under {_FEW_ECONOMIES:,} simulations, p025 and p975 each rest on fewer than 25 economies."
        warnings.append(Notice(code="few_simulations", message=message))
    return {
        "expected_pd": result.expected_pd,
        "spread_bp": result.spread_bp,
        "frequency": _distribution(result.frequency),
        "implied_asset_vol": _distribution(result.implied_asset_vol[fitted]),
        "implied_spread_bp": _distribution(result.implied_spread_bp[fitted]),
        "unfitted": unfitted,
        "observed": observed,
        "simulations": request.simulations,
        "seed": request.seed,
        "inputs": request,
        "warnings": warnings,
    }


def _distribution(values: np.ndarray) -> dict[str, Any] | None:
    if not len(values):
        return None
    p025, p500, p975 = np.quantile(values, [0.025, 0.5, 0.975])
    return {"mean": values.mean(), "p025": p025, "p500": p500, "p975": p975, "histogram": histogram(values)}


DEFAULT_FREQUENCY = ObjectAnalysis(
    name=_NAME,
    summary="How far a realised default rate strays from the true probability, and the spreads that it implies",
    description="Simulates economies of overlapping cohorts whose assets share one factor, and fits Merton's model to "
    f"each economy's default rate. Simulations × cohorts may be {_WORK.direct:,}, or {_WORK.job:,} in a job.",
    request=schemas.FrequencyRequest,
    answer=schemas.FrequencyAnswer,
    run=_run,
    example={"simulations": 1000, "correlation": 0.5, "seed": 1},
    limit_direct=lambda request: _check_size(request, direct=True),
    limit_job=_check_size,
)
