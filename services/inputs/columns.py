"""A schema's fields as columns. Their checks and messages serve single calls and tables alike."""

import datetime
import math
import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Literal

from pydantic import BaseModel

from schemas.base import Unit
from services.inputs.pickling import PickledByFields

Kind = Literal["number", "integer", "boolean", "choice", "text", "date", "datetime"]

_KINDS: dict[str, Kind] = {
    "number": "number",
    "integer": "integer",
    "boolean": "boolean",
    "string": "text",
    "date": "date",
    "date-time": "datetime",
}
_BOUNDS: dict[str, tuple[Callable[[Any, float], Any], str]] = {
    "exclusiveMinimum": (operator.le, "above"),
    "minimum": (operator.lt, "at least"),
    "exclusiveMaximum": (operator.ge, "below"),
    "maximum": (operator.gt, "at most"),
}
PERCENT_HINT = "It looks like a percentage: send 0.35 for 35%, or if a whole column is in percent add percent={}."
_EPOCH = datetime.date(1970, 1, 1)


def to_days(date: datetime.date) -> int:
    return (date - _EPOCH).days


def from_days(days: float) -> datetime.date:
    return _EPOCH + datetime.timedelta(days=int(days))


@dataclass(frozen=True)
class Column(PickledByFields):
    name: str
    kind: Kind
    required: bool
    schema: Mapping[str, Any]

    @cached_property
    def default(self) -> Any:
        return self.schema.get("default")

    @cached_property
    def choices(self) -> list[Any]:
        return list(self.schema.get("enum", [self.schema["const"]] if "const" in self.schema else []))

    @cached_property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "integer")

    @cached_property
    def unit(self) -> str | None:
        return self.schema.get("x-unit")

    @cached_property
    def is_fraction(self) -> bool:
        return self.unit in (Unit.PER_YEAR, Unit.FRACTION)

    @cached_property
    def in_money_unit(self) -> bool:
        return self.unit == Unit.MONEY or "x-in-money-unit" in self.schema

    def to_float(self, value: Any) -> float:
        """A request's value as a kernel takes it."""
        if value is None:
            return math.nan
        if self.kind == "choice":
            return self.choices.index(value)
        return to_days(value) if self.kind == "date" else float(value)

    def from_float(self, value: float) -> Any:
        """A kernel's output as an answer gives it."""
        if not math.isfinite(value):
            return None
        if self.kind == "number":
            return value
        if self.kind == "choice":
            return self.choices[int(value)]
        return from_days(value) if self.kind == "date" else bool(value) if self.kind == "boolean" else int(value)

    @cached_property
    def _bounds(self) -> list[tuple[Callable[[Any, float], Any], str, float]]:
        return [(*test, bound) for key, test in _BOUNDS.items() if (bound := self.schema.get(key)) is not None]

    def admits(self, least: Any, most: Any) -> bool:
        """Whether every number from the one to the other is within the bounds."""
        return not any(is_past(least, bound) or is_past(most, bound) for is_past, _, bound in self._bounds)

    def breaches(self, values: Any) -> Iterator[tuple[Any, str]]:
        """For each bound: where a number, or a column of them, is past it, and what to say."""
        for is_past, words, bound in self._bounds:
            past, message = is_past(values, bound), f"{self.name} must be {words} {bound:,.16g}."
            if self.is_fraction and abs(bound) >= 1:
                # The guess is made only of a value that would be in bounds as a percentage.
                far_past = is_past(values, 100 * bound)
                yield past ^ far_past, f"{message} {PERCENT_HINT.format(self.name)}"
                past = far_past
            yield past, message


@cache
def columns_of(model: type[BaseModel]) -> dict[str, Column]:
    """The model's flat fields, in order. Lists and nested objects are no columns."""
    schema = model.model_json_schema()
    columns = {}
    for name, field in schema.get("properties", {}).items():
        field = {**field.get("anyOf", [{}])[0], **field}
        if reference := field.get("$ref"):
            field = {**schema["$defs"][reference.rpartition("/")[2]], **field}
        if kind := _KINDS.get(field.get("format", "")) or _KINDS.get(field.get("type", "")):
            kind = "choice" if kind == "text" and ("enum" in field or "const" in field) else kind
            columns[name] = Column(name, kind, name in schema.get("required", ()), field)
    return columns
