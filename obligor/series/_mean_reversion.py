"""Whether a series reverts to a level, as Medova and Smith (2004) ask of asset volatility."""

import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from obligor._jit import jit
from obligor._rows import Floats
from obligor._status import Status
from obligor._threads import parallel_map
from obligor.series._dfgls import dfgls
from obligor.series._windows import columns

MIN_POINTS = 11
MAX_LAGS = 100

_LEVELS = {"p01": 0.01, "p05": 0.05, "p10": 0.10}
# Longer series take the null distribution of this length, which moves a p-value near 10% by under 0.002.
LONGEST_WALK = 2500
_WALKS_PER_TASK = 500
_LONGEST_HALF_LIFE = 2**20


@dataclass(frozen=True)
class MeanReversion:
    """The null hypothesis is a unit root, so a small `p_value` is evidence of reversion. NaN is "undefined"."""

    status: Status
    observations: int
    statistic: float = math.nan
    lags: int | None = None
    max_lags: int | None = None  # the most that MAIC could choose; None where the lags were given
    p_value: float = math.nan
    critical_values: dict[str, float] = field(default_factory=dict)  # at 1%, 5% and 10%: p01, p05, p10
    long_run_level: float = math.nan  # in the unit of the values; with a trend, at the last observation
    half_life_periods: float = math.nan  # in observations


def lag_limit(observations: int) -> int:
    """The most lags that leave the regression on this many observations a degree of freedom."""
    return min(MAX_LAGS, (observations - 3) // 2)


def default_max_lags(observations: int) -> int:
    """Schwert's 12 (n / 100)^¼, and at most a quarter of the observations."""
    return min(int(12.0 * (observations / 100.0) ** 0.25), observations // 4, MAX_LAGS)


def mean_reversion(
    values: ArrayLike,
    *,
    log: bool = True,
    trend: bool = False,
    lags: int | None = None,
    max_lags: int | None = None,
    simulations: int = 20_000,
    seed: int = 0,
) -> MeanReversion:
    """The DF-GLS unit-root test on evenly spaced `values`, or with `log` on their logarithms.

    The alternative is reversion to a constant, or with `trend` to a line. Unless `lags` is given, MAIC chooses
    between 0 and `max_lags`, or `default_max_lags`.
    The p-value and critical values come from the same procedure, lag choice included, run on `simulations` Gaussian
    random walks of the same length, up to `LONGEST_WALK`. They repeat exactly for one `seed`.

    The status is TOO_FEW_OBSERVATIONS (under `MIN_POINTS`, or more lags than `lag_limit`), INVALID_INPUT (not finite),
    NON_POSITIVE_VALUE (with `log`) or CONSTANT_SERIES (no noise: a constant, a line, an exact recurrence).
    """
    y = columns(values)[:, 0]
    count, choose = len(y), lags is None
    most = max_lags if lags is None else lags
    if most is None:
        most = default_max_lags(count)
    if not 0 <= most <= MAX_LAGS or simulations < 100:
        raise ValueError(f"expected 0 to {MAX_LAGS} lags and at least 100 simulations")
    if count < MIN_POINTS or most > lag_limit(count):
        return MeanReversion(Status.TOO_FEW_OBSERVATIONS, count)
    if not np.isfinite(y).all():
        return MeanReversion(Status.INVALID_INPUT, count)
    if log and y.min() <= 0.0:
        return MeanReversion(Status.NON_POSITIVE_VALUE, count)

    # The statistic is free of level and scale. Taking them out keeps its sums in range and shows up mere rounding.
    y = np.log(y) if log else y
    scale = max(float(np.abs(y).max()), 1.0 if log else math.ulp(0.0))
    origin = float(y[0]) / scale
    y = y / scale - origin
    found = np.full((1, 2), np.nan)
    if np.ptp(np.diff(y)) > 1e-13:
        dfgls(np.array([y]), trend, most, choose, found)
    statistic = float(found[0, 0])
    if math.isnan(statistic):
        return MeanReversion(Status.CONSTANT_SERIES, count)

    null = _null_distribution(min(count, LONGEST_WALK), trend, most, choose, simulations, seed)
    chosen = int(found[0, 1])
    level, half_life = _reversion(y, trend, chosen)
    with np.errstate(over="ignore"):
        level = (origin + level) * scale
        level = float(np.exp(level)) if log else level
    return MeanReversion(
        Status.OK,
        count,
        statistic,
        chosen,
        most if choose else None,
        # The data count as one more walk, so the p-value is never 0.
        (int(np.searchsorted(null, statistic, side="right")) + 1) / (len(null) + 1),
        dict(zip(_LEVELS, np.quantile(null, list(_LEVELS.values())).tolist(), strict=True)),
        level if math.isfinite(level) else math.nan,
        half_life,
    )


@lru_cache(maxsize=32)
def _null_distribution(count: int, trend: bool, lags: int, choose: bool, simulations: int, seed: int) -> Floats:
    """The sorted statistics of random walks. Each task has its own stream, so the threads do not matter."""
    found = np.empty((simulations, 2))

    def simulate(start: int) -> None:
        out = found[start : start + _WALKS_PER_TASK]
        steps = np.random.default_rng([seed, start]).standard_normal((len(out), count))
        dfgls(np.cumsum(steps, axis=1, out=steps), trend, lags, choose, out)

    parallel_map(simulate, range(0, simulations, _WALKS_PER_TASK))
    return np.sort(found[~np.isnan(found[:, 0]), 0])


def _reversion(y: Floats, trend: bool, lags: int) -> tuple[float, float]:
    """The long-run level and half-life of the autoregression (61), or NaN if it is not stationary.

    It is fitted with its own constant, since the test's GLS constant is little more than the first observation.
    """
    spread = float(np.ptp(y))
    history = np.lib.stride_tricks.sliding_window_view(y / spread, lags + 2)[:, ::-1]
    time = np.arange(1 - len(history), 1) / len(y)
    design = np.column_stack((history[:, 1:], np.ones(len(history)), *([time] if trend else [])))
    fitted, _, rank, _ = np.linalg.lstsq(design, history[:, 0])
    weights = fitted[: lags + 1].astype(np.float64)
    if rank < design.shape[1] or np.abs(np.roots([1.0, *-weights])).max(initial=0.0) >= 1.0 - 1e-9:
        return math.nan, math.nan
    pull = 1.0 - weights.sum()
    slope = fitted[-1] / len(y) / pull if trend else 0.0
    level = (fitted[lags + 1] - slope * (weights @ np.arange(1, lags + 2))) / pull
    return float(level * spread), _half_life(weights)


@jit
def _half_life(weights: Floats) -> float:
    """When the response to a shock first falls to a half: ln ½ / ln ρ for one weight ρ."""
    recent = np.zeros(len(weights))
    recent[0] = 1.0
    for period in range(_LONGEST_HALF_LIFE):
        before, response = recent[0], 0.0
        for j in range(len(weights) - 1, -1, -1):
            response += weights[j] * recent[j]
            recent[j] = recent[j - 1] if j else response
        if response <= 0.0:
            return float(period + (before - 0.5) / (before - response))
        if response <= 0.5:
            return period + math.log(0.5 / before) / math.log(response / before)
    return math.nan
