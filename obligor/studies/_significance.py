"""Errors and tests of rank correlations: the appendix of Hull, Nelken and White."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from obligor._rows import Floats


@dataclass(frozen=True)
class Estimate:
    value: float
    standard_error: float  # an upper bound
    z_statistic: float  # against a value of zero; NaN for a difference that has no error

    @property
    def p_value(self) -> float:
        """Two-sided."""
        return math.erfc(abs(self.z_statistic) / math.sqrt(2.0))


def mean_kendall(correlation: ArrayLike, observations: ArrayLike) -> Estimate:
    """The mean of independent samples' correlations, or one sample's own."""
    n = np.asarray(observations, dtype=np.float64)
    return _mean(correlation, 2.0 / n, 2.0 * (2.0 * n + 5.0) / (9.0 * n * (n - 1.0)))


def mean_spearman(correlation: ArrayLike, observations: ArrayLike) -> Estimate:
    """The mean of independent samples' correlations, or one sample's own."""
    n = np.asarray(observations, dtype=np.float64)
    return _mean(correlation, 3.0 / n, 1.0 / (n - 1.0))


def difference(first: Estimate, second: Estimate) -> Estimate:
    """Equation (A1). It takes the two as independent, which is conservative for like models on the same rows."""
    value, error = first.value - second.value, math.hypot(first.standard_error, second.standard_error)
    return Estimate(value, error, value / error if error else math.nan)


def _mean(correlation: ArrayLike, variance_bound: Floats, null_variance: Floats) -> Estimate:
    r, bound, null = np.broadcast_arrays(np.asarray(correlation, dtype=np.float64), variance_bound, null_variance)
    error = math.sqrt(np.sum(bound * (1.0 - r * r))) / r.size
    return Estimate(float(r.mean()), error, float(r.sum()) / math.sqrt(null.sum()))
