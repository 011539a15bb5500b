"""How well default probabilities ranked and sized what then happened, with intervals from resampling firms."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from obligor._groups import Indices, numbered, totals
from obligor._rows import Floats
from obligor._threads import parallel_map

_BAND_EDGES = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
_FEWEST_DEFAULTS = 5  # firms, for an interval


@dataclass(frozen=True)
class Interval:
    """`low` and `high` hold the middle 95% of the resamples, and are NaN where those say nothing."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Band:
    low: float
    high: float
    rows: int
    defaults: int
    predicted: float  # the mean probability
    observed: Interval  # the share that defaulted


@dataclass(frozen=True)
class Performance:
    accuracy_ratio: Interval
    brier_score: Interval
    predicted_over_observed: Interval
    bands: list[Band]  # those that have rows
    capture_curve: Floats  # the share of defaults among the riskiest 0%, 1%, ... 100% of rows


@dataclass(frozen=True)
class Backtest:
    model: Performance
    other: Performance | None
    accuracy_ratio_difference: Interval | None  # the model's less the other's
    brier_score_difference: Interval | None


def backtest(
    pd: ArrayLike,
    defaulted: ArrayLike,
    *,
    firm: ArrayLike | None = None,
    other_pd: ArrayLike | None = None,
    band_edges: Sequence[float] = _BAND_EDGES,
    draws: int = 1000,
    seed: int = 0,
) -> Backtest:
    """The accuracy ratio is 2 AUC - 1, with a tie counting half. Rows with one `firm` label are drawn together."""
    outcome = np.asarray(defaulted, np.float64)
    predictions = [np.asarray(values, np.float64) for values in (pd, other_pd) if values is not None]
    firms = np.arange(len(outcome)) if firm is None else numbered(firm)
    if firms.shape != outcome.shape or not all(
        p.shape == firms.shape and (abs(p - 0.5) <= 0.5).all() for p in predictions
    ):
        raise ValueError("expected lists of one length, with probabilities between 0 and 1")
    if set(np.unique(outcome)) != {0.0, 1.0}:
        raise ValueError("defaulted must be 0 or 1, with some of each")
    edges = np.unique([0.0, *band_edges, 1.0])
    models = [_Model(values, outcome, firms, edges) for values in predictions]
    count = int(firms.max()) + 1

    def resample(draw: int) -> Floats:
        drawn = np.random.default_rng([seed, draw]).integers(count, size=count)
        return np.array([model.figures(np.bincount(drawn, minlength=count).astype(np.float64)) for model in models])

    values = np.array([model.figures(np.ones(count)) for model in models])
    draws *= len(np.unique(firms[outcome == 1])) >= _FEWEST_DEFAULTS
    resamples = np.array(parallel_map(resample, range(draws))).reshape(draws, *values.shape)
    results = [model.performance(_intervals(values[k], resamples[:, k])) for k, model in enumerate(models)]
    if len(models) == 1:
        return Backtest(results[0], None, None, None)
    return Backtest(results[0], results[1], *_intervals(values[0] - values[1], resamples[:, 0] - resamples[:, 1])[:2])


class _Model:
    def __init__(self, pd: Floats, outcome: Floats, firm: Indices, edges: Floats) -> None:
        self._pd, self._outcome, self._firm, self._edges = pd, outcome, firm, edges
        self._band = np.searchsorted(edges[1:-1], pd, side="right")
        self._failed = np.flatnonzero(outcome)
        # Only a row's place among the defaults' probabilities matters: odd where it equals one, even between two.
        levels = np.unique(pd[self._failed])
        self._place, self._places = (
            np.searchsorted(levels, pd) + np.searchsorted(levels, pd, "right"),
            2 * len(levels) + 1,
        )
        self._sums = [totals(values, firm, 0) for values in (np.ones(len(pd)), pd, (pd - outcome) ** 2)]

    def figures(self, times: Floats) -> Floats:
        """The three of a `Performance` and each band's observed rate, with each firm counted so many times."""
        weights, failed = times[self._firm], self._failed
        (rows, defaults), (in_band, failed_in_band) = (
            (totals(weights, group, count), totals(weights[failed], group[failed], count))
            for group, count in ((self._place, self._places), (self._band, len(self._edges) - 1))
        )
        survivors = rows - defaults
        count, predicted, squares = (np.sum(times * sums) for sums in self._sums)
        with np.errstate(divide="ignore", invalid="ignore"):
            auc = np.sum(defaults * (np.cumsum(survivors) - 0.5 * survivors)) / (defaults.sum() * survivors.sum())
            return np.array([2.0 * auc - 1.0, squares / count, predicted / defaults.sum(), *(failed_in_band / in_band)])

    def performance(self, intervals: list[Interval]) -> Performance:
        bands = []
        for k, observed in enumerate(intervals[3:]):
            if (rows := self._band == k).any():
                defaults = int(self._outcome[rows].sum())
                if defaults in (0, rows.sum()):  # every resample is then alike, which is no certainty
                    observed = Interval(observed.value, np.nan, np.nan)
                low, high = self._edges[k : k + 2].tolist()
                bands.append(Band(low, high, int(rows.sum()), defaults, float(self._pd[rows].mean()), observed))
        level = numbered(-self._pd)
        shares = (
            np.append(0.0, np.cumsum(totals(w, level, 0))) / w.sum() for w in (np.ones(len(level)), self._outcome)
        )
        return Performance(intervals[0], intervals[1], intervals[2], bands, np.interp(np.arange(101) / 100, *shares))


def _intervals(values: Floats, resamples: Floats) -> list[Interval]:
    intervals = []
    for value, drawn in zip(values.tolist(), resamples.T, strict=True):
        drawn = drawn[np.isfinite(drawn)]
        low, high = np.quantile(drawn, [0.025, 0.975]).tolist() if len(drawn) else (np.nan, np.nan)
        intervals.append(Interval(value, low, high))
    return intervals
