"""Least squares with fixed effects and clustered errors, each in one or two directions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr

from obligor._groups import Indices, grouped, largest, numbered
from obligor._rows import Floats
from obligor._sandwich import Variances, clustered_variances
from obligor._status import Status
from obligor._threads import steps
from obligor.studies._effects import FixedEffects

# A variable is taken to follow from the others once they leave less than this share of its spread.
_COLLINEAR = 1e-7


@dataclass(frozen=True)
class PanelRegression:
    """The arrays have an entry for each x and then, without fixed effects, one for the constant.

    They are empty unless the status is OK. It may be TOO_FEW_OBSERVATIONS, CONSTANT_SERIES (y does not vary, or not
    within the effects), NO_SOLUTION (see `collinear`), NOT_CONVERGED or OUT_OF_RANGE.
    """

    status: Status
    observations: int
    value: Floats = field(default_factory=lambda: np.empty(0))
    standard_error: Floats = field(default_factory=lambda: np.empty(0))
    degrees_of_freedom: Floats = field(default_factory=lambda: np.empty(0))  # of each t-statistic
    clustered_by: Sequence[tuple[int, ...]] = ()  # for each, the places in `clusters` that its error allows for
    r_squared: float = math.nan  # of the whole model, effects included
    within_r_squared: float = math.nan  # of what the effects leave; NaN without them
    residual: Floats = field(default_factory=lambda: np.empty(0))  # of each row
    collinear: int | None = None  # the first x that follows from the effects, or the constant, and the x before it

    @property
    def t_statistic(self) -> Floats:
        return self.value / np.where(self.standard_error > 0.0, self.standard_error, np.nan)

    @property
    def p_value(self) -> Floats:
        """Two-sided, by Student's t."""
        return np.asarray(2.0 * stdtr(self.degrees_of_freedom, -np.abs(self.t_statistic)))


def panel_regression(
    y: ArrayLike,
    x: Sequence[ArrayLike],
    *,
    fixed_effects: Sequence[ArrayLike] = (),
    clusters: Sequence[ArrayLike] = (),
    weight: ArrayLike | None = None,
    robust: bool = False,
    count_nested_effects: bool = False,
) -> PanelRegression:
    """Regress y on each column in `x`. `fixed_effects` and `clusters` each hold up to two columns of labels.

    Errors are classical without `clusters`, or with `robust` White's, times n / (n - k). Clustered variances take
    the factor G / (G - 1) × (n - 1) / (n - k). There k leaves out effects whose groups each lie within one cluster, as
    clustering already allows for them; `count_nested_effects` counts them, as a regression on dummies would.
    """
    everyone, _, (weights, *columns) = grouped(None, np.ones(np.shape(y)) if weight is None else weight, *x, y)
    groups, cluster_codes = ([numbered(labels) for labels in given] for given in (fixed_effects, clusters))
    n = len(everyone)
    if max(len(groups), len(clusters)) > 2 or any(codes.shape != (n,) for codes in (*groups, *cluster_codes)):
        raise ValueError("expected at most two fixed effects and two clusters, each with a label for every row")
    if not (weights > 0.0).all():
        raise ValueError("weights must be above zero")
    if n <= len(x) + 1:
        return PanelRegression(Status.TOO_FEW_OBSERVATIONS, n)
    weights /= weights.max()
    effects, root = FixedEffects(groups or [everyone], weights), np.sqrt(weights)
    if n <= len(x) + effects.count:
        return PanelRegression(Status.TOO_FEW_OBSERVATIONS, n)

    # In units of each variable's size, as the square of a safe firm's spread can underflow.
    scale = np.array([np.abs(column).max() or 1.0 for column in columns])
    scaled = np.array(columns) / scale[:, None]
    mean = np.average(scaled, axis=1, weights=weights)
    centred = scaled - mean[:, None]
    within = np.array([effects.remove(column) for column in steps(list(centred))]) * root
    if np.isnan(within).any():
        return PanelRegression(Status.NOT_CONVERGED, n)
    total = _lengths(centred * root)
    noise = np.maximum(_COLLINEAR * total, 1e-14 * _lengths(scaled * root))
    basis, triangle = np.linalg.qr(within[:-1].T)
    if (lost := np.abs(np.diag(triangle)) <= noise[:-1]).any():
        return PanelRegression(Status.NO_SOLUTION, n, collinear=int(lost.argmax()))
    if (to_explain := _lengths(within)[-1]) <= noise[-1]:
        return PanelRegression(Status.CONSTANT_SERIES, n)

    # Each estimate is a weighted sum of the rows' y, and these are the weights.
    shares = np.linalg.inv(triangle) @ basis.T
    value, unit = shares @ within[-1], scale[-1] / scale[:-1]
    residual = within[-1] - value @ within[:-1]
    if not groups:
        shares = np.vstack([shares, root / weights.sum() - mean[:-1] @ shares])
        value, unit = np.append(value, mean[-1] - mean[:-1] @ value), np.append(unit, scale[-1])
    unexplained, free = float(residual @ residual), n - len(x) - effects.count
    errors = Variances(np.square(_lengths(shares)) * unexplained / free, [()] * len(value), [free + 1] * len(value))
    if clusters:
        counted = effects.count if count_nested_effects else _unnested(effects, groups, cluster_codes)
        errors = clustered_variances(shares * residual * math.sqrt((n - 1) / (n - len(x) - counted)), cluster_codes)
    elif robust:
        errors = errors._replace(variance=np.square(_lengths(shares * residual)) * n / free)
    with np.errstate(over="ignore", invalid="ignore"):
        value, error = value * unit, np.sqrt(errors.variance) * unit
    if not np.isfinite(value).all() or np.isinf(error).any():
        return PanelRegression(Status.OUT_OF_RANGE, n)
    r_squared = 1.0 - unexplained / total[-1] ** 2
    within_r_squared = 1.0 - unexplained / to_explain**2 if groups else math.nan
    freedom = np.array(errors.clusters) - 1.0
    figures = value, error, freedom, errors.used, r_squared, within_r_squared, residual / root * scale[-1]
    return PanelRegression(Status.OK, n, *figures)


def _lengths(rows: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("kn,kn->k", rows, rows)))


def _unnested(effects: FixedEffects, groups: list[Indices], clusters: list[Indices]) -> int:
    """How many effects count against the degrees of freedom, the constant among them."""
    kept = [codes for codes in groups if not any(c.any() and _lies_within(codes, c) for c in clusters)]
    return effects.count if len(kept) == len(groups) else int(kept[0].max()) + 1 if kept else 1


def _lies_within(group: Indices, cluster: Indices) -> bool:
    return bool((largest(cluster.astype(np.float64), group, int(group.max()) + 1)[group] == cluster).all())
