"""The value of positive payments at one continuous rate, and the rate that gives a value. Times increase."""

import math

from obligor._jit import jit
from obligor._rows import Floats


@jit
def value_at(amounts: Floats, times: Floats, count: int, rate: float) -> tuple[float, float, float]:
    """The logarithm of the first `count` payments' value, and the mean and mean square of their times by value."""
    # Discounting to the end that weighs most keeps any rate from overflowing.
    anchor = times[0] if rate > 0.0 else times[count - 1]
    total = first = second = 0.0
    for k in range(count):
        value = amounts[k] * math.exp(rate * (anchor - times[k]))
        total += value
        first += value * times[k]
        second += value * times[k] * times[k]
    return math.log(total) - rate * anchor, first / total, second / total


@jit
def rate_for(amounts: Floats, times: Floats, count: int, log_value: float, guess: float) -> tuple[float, float, float]:
    """The rate that gives this value, and the two means of `value_at` there. NaN if it is not found."""
    rate = guess
    for _ in range(100):
        found, mean, square = value_at(amounts, times, count, rate)
        error = found - log_value
        if abs(error) <= 1e-13 * max(1.0, abs(log_value)):
            return rate + error / mean, mean, square
        # The logarithm is convex, so Newton's method converges from anywhere. Halley's term is for the last steps.
        bend = 0.5 * error * (square - mean * mean) / (mean * mean)
        rate += error / mean / (1.0 - bend if abs(bend) < 0.25 else 1.0)
    return math.nan, math.nan, math.nan
