"""Conditions on rows: rules across fields, reasons for having no answer, and warnings."""

import string
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from obligor import Status
from services.inputs.columns import from_days

# Float arrays of one length. NaN is "not given"; a choice is its position in the schema; a flag is 0 or 1; a date is
# days since 1970; a whole-call value is 1 if it is given.
Columns = Mapping[str, NDArray[Any]]
Mask = NDArray[np.bool_]

HIGHEST_LIKELY_RATE = 0.25  # above it a rate is probably a percentage, and gets the warning `high_rate`


class _Formatter(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        return str(from_days(value)) if format_spec == "date" else format(value, format_spec)


@dataclass(frozen=True)
class Check:
    """`when` judges each row by itself. A single call gives it NumPy scalars, which are far quicker than arrays of one.

    `message` may quote the row's inputs and outputs, as in "{lowest_equity_vol:.4g}" or "{maturity_date:date}".
    """

    when: Callable[[Columns], Mask]
    message: str
    field: str | None = None
    code: str = "invalid_input"
    # Of a rule: inputs that exclude each other. If `columns=` names one, a table's row that has it uses no other.
    alternatives: tuple[str, ...] = ()

    @cached_property
    def quotes(self) -> list[str]:
        """The columns that the message names."""
        return [name for _, name, _, _ in _Formatter().parse(self.message) if name]

    def message_for(self, columns: Columns, row: int) -> str:
        if not self.quotes:
            return self.message
        return _Formatter().vformat(self.message, (), {name: columns[name][row] for name in self.quotes})


def given(values: NDArray[Any]) -> Mask:
    rows: Mask = values == values  # which NaN is not
    return rows


def missing(values: NDArray[Any]) -> Mask:
    """On a single call's scalars, this is ten times as quick as np.isnan."""
    rows: Mask = values != values
    return rows


def any_row(rows: Mask) -> bool:
    """For a check that can skip some work, as a single call feels each array operation."""
    return bool(np.count_nonzero(rows) if rows.ndim else rows)


def exactly_one(first: str, second: str) -> Check:
    message = f"Give one of {first} and {second}."
    return Check(lambda c: given(c[first]) ^ missing(c[second]), message, first, alternatives=(first, second))


def reason(
    status: Status, message: str, field: str | None = None, when: Callable[[Columns], Mask] | None = None
) -> Check:
    """What to tell the rows that end with this status, or only those of them that meet `when`."""

    def applies(columns: Columns) -> Mask:
        rows: Mask = columns["status"] == status.value
        return rows & when(columns) if when else rows

    return Check(applies, message, field, status.name.lower())


_COMMON = {
    Status.INVALID_INPUT: "The inputs are outside the model's domain.",
    Status.NOT_CONVERGED: "The solver found no answer that passes its check. Look for an extreme input.",
    Status.OUT_OF_RANGE: "The answer is beyond double precision. Look for an extreme input, or mixed money units.",
    Status.NO_SOLUTION: "No parameters of the model give these inputs.",
}
COMMON_REASONS = tuple(
    reason(status, _COMMON.get(status, f"No answer: {status.name.lower().replace('_', ' ')}."))
    for status in Status
    if status != Status.OK
)
