"""The cost of Leland and Leland-Toft rows."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.harness import Result, firms, in_calibrations
from obligor import Status, leland

_ROWS = 10_000


def measure() -> Iterator[Result]:
    equity, equity_vol, debt, rate = (series.to_numpy() for series in firms(_ROWS).drop("firm_id"))
    bank_debt = equity * np.random.default_rng(1).uniform(10, 30, _ROWS)
    for name, principal, model, at_most in (
        ("Leland-Toft calibration", debt, "leland_toft", 80),
        ("Leland calibration", debt, "leland", np.inf),
        # These rows can have several solutions, and are searched for all of them.
        ("Leland-Toft calibration at 10 to 30 times leverage", bank_debt, "leland_toft", 80),
    ):
        work = partial(leland.calibrate, equity, equity_vol, principal, rate, model=model)
        if not np.all(work().status[rate > 0] == Status.OK):
            raise RuntimeError(f"{name}: a row failed, so its time would mean nothing")
        yield in_calibrations(name, work, _ROWS, at_most)
