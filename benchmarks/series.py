"""The series fits against the package `merton`, and what a trailing window and a p-value cost."""

import itertools
from collections.abc import Iterator

import numpy as np
from merton.calibration import vassalou_xing

from benchmarks.harness import Result, best_seconds, in_calibrations, one_thread
from obligor import merton, series

_DEBT, _RATE = 70.0, 0.03


def _equity(firms: int, days: int) -> np.ndarray:
    """Invented firms with assets near 100 and an asset volatility of 25%, end to end."""
    assets = 100 * np.exp(np.random.default_rng(1).normal(0, 0.25 / 252**0.5, (firms, days)).cumsum(axis=1))
    return merton.price(assets.ravel(), 0.25, _DEBT, _RATE).equity


def measure() -> Iterator[Result]:
    year = _equity(1, 252)

    def peer() -> float:
        return vassalou_xing(equity=year, debt=_DEBT, rf=_RATE, T=1.0).asset_vol

    # The peer divides the variance by n - 1, which is the same as this many periods a year over n.
    same = series.calibrate(year, _DEBT, _RATE, periods_per_year=252 * 251 / 250).asset_vol[0]
    if not abs(same - peer()) < 1e-5:
        raise AssertionError("the two fits disagree, so their times cannot be compared")
    with one_thread():
        ours, theirs = best_seconds(lambda: series.calibrate(year, _DEBT, _RATE), 200), best_seconds(peer, 3)
    times = f"{ours * 1e3:.3f} ms against {theirs * 1e3:.0f} ms"
    yield Result(
        "252-day iterative fit, speed over `merton`'s `vassalou_xing`", theirs / ours, at_least=200, times=times
    )

    panel, lengths = _equity(20, 2500), [2500] * 20
    rate = _RATE + 1e-3 * np.sin(np.arange(len(panel)))  # a rate that moves daily doubles the inversions
    for method in series.METHODS:
        yield in_calibrations(
            f"A date of the {method} fit on a 250-day window",
            lambda method=method: series.calibrate(panel, _DEBT, rate, method=method, window=250, lengths=lengths),
            20 * 2250,
            np.inf,
        )

    seeds = itertools.count()  # a seed used before would find its simulation cached
    seconds = best_seconds(lambda: series.mean_reversion(year[:121], seed=next(seeds)))
    yield Result("DF-GLS on 121 points, with 20,000 simulated walks", seconds * 1e3, "ms")
