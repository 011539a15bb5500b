"""The standard error of a panel's mean, clustered by firm and by period."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from obligor._groups import Indices
from obligor._rows import Floats
from obligor._sandwich import clustered_variances

Clustering = Literal["firm_and_period", "firm", "period"]
_NAMES: dict[tuple[int, ...], Clustering] = {(0, 1): "firm_and_period", (0,): "firm", (1,): "period"}


@dataclass(frozen=True)
class ClusteredMean:
    mean: float
    standard_error: float
    clustered_by: Clustering | None
    clusters: int  # the fewest along any dimension used


def clustered_mean(values: Floats, firm: Indices, period: Indices) -> ClusteredMean:
    """With one firm or one period, the error is clustered by the other.

    The two-way variance can come out negative in a small panel, and the larger one-way variance then stands in.
    """
    if not len(values):
        return ClusteredMean(math.nan, math.nan, None, 0)
    mean = float(values.mean())
    (variance,), (used,), (clusters,) = clustered_variances(np.array([values - mean]) / len(values), [firm, period])
    return ClusteredMean(mean, math.sqrt(variance), _NAMES.get(used), clusters)
