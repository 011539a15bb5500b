"""Kendall's tau-b and Spearman's rho within any number of groups, in n log n steps."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from obligor._groups import Indices, grouped
from obligor._jit import jit
from obligor._rows import Floats


@dataclass(frozen=True)
class RankCorrelations:
    """NaN where either variable takes only one value in the group."""

    observations: Indices
    kendall: Floats
    spearman: Floats
    tied_share: Floats  # of the pairs of rows, in the variable with more ties


class Ranks(NamedTuple):
    """One variable, sorted by group and then by value. Ranks are doubled and centred, to be whole numbers."""

    row: Indices  # at each place
    below: Indices  # at each place: how many of the group's values are lower
    rank: Indices  # at each place
    pairs: Floats  # of each group: its pairs of rows that are not tied
    squares: Floats  # of each group: the sum of its squared ranks


def rank_correlations(x: ArrayLike, y: ArrayLike, group: ArrayLike | None = None) -> RankCorrelations:
    """Tied values share their mean rank. Without ties these are the measures of Hull, Nelken and White, section 4.1."""
    codes, sizes, columns = grouped(group, x, y)
    first, second = (rank(values, np.argsort(values), codes, sizes) for values in columns)
    return correlate(first, second, sizes)


def rank(values: Floats, order: Indices, group: Indices, sizes: Indices) -> Ranks:
    """`order` sorts the values, and serves any number of groupings."""
    starts = _starts(sizes)
    if len(sizes) > 1:
        order = _by_group(order, group[order], starts)
    return Ranks(order, *_runs(values[order], starts))


def correlate(x: Ranks, y: Ranks, sizes: Indices) -> RankCorrelations:
    score, products = _agreement(x, y, _starts(sizes))
    with np.errstate(divide="ignore", invalid="ignore"):
        kendall = score / np.sqrt(x.pairs * y.pairs)
        spearman = products / np.sqrt(x.squares * y.squares)
        tied = 1.0 - np.minimum(x.pairs, y.pairs) / (0.5 * sizes * (sizes - 1))
    return RankCorrelations(sizes, kendall.clip(-1, 1), spearman.clip(-1, 1), np.where(np.isnan(kendall), np.nan, tied))


def _starts(sizes: Indices) -> Indices:
    return np.concatenate([[0], np.cumsum(sizes)])


@jit
def _by_group(rows: Indices, group: Indices, starts: Indices) -> Indices:
    """The rows of each group together, still in order."""
    result, free = np.empty_like(rows), starts.copy()
    for k in range(len(rows)):
        result[free[group[k]]] = rows[k]
        free[group[k]] += 1
    return result


@jit
def _runs(ordered: Floats, starts: Indices) -> tuple[Indices, Indices, Floats, Floats]:
    """The fields of `Ranks` after the first, from the runs of equal values."""
    below, rank = np.empty(len(ordered), np.int64), np.empty(len(ordered), np.int64)
    pairs, squares = np.zeros(len(starts) - 1), np.zeros(len(starts) - 1)
    for group in range(len(starts) - 1):
        first, last = starts[group], starts[group + 1]
        start = first
        for end in range(first + 1, last + 1):
            if end == last or ordered[end] != ordered[start]:
                for place in range(start, end):
                    below[place], rank[place] = start - first, start + end - first - last
                pairs[group] += (start - first) * (end - start)
                squares[group] += (end - start) * float(rank[start]) ** 2
                start = end
    return below, rank, pairs, squares


@jit
def _agreement(x: Ranks, y: Ranks, starts: Indices) -> tuple[Floats, Floats]:
    """Of each group: its concordant less its discordant pairs, and the sum of the products of its ranks."""
    place_in_y = np.empty_like(y.row)
    for place in range(len(y.row)):
        place_in_y[y.row[place]] = place
    y_below, score, products = np.empty_like(y.row), np.zeros(len(starts) - 1), np.zeros(len(starts) - 1)
    for group in range(len(starts) - 1):
        first, last = starts[group], starts[group + 1]
        for place in range(first, last):
            other = place_in_y[x.row[place]]
            y_below[place] = y.below[other]
            products[group] += float(x.rank[place]) * y.rank[other]
        score[group] = _score(x.below[first:last], y_below[first:last])
    return score, products


@jit
def _score(x_below: Indices, y_below: Indices) -> int:
    """Concordant less discordant pairs, of rows in order of x."""
    n = len(x_below)
    # These count the rows of lower x by their place in y: a Fenwick tree of running totals, and the plain counts.
    tree, equal = np.zeros(n + 1, np.int32), np.zeros(n, np.int32)
    score = counted = 0
    for k in range(n):
        while counted < x_below[k]:
            equal[y_below[counted]] += 1
            place = y_below[counted] + 1
            while place <= n:
                tree[place] += 1
                place += place & -place
            counted += 1
        lower, place = 0, y_below[k]
        while place > 0:
            lower += tree[place]
            place &= place - 1
        score += lower - (counted - lower - equal[y_below[k]])
    return score
