"""How an operation is declared. Its routes, job, command and OpenAPI entry all come from the declaration."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from schemas.base import Answer, Inputs, Options
from services.inputs.checks import Check, Columns
from services.tables import Table

# An Answer, or a mapping of the same shape, which may hold NumPy arrays and data frames (sent as arrays of objects).
Document = Answer | Mapping[str, Any]


@dataclass(frozen=True, kw_only=True, eq=False)
class _Operation:
    name: str  # the route below /v1
    summary: str
    description: str


@dataclass(frozen=True, kw_only=True)
class SingleExtras:
    """What only a single call takes and gives, such as lists. The schemas extend those of the calculation."""

    inputs: type[Inputs]
    outputs: type[Answer]
    compute: Callable[[Any, Columns], Mapping[str, Any]]  # from the request, and the row's inputs and outputs


@dataclass(frozen=True, kw_only=True, eq=False)
class RowCalculation(_Operation):
    """Flat inputs to flat outputs, row by row."""

    inputs: type[Inputs]
    outputs: type[Answer]
    # Gets only rows that passed their checks. Gives `status`, every output, and any other column that a check reads.
    # The whole-call values of `inputs` come as keyword arguments.
    compute: Callable[..., Columns]
    example: Mapping[str, Any]
    rules: Sequence[Check] = ()  # on the inputs; the first that a row breaks is its error
    reasons: Sequence[Check] = ()  # on inputs and outputs; the first that applies is the row's error
    warnings: Sequence[Check] = ()  # on inputs and outputs
    # Defaults that depend on the answer, shown in a single call's `inputs`.
    derived_defaults: Mapping[str, Callable[[Columns], Any]] = field(default_factory=dict)
    single: SingleExtras | None = None

    @property
    def single_inputs(self) -> type[Inputs]:
        return self.single.inputs if self.single else self.inputs


@dataclass(frozen=True, kw_only=True, eq=False)
class _Analysis(_Operation):
    # Where the main result is a table, its rows from the parsed JSON answer. `Accept` can then ask for just those.
    main_table: Callable[[Mapping[str, Any]], Iterable[Mapping[str, Any]]] | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class TableAnalysis(_Analysis):
    """A table and query options to a JSON document."""

    row: type[Inputs]
    options: type[Options]
    answer: type[Answer]
    run: Callable[[Table, Any], Document]  # bad cells are in `table.faults`, for it to refuse or report
    example: Sequence[Mapping[str, Any]]
    example_options: Mapping[str, Any] = field(default_factory=dict)
    # Turns a vendor's layout into one of `row`, before any cell is parsed. Repeated headers read Bid, Bid.1.
    reshape: Callable[[pl.DataFrame], pl.DataFrame] | None = None
    # Raises TooLarge, before any work, for a call that only a job may make.
    limit_direct: Callable[[Table, Any], None] | None = None
    # Raises TooLarge, from the number of rows and the options, so that such a job is refused before it is stored.
    limit_job: Callable[[int, Any], None] | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class ObjectAnalysis(_Analysis):
    """A JSON object to a JSON document."""

    request: type[Inputs]
    answer: type[Answer]
    run: Callable[[Any], Document]
    example: Mapping[str, Any]
    limit_direct: Callable[[Any], None] | None = None
    limit_job: Callable[[Any], None] | None = None


Analysis = TableAnalysis | ObjectAnalysis
Operation = RowCalculation | Analysis


def input_schema(operation: Operation) -> type[Inputs]:
    """Of a row, or of the request."""
    if isinstance(operation, RowCalculation):
        return operation.inputs
    return operation.row if isinstance(operation, TableAnalysis) else operation.request
