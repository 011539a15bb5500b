"""A zero curve whose forward rate is flat between nodes, so that discount factors are log-linear.

Kernels take a curve as its `steps`: a row for each stretch of flat forward rate, of which the last never ends.
"""

import numpy as np
from numpy.typing import ArrayLike

from obligor._jit import inline
from obligor._rows import Floats

START, FORWARD, INTEGRAL = range(3)  # a step's columns. INTEGRAL is that of the forward rate from 0 to START


class ZeroCurve:
    """Zero rates at increasing maturities. The first rate holds before them, and the last forward rate after."""

    def __init__(self, maturities: ArrayLike, rates: ArrayLike) -> None:
        """The nodes may come in any order. Raises ValueError for a repeated maturity, or one that is not positive."""
        times, values = np.array(maturities, np.float64, ndmin=1), np.array(rates, np.float64, ndmin=1)
        if times.ndim != 1 or times.shape != values.shape or not len(times) or not np.isfinite(times + values).all():
            raise ValueError("expected as many finite rates as maturities, and at least one")
        order = np.argsort(times)
        self.maturities: Floats = times[order]
        self.rates: Floats = values[order]
        starts, integrals = np.append(0.0, self.maturities), np.append(0.0, self.maturities * self.rates)
        if not (np.diff(starts) > 0.0).all():
            raise ValueError("maturities must be positive, and each may appear only once")
        self.steps: Floats = np.column_stack([starts[:-1], np.diff(integrals) / np.diff(starts), integrals[:-1]])

    def __repr__(self) -> str:
        return f"ZeroCurve({self.maturities.tolist()}, {self.rates.tolist()})"

    def discount(self, time: ArrayLike) -> Floats:
        """Today's value of 1 paid at each time."""
        return np.exp(-self.zero_rate(time) * np.asarray(time, np.float64))

    def zero_rate(self, time: ArrayLike) -> Floats:
        times = np.maximum(np.asarray(time, np.float64), self.maturities[0])
        step = self._step_before(times)
        return np.asarray((step[..., INTEGRAL] + step[..., FORWARD] * (times - step[..., START])) / times)

    def forward_rate(self, time: ArrayLike) -> Floats:
        """The instantaneous forward rate; at a node, that of the stretch which ends there."""
        return self._step_before(np.asarray(time, np.float64))[..., FORWARD]

    def _step_before(self, times: Floats) -> Floats:
        return np.asarray(self.steps[np.searchsorted(self.maturities[:-1], times)])


_NO_CURVE = ZeroCurve(1.0, 0.0)


def discounting(rate: ArrayLike | None, zero_curve: ZeroCurve | None) -> tuple[ArrayLike, Floats]:
    """Each row's flat rate and the steps of a curve. Kernels add the two, as the one that is not given is zero."""
    if zero_curve is None and rate is not None:
        return rate, _NO_CURVE.steps
    if zero_curve is not None and rate is None:
        return 0.0, zero_curve.steps
    raise ValueError("give one of rate and zero_curve")


@inline
def step_at(steps: Floats, time: float, step: int) -> int:
    """The step that runs from `time` on, looking forward from an earlier `step`."""
    while step + 1 < len(steps) and steps[step + 1, START] <= time:
        step += 1
    return step


@inline
def integral(steps: Floats, time: float, step: int) -> float:
    """Minus the logarithm of the discount factor. `step` is that of `time`, or an earlier one."""
    step = step_at(steps, time, step)
    return float(steps[step, INTEGRAL] + steps[step, FORWARD] * (time - steps[step, START]))
