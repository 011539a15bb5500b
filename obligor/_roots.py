"""Chandrupatla's (1997) bracketing root finder, for kernels.

The caller drives the loop, because numba cannot cache a kernel that passes a function as an argument::

    search = open_bracket(a, f(a), b, f(b))
    while is_open(search, 1e-14):
        search = narrow(search, f(search.trial), 1e-14)
    root, residual = best(search)  # then check the residual: a jump in f closes a bracket too
"""

import math
from typing import NamedTuple

from obligor._jit import jit

_MAX_STEPS = 200
_EPSILON = 2.0**-52


class Bracket(NamedTuple):
    a: float  # the newest point
    fa: float
    b: float
    fb: float
    trial: float  # where to evaluate next
    steps: int


@jit
def open_bracket(a: float, fa: float, b: float, fb: float) -> Bracket:
    return Bracket(a, fa, b, fb, 0.5 * (a + b), 0)


@jit
def is_open(search: Bracket, tolerance: float) -> bool:
    """False once the ends are within `tolerance`, and also with no change of sign, a NaN or too many steps."""
    changes_sign = search.fa < 0.0 < search.fb or search.fb < 0.0 < search.fa
    wide = abs(search.b - search.a) > tolerance + 4.0 * _EPSILON * abs(search.a)
    return changes_sign and wide and search.steps < _MAX_STEPS


@jit
def narrow(search: Bracket, value: float, tolerance: float) -> Bracket:
    """The bracket after f(search.trial) turned out to be `value`."""
    a, fa = search.trial, value
    if (fa > 0.0) == (search.fa > 0.0):
        b, fb, c, fc = search.b, search.fb, search.a, search.fa
    else:
        b, fb, c, fc = search.a, search.fa, search.b, search.fb
    xi, phi = (a - b) / (c - b), (fa - fb) / (fc - fb)
    t = 0.5
    if phi * phi < xi and (1.0 - phi) ** 2 < 1.0 - xi:  # inverse quadratic interpolation is safe
        t = fa / (fb - fa) * fc / (fb - fc) + (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
    least = min(0.5, (0.5 * tolerance + 2.0 * _EPSILON * abs(a)) / abs(b - a))
    return Bracket(a, fa, b, fb, a + min(max(t, least), 1.0 - least) * (b - a), search.steps + 1)


@jit
def best(search: Bracket) -> tuple[float, float]:
    """The end nearer to zero, and f there."""
    if abs(search.fa) <= abs(search.fb) or math.isnan(search.fa):
        return search.a, search.fa
    return search.b, search.fb
