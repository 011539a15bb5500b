"""Kendall's tau-b and Spearman's rho within any number of groups, in n log n steps."""

import math
from dataclasses import dataclass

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


def rank_correlations(x: ArrayLike, y: ArrayLike, group: ArrayLike | None = None) -> RankCorrelations:
    """Tied values share their mean rank. Without ties these are the measures of Hull, Nelken and White, section 4.1."""
    codes, sizes, (first, second) = grouped(group, x, y)
    starts = np.concatenate([[0], np.cumsum(sizes)])
    out = np.full((3, len(sizes)), np.nan)
    x_order, y_order = (_by_group(np.argsort(values), codes, starts) for values in (first, second))
    _correlate(first, x_order, second, y_order, starts, out)
    return RankCorrelations(sizes, *out)


@jit
def _by_group(order: Indices, group: Indices, starts: Indices) -> Indices:
    """The rows of each group together, still in `order`."""
    result, free = np.empty_like(order), starts.copy()
    for row in order:
        result[free[group[row]]] = row
        free[group[row]] += 1
    return result


@jit
def _run_end(values: Floats, order: Indices, start: int) -> int:
    """The place after the run of equal values that begins at `start`."""
    end = start + 1
    while end < len(order) and values[order[end]] == values[order[start]]:
        end += 1
    return end


@jit
def _count_below(tree: Indices, place: int) -> int:
    count = 0
    while place > 0:
        count += tree[place]
        place &= place - 1
    return count


@jit
def _correlate(x: Floats, x_order: Indices, y: Floats, y_order: Indices, starts: Indices, out: Floats) -> None:
    y_start, y_end = np.empty_like(x_order), np.empty_like(x_order)  # the places of each row's run of equal y
    for group in range(len(starts) - 1):
        by_x, by_y = x_order[starts[group] : starts[group + 1]], y_order[starts[group] : starts[group + 1]]
        n = len(by_x)
        # Ranks are doubled and centred, which makes them whole numbers: start + end - n.
        x_pairs = y_pairs = score = x_squares = y_squares = products = 0.0
        start = 0
        while start < n:
            end = _run_end(y, by_y, start)
            for row in by_y[start:end]:
                y_start[row], y_end[row] = start, end
            y_pairs += start * (end - start)
            y_squares += (end - start) * float(start + end - n) ** 2
            start = end
        tree = np.zeros(n + 1, np.int64)  # Fenwick's: counts the rows of lower x by their place in y
        start = 0
        while start < n:
            end = _run_end(x, by_x, start)
            ranks = 0
            for row in by_x[start:end]:
                score += _count_below(tree, y_start[row]) - (start - _count_below(tree, y_end[row]))
                ranks += y_start[row] + y_end[row] - n
            for row in by_x[start:end]:
                place = y_start[row] + 1
                while place <= n:
                    tree[place] += 1
                    place += place & -place
            x_pairs += start * (end - start)
            x_squares += (end - start) * float(start + end - n) ** 2
            products += float(start + end - n) * ranks
            start = end
        if x_pairs > 0.0 and y_pairs > 0.0:
            out[0, group] = max(-1.0, min(1.0, score / math.sqrt(x_pairs * y_pairs)))
            out[1, group] = max(-1.0, min(1.0, products / math.sqrt(x_squares * y_squares)))
            out[2, group] = 1.0 - min(x_pairs, y_pairs) / (0.5 * n * (n - 1))
