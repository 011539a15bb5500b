"""`obligor run` on a small file, against the least that any Python program on the core must do."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

from benchmarks.harness import Result, median_seconds
from tests.servers import ROOT

ONE_FIRM = {
    "merton/calibrate": "from obligor import merton; merton.calibrate(3.0, 0.8, 10.0, 0.05)",
    "credit/score": "from obligor import credit; credit.score(3.0, 0.8, 10.0)",
}


def measure() -> Iterator[Result]:
    for name, script in ONE_FIRM.items():
        works = {
            "ours": partial(_python, "-m", "app", "run", name, "examples/portfolio.csv"),
            "core": partial(_python, "-c", script),
        }
        ours, core = median_seconds(works, 5).values()
        measure = f"`obligor run {name}` on 24 rows, against importing the core and computing one firm"
        yield Result(measure, ours / core, at_most=1.5, times=f"{ours:.2f} s against {core:.2f} s")


def _python(*arguments: str) -> None:
    subprocess.run([sys.executable, *arguments], cwd=ROOT, check=True, capture_output=True)
