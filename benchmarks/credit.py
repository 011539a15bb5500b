"""The credit score and its stress, in Merton calibrations."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.harness import Result, firms, in_calibrations
from obligor import credit

ROWS = 100_000


def measure() -> Iterator[Result]:
    inputs: dict[str, Any] = {series.name: series.to_numpy() for series in firms(ROWS).drop("firm_id")}
    random = np.random.default_rng(2)
    inputs |= {
        "usd_per_unit": 1e6,
        "financial": (random.random(ROWS) < 0.25) * 1.0,
        "equity_return": random.uniform(-0.6, 0.6, ROWS),
        "net_income": inputs["equity"] * random.normal(0.03, 0.1, ROWS),
        "cash": inputs["debt"] * random.uniform(0, 0.4, ROWS),
    }
    assert not credit.stress(**inputs, equity_shock=-0.3).status.any()
    yield in_calibrations("A credit score with every input", lambda: credit.score(**inputs), ROWS, at_most=3)
    yield in_calibrations("A stress", lambda: credit.stress(**inputs, equity_shock=-0.3), ROWS, at_most=np.inf)
