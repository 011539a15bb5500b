"""Covariances of estimates whose rows are clustered in one or two directions (Cameron, Gelbach and Miller, 2011)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from obligor._groups import Indices, numbered, totals
from obligor._rows import Floats


class Variances(NamedTuple):
    variance: Floats  # of each estimate
    used: list[tuple[int, ...]]  # for each estimate, the directions that its variance is clustered in
    clusters: list[int]  # for each estimate, the fewest clusters along one of those


def clustered_variances(influence: Floats, directions: Sequence[Indices]) -> Variances:
    """`influence` has a row for each estimate, of what each observation adds to its error.

    Each sum over G clusters takes the factor G / (G - 1). A direction with one cluster says nothing and is dropped;
    with none left the variances are NaN. A two-way variance can come out negative in a small panel, and the larger
    one-way variance then stands in.
    """
    codes = {place: numbered(labels) for place, labels in enumerate(directions)}
    sizes = {place: int(code.max()) + 1 for place, code in codes.items() if code.any()}
    count = len(influence)
    if not sizes:
        return Variances(np.full(count, np.nan), [()] * count, [1] * count)
    one_way = np.array([_one_way(influence, codes[place]) for place in sizes])
    variance = one_way.max(axis=0)
    used: list[tuple[int, ...]] = [(list(sizes)[place],) for place in one_way.argmax(axis=0)]
    if len(sizes) == 2:
        both = one_way.sum(axis=0) - _one_way(influence, numbered(codes[0] * sizes[1] + codes[1]))
        variance = np.where(both > 0.0, both, variance)
        used = [(0, 1) if positive else one for positive, one in zip(both > 0.0, used, strict=True)]
    return Variances(variance, used, [min(sizes[place] for place in places) for places in used])


def clustered_covariance(influence: Floats, cluster: ArrayLike) -> Floats:
    """The whole matrix, for one direction, with the same factor. With one cluster it means nothing."""
    sums = cluster_sums(influence, cluster)
    count = sums.shape[1]
    # Not by BLAS, whose sums can depend on its threads.
    return np.asarray(np.einsum("ig,jg->ij", sums, sums) * count / max(count - 1, 1))


def cluster_sums(rows: Floats, cluster: ArrayLike) -> Floats:
    """Each row's sum for each label in `cluster`."""
    codes = numbered(cluster)
    return np.array([totals(row, codes, 0) for row in rows])


def _one_way(influence: Floats, cluster: Indices) -> Floats:
    count = int(cluster.max()) + 1
    return np.array([np.square(totals(row, cluster, count)).sum() for row in influence]) * count / (count - 1)
