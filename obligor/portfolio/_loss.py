"""The loss distribution of a portfolio, and each issuer's part in it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from obligor._groups import Indices
from obligor._rows import Floats
from obligor._threads import parallel_results
from obligor.portfolio._scenarios import BLOCK, Book, draw_factor, simulate_block
from obligor.portfolio._tail import LossSample, TailRisk


@dataclass(frozen=True)
class Contributions:
    """One entry per position. But for the error, each array adds up to the portfolio's figure."""

    expected_loss: Floats
    value_at_risk: Floats
    expected_shortfall: Floats
    expected_shortfall_error: Floats


@dataclass(frozen=True)
class DefaultLoss:
    sample: LossSample
    risk: TailRisk
    contributions: Contributions


def default_loss(
    exposure: ArrayLike,
    pd: ArrayLike,
    recovery: ArrayLike,
    correlation: ArrayLike,
    *,
    issuer: ArrayLike | None = None,
    confidence: float = 0.99,
    scenarios: int = 100_000,
    seed: int = 0,
    is_pool: ArrayLike = False,
) -> DefaultLoss:
    """Simulate the defaults of positions, each of which then loses exposure × (1 - recovery).

    `correlation` is the share of an issuer's asset variance that the factor explains. Positions with the same
    `issuer` label share its asset return and must share its correlation: with one `pd` they default together, and
    otherwise the safer never defaults without the riskier. An odd number of `scenarios` is rounded up.
    A position that `is_pool` is many small loans alike, which share only the factor; it needs an issuer of its own.
    """
    loss, pd, correlation = _checked(exposure, pd, recovery, correlation)
    if not (0.0 < confidence < 1.0 and scenarios >= 2):
        raise ValueError("confidence must be between 0 and 1, and scenarios at least 2")
    labels = np.arange(len(loss)) if issuer is None else np.broadcast_to(issuer, loss.shape)
    order, book = _book(labels, loss, pd, correlation, np.broadcast_to(np.asarray(is_pool, np.bool_), loss.shape))
    simulation = _Simulation(book, scenarios + scenarios % 2, seed)
    sample = LossSample(simulation.losses(), simulation.probabilities, float(np.sum(loss * pd)))
    risk = sample.tail_risk(confidence)
    if risk.value_at_risk == 0.0:
        parts = np.zeros_like(loss), loss * pd / (1.0 - confidence), np.zeros_like(loss)
        return DefaultLoss(sample, risk, Contributions(loss * pd, *parts))

    in_tail = sample.tail_weights(confidence)
    imbalance = in_tail - in_tail.reshape(-1, 2)[:, ::-1].ravel()
    marks = np.stack([in_tail, sample.quantile_weights(confidence), in_tail * imbalance], axis=1)
    sums = np.empty((len(loss), 4))
    sums[order] = simulation.marked_defaults(marks)
    tail_pd, quantile_pd, cross, squares = sums.T
    # The quantile is estimated too, so the error is that of the tail's mean of (default - quantile_pd).
    variance = squares - 2.0 * quantile_pd * cross + quantile_pd**2 * np.sum(imbalance[::2] ** 2)
    drawn = np.where(quantile_pd > 0.0, loss, 0.0)
    near_quantile = drawn / drawn.max() * quantile_pd  # scaled first, as the product of tiny amounts can vanish
    value_at_risk = near_quantile / near_quantile.sum() * risk.value_at_risk
    # A position never drawn in the tail shows no variance. It may be out by one scenario, or by all its defaults.
    unseen = np.minimum(pd / (1.0 - confidence), in_tail.max())
    errors = loss * np.where(tail_pd > 0.0, np.sqrt(np.maximum(variance, 0.0)), unseen)
    return DefaultLoss(sample, risk, Contributions(loss * pd, value_at_risk, loss * tail_pd, errors))


def large_portfolio_loss(
    exposure: ArrayLike, pd: ArrayLike, recovery: ArrayLike, correlation: ArrayLike, confidence: float
) -> float:
    """Vasicek's closed form: the value at risk if each position were spread over infinitely many like issuers."""
    loss, pd, correlation = _checked(exposure, pd, recovery, correlation)
    shortfall = ndtri(pd) + np.sqrt(correlation) * ndtri(confidence)
    with np.errstate(divide="ignore", invalid="ignore"):
        stressed = np.where(correlation < 1.0, ndtr(shortfall / np.sqrt(1.0 - correlation)), shortfall > 1e-12)
    return float(np.sum(loss * stressed))


def _checked(exposure: ArrayLike, *shares: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """Each position's loss in default, probability and correlation."""
    columns = np.broadcast_arrays(*(np.atleast_1d(np.asarray(a, dtype=np.float64)) for a in (exposure, *shares)))
    amount, pd, recovery, correlation = columns
    if amount.ndim != 1 or not len(amount) or not ((amount >= 0.0).all() and np.isfinite(amount.sum())):
        raise ValueError("exposure must be a list of at least one amount, each finite and not negative")
    if not all(((share >= 0.0) & (share <= 1.0)).all() for share in columns[1:]):
        raise ValueError("pd, recovery and correlation must be between 0 and 1")
    return amount * (1.0 - recovery), pd, correlation


def _book(
    labels: np.ndarray, loss: Floats, pd: Floats, correlation: Floats, is_pool: np.ndarray
) -> tuple[Indices, Book]:
    _, first, issuer, sizes = np.unique(labels, return_index=True, return_inverse=True, return_counts=True)
    if (correlation != correlation[first][issuer]).any():
        raise ValueError("the positions of one issuer must have one correlation")
    if (sizes[issuer[is_pool]] > 1).any():
        raise ValueError("a pool must be its issuer's only position")
    order = np.lexsort((-pd, issuer))
    starts = np.concatenate([[0], np.cumsum(sizes)])
    return order, Book(starts, correlation[first], ndtri(pd[order]), loss[order], is_pool[first])


class _Simulation:
    """Each block of scenarios has its own stream, so it can be replayed, and on any thread."""

    def __init__(self, book: Book, scenarios: int, seed: int) -> None:
        self._book, self._seed = book, seed
        self._factor, self.probabilities = draw_factor(scenarios, np.random.default_rng(seed))
        self._starts = range(0, scenarios, BLOCK)

    def losses(self) -> Floats:
        return np.concatenate([losses for losses, _ in self._run(self._starts, np.empty((0, 3)))])

    def marked_defaults(self, marks: Floats) -> Floats:
        """The sums of `simulate_block` over all scenarios."""
        marked = [start for start in self._starts if marks[start : start + BLOCK].any()]
        total = np.zeros((len(self._book.loss), 4))
        for _, sums in self._run(marked, marks):
            total += sums
        return total

    def _run(self, starts: Sequence[int], marks: Floats) -> Iterator[tuple[Floats, Floats]]:
        def run_block(start: int) -> tuple[Floats, Floats]:
            factor = self._factor[start : start + BLOCK]
            losses, sums = np.zeros(len(factor)), np.zeros((len(self._book.loss) if len(marks) else 0, 4))
            random = np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=(start,)))
            simulate_block(self._book, factor, random, losses, marks[start : start + BLOCK], sums)
            return losses, sums

        return parallel_results(run_block, starts)
