"""Bond returns split into their rate, equity, spread and residual parts."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from obligor._groups import Indices, totals
from obligor._rows import Floats
from obligor.ecr._regression import explained_share


@dataclass(frozen=True)
class Attribution:
    # For each return. The four parts add up to it.
    rate_part: Floats
    equity_part: Floats
    spread_part: Floats
    residual: Floats
    # By period and factor.
    factor_move: Floats  # the change in spread, as a decimal; NaN with too few bonds
    factor_count: Indices
    # For each return, what is left by: rates at a beta of 1; those and spread factors; the two betas; the full model.
    model_residuals: Floats
    # As `factor_move`, were the equity part left in the returns for the spread factors to explain.
    factor_move_without_equity: Floats = field(default_factory=lambda: np.empty((0, 0)))

    def r_squared(self, rows: Indices | slice = slice(None)) -> list[float]:
        """Of the four models on some of the returns, about zero."""
        total = self.rate_part[rows] + self.equity_part[rows] + self.model_residuals[2, rows]
        return [explained_share(total, residuals[rows]) for residuals in self.model_residuals]


def attribute(
    bond_return: Floats,
    government_return: Floats,
    equity_return: Floats,
    beta_rate: Floats,
    beta_equity: Floats,
    spread_duration: Floats,
    period: Indices,
    factor: Indices,
    *,
    min_bonds: int = 2,
) -> Attribution:
    """Estimate each spread factor's move in each period, by least squares on what the two betas leave.

    `period` and `factor` number each return's period and its sector and rating, from 0. Where a factor has fewer than
    `min_bonds` in a period, its move is not estimated and the returns keep their residuals: one bond would fit exactly.
    """
    shape = int(period.max()) + 1, int(factor.max()) + 1
    cell = np.ravel_multi_index((period, factor), shape)

    def by_cell(values: Floats) -> Floats:
        return totals(values, cell, shape[0] * shape[1])

    count, squares = by_cell(np.sign(spread_duration)).astype(np.int64), by_cell(np.square(spread_duration))
    squares[(count < min_bonds) | (squares < 1e-100)] = np.nan

    def spread_factors(unexplained: Floats) -> tuple[Floats, Floats]:
        move = -by_cell(spread_duration * unexplained) / squares
        return move, -spread_duration * np.nan_to_num(move)[cell]

    rate, equity = beta_rate * government_return, beta_equity * equity_return
    after_rates, after_betas = bond_return - government_return, bond_return - rate - equity
    move, spread = spread_factors(after_betas)
    residuals = np.array([after_rates, after_rates - spread_factors(after_rates)[1], after_betas, after_betas - spread])
    without_equity = spread_factors(bond_return - rate)[0].reshape(shape)
    moves = move.reshape(shape), count.reshape(shape)
    return Attribution(rate, equity, spread, residuals[3], *moves, residuals, without_equity)


def factor_covariance(moves: ArrayLike) -> Floats:
    """The covariance of the columns of `moves`, where NaN is a period that a factor lacks. NaN with under two periods.

    Each variance is that of the factor's own periods. A gap counts as a move of the factor's mean, which draws the
    correlations of factors that seldom meet towards zero; unlike pairwise estimates, the result is always a covariance.
    """
    moves = np.asarray(moves, np.float64)
    seen = ~np.isnan(moves)
    periods = np.where(seen.sum(axis=0) > 1, seen.sum(axis=0), np.nan)
    scaled = np.where(seen, moves - np.nansum(moves, axis=0) / periods, 0.0) / np.sqrt(periods - 1.0)
    return np.asarray(np.einsum("ti,tj->ij", scaled, scaled))


def leading_eigenvectors(covariance: Floats, count: int) -> tuple[Floats, Floats]:
    """Up to `count` of the largest eigenvalues that are not zero, and a row for each one's vector.

    A vector has length 1, and the sign with which spreads widen on the whole.
    """
    values, vectors = np.linalg.eigh(covariance)
    kept = np.flatnonzero(values > 1e-12 * values.max(initial=0.0))[::-1][:count]
    rows = vectors.T[kept]
    return values[kept], rows * np.where(rows.sum(axis=1, keepdims=True) < 0.0, -1.0, 1.0)
