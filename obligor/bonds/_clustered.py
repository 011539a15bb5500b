"""The standard error of a panel's mean, clustered by firm and by period (Cameron, Gelbach and Miller, 2011)."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from obligor._groups import Indices, numbered
from obligor._rows import Floats

Clustering = Literal["firm_and_period", "firm", "period"]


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
    firm, period = numbered(firm), numbered(period)
    firms, periods = int(firm.max()) + 1, int(period.max()) + 1
    if firms == periods == 1:
        return ClusteredMean(mean, math.nan, None, 1)
    by_firm, by_period = _variance(values - mean, firm), _variance(values - mean, period)
    if firms > 1 and periods > 1:
        both = by_firm + by_period - _variance(values - mean, numbered(firm * periods + period))
        if both > 0.0:
            return ClusteredMean(mean, math.sqrt(both), "firm_and_period", min(firms, periods))
    if periods == 1 or by_firm > by_period:
        return ClusteredMean(mean, math.sqrt(by_firm), "firm", firms)
    return ClusteredMean(mean, math.sqrt(by_period), "period", periods)


def _variance(residuals: Floats, cluster: Indices) -> float:
    sums = np.bincount(cluster, residuals)
    return float(np.sum(sums * sums)) * len(sums) / (len(sums) - 1) / len(residuals) ** 2 if len(sums) > 1 else 0.0
