"""Writes once, as a component, what the document would otherwise repeat."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from http import HTTPStatus
from typing import NamedTuple

import orjson

from app.api.openapi_document.references import Json, operations, pascal_case, reference, subschemas, type_name


class _Use(NamedTuple):
    node: Json
    name: str  # what to call it
    owner: str  # what tells it from others of that name
    always: bool = False  # whether it is a component even if nothing else is the same


def share_components(document: Json) -> None:
    """Parts come before the wholes that hold them."""
    _share(document, "schemas", _choices(document), lambda use: use.owner + use.name)
    _share(document, "schemas", _fields(document))
    _share(document, "headers", _headers(document))
    _share(document, "parameters", _parameters(document))
    _share(document, "requestBodies", _bodies(document))
    _share(document, "responses", _responses(document))


def _share(
    document: Json,
    kind: str,
    uses: Iterable[_Use],
    longer_name: Callable[[_Use], str] = lambda use: f"{use.name}.{use.owner}",
) -> None:
    alike: dict[bytes, list[_Use]] = defaultdict(list)
    for use in uses:
        alike[orjson.dumps(use.node, option=orjson.OPT_SORT_KEYS)].append(use)
    shared = [group for group in alike.values() if len(group) > 1 or group[0].always]
    firsts = [min(group, key=lambda use: (len(use.name), len(use.owner))) for group in shared]
    components = document["components"].setdefault(kind, {})
    claims = Counter([*components, *(use.name for use in firsts)])
    for group, first in zip(shared, firsts, strict=True):
        name = first.name if claims[first.name] == 1 else longer_name(first)
        while name in components:
            name += "_"
        components[name] = dict(first.node)
        for use in group:
            use.node.clear()
            use.node.update(reference(kind, name))


def _choices(document: Json) -> Iterator[_Use]:
    schemas = [(owner, "", schema) for owner, schema in document["components"]["schemas"].items()]
    schemas += [(use.owner, use.name, use.node["schema"]) for use in _parameters(document)]
    for owner, name, schema in schemas:
        for field, part in subschemas(schema, name):
            if "enum" in part and field:
                choice: Json = {key: part.pop(key) for key in ("type", "enum") if key in part}
                if names := _member_names(choice["enum"]):
                    choice["x-enum-varnames"] = names
                if part:  # Its description and default belong to the field, and not to the type.
                    part["allOf"] = [choice]
                else:
                    part |= choice
                    choice = part
                yield _Use(choice, pascal_case(field), re.sub("(Request|Row|Answer|Result|Options)$", "", owner), True)


def _member_names(values: list[object]) -> list[str] | None:
    """For choices such as AA+, AA and AA-, which a generator would give one name, and 30/360, which it would number."""
    texts = [value for value in values if isinstance(value, str)]
    if all(re.fullmatch(r"[A-Za-z][\w ]*", text) for text in texts):
        return None
    spelt = (re.sub(r"-$", "_minus", text).replace("+", "_plus") for text in texts)
    return [re.sub(r"^(?![A-Z])", "VALUE_", re.sub(r"\W+", "_", text).upper()) for text in spelt]


def _fields(document: Json) -> Iterator[_Use]:
    for owner, schema in list(document["components"]["schemas"].items()):
        for name, field in schema.get("properties", {}).items():
            # A default in place is one that a generated client sends, even in a row, where it would hide the query's
            # value. In TypeScript it makes the field required.
            is_optional = "default" in field and name not in schema.get("required", ())
            if "$ref" not in field:
                yield _Use(field, name, owner, is_optional)


def _parameters(document: Json) -> Iterator[_Use]:
    for operation in operations(document):
        for parameter in operation.get("parameters", ()):
            yield _Use(parameter, parameter["name"], type_name(operation))


def _headers(document: Json) -> Iterator[_Use]:
    for use in _responses(document):
        yield from (_Use(header, name, use.owner) for name, header in use.node.get("headers", {}).items())


def _bodies(document: Json) -> Iterator[_Use]:
    for operation in operations(document):
        if "requestBody" in operation:
            yield _Use(operation["requestBody"], type_name(operation), operation["operationId"])


def _responses(document: Json) -> Iterator[_Use]:
    for operation in operations(document):
        for status, response in operation["responses"].items():
            yield _Use(response, pascal_case(HTTPStatus(int(status)).name), type_name(operation))
