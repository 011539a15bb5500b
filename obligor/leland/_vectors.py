"""Three-vectors as tuples, which cost a kernel no allocation."""

import math

from obligor._jit import inline

Vector = tuple[float, float, float]
ZERO = (0.0, 0.0, 0.0)


@inline
def moved(point: Vector, direction: Vector, times: float) -> Vector:
    return point[0] + times * direction[0], point[1] + times * direction[1], point[2] + times * direction[2]


@inline
def scaled(a: Vector, factor: float) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@inline
def distance(a: Vector, b: Vector) -> float:
    return length(moved(a, b, -1.0))


@inline
def length(a: Vector) -> float:
    return math.sqrt(dot(a, a))


@inline
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
