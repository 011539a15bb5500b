"""Mills' ratio of a complex number, by Weideman's (1994) series. A kernel that called SciPy could not be cached."""

import math

import numpy as np

from obligor._jit import jit
from obligor._rows import Floats

_TERMS = 44
_SCALE = math.sqrt(_TERMS / math.sqrt(2.0))


def _coefficients() -> Floats:
    count = 2 * _TERMS
    angles = np.arange(1 - count, count) * math.pi / count
    t = _SCALE * np.tan(0.5 * angles)
    waves = np.cos(np.outer(np.arange(_TERMS, 0, -1), angles))
    return np.asarray(waves @ (np.exp(-t * t) * (_SCALE**2 + t * t)) / (2 * count), dtype=np.float64)


_COEFFICIENTS = _coefficients()


@jit
def complex_mills(x: complex) -> complex:
    """N(-x) / φ(x) in the right half-plane."""
    u = x * math.sqrt(0.5)
    inverse = 1.0 / (_SCALE + u)
    ratio = (_SCALE - u) * inverse
    total = 0.0j
    for n in range(_TERMS):
        total = total * ratio + _COEFFICIENTS[n]
    return (math.sqrt(2.0 * math.pi) * total * inverse + math.sqrt(0.5)) * inverse
