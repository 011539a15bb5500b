"""Reads JSON requests and query options into their schemas, and words what is wrong with them."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any, TypeVar, get_args

import orjson
from pydantic import BaseModel, ValidationError, create_model
from pydantic_core import from_json, to_json

from schemas.base import Inputs, Options
from schemas.problem import FieldError
from services.inputs.call_values import call_values_in, call_values_of
from services.inputs.columns import columns_of
from services.inputs.errors import MAX_ERRORS, InvalidInput, suggestion

Model = TypeVar("Model", bound=BaseModel)
Query = Mapping[str, str]

_NOT_A_NUMBER = ("float_type", "float_parsing", "finite_number")
_PAST_BOUND = ("greater_than", "greater_than_equal", "less_than", "less_than_equal")


def parse_request(model: type[Model], body: bytes, query: Query | None = None) -> Model:
    """A JSON object as `model`. As in a table, null means "not given", and the query fills what is not given."""
    if not query:
        try:
            return model.model_validate_json(body)
        except ValidationError:
            pass
    try:
        fields = from_json(body.removeprefix(b"\xef\xbb\xbf"))
    except ValueError as error:
        raise InvalidInput(f"The body is not valid JSON: {error}.", field="body", code="malformed_json") from None
    if not isinstance(fields, dict):
        raise InvalidInput("The body must be one JSON object; a table goes to a route that takes one.", field="body")
    given = {name: value for name, value in fields.items() if value is not None or name not in model.model_fields}
    query = query or {}
    check_option_names(query, [*columns_of(model), *call_values_of(model)])
    return _validated(model, {**parse_fills(model, query), **call_values_in(model, query), **given})


def parse_call_values(model: type[BaseModel], query: Query) -> dict[str, Any]:
    """Every whole-call value of `model`: the query's, checked, or else its default."""
    return dict(_validated(_only_call_values(model), call_values_in(model, query))) if call_values_of(model) else {}


def parse_options(model: type[Model], query: Query) -> Model:
    """Those of the query's options that `model` has."""
    try:
        return model.model_validate({name: value for name, value in query.items() if name in model.model_fields})
    except ValidationError as error:
        raise invalid_input(error.errors(include_url=False), model) from None


def parse_fills(model: type[BaseModel], query: Query) -> dict[str, Any]:
    """The inputs of `model` that the query gives, checked, as JSON values."""
    columns = columns_of(model)
    # pydantic matches a numeric choice against numbers only.
    given: dict[str, Any] = {
        name: orjson.loads(text) if text in map(str, columns[name].choices) and columns[name].is_numeric else text
        for name, text in query.items()
        if name in columns
    }
    return parse_options(_as_options(model), given).model_dump(mode="json", exclude_unset=True) if given else {}


def check_option_names(query: Iterable[str], known: Iterable[str]) -> None:
    names = list(known)
    if errors := [
        FieldError(field=name, message=f"Unknown query option {name[:100]}. {suggestion(name, names)}")
        for name in query
        if name not in names
    ]:
        raise InvalidInput.listing(errors)


def invalid_input(errors: Sequence[Mapping[str, Any]], model: type[BaseModel] | None) -> InvalidInput:
    """pydantic's errors in our words. The input is never echoed: it may be NaN, or huge."""
    # A misspelt name comes first, as it explains the missing field that follows.
    ordered = sorted(errors, key=lambda error: error["type"] != "extra_forbidden")
    return InvalidInput.listing([_field_error(error, model) for error in ordered[:MAX_ERRORS]], len(errors))


def _validated(model: type[Model], fields: Mapping[str, Any]) -> Model:
    try:
        return model.model_validate_json(to_json(fields))
    except ValidationError as error:
        raise invalid_input(error.errors(include_url=False), model) from None


@cache
def _only_call_values(model: type[BaseModel]) -> type[Inputs]:
    own = model.model_fields
    fields: dict[str, Any] = {name: (own[name].annotation, own[name]) for name in call_values_of(model)}
    return create_model(model.__name__, __base__=Inputs, **fields)


@cache
def _as_options(model: type[BaseModel]) -> type[Options]:
    fields: dict[str, Any] = {name: (model.model_fields[name].rebuild_annotation(), None) for name in columns_of(model)}
    return create_model(model.__name__, __base__=Options, **fields)


def _field_error(error: Mapping[str, Any], model: type[BaseModel] | None) -> FieldError:
    path, kind = error["loc"], error["type"]
    field = ".".join(str(step)[:100] for step in path) or "body"
    owner = _owner(model, path)
    column = columns_of(owner).get(path[-1]) if owner and path else None
    words = error["msg"].removeprefix("Value error, ").rstrip(".")
    if kind == "extra_forbidden":
        message = f"Unknown field {field}. {suggestion(str(path[-1]), owner.model_fields) if owner else ''}".strip()
    elif kind == "missing":
        message = f"{field} is required."
    elif kind in _NOT_A_NUMBER:
        message = f"{field} must be a finite number."
    elif kind in _PAST_BOUND and column and column.is_numeric:
        breaches = column.breaches(float(str(error["input"])))
        message = next((text for past, text in breaches if past), f"{field}: {words}.")
    elif kind == "literal_error" and column:
        message = f"{field} must be one of {', '.join(map(str, column.choices))}."
    elif words.startswith("Input should "):
        message = f"{field} must {words.removeprefix('Input should ')}."
    else:
        message = f"{field}: {words}." if path else f"{words}."
    return FieldError(field=field, message=message)


def _owner(model: type[BaseModel] | None, path: Sequence[str | int]) -> type[BaseModel] | None:
    """The nested model in which the path's last name is looked up."""
    for step in path[:-1]:
        if model and step in model.model_fields:
            model = _model_in(model.model_fields[str(step)].annotation)
    return model


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)
