"""Three-vectors as tuples, which cost a kernel no allocation."""

import math

from obligor._jit import inline

Vector = tuple[float, float, float]


@inline
def moved(point: Vector, direction: Vector, length: float) -> Vector:
    return point[0] + length * direction[0], point[1] + length * direction[1], point[2] + length * direction[2]


@inline
def scaled(a: Vector, factor: float) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@inline
def distance(a: Vector, b: Vector) -> float:
    gap = moved(a, b, -1.0)
    return math.sqrt(dot(gap, gap))


@inline
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
