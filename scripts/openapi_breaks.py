"""Compares two OpenAPI documents by what they mean, however each shares its parts."""

from collections.abc import Iterator
from typing import Any

from app.api.openapi_document.references import Json, resolved
from app.api.openapi_document.table_files import ALTERNATIVE

_PROSE = ("description", "summary", "title", "example", "examples", "x-unit", "x-whole-call", "x-enum-varnames")
_UNSAID = (("required", False), ("default", None))
_BY_NAME = ("properties", "parameters", "headers")  # whose keys are names, and no keywords
_LOWER = ("minimum", "exclusiveMinimum", "minLength", "minItems")
_UPPER = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")
_LIMITS = (*_LOWER, *_UPPER, "type", "enum", "const", "pattern", "multipleOf", "required")


def breaks(old: Json, new: Json) -> Iterator[str]:
    """What the old document promised and the new one does not. Additions and rewording are no break."""
    before, after = (document["components"]["schemas"] for document in (old, new))
    yield from (f"the type {name} is gone" for name in before if "properties" in before[name] and name not in after)
    yield from _breaks(*(_meaning(resolved(document["paths"], document)) for document in (old, new)), ())
    yield from _breaks(*(_meaning(document["components"]["securitySchemes"]) for document in (old, new)), ())


def _meaning(node: Any, path: tuple[str, ...] = ()) -> Any:
    """One way to write each thing, and no prose."""
    if isinstance(node, list):
        if path[-1] == "parameters":
            return _meaning({parameter["name"]: parameter for parameter in node}, path)
        return [_meaning(item, (*path, "[]")) for item in node]
    if not isinstance(node, dict):
        return node
    if not _holds_names(path):
        is_column = "requestBody" in path and path[-4:-1] == ("schema", "items", "properties")
        node = {
            key: value
            for key, value in _plain(node).items()
            if key not in _PROSE and (key, value) not in _UNSAID and (is_column or not key.startswith("x-"))
        }
    return {key: _meaning(value, (*path, key)) for key, value in node.items()}


def _plain(node: Json) -> Json:
    node = dict(node)
    if ALTERNATIVE in node:
        node["content"] = node["content"] | node.pop(ALTERNATIVE)["content"]
    if len(node.get("allOf", ())) == 1:
        node = _plain(node.pop("allOf")[0]) | node
    if {"type": "null"} in node.get("anyOf", ()) and len(node["anyOf"]) == 2:
        (other,) = (choice for choice in node.pop("anyOf") if choice != {"type": "null"})
        node = _plain(other) | node | {"nullable": True}
    if isinstance(kinds := node.get("type"), list) and len(kinds) == 2 and kinds[1] == "null":
        node |= {"type": kinds[0], "nullable": True}
    return node


def _holds_names(path: tuple[str, ...]) -> bool:
    return bool(path) and path[-1] in _BY_NAME and not _holds_names(path[:-1])


def _breaks(old: Any, new: Any, path: tuple[str, ...]) -> Iterator[str]:
    place, key, is_request = " ".join(path), "".join(path[-1:]), "responses" not in path
    if isinstance(old, dict) and isinstance(new, dict):
        is_schema = not _holds_names(path)
        for name, value in old.items():
            if name in new:
                yield from _breaks(value, new[name], (*path, name))
            elif not (is_schema and name in ((*_LOWER, *_UPPER, "required") if is_request else ("nullable",))):
                yield f"{place} {name} is gone"
        for name in sorted(new.keys() - old.keys()):
            if is_schema and name in (_LIMITS if is_request else ("nullable",)):
                yield f"{place} is now bound by {name}" if is_request else f"{place} may now be null"
            elif (key == "parameters" or name == "requestBody") and new[name].get("required"):
                yield f"{place} requires {name}"
            elif is_schema and name == "parameters":
                yield from _breaks({}, new[name], (*path, name))
    elif key in ("required", "enum", "x-synonyms") and isinstance(old, list):
        lost = set(new) - set(old) if key == "required" and is_request else set(old) - set(new)
        yield from (f"{place} changes for {name}" for name in sorted(lost, key=str))
    elif key == "anyOf":
        # A choice may be said more exactly, as several. None may be lost, and an answer may gain none.
        fits = [[not any(_breaks(before, after, (*path, "[]"))) for after in new] for before in old]
        if not all(map(any, fits)) or not (is_request or all(map(any, zip(*fits, strict=True)))):
            yield f"{place} has other choices"
    elif key in (*_LOWER, *_UPPER) and (new <= old if key in _LOWER else new >= old):
        return  # a wider bound refuses nothing that was taken
    elif old != new:
        yield f"{place} was {old!r}, and is {new!r}"
