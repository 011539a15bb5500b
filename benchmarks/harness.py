"""What every benchmark shares. Targets are ratios of things measured side by side in one run."""

import math
import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar
from unittest import mock

import numpy as np
import polars as pl

from obligor import merton

Key = TypeVar("Key")


@dataclass(frozen=True)
class Result:
    measure: str
    value: float
    unit: str = "×"
    at_least: float = -math.inf
    at_most: float = math.inf
    times: str = ""  # the raw figures behind the value

    @property
    def met(self) -> bool:
        return self.at_least <= self.value <= self.at_most

    def __str__(self) -> str:
        unit = self.unit if self.unit in "×%" else f" {self.unit}"
        bounds = (("≥", self.at_least), ("≤", self.at_most))
        target = " ".join(f"{sign} {bound:g}{unit}" for sign, bound in bounds if math.isfinite(bound))
        verdict = ("yes" if self.met else "**no**") if target else ""
        return f"| {self.measure} | {float(f'{self.value:.3g}'):,g}{unit} | {target} | {verdict} | {self.times} |"


def best_seconds(work: Callable[[], object], repeats: int = 5, *, warm: bool = True) -> float:
    """The least wall time of several runs, after one that is not timed."""
    if warm:
        work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def median_seconds(works: Mapping[Key, Callable[[], object]], turns: int, repeats: int = 1) -> dict[Key, float]:
    """The median wall time of each, after one run that is not timed. They take turns, as a machine's speed drifts."""
    times: dict[Key, list[float]] = {key: [] for key in works}
    for work in works.values():
        work()
    for _ in range(turns):
        for key, work in works.items():
            times[key] += [best_seconds(work, 1, warm=False) for _ in range(repeats)]
    return {key: float(np.median(seconds)) for key, seconds in times.items()}


@contextmanager
def one_thread() -> Iterator[None]:
    with mock.patch.dict(os.environ, OBLIGOR_THREADS="1"):
        yield


def firms(count: int, *, rounded: bool = True) -> pl.DataFrame:
    """Invented firms: debt from a tenth to ten times equity, equity volatility from 15% to 90%."""
    random = np.random.default_rng(1)
    equity = np.exp(random.uniform(math.log(10), math.log(1e5), count))
    numbers = {
        "equity": equity,
        "equity_vol": random.uniform(0.15, 0.9, count),
        "debt": equity * 10 ** random.uniform(-1, 1, count),
        "rate": random.uniform(0, 0.06, count),
    }
    if rounded:
        numbers = {name: values.round(2 if name in ("equity", "debt") else 4) for name, values in numbers.items()}
    return pl.DataFrame(numbers).select(pl.format("F{}", pl.int_range(count)).alias("firm_id"), pl.all())


def beside_calibration(work: Callable[[], object], rows: int) -> tuple[float, float]:
    """Seconds on one thread for one of the `rows` of `work`, and for one Merton firm in a large batch.

    The two take turns, as a shared machine's speed drifts from one second to the next.
    """
    columns = [series.to_numpy() for series in firms(100_000).drop("firm_id")]
    with one_thread():
        turns = [(best_seconds(work, 2), best_seconds(lambda: merton.calibrate(*columns), 3)) for _ in range(8)]
    work_seconds, batch_seconds = np.min(turns, axis=0)
    return work_seconds / rows, batch_seconds / 100_000


def in_calibrations(measure: str, work: Callable[[], object], rows: int, at_most: float) -> Result:
    """The cost of one of the `rows` that `work` computes, in Merton calibrations."""
    each, yardstick = beside_calibration(work, rows)
    times = f"{each * 1e6:.2f} µs against {yardstick * 1e6:.3f} µs"
    return Result(f"{measure}, in Merton calibrations", each / yardstick, at_most=at_most, times=times)


def peak_gib(pid: int) -> float:
    """A running process's peak resident memory (Linux)."""
    return int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]) / 2**20
