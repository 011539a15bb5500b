"""Finds the way round an OpenAPI document."""

from collections.abc import Iterator
from functools import reduce
from typing import Any

import orjson

Json = dict[str, Any]


def copied(node: Any) -> Any:
    """As plain JSON, in which no part is shared."""
    return orjson.loads(orjson.dumps(node))


def reference(kind: str, name: str) -> Json:
    return {"$ref": f"#/components/{kind}/{name}"}


def followed(node: Json, document: Json) -> Json:
    """What a reference points to, with whatever stands beside it. Any other node as it is."""
    if "$ref" not in node:
        return node
    target = reduce(lambda part, key: part[key], node["$ref"].split("/")[1:], document)
    return followed(target | {key: value for key, value in node.items() if key != "$ref"}, document)


def resolved(node: Any, document: Json) -> Any:
    """A copy with every reference written out in place."""
    if isinstance(node, list):
        return [resolved(item, document) for item in node]
    if isinstance(node, dict):
        return {key: resolved(value, document) for key, value in followed(node, document).items()}
    return node


def operations(document: Json) -> Iterator[Json]:
    return (operation for methods in document["paths"].values() for operation in methods.values())


def subschemas(schema: Json, name: str = "") -> Iterator[tuple[str, Json]]:
    """Each schema inside this one and then itself, with the name of the field that it describes."""
    for field, inner in schema.get("properties", {}).items():
        yield from subschemas(inner, field)
    for inner in (*schema.get("anyOf", ()), schema.get("items"), schema.get("additionalProperties")):
        if isinstance(inner, dict):
            yield from subschemas(inner, name)
    yield name, schema


def type_name(operation: Json) -> str:
    """What the names of an operation's types start with. A call, its batch and its job have the same."""
    words = operation["operationId"].partition("_v1_")[0].removesuffix("_batch")
    return pascal_case(words.removeprefix("jobs_").removeprefix("get_"))


def pascal_case(words: str) -> str:
    return words.title().replace("_", "").replace("-", "")
