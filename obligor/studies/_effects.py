"""Takes fixed effects in one or two directions out of a variable, with no column of dummies."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import LinearOperator, cg

from obligor._groups import Indices, totals
from obligor._rows import Floats
from obligor._threads import stop_if_asked

_MAX_ROUNDS = 20_000


class FixedEffects:
    """`directions` number each row's group from 0, with no number unused."""

    def __init__(self, directions: Sequence[Indices], weight: Floats) -> None:
        # The direction with more groups is taken out by its means, which leaves the smaller system to solve.
        self._directions, self._weight = sorted(directions, key=lambda codes: -codes.max()), weight
        self._totals = [np.bincount(codes, weight) for codes in self._directions]
        self.count = len(self._totals[0])  # of effects that the rows tell apart
        if len(directions) == 2:
            first, second = self._directions
            self._shared = sparse.csr_array((weight, (first, second)))
            size = self.count + len(self._totals[1])
            graph = sparse.csr_array((weight, (first, second + self.count)), shape=(size, size))
            parts, part = connected_components(graph, directed=False)
            # In each set of groups that rows link, one effect is free, and is held at zero.
            self._solved = np.ones(len(self._totals[1]))
            self._solved[np.unique(part[self.count :], return_index=True)[1]] = 0.0
            self.count += len(self._solved) - parts

    def remove(self, values: Floats) -> Floats:
        """The residuals of weighted least squares on the effects. NaN if they fail their check."""
        within = self._less_means(values)
        if len(self._directions) == 1:
            return within
        within = self._less_means(within - self._second_effects(within)[self._directions[1]])
        left = np.abs(self._means(within, 1)).max()
        return within if left <= 1e-9 * np.abs(values).max() else np.full_like(values, np.nan)

    def _means(self, values: Floats, direction: int) -> Floats:
        weights = self._totals[direction]
        return np.asarray(totals(self._weight * values, self._directions[direction], len(weights)) / weights)

    def _less_means(self, values: Floats) -> Floats:
        return values - self._means(values, 0)[self._directions[0]]

    def _second_effects(self, within: Floats) -> Floats:
        """By conjugate gradients. Taking out each direction's means in turn can need millions of rounds."""
        (first, second), shared, solved = self._totals, self._shared, self._solved
        scale = solved / np.sqrt(second)

        def product(scaled: Floats) -> Floats:
            stop_if_asked()
            effects = scale * scaled
            return np.asarray(scale * (second * effects - shared.T @ (np.asarray(shared @ effects) / first)))

        system = LinearOperator((len(second), len(second)), product, dtype=np.float64)
        # Where the second direction adds nothing, the right-hand side is mere rounding.
        noise = 1e-15 * float(np.sqrt(np.sum(self._weight * within * within)))
        found, _ = cg(system, scale * second * self._means(within, 1), rtol=1e-14, atol=noise, maxiter=_MAX_ROUNDS)
        return np.asarray(scale * found)
