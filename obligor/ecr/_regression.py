"""Betas by least squares without a constant, within cells of a panel, with bootstrap errors."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from obligor._groups import Indices
from obligor._jit import jit
from obligor._rows import Floats, Statuses
from obligor._sandwich import cluster_sums
from obligor._status import Status
from obligor._threads import parallel_map, steps

# The bins of Tables 1 and 2 of the paper.
OAS_EDGES_BP = (0, 50, 70, 90, 110, 130, 170, 210, 250, 350, 440, 700, 950, 1200, 1900, 2600, 3200, 7500)
DURATION_EDGES = (3.0, 4.4, 5.9, 8.1)

_COLLINEAR = 1e-10  # the least share of a regressor's sum of squares that the others must leave unexplained
_FEWEST_CLUSTERS = 5
_PICKS_PER_STEP = 10**7


@dataclass(frozen=True)
class BinnedBetas:
    """One row a cell. `status` is TOO_FEW_OBSERVATIONS, or NO_SOLUTION where the regressors are collinear."""

    status: Statuses
    count: Indices
    beta: Floats  # a column for each regressor
    standard_error: Floats  # NaN where the bootstrap cannot tell
    r_squared: Floats  # about zero, as there is no constant


def binned_betas(
    bond_return: ArrayLike,
    regressors: ArrayLike,
    cell: ArrayLike,
    *,
    cells: int | None = None,
    cluster: ArrayLike | None = None,
    draws: int = 200,
    min_returns: int = 20,
    seed: int = 0,
) -> BinnedBetas:
    """Regress `bond_return` on the columns of `regressors` within each `cell`, numbered from 0 to `cells` - 1.

    The bootstrap draws returns one by one, or together where they have the same `cluster`. Each cell has a random
    stream of its own, so the errors do not depend on the number of threads.
    """
    data = np.column_stack([np.asarray(regressors, np.float64), np.asarray(bond_return, np.float64)])
    if not np.isfinite(data).all():
        raise ValueError("returns must be finite")
    cell = np.asarray(cell, np.int64)
    cluster = None if cluster is None else np.asarray(cluster)
    count = np.bincount(cell, minlength=cells or 0)
    members = np.split(np.argsort(cell, kind="stable"), np.cumsum(count)[:-1])
    width = data.shape[1] - 1
    status = np.full(len(count), Status.TOO_FEW_OBSERVATIONS, np.uint8)
    beta, error = np.full((2, len(count), width), np.nan)
    r_squared = np.full(len(count), np.nan)

    def fit(k: int) -> None:
        rows = data[members[k]]
        unit = np.maximum(np.abs(rows).max(axis=0), 1e-100)  # keeps the squares in range
        rows = rows / unit
        products = (rows[:, :width, None] * rows[:, None, :]).reshape(len(rows), -1)
        estimate = _solve(products.sum(axis=0, keepdims=True), width)
        status[k] = Status.OK if len(estimate) else Status.NO_SOLUTION
        if not len(estimate):
            return
        beta[k] = estimate[0] * unit[width] / unit[:width]
        r_squared[k] = explained_share(rows[:, width], rows[:, width] - (rows[:, :width] * estimate[0]).sum(axis=1))
        if cluster is not None:
            products = cluster_sums(products.T, cluster[members[k]]).T.copy()
        if draws > 1 and len(products) >= _FEWEST_CLUSTERS:
            estimates = _solve(_bootstrap(products, draws, np.random.default_rng([seed, k])), width)
            if len(estimates) > 0.9 * draws:
                error[k] = estimates.std(axis=0, ddof=1) * unit[width] / unit[:width]

    parallel_map(fit, np.flatnonzero(count >= max(min_returns, width + 1)).tolist())
    return BinnedBetas(status, count, beta, error, r_squared)


def explained_share(returns: Floats, residuals: Floats) -> float:
    """R² of a model without a constant. NaN if the returns are all zero."""
    total = float(np.square(returns).sum())
    return 1.0 - float(np.square(residuals).sum()) / total if total > 1e-200 else math.nan


def is_regular(gram: Floats) -> NDArray[np.bool_]:
    """Whether each of a stack of matrices X'X has independent columns of X, whatever their units."""
    size = np.sqrt(np.maximum(np.diagonal(gram, axis1=-2, axis2=-1), 1e-300))
    return np.asarray(np.linalg.eigvalsh(gram / size[..., :, None] / size[..., None, :])[..., 0] > _COLLINEAR)


def _solve(sums: Floats, width: int) -> Floats:
    """The betas from each row of summed products [X'X X'y], leaving out the rows that have none."""
    moments = sums.reshape(-1, width, width + 1)
    moments = moments[is_regular(moments[:, :, :width])]
    return np.asarray(np.linalg.solve(moments[:, :, :width], moments[:, :, width:])[:, :, 0], np.float64)


def _bootstrap(products: Floats, draws: int, generator: np.random.Generator) -> Floats:
    """The steps share one stream, so their size changes no figure."""
    size = max(1, _PICKS_PER_STEP // len(products))
    starts = steps(range(0, draws, size))
    return np.concatenate([_resampled_sums(products, min(size, draws - start), generator) for start in starts])


@jit
def _resampled_sums(products: Floats, draws: int, generator: np.random.Generator) -> Floats:
    count, width = products.shape
    sums, picks = np.zeros((draws, width)), np.empty(count, np.uint64)
    for draw in range(draws):
        for k in range(count):
            picks[k] = int(generator.random() * count)
        for k in range(0, count - 3, 4):  # four at a time, as each addition to a sum waits for the last
            a, b, c, d = picks[k], picks[k + 1], picks[k + 2], picks[k + 3]
            for j in range(width):
                sums[draw, j] += (products[a, j] + products[b, j]) + (products[c, j] + products[d, j])
        for k in range(count - count % 4, count):
            for j in range(width):
                sums[draw, j] += products[picks[k], j]
    return sums
