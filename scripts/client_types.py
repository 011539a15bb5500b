"""Writes the OpenAPI document's schemas as Python types."""

import keyword

from app.api.openapi_document.references import Json

_PLAIN = {"number": "float", "integer": "int", "string": "str", "boolean": "bool", "null": "None"}
_IMPORTS = "from typing import Any, Literal, NotRequired, TypeAlias, TypedDict"


class Types:
    """Keeps a definition for each named type that an annotation uses."""

    def __init__(self, document: Json) -> None:
        self._schemas = document["components"]["schemas"]
        self._definitions: dict[str, str] = {}  # each after those that it uses

    def module(self) -> str:
        return "\n\n".join([_IMPORTS, *self._definitions.values()])

    def annotation(self, schema: Json, *, prefix: str = "", is_argument: bool = False) -> str:
        return " | ".join(dict.fromkeys(self._choices(schema, prefix, is_argument)))

    def _choices(self, schema: Json, prefix: str, is_argument: bool) -> list[str]:
        if name := schema.get("$ref", "").rpartition("/")[2]:
            if not self._schemas[name].keys() & {"properties", "enum"}:
                return self._choices(self._schemas[name], prefix, is_argument)
            if name not in self._definitions:
                self._definitions[name] = self._definition(name, self._schemas[name])
            # Any dict of the right shape will do, and an answer's part can be passed on as it is.
            is_loose = is_argument and "properties" in self._schemas[name]
            return ["Mapping[str, Any]" if is_loose else prefix + name]
        if parts := schema.get("anyOf") or schema.get("allOf"):
            return [choice for part in parts for choice in self._choices(part, prefix, is_argument)]
        if isinstance(kind := schema.get("type"), list):
            return [choice for one in kind for choice in self._choices(schema | {"type": one}, prefix, is_argument)]
        if "const" in schema or "enum" in schema:
            return [f"Literal{schema.get('enum') or [schema['const']]!r}"]
        if kind in ("array", "object"):
            inner = schema.get("items" if kind == "array" else "additionalProperties")
            each = self.annotation(inner if isinstance(inner, dict) else {}, prefix=prefix, is_argument=is_argument)
            forms = {"array": ("list[{}]", "Sequence[{}]"), "object": ("dict[str, {}]", "Mapping[str, {}]")}
            return [forms[kind][is_argument].format(each)]
        if is_argument and kind == "string" and schema.get("format", "").startswith("date"):
            return ["datetime.date", "str"]
        return [_PLAIN[kind] if kind else "Any"]

    def _definition(self, name: str, schema: Json) -> str:
        if "enum" in schema:
            return f"{name}: TypeAlias = {self.annotation(schema)}"
        fields = {
            field: ("{}" if field in schema.get("required", ()) else "NotRequired[{}]").format(self.annotation(part))
            for field, part in schema["properties"].items()
        }
        if any(map(keyword.iskeyword, fields)):
            return f"{name} = TypedDict({name!r}, {{{', '.join(f'{key!r}: {kind}' for key, kind in fields.items())}}})"
        return "\n    ".join([f"class {name}(TypedDict):", *(f"{field}: {kind}" for field, kind in fields.items())])
