"""What follows from the inputs that a call leaves at one value, worked out once for all calls that leave the same.

Most checks are on optional inputs. One that reads only constants, and does not apply to them, applies to no row.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from services.inputs.checks import Check, Columns
from services.inputs.columns import columns_of
from services.operations.declarations import RowCalculation


class ConstantInputs:
    def __init__(self, calculation: RowCalculation, values: Iterable[tuple[str, Any]]) -> None:
        inputs = columns_of(calculation.inputs)
        self.columns = {name: np.array([inputs[name].to_float(value)], np.float64) for name, value in values}  # one row
        self.row = {name: column[0] for name, column in self.columns.items()}
        self.others = [column for name, column in inputs.items() if name not in self.columns]
        self._calculation = calculation
        self._relied_on: set[str] = set()
        self.rules = self._open(calculation.rules)
        self._later = self._open(calculation.reasons), self._open(calculation.warnings)

    def repeated(self, rows: int) -> Columns:
        """Read-only columns whose rows all lie at one address, so that they take no memory and no time to fill."""
        return {name: np.ndarray(rows, np.float64, one.tobytes(), strides=(0,)) for name, one in self.columns.items()}

    def reasons_and_warnings(self, results: Columns) -> tuple[Sequence[Check], Sequence[Check]]:
        """Those that may apply. A result that has an input's name takes its place, and is no constant."""
        if self._relied_on.isdisjoint(results):
            return self._later
        return self._calculation.reasons, self._calculation.warnings

    def _open(self, checks: Iterable[Check]) -> list[Check]:
        return [check for check in checks if not self._is_ruled_out(check)]

    def _is_ruled_out(self, check: Check) -> bool:
        known = _OnlyThese(self.columns)
        try:
            with np.errstate(all="ignore"):
                if np.any(check.when(known)):
                    return False
        except _ReadsAnother:
            return False
        self._relied_on |= known.read
        return True


@lru_cache(512)
def constant_inputs(calculation: RowCalculation, values: tuple[tuple[str, Any], ...]) -> ConstantInputs:
    return ConstantInputs(calculation, values)


class _ReadsAnother(Exception):
    """No KeyError, which `get` and `in` would take for an answer."""


class _OnlyThese(Mapping[str, Any]):
    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        self.read: set[str] = set()

    def __getitem__(self, name: str) -> Any:
        if name not in self._columns:
            raise _ReadsAnother
        self.read.add(name)
        return self._columns[name]

    def __iter__(self) -> Iterator[str]:
        raise _ReadsAnother

    def __len__(self) -> int:
        raise _ReadsAnother
