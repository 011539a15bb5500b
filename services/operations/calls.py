"""One call of an operation, from the bytes sent to the answer, whichever way it came in."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import polars as pl

from services.inputs.columns import columns_of
from services.inputs.errors import InvalidInput
from services.inputs.validation import Query, parse_options, parse_request
from services.operations.declarations import Analysis, Document, ObjectAnalysis, RowCalculation, TableAnalysis
from services.operations.json_answers import to_json
from services.operations.row_runner import calculate_one, calculate_table
from services.tables import DIRECT_LIMITS, Limits, Reading, Table, Upload, read_table
from services.tables.answer_columns import chosen_outputs

MAX_OBJECT_BYTES = 16 * 2**20
_LONGEST_KEPT_QUERY = 2**14


def call_single(calculation: RowCalculation, body: bytes, query: Query) -> bytes:
    return to_json(calculate_one(calculation, parse_request(calculation.single_inputs, body, query)))


def call_batch(
    calculation: RowCalculation, upload: Upload, query: Query, limits: Limits = DIRECT_LIMITS
) -> tuple[pl.DataFrame, Table]:
    """The answer, and the table as it was read."""
    table = read_table(upload, reading_for(calculation, query), limits)
    return calculate_table(calculation, table), table


def call_analysis(analysis: Analysis, upload: Upload, query: Query, limits: Limits = DIRECT_LIMITS) -> bytes:
    arguments = analysis_arguments(analysis, upload, query, limits)
    if analysis.limit_direct and limits == DIRECT_LIMITS:
        analysis.limit_direct(*arguments)
    document = analysis.run(*arguments)
    return to_json(_with_table_warnings(document, arguments[0]) if isinstance(analysis, TableAnalysis) else document)


def _with_table_warnings(document: Document, table: Table) -> Document:
    if not table.warnings:
        return document
    fields = dict(document)
    return {**fields, "warnings": [*fields.get("warnings", ()), *(warning.as_notice() for warning in table.warnings)]}


def analysis_arguments(analysis: Analysis, upload: Upload, query: Query, limits: Limits) -> tuple[Any, ...]:
    """What the analysis's `run` takes, read and checked."""
    if isinstance(analysis, ObjectAnalysis):
        return (parse_request(analysis.request, upload.read(MAX_OBJECT_BYTES), query),)
    reading = reading_for(analysis, query)
    options = parse_options(analysis.options, query)
    return read_table(upload, reading, limits, analysis.reshape), options


def reading_for(operation: RowCalculation | TableAnalysis, query: Query) -> Reading:
    if isinstance(operation, TableAnalysis):
        return Reading.of(operation.row, query, other_options=operation.options.model_fields)
    is_short = sum(map(len, query.values())) <= _LONGEST_KEPT_QUERY
    return (_batch_reading if is_short else _batch_reading.__wrapped__)(operation, tuple(query.items()))


@lru_cache(128)
def _batch_reading(calculation: RowCalculation, query: tuple[tuple[str, str], ...]) -> Reading:
    """Kept with what it has learnt of headers, as a program sends the same query and headers again and again."""
    for name, _ in query:
        if name in calculation.single_inputs.model_fields and name not in calculation.inputs.model_fields:
            raise InvalidInput(f"{name} is for single calls, at /v1/{calculation.name}.", field=name)
    reading = Reading.of(calculation.inputs, dict(query), is_batch=True)
    chosen_outputs(reading.options, columns_of(calculation.outputs))  # so that a slip is refused before any work
    return replace(reading, alternatives=[rule.alternatives for rule in calculation.rules if rule.alternatives])
