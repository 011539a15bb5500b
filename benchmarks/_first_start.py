"""Compiling every kernel into an empty cache, on two cores and on one. It takes minutes, so it runs only if named."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator

from benchmarks.harness import Result, best_seconds
from tests.servers import ROOT, environment


def measure() -> Iterator[Result]:
    cores = sorted(os.sched_getaffinity(0))
    if len(cores) > 1:
        two, one = _seconds(cores[:2]), _seconds(cores[:1])
        measure = "The first start's compiling on two cores, against one"
        yield Result(measure, 100 * two / one, "%", at_most=60, times=f"{two:.0f} s against {one:.0f} s")


def _seconds(cores: list[int]) -> float:
    with tempfile.TemporaryDirectory() as cache:
        return best_seconds(
            lambda: subprocess.run(
                [sys.executable, "-m", "app.warmup"],
                cwd=ROOT,
                env=environment() | {"NUMBA_CACHE_DIR": cache},
                preexec_fn=lambda: os.sched_setaffinity(0, cores),
                check=True,
            ),
            1,
            warm=False,
        )
