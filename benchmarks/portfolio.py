"""Default loss for 10,000 names and 100,000 scenarios: its memory, and its speed against drawing every asset return."""

import multiprocessing
import os
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import polars as pl
from scipy.special import ndtri

from benchmarks.harness import Result, best_seconds, one_thread, peak_gib
from obligor import portfolio
from services.catalog import OPERATIONS
from services.operations.calls import call_analysis
from services.tables import Format, Upload

NAMES, SCENARIOS = 10_000, 100_000


def book() -> pl.DataFrame:
    """Invented positions, with default probabilities from 0.01% to 10%."""
    random = np.random.default_rng(1)
    numbers = {"exposure": random.lognormal(0, 1, NAMES), "pd_physical": 10 ** random.uniform(-4, -1, NAMES)}
    return pl.DataFrame(numbers).with_row_index("firm_id")


def peak_of_a_call() -> float:
    upload = Upload.of(book().write_csv().encode(), Format.CSV)
    call_analysis(OPERATIONS["portfolio/default-loss"], upload, {"scenarios": str(SCENARIOS)})
    return peak_gib(os.getpid())


def plain_losses(exposure: np.ndarray, pd: np.ndarray, scenarios: int) -> np.ndarray:
    random = np.random.default_rng(1)
    factor, own = random.standard_normal((scenarios, 1)), random.standard_normal((scenarios, NAMES))
    return np.sum((np.sqrt(0.2) * factor + np.sqrt(0.8) * own < ndtri(pd)) * (0.6 * exposure), axis=1)


def measure() -> Iterator[Result]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        peak = fresh.submit(peak_of_a_call).result()
    yield Result("Default loss, 10,000 names × 100,000 scenarios: the process's peak memory", peak, "GiB", at_most=1)

    exposure, pd = (series.to_numpy() for series in book().drop("firm_id"))
    with one_thread():
        ours = best_seconds(lambda: portfolio.default_loss(exposure, pd, 0.4, 0.2, scenarios=SCENARIOS), 2)
    plain = best_seconds(lambda: plain_losses(exposure, pd, 1000), 2) * SCENARIOS / 1000
    times = f"{ours:.1f} s against {plain:.1f} s, scaled from 1,000 scenarios"
    yield Result("The same with contributions on one thread, against NumPy's losses alone", plain / ours, times=times)
