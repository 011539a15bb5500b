"""Divided differences of the exponential, which is what riskless cash flows are worth."""

import math

from obligor._jit import jit

# Nodes closer than this are expanded in a series. A difference across a wider gap loses under one digit.
NEAR = 0.25


@jit
def in_order(a: float, b: float, c: float) -> tuple[float, float, float]:
    return min(a, b, c), max(min(a, b), min(max(a, b), c)), max(a, b, c)


@jit
def exp_difference(a: float, b: float) -> float:
    """(exp(a) - exp(b)) / (a - b), and its limit."""
    gap = abs(a - b)
    return math.exp(max(a, b)) * (-math.expm1(-gap) / gap if gap > 0.0 else 1.0)


@jit
def exp_second_difference(a: float, b: float, c: float) -> float:
    a, b, c = in_order(a, b, c)
    if c - a > NEAR:
        return (exp_difference(b, c) - exp_difference(a, b)) / (c - a)
    power, products, factor, total = 1.0, 1.0, 0.5, 0.5
    for n in range(3, 15):
        power *= b - a
        products = products * (c - a) + power
        factor /= n
        total += factor * products
    return math.exp(a) * total
