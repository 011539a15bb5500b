"""Runs a row calculation on one request or on a table, with the same checks in the same order."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import polars as pl
from pydantic import BaseModel

from services.inputs.checks import COMMON_REASONS, Check, Columns, Mask
from services.inputs.columns import Column, columns_of
from services.inputs.errors import InvalidInput
from services.operations.declarations import RowCalculation
from services.tables import Table
from services.tables.label_checks import comma_warnings, total_warning


def calculate_one(calculation: RowCalculation, request: BaseModel) -> dict[str, Any]:
    """The outputs, `inputs` and `warnings`. It builds no data frame."""
    inputs = dict(vars(request))
    columns = request_columns(request, calculation.inputs)
    raise_first(calculation.rules, columns)
    with np.errstate(all="ignore"):
        columns = {**columns, **calculation.compute(columns)}
    raise_first([*calculation.reasons, *COMMON_REASONS] if columns["status"][0] else calculation.reasons, columns)
    answer: dict[str, Any] = {}
    for name, column in columns_of(calculation.outputs).items():
        value = columns[name].item()
        answer[name] = None if not math.isfinite(value) else value if column.kind == "number" else _named(column, value)
    if calculation.single:
        answer.update(calculation.single.compute(request, columns))
    for name, derive in calculation.derived_defaults.items():
        if inputs[name] is None:
            inputs[name] = derive(columns).item()
    warnings = [
        {"code": check.code, "message": check.message_for(columns, 0)}
        for check in calculation.warnings
        if check.when(columns)[0]
    ]
    answer["inputs"], answer["warnings"] = inputs, warnings
    return answer


def request_columns(request: BaseModel, model: type[BaseModel] | None = None) -> Columns:
    """A request's flat fields as columns of one row."""
    columns, values = columns_of(model or type(request)), vars(request)
    row = [
        math.nan if (value := values[name]) is None else column.choices.index(value) if type(value) is str else value
        for name, column in columns.items()
    ]
    matrix = np.array(row, np.float64)[:, None]
    return {name: matrix[position] for position, name in enumerate(columns)}


def raise_first(checks: Iterable[Check], columns: Columns) -> None:
    """Raise the first check that the one row meets."""
    for check in checks:
        if check.when(columns)[0]:
            raise InvalidInput(check.message_for(columns, 0), field=check.field, code=check.code)


def calculate_table(calculation: RowCalculation, table: Table) -> pl.DataFrame:
    """The table's own columns, the outputs, `status` and `message`."""
    results = calculate_columns(calculation, table, total_warning(table), *comma_warnings(table))
    own = []
    for series in table.sent:
        if series.name not in results.columns:
            own.append(series)
        elif table.headers.get(series.name) == series.name:
            # Both an input and an output: one column, which a failed row fills as it was sent.
            results = results.with_columns(results[series.name].fill_null(series))
        else:
            name = f"input_{series.name}"
            while name in table.sent.columns:
                name = f"input_{name}"
            own.append(series.alias(name))
    return pl.DataFrame([*own, *results])


def calculate_columns(calculation: RowCalculation, table: Table, *more_warnings: Check) -> pl.DataFrame:
    """Only the outputs, `status` and `message`, one row for each of the table's."""
    verdicts = _Verdicts(table)
    columns: Columns = {name: table.numbers(name) for name in columns_of(calculation.inputs)}
    with np.errstate(all="ignore"):
        for rule in calculation.rules:
            verdicts.fail(rule, columns)
        columns = {**columns, **_compute_where(calculation, columns, verdicts.ok)}
        for check in calculation.reasons:
            verdicts.fail(check, columns)
        if columns["status"][verdicts.ok].any():
            for check in COMMON_REASONS:
                verdicts.fail(check, columns)
        for check in (*calculation.warnings, *more_warnings):
            verdicts.warn(check, columns)
    outputs = [
        _output_series(column, columns[name], verdicts.ok) for name, column in columns_of(calculation.outputs).items()
    ]
    return pl.DataFrame([*outputs, verdicts.status, verdicts.message])


class _Verdicts:
    """Each row's status and message. The first failure stands; warnings add up."""

    def __init__(self, table: Table) -> None:
        self.ok = np.ones(len(table), np.bool_)
        self.status = pl.repeat("ok", len(table), eager=True).alias("status")
        self.message = pl.repeat(None, len(table), dtype=pl.String, eager=True).alias("message")
        if len(table.faults):
            faults = table.faults.group_by("row").agg(pl.col("message").str.join(" ")).sort("row")
            self._set_failed(faults["row"].to_numpy(), InvalidInput.code, faults["message"])

    def fail(self, check: Check, columns: Columns) -> None:
        if len(rows := np.flatnonzero(check.when(columns) & self.ok)):
            self._set_failed(rows, check.code, _messages(check, columns, rows))

    def warn(self, check: Check, columns: Columns) -> None:
        if len(rows := np.flatnonzero(check.when(columns) & self.ok)):
            earlier = (self.message.gather(rows) + " ").fill_null("")
            self.message = self.message.scatter(rows, earlier + _messages(check, columns, rows))

    def _set_failed(self, rows: Any, code: str, messages: pl.Series) -> None:
        self.ok[rows] = False
        self.status = self.status.scatter(rows, code)
        self.message = self.message.scatter(rows, messages)


def _messages(check: Check, columns: Columns, rows: Any) -> pl.Series:
    quoted = {name: values for name, values in columns.items() if "{" + name in check.message}
    if not quoted:
        return pl.repeat(check.message, len(rows), eager=True)
    return pl.Series([check.message_for(quoted, row) for row in rows])


def _compute_where(calculation: RowCalculation, columns: Columns, ok: Mask) -> Mapping[str, Any]:
    if ok.all():
        return calculation.compute(columns)
    results = {}
    for name, values in calculation.compute({name: values[ok] for name, values in columns.items()}).items():
        results[name] = np.full(len(ok), np.nan) if values.dtype.kind == "f" else np.zeros(len(ok), values.dtype)
        results[name][ok] = values
    return results


def _named(column: Column, value: float) -> str | bool | int:
    if column.kind == "choice":
        return str(column.choices[int(value)])
    return bool(value) if column.kind == "boolean" else int(value)


def _output_series(column: Column, values: Any, ok: Mask) -> pl.Series:
    series = pl.Series(column.name, values, pl.Float64)
    if not (defined := ok & np.isfinite(values)).all():
        series = series.set(pl.Series(~defined), None)
    if column.kind == "choice":
        return pl.Series(column.name, column.choices).gather(series.cast(pl.UInt32))
    return series.cast({"boolean": pl.Boolean, "integer": pl.Int64}.get(column.kind, pl.Float64))
