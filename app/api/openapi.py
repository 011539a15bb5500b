"""The parts of the OpenAPI document that FastAPI cannot see, as routes read their own bodies."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import BaseModel

from app.api.error_responses import PROBLEM_JSON
from app.api.openapi_document.references import Json as Json
from app.api.openapi_document.references import copied, resolved
from schemas.base import Options
from schemas.tables import TableOptions
from services.inputs import errors
from services.inputs.call_values import call_values_of
from services.inputs.columns import columns_of
from services.operations.declarations import Analysis, ObjectAnalysis, Operation, RowCalculation
from services.tables import Format
from services.tables.reading import Reading

DESCRIPTION = """\
Credit analytics: asset volatility, default probabilities, spreads and bond risk.

Rates, volatilities and probabilities are decimals (0.25, not 25), continuously compounded. Times are years, a name
ending in `_bp` is in basis points, and money is in any one unit. What is undefined is null.

A table is JSON, CSV, xlsx, Parquet or Arrow, sent raw or as a form's file, and comes back in the format that `Accept`
asks for. At `/docs`, choose `multipart/form-data` for a file picker. [openapi.json](openapi.json) is the document to
give a client generator. It lists the formats other than JSON under `x-alternative`. Its types are whole rows, so it
leaves out the option `outputs`, which picks a batch's columns. `openapi.json?formats=all` has both in place.

An error is `application/problem+json`, with a stable `code` and a `detail` that says what to change.
"""
FILLS = "For rows that lack it: "
_FILE = {"type": "string", "format": "binary"}


def problems(*kinds: type[errors.ObligorError]) -> dict[int | str, Json]:
    """For a route's `responses`: these errors, and those that any route below /v1 can give."""
    kinds += (errors.Unauthorized, errors.TooLarge, errors.InvalidInput, errors.Unavailable)
    content = {PROBLEM_JSON: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {kind.status: {"description": kind.__doc__, "content": content} for kind in kinds}


def operation_id(path: str) -> str:
    """From a path below /v1."""
    return path.replace("/", "_").replace("-", "_")


def operation_request(operation: Operation, *, table: bool = True) -> Json:
    """For a route's `openapi_extra`: an operation's body and options. `table` tells a batch from a single call."""
    if isinstance(operation, ObjectAnalysis):
        return object_request(operation.request, operation.example)
    if not isinstance(operation, RowCalculation):
        return table_request(operation.row, operation.example, operation.options, operation.example_options)
    if table:
        flat = {name: value for name, value in operation.example.items() if name in columns_of(operation.inputs)}
        return table_request(operation.inputs, [{"firm_id": "EXAMPLE", **flat}], is_batch=True)
    return object_request(operation.single_inputs, operation.example)


def object_request(model: type[BaseModel], example: Mapping[str, Any]) -> Json:
    content = {Format.JSON.value: {"schema": inline_schema(model), "example": copied(example)}}
    return {"requestBody": {"required": True, "content": content}}


def table_request(
    row: type[BaseModel],
    example: Sequence[Mapping[str, Any]],
    options: type[Options] = Options,
    example_options: Mapping[str, Any] | None = None,
    *,
    is_batch: bool = False,
) -> Json:
    schema = inline_schema(row)
    call_values = call_values_of(row)
    schema["properties"] = {name: field for name, field in schema["properties"].items() if name not in call_values}
    required = ", ".join(schema.pop("required", ())) or "none"
    schema |= {"additionalProperties": True, "description": f"Required, as columns or query options: {required}."}
    content: Json = {
        Format.JSON.value: {"schema": {"type": "array", "items": schema}, "example": copied(example)},
        Format.CSV.value: {"schema": {"type": "string"}},
        "multipart/form-data": {"schema": {"type": "object", "properties": {"file": _FILE}, "required": ["file"]}},
    }
    content |= {format.value: {"schema": _FILE} for format in Format if format not in content}
    fills = [
        _parameter(name, {key: value for key, value in column.schema.items() if key != "default"}, FILLS)
        for name, column in columns_of(row).items()
        if name not in options.model_fields
    ]
    fills += [
        _parameter(name, {"type": "string", "description": f"{value.description}. {value.advice}"})
        for name, value in call_values.items()
    ]
    parameters = [*query_parameters(options, example_options), *fills, *_table_options(row, is_batch)]
    return {"parameters": parameters, "requestBody": {"required": True, "content": content}}


def _table_options(row: type[BaseModel], is_batch: bool) -> list[Json]:
    """Those that the route takes, except `outputs`: see openapi_document/outputs_option.py."""
    is_history = Reading.of(row, {}).is_history
    is_listed = {"wide": is_history, "publication_lag_days": is_history, "echo": is_batch, "outputs": False}
    return [parameter for parameter in query_parameters(TableOptions) if is_listed.get(parameter["name"], True)]


def query_parameters(options: type[Options], examples: Mapping[str, Any] | None = None) -> list[Json]:
    schema = inline_schema(options)
    return [
        _parameter(name, field)
        | {"required": name in schema.get("required", ())}
        | ({"example": copied(examples[name])} if examples and name in examples else {})
        for name, field in schema["properties"].items()
    ]


def table_answer(row: Json, description: str, headers: Mapping[str, str] | None = None) -> Json:
    """For a route's `responses[200]`: a table of such rows, in the format that Accept asks for."""
    content = {format.value: {"schema": _FILE} for format in Format}
    return {
        "description": description,
        "content": content | {Format.JSON.value: {"schema": {"type": "array", "items": row}}},
        "headers": {
            name: {"description": text, "schema": {"type": "string"}} for name, text in (headers or {}).items()
        },
    }


def flat_answer(analysis: Analysis) -> Json:
    """For an analysis's `responses[200]`: the formats in which its main table comes flat, if it has one."""
    content = {format.value: {"schema": _FILE} for format in Format if format != Format.JSON}
    description = "The document as JSON, or its main table in any other format"
    return {"description": description, "content": content} if analysis.main_table else {}


def batch_row(calculation: RowCalculation) -> Json:
    outputs = {
        name: {
            "anyOf": [
                {key: column.schema[key] for key in ("type", "enum", "format") if key in column.schema},
                {"type": "null"},
            ]
        }
        | {"description": column.schema["description"]}
        for name, column in columns_of(calculation.outputs).items()
    }
    outputs["status"] = {"type": "string", "description": "`ok`, or the code of the row's error"}
    outputs["message"] = {"type": ["string", "null"], "description": "The row's error, or its warnings"}
    outputs["warning_codes"] = {"type": ["string", "null"], "description": "The codes of its warnings, between spaces"}
    return {"type": "object", "properties": outputs, "required": list(outputs), "additionalProperties": True}


def inline_schema(model: type[BaseModel]) -> Json:
    """The model's JSON schema with nested models written in place."""
    schema = model.model_json_schema()
    inline: Json = resolved({key: value for key, value in schema.items() if key != "$defs"}, schema)
    return inline


def _parameter(name: str, field: Mapping[str, Any], prefix: str = "") -> Json:
    # A query has no null: an option is given or left out.
    schema = {key: value for key, value in {**field.get("anyOf", [{}])[0], **field}.items() if value is not None}
    schema.pop("anyOf", None)
    if schema.get("items", schema).get("type") == "object":  # A generated client would send each field as an option.
        schema = {"type": "string", "description": f"{schema['description']}. Write it as JSON."}
    parameter = {"name": name, "in": "query", "description": prefix + schema.pop("description", ""), "schema": schema}
    return parameter | ({"explode": False} if schema.get("type") == "array" else {})
