"""Vasicek's (1977) discount curve: Bao and Pan (5) and (6), in a form that holds as κ goes to 0.

All of it follows from B(t) = (1 - exp(-κt)) / κ, which is the paper's -b(t), and the integrals of B and B².
"""

import math
from typing import NamedTuple

from obligor._jit import jit

# Bao and Pan, section 4.1: US Treasuries of 1982-2008.
KAPPA, THETA, RATE_VOL = 0.1704, 0.0519, 0.016


class Rates(NamedTuple):
    short_rate: float
    kappa: float
    theta: float
    vol: float


class Horizon(NamedTuple):
    time: float
    decay: float  # exp(-κt)
    duration: float  # B(t)
    integral: float  # of B
    square_integral: float  # of B²: the variance of the integrated rate, per unit of σ_r²


@jit
def are_valid(rates: Rates) -> bool:
    return (
        math.isfinite(rates.short_rate + rates.theta) and 0.0 <= rates.kappa < math.inf and 0.0 <= rates.vol < math.inf
    )


@jit
def horizon(kappa: float, time: float) -> Horizon:
    x = kappa * time
    if x > 0.5:
        duration = -math.expm1(-x) / kappa
        integral = (time - duration) / kappa
        return Horizon(time, math.exp(-x), duration, integral, (integral - 0.5 * duration * duration) / kappa)
    # phi_k is the series of exp(-x) from its k-th term on, over (-x)^k.
    phi3 = 1.0
    for n in range(16, 3, -1):
        phi3 = 1.0 - x / n * phi3
    phi3 /= 6.0
    phi2 = 0.5 - x * phi3
    phi1 = 1.0 - x * phi2
    square = phi2 - phi3 - 0.5 * x * phi2 * phi2
    return Horizon(time, 1.0 - x * phi1, time * phi1, time * time * phi2, time * time * time * square)


@jit
def extend(start: Horizon, step: Horizon) -> Horizon:
    """The horizon one `step` after `start`, with no exponential and no subtraction."""
    b, e = step.duration, step.decay
    return Horizon(
        start.time + step.time,
        start.decay * e,
        b + e * start.duration,
        step.integral + b * start.time + e * start.integral,
        step.square_integral + b * (b * start.time + 2.0 * e * start.integral) + e * e * start.square_integral,
    )


@jit
def log_discount(rates: Rates, to: Horizon) -> float:
    """a(t) + b(t) r."""
    drift = rates.short_rate * to.duration + rates.theta * rates.kappa * to.integral
    return 0.5 * rates.vol * rates.vol * to.square_integral - drift
