"""Runs a row calculation on one request or on a table, with the same checks in the same order."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import polars as pl
from pydantic import BaseModel

from services.inputs.call_values import call_values_of
from services.inputs.checks import COMMON_REASONS, Check, Columns, Mask
from services.inputs.columns import Column, columns_of
from services.inputs.errors import InvalidInput
from services.operations.declarations import RowCalculation
from services.tables import Table
from services.tables.cells import DTYPES
from services.tables.label_checks import comma_warnings, total_warning


def calculate_one(calculation: RowCalculation, request: BaseModel) -> dict[str, Any]:
    """The outputs, `inputs` and `warnings`. It builds no data frame."""
    inputs = dict(vars(request))
    columns = request_columns(request, calculation.inputs)
    call_values = {name: inputs[name] for name in call_values_of(calculation.inputs)}
    raise_first(calculation.rules, columns)
    with np.errstate(all="ignore"):
        columns = {**columns, **calculation.compute(columns, **call_values)}
    raise_first([*calculation.reasons, *COMMON_REASONS] if columns["status"][0] else calculation.reasons, columns)
    answer = {name: column.from_float(columns[name].item()) for name, column in columns_of(calculation.outputs).items()}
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
    model, values = model or type(request), vars(request)
    columns = columns_of(model)
    row = [
        value if type(value := values[name]) is float else column.to_float(value) for name, column in columns.items()
    ]
    matrix = np.array(row, np.float64)[:, None]
    given = _given_columns({name: values[name] for name in call_values_of(model)}, 1)
    return {name: matrix[position] for position, name in enumerate(columns)} | given


def _given_columns(call_values: Mapping[str, Any], rows: int) -> dict[str, Any]:
    """So that a rule can ask whether a whole-call value is given, as it asks of any other input."""
    return {name: np.full(rows, np.nan if value is None else 1.0) for name, value in call_values.items()}


def raise_first(checks: Iterable[Check], columns: Columns) -> None:
    """Raise the first check that the one row meets."""
    for check in checks:
        if check.when(columns)[0]:
            raise InvalidInput(check.message_for(columns, 0), field=check.field, code=check.code)


def calculate_table(calculation: RowCalculation, table: Table) -> pl.DataFrame:
    """The table's own columns, the outputs, `status`, `message` and `warning_codes`."""
    of_reading = (warning.as_check(len(table)) for warning in table.warnings)
    total = total_warning(table)
    if (totals := total.when({})).any():
        calculation = replace(calculation, warnings=[_unless_summed(check, totals) for check in calculation.warnings])
    results = calculate_columns(calculation, table, total, *comma_warnings(table), *of_reading)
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


def _unless_summed(check: Check, totals: Mask) -> Check:
    """A sum of rates is high because it is a sum, and is no percentage."""
    return replace(check, when=lambda c: check.when(c) & ~totals) if "percent=" in check.message else check


def calculate_columns(calculation: RowCalculation, table: Table, *more_warnings: Check) -> pl.DataFrame:
    """Only the outputs, `status`, `message` and `warning_codes`, one row for each of the table's."""
    verdicts = _Verdicts(table)
    call_values = {name: table.call_values.get(name) for name in call_values_of(calculation.inputs)}
    columns: Columns = {name: table.numbers(name) for name in columns_of(calculation.inputs)}
    columns = {**columns, **_given_columns(call_values, len(table))}
    with np.errstate(all="ignore"):
        for rule in calculation.rules:
            verdicts.fail(rule, columns)
        columns = {**columns, **_compute_where(partial(calculation.compute, **call_values), columns, verdicts.ok)}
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
    return pl.DataFrame([*outputs, verdicts.status, verdicts.message, verdicts.warning_codes()])


class _Verdicts:
    """Each row's status and message. The first failure stands; warnings add up."""

    def __init__(self, table: Table) -> None:
        self.ok = np.ones(len(table), np.bool_)
        self.status = pl.repeat("ok", len(table), eager=True).alias("status")
        self.message = pl.repeat(None, len(table), dtype=pl.String, eager=True).alias("message")
        self._warned: dict[str, Mask] = {}  # by code
        if len(table.faults):
            faults = table.faults.group_by("row").agg(pl.col("message").str.join(" ")).sort("row")
            self._set_failed(faults["row"].to_numpy(), InvalidInput.code, faults["message"])

    def fail(self, check: Check, columns: Columns) -> None:
        if len(rows := np.flatnonzero(check.when(columns) & self.ok)):
            self._set_failed(rows, check.code, _messages(check, columns, rows))

    def warn(self, check: Check, columns: Columns) -> None:
        if len(rows := np.flatnonzero(check.when(columns) & self.ok)):
            self.message = _appended(self.message, rows, _messages(check, columns, rows))
            self._warned.setdefault(check.code, np.zeros_like(self.ok))[rows] = True

    def warning_codes(self) -> pl.Series:
        codes = pl.repeat(None, len(self.ok), dtype=pl.String, eager=True).alias("warning_codes")
        for code in sorted(self._warned):  # so that a row's order does not depend on the other rows
            codes = _appended(codes, np.flatnonzero(self._warned[code]), code)
        return codes

    def _set_failed(self, rows: Any, code: str, messages: pl.Series) -> None:
        self.ok[rows] = False
        self.status = self.status.scatter(rows, code)
        self.message = self.message.scatter(rows, messages)


def _appended(text: pl.Series, rows: Any, more: pl.Series | str) -> pl.Series:
    return text.scatter(rows, (text.gather(rows) + " ").fill_null("") + more)


def _messages(check: Check, columns: Columns, rows: Any) -> pl.Series:
    quoted = {name: values for name, values in columns.items() if "{" + name in check.message}
    if not quoted:
        return pl.repeat(check.message, len(rows), eager=True)
    return pl.Series([check.message_for(quoted, row) for row in rows])


def _compute_where(compute: Callable[[Columns], Columns], columns: Columns, ok: Mask) -> Mapping[str, Any]:
    if ok.all():
        return compute(columns)
    results = {}
    for name, values in compute({name: values[ok] for name, values in columns.items()}).items():
        results[name] = np.full(len(ok), np.nan) if values.dtype.kind == "f" else np.zeros(len(ok), values.dtype)
        results[name][ok] = values
    return results


def _output_series(column: Column, values: Any, ok: Mask) -> pl.Series:
    series = pl.Series(column.name, values, pl.Float64)
    if not (defined := ok & np.isfinite(values)).all():
        series = series.set(pl.Series(~defined), None)
    if column.kind == "choice":
        return pl.Series(column.name, column.choices).gather(series.cast(pl.UInt32))
    return (series.cast(pl.Int32) if column.kind == "date" else series).cast(DTYPES[column.kind])
