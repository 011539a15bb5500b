"""A term structure's points from a model's cumulative figures."""

from typing import Any

import numpy as np
import polars as pl

from obligor._internal import Floats, annualised_pd, forward_pd
from schemas.base import Notice
from schemas.term_structure import TermPoint

_FALLING = Notice(
    code="falling_default_probability",
    message="The default probability falls with maturity, as the model defaults only at maturity. "
    "The forward probability is null there.",
)


def term_points(
    maturities: Floats,
    log_survival_risk_neutral: Floats,
    log_survival_physical: Floats,
    spread_bp: Floats,
    forward_spread_bp: Floats,
) -> tuple[pl.DataFrame, list[Notice]]:
    """The points, as `TermPoint` has them, and any warning. `maturities` must rise.

    Survival comes as its logarithm, which keeps the digits of a probability near 0 and of one near 1.
    """
    points: dict[str, Any] = {"maturity": maturities, "spread_bp": spread_bp, "forward_spread_bp": forward_spread_bp}
    falls = False
    for measure, log_survival in (("risk_neutral", log_survival_risk_neutral), ("physical", log_survival_physical)):
        points[f"pd_{measure}"] = np.abs(np.expm1(log_survival))
        points[f"annualised_pd_{measure}"] = annualised_pd(log_survival, maturities)
        points[f"forward_pd_{measure}"] = forward_pd(log_survival)
        falls |= bool((log_survival[1:] > log_survival[:-1]).any())
    return pl.DataFrame(points).select(*TermPoint.model_fields), [_FALLING] if falls else []
