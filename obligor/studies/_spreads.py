"""Volume-weighted quantiles of spreads and of the gap between two groups: Feldhütter and Schaefer, section 4."""

import numpy as np
from numpy.typing import ArrayLike

from obligor._rows import Floats


def weighted_quantiles(values: ArrayLike, weight: ArrayLike, levels: ArrayLike) -> Floats:
    """For each level, the least value with that share of the weight at or below it (footnote 18)."""
    column = np.asarray(values, dtype=np.float64)
    order = np.argsort(column)
    shares = _cumulative_shares(np.broadcast_to(weight, column.shape)[order])
    # A share that equals the level but for rounding has reached it, or the answer would depend on the weights' unit.
    return column[order[np.searchsorted(shares, np.multiply(levels, 1.0 - (len(column) + 2) * 2.0**-52))]]


def gap_quantiles(
    first: ArrayLike,
    first_weight: ArrayLike,
    second: ArrayLike,
    second_weight: ArrayLike,
    levels: ArrayLike,
    *,
    draws: int = 5000,
    seed: int | np.random.SeedSequence = 0,
) -> Floats:
    """Quantiles of a row of `first` less a row of `second`, each drawn by weight (footnotes 19 and 20).

    Given tables, all columns share the draws, and the result has a row a level and a column a column.
    """
    random = np.random.default_rng(seed)

    def draw(values: ArrayLike, weight: ArrayLike) -> Floats:
        rows = np.asarray(values, dtype=np.float64)
        shares = _cumulative_shares(np.broadcast_to(weight, len(rows)))
        return rows[np.searchsorted(shares, random.random(draws), side="right")]

    gaps = draw(first, first_weight) - draw(second, second_weight)
    return np.asarray(np.quantile(gaps, np.asarray(levels, dtype=np.float64), axis=0, method="inverted_cdf"))


def _cumulative_shares(weight: Floats) -> Floats:
    if not (len(weight) and weight.min() >= 0.0 and 0.0 < weight.max() < np.inf):
        raise ValueError("weights must be finite and not negative, and one must be positive")
    running = np.cumsum(weight / weight.max())
    return np.asarray(running / running[-1])
