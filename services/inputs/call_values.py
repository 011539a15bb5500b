"""Values that hold for a whole call and are not one number, such as a curve or a set of coefficients.

A schema marks one with `whole_call`. It is a field of a single call, and a query option of any call.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from pydantic import BaseModel
from pydantic_core import from_json

from services.inputs.errors import InvalidInput


@dataclass(frozen=True)
class CallValue:
    name: str
    description: str
    written: str  # an example of it in a query
    parts: tuple[str, ...]  # the fields of each entry, if it is a list of objects

    def from_text(self, text: str) -> Any:
        """JSON, or for a list of objects also `1:0.04,5:0.042`, with each entry's fields in the schema's order."""
        try:
            if text.lstrip().startswith(("[", "{")) or not self.parts:
                return from_json(text)
            entries = (entry.split(":") for entry in text.split(",") if entry.strip())
            return [dict(zip(self.parts, map(float, entry), strict=True)) for entry in entries]
        except ValueError:
            raise InvalidInput(f"Cannot read {self.name}. {self.advice}", field=self.name) from None

    @property
    def advice(self) -> str:
        return f"In a query, write it as {self.name}={self.written}{', or as JSON' if self.parts else ''}."


@cache
def call_values_of(model: type[BaseModel]) -> dict[str, CallValue]:
    schema = model.model_json_schema()
    values = {}
    for name, field in schema.get("properties", {}).items():
        if written := field.get("x-whole-call"):
            entry = {**field.get("anyOf", [{}])[0], **field}.get("items", {}).get("$ref", "").rpartition("/")[2]
            parts = tuple(schema["$defs"][entry]["properties"]) if entry else ()
            values[name] = CallValue(name, field["description"], written, parts)
    return values


def call_values_in(model: type[BaseModel], query: Mapping[str, str]) -> dict[str, Any]:
    """Those that the query gives, as JSON values that are not yet checked."""
    return {name: value.from_text(query[name]) for name, value in call_values_of(model).items() if name in query}
