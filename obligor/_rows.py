"""Runs a row kernel over arrays of any shape.

A row kernel is ``kernel(rows, out, status)``: it reads ``rows[i]``, writes ``out[i]`` and sets ``status[i]``.
It starts with NaN in `out` and OK in `status`, and no row may depend on another.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import cache
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from obligor._jit import inline, jit
from obligor._status import Status
from obligor._threads import parallel_map

Floats = NDArray[np.float64]
Statuses = NDArray[np.uint8]
Kernel = Callable[[Floats, Floats, Statuses], None]


@dataclass(frozen=True)
class Rows:
    """A result: one array per field, each in the broadcast shape of the inputs. NaN is "undefined"."""

    status: Statuses


Result = TypeVar("Result", bound=Rows)


def run_rows(kernel: Kernel, result: type[Result], *inputs: ArrayLike | None, chunk: int = 4096) -> Result:
    """Broadcast the inputs (None is NaN) and run the kernel on every core, `chunk` rows at a time.

    The kernel's outputs are the fields of `result` after `status`, in order. An infinite output makes the row
    OUT_OF_RANGE. The outputs of a failed row are NaN, but for those named in the class's ``DIAGNOSTICS``.
    """
    layout: type = result
    diagnostics = _diagnostics(layout)
    arrays = [np.asarray(np.nan if value is None else value, np.float64) for value in inputs]
    shapes = {array.shape for array in arrays}
    shape = shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)
    count = math.prod(shape)
    columns = np.empty((len(diagnostics), count))
    status = np.zeros(count, np.uint8)

    def run(rows: Floats, start: int) -> None:
        out = np.empty((len(rows), len(diagnostics)))
        out.fill(np.nan)
        part = status[start : start + len(rows)]
        kernel(rows, out, part)
        _collect(out, part, diagnostics, columns, start)

    if count == 1:
        run(np.array([[array.item() for array in arrays]]), 0)
    else:
        flat = [(array if array.shape == shape else np.broadcast_to(array, shape)).reshape(-1) for array in arrays]
        parallel_map(lambda i: run(np.stack([a[i : i + chunk] for a in flat], axis=1), i), range(0, count, chunk))
    if len(shape) == 1:
        return result(status, *columns)
    return result(status.reshape(shape), *(column.reshape(shape) for column in columns))


def choice_codes(value: ArrayLike, choices: Sequence[str]) -> ArrayLike:
    """The position in `choices` of a name, or of each of an array of names. Positions pass through."""
    names = np.asarray(value)
    if names.dtype.kind in "iuf":
        return names
    codes = np.full(names.shape, np.nan)
    for position, choice in enumerate(choices):
        codes[names == choice] = position
    if np.isnan(codes).any():
        raise ValueError(f"expected one of {', '.join(choices)}")
    return codes


@inline
def store(out: Floats, values: tuple[float, ...], start: int = 0) -> None:
    """Write floats into a row of outputs. It compiles many times faster than ``out[:] = values``."""
    for j in range(len(values)):
        out[start + j] = values[j]


@inline
def is_positive(value: float) -> bool:
    """Above zero and finite."""
    return 0.0 < value < math.inf


@cache
def _diagnostics(result: type[Rows]) -> NDArray[np.bool_]:
    return np.array([field.name in getattr(result, "DIAGNOSTICS", ()) for field in fields(result)[1:]])


@jit
def _collect(out: Floats, status: Statuses, diagnostics: NDArray[np.bool_], columns: Floats, start: int) -> None:
    count, width = out.shape
    any_overflow = _has_infinity(out.reshape(-1))
    for i in range(count):
        if any_overflow and status[i] == Status.OK and _has_infinity(out[i]):
            status[i] = Status.OUT_OF_RANGE
        if status[i] != Status.OK:
            for j in range(width):
                out[i, j] = out[i, j] if diagnostics[j] else math.nan
    for j in range(width):
        column = columns[j, start:]
        for i in range(count):
            column[i] = out[i, j]


@inline
def _has_infinity(values: Floats) -> bool:
    found = False
    for k in range(len(values)):
        found |= abs(values[k]) == math.inf
    return found
