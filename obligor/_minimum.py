"""Golden-section search for a function's least value, for kernels. The caller drives the loop, as in `_roots`::

search = open_dip(low, inner, f(inner), high)
while search.high - search.low > 1e-6:
    search = deepen(search, f(search.trial))
"""

import math
from typing import NamedTuple

from obligor._jit import jit

_GOLDEN = 0.5 * (3.0 - math.sqrt(5.0))


class Dip(NamedTuple):
    low: float
    high: float
    inner: float  # the best point so far
    least: float  # and the value there
    trial: float  # where to evaluate next


@jit
def open_dip(low: float, inner: float, value: float, high: float) -> Dip:
    farther = high if high - inner > inner - low else low
    return Dip(low, high, inner, value, inner + _GOLDEN * (farther - inner))


@jit
def deepen(search: Dip, value: float) -> Dip:
    """The search after f(search.trial) turned out to be `value`."""
    low, high, inner, least, other = search
    if value < least:
        inner, other, least = other, inner, value
    return open_dip(other, inner, least, high) if other < inner else open_dip(low, inner, least, other)
