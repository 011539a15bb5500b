"""Runs a row calculation on one request or on a table, with the same checks in the same order."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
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
from services.operations.constant_inputs import constant_inputs
from services.operations.declarations import RowCalculation
from services.operations.verdicts import Verdicts
from services.tables import Table
from services.tables.answer_columns import VERDICT_COLUMNS, chosen_outputs, echoed_columns
from services.tables.cells import DTYPES
from services.tables.label_checks import comma_warnings, total_warning
from services.tables.quick_series import float_columns, frame_of, picked


def calculate_one(calculation: RowCalculation, request: BaseModel) -> dict[str, Any]:
    """The outputs, `inputs` and `warnings`. It builds no data frame."""
    inputs = dict(vars(request))
    sent, flat = request.model_fields_set, columns_of(calculation.inputs)
    constants = constant_inputs(calculation, tuple([(name, inputs[name]) for name in flat if name not in sent]))
    call_values = {name: inputs[name] for name in call_values_of(calculation.inputs)}
    own = _one_row(constants.others, inputs) | _given_columns(call_values, 1)
    columns, row = constants.columns | own, constants.row | _first_row(own)
    with np.errstate(all="ignore"):
        raise_first(_met(constants.rules, row, columns), columns)
        results = calculation.compute(columns, **call_values)
        columns.update(results)
        row.update(_first_row(results))
        reasons, warnings = constants.reasons_and_warnings(results)
        raise_first(_met([*reasons, *COMMON_REASONS] if row["status"] else reasons, row, columns), columns)
        met = list(_met(warnings, row, columns))
    answer = {name: column.from_float(float(row[name])) for name, column in columns_of(calculation.outputs).items()}
    if calculation.single:
        answer.update(calculation.single.compute(request, columns))
    for name, derive in calculation.derived_defaults.items():
        if inputs[name] is None:
            inputs[name] = derive(columns).item()
    answer["inputs"] = inputs
    answer["warnings"] = [{"code": check.code, "message": check.message_for(columns, 0)} for check in met]
    return answer


def _first_row(columns: Columns) -> dict[str, Any]:
    return {name: values[0] for name, values in columns.items()}


def _met(checks: Iterable[Check], row: Mapping[str, Any], columns: Columns) -> Iterator[Check]:
    """The checks that the one row of `columns` meets. `row` is the same, as scalars."""
    for check in checks:
        try:
            applies = check.when(row)
        except (TypeError, IndexError, ValueError):  # it indexes or assigns, which takes an array
            applies = check.when(columns)[0]
        if applies:
            yield check


def request_columns(request: BaseModel, model: type[BaseModel] | None = None) -> Columns:
    """A request's flat fields as columns of one row."""
    model, values = model or type(request), vars(request)
    given = _given_columns({name: values[name] for name in call_values_of(model)}, 1)
    return _one_row(columns_of(model).values(), values) | given


def _one_row(columns: Iterable[Column], values: Mapping[str, Any]) -> dict[str, Any]:
    return {
        column.name: np.array([value if type(value := values[column.name]) is float else float(column.to_float(value))])
        for column in columns
    }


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
    echoed = echoed_columns(table.options, table.sent.columns, table.headers)
    outputs = chosen_outputs(table.options, columns_of(calculation.outputs))
    results = _results(
        calculation, table, outputs, (total, *comma_warnings(table, echoed), *of_reading), total.when({})
    )
    own = []
    for series in table.sent.get_columns():
        name = series.name
        is_input = table.headers.get(name) == name
        if is_input and name in results:
            # Both an input and an output: one column, which a failed row fills as it was sent.
            if results[name].has_nulls():
                results[name] = results[name].fill_null(series)
        elif name in echoed:
            # Even if that output was not chosen, an old figure must not pass for a new one.
            if not is_input and (name in columns_of(calculation.outputs) or name in VERDICT_COLUMNS):
                while name in table.sent.columns:
                    name = f"input_{name}"
            own.append(series if name == series.name else series.alias(name))
    return frame_of([*own, *results.values()])


def _unless_summed(check: Check, totals: Mask) -> Check:
    """A sum of rates is high because it is a sum, and is no percentage."""
    return replace(check, when=lambda c: check.when(c) & ~totals) if "percent=" in check.message else check


def calculate_columns(calculation: RowCalculation, table: Table, *more_warnings: Check) -> pl.DataFrame:
    """Only the outputs, `status`, `message` and `warning_codes`, one row for each of the table's."""
    results = _results(calculation, table, columns_of(calculation.outputs).values(), more_warnings)
    return frame_of(results.values())


def _results(
    calculation: RowCalculation,
    table: Table,
    outputs: Collection[Column],
    more_warnings: Iterable[Check],
    totals: Mask | None = None,
) -> dict[str, pl.Series]:
    verdicts, constants = Verdicts(table), constant_inputs(calculation, tuple(table.constants.items()))
    call_values = {name: table.call_values.get(name) for name in call_values_of(calculation.inputs)}
    same = constants.repeated(len(table))
    columns: Columns = {
        name: same[name] if name in same else table.numbers(name) for name in columns_of(calculation.inputs)
    }
    columns = {**columns, **_given_columns(call_values, len(table))}
    with np.errstate(all="ignore"):
        for rule in constants.rules:
            verdicts.fail(rule, columns)
        results = _compute_where(partial(calculation.compute, **call_values), columns, verdicts.ok)
        columns, (reasons, warnings) = {**columns, **results}, constants.reasons_and_warnings(results)
        if totals is not None and np.count_nonzero(totals):
            warnings = [_unless_summed(check, totals) for check in warnings]
        for check in reasons:
            verdicts.fail(check, columns)
        if np.count_nonzero(columns["status"]):
            for check in COMMON_REASONS:
                verdicts.fail(check, columns)
        for check in (*warnings, *more_warnings):
            verdicts.warn(check, columns)
    figures = _output_columns(outputs, columns, None if _all(verdicts.ok) else verdicts.ok)
    return {series.name: series for series in (*figures, *verdicts.columns())}


def _all(rows: Mask) -> bool:
    return bool(np.count_nonzero(rows) == len(rows))


def _compute_where(compute: Callable[[Columns], Columns], columns: Columns, ok: Mask) -> Mapping[str, Any]:
    if _all(ok):
        return compute(columns)
    results = {}
    for name, values in compute({name: values[ok] for name, values in columns.items()}).items():
        results[name] = np.full(len(ok), np.nan) if values.dtype.kind == "f" else np.zeros(len(ok), values.dtype)
        results[name][ok] = values
    return results


def _output_columns(outputs: Collection[Column], columns: Columns, ok: Mask | None) -> Iterator[pl.Series]:
    """`ok` is None if every row is."""
    figures = float_columns({column.name: columns[column.name] for column in outputs}, ok)
    for column, series in zip(outputs, figures, strict=True):
        if column.kind == "number":
            yield series
        elif column.kind == "choice":
            positions = np.fmin(series.to_numpy(), len(column.choices)).astype(np.uint32)  # null is the last
            yield picked(column.name, [*column.choices, None], positions)
        else:
            yield (series.cast(pl.Int32) if column.kind == "date" else series).cast(DTYPES[column.kind])
