"""Gives each object a short name. A generator would otherwise make one up from the path to it."""

from app.api.openapi_document.references import Json, operations, pascal_case, reference, subschemas, type_name
from services.tables import Format

_OF_THE_OBJECT = ("type", "properties", "required", "additionalProperties")
# The other x- keys say how a table's headers are matched, and mean nothing in a query, a single call or an answer.
_HOLD_ANYWHERE = ("x-unit", "x-whole-call")
_SCALARS = ("number", "integer", "string", "boolean")


def name_types(document: Json) -> None:
    schemas = document["components"]["schemas"]
    for schema in schemas.values():
        _tidy(schema)
    for name, schema in list(schemas.items()):
        _name_parts(schema, name, schemas)
    for operation in operations(document):
        for parameter in operation.get("parameters", ()):
            _tidy(parameter["schema"])
            parameter["schema"].pop("x-unit", None)  # The description ends with it.
            if not parameter.get("required"):
                parameter.pop("required", None)
        _name_body(operation.get("requestBody", {}), type_name(operation), "Request", "Row", schemas)
        _name_body(operation["responses"].get("200", {}), type_name(operation), "Answer", "Result", schemas)


def _name_body(body: Json, stem: str, of_object: str, of_row: str, schemas: Json) -> None:
    schema = body.get("content", {}).get(Format.JSON, {}).get("schema", {})
    name = stem + (of_row if "items" in schema else of_object)
    if "properties" in (schema := schema.get("items", schema)):
        _tidy(schema, is_sent_as_table=name == f"{stem}Row")
        _name_parts(schema, name, schemas)
        _move(schema, [name, f"{name}Body"], (*_OF_THE_OBJECT, "description"), schemas)


def _name_parts(schema: Json, owner: str, schemas: Json) -> None:
    schema.pop("title", None)
    for field, part in subschemas(schema):
        if "properties" in part and part is not schema:
            title = part.pop("title", None) or pascal_case(field)
            _move(part, [title, f"{title}Input", owner + title], _OF_THE_OBJECT, schemas)


def _move(schema: Json, names: list[str], keys: tuple[str, ...], schemas: Json) -> None:
    """To the first of these names that is free, or that stands for the same."""
    moved = {key: schema.pop(key) for key in keys if key in schema}
    name = next(name for name in names if schemas.setdefault(name, moved) == moved)
    schema |= reference("schemas", name)


def _tidy(schema: Json, *, is_sent_as_table: bool = False) -> None:
    """Leaves out what says nothing, such as a title that repeats its field's name."""
    for _, part in subschemas(schema):
        if "properties" not in part:
            part.pop("title", None)
        for key in [key for key in part if key.startswith("x-") and not (is_sent_as_table or key in _HOLD_ANYWHERE)]:
            del part[key]
        first, *others = part.get("anyOf", [{}])
        if others == [{"type": "null"}] and first.get("type") in _SCALARS and not first.keys() & {"enum", "const"}:
            del part["anyOf"]
            part |= first | part | {"type": [first["type"], "null"]}
