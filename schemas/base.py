"""What every schema is made of."""

from enum import StrEnum
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


class Unit(StrEnum):
    MONEY = "money, in any one unit"
    PER_YEAR = "decimal per year"
    FRACTION = "decimal"
    YEARS = "years"
    BP = "basis points"
    PER_100 = "per 100 of face value"
    NUMBER = "pure number"


def quantity(unit: Unit, description: str, *, synonyms: tuple[str, ...] = (), **bounds: Any) -> Any:
    """A number's annotation. `bounds` are pydantic's (gt, ge, lt, le); `synonyms` are other headers for its column.

    A PER_YEAR or FRACTION field reads `35%` in a table, and suspects a percentage in a value past its bounds.
    """
    extra: dict[str, Any] = {"x-unit": unit.value, **({"x-synonyms": list(synonyms)} if synonyms else {})}
    return Field(description=f"{description} [{unit}]", json_schema_extra=extra, **bounds)


def label(description: str, *, synonyms: tuple[str, ...] = (), **bounds: Any) -> Any:
    """The annotation of text, a choice, a flag or a date."""
    extra: dict[str, Any] = {"x-synonyms": list(synonyms)} if synonyms else {}
    return Field(description=description, json_schema_extra=extra, **bounds)


def whole_call(description: str, *, written: str, **bounds: Any) -> Any:
    """The annotation of a list or object that holds for every row, such as a curve. `written` is a query's example."""
    return Field(description=description, json_schema_extra={"x-whole-call": written}, **bounds)


def _lift_descriptions(schema: dict[str, Any]) -> None:
    """`Equity | None` hides Equity's description inside `anyOf`, where the docs page does not show it."""
    for field in schema.get("properties", {}).values():
        for key in ("description", "x-unit", "x-synonyms", "x-whole-call"):
            if key in field.get("anyOf", [{}])[0]:
                field.setdefault(key, field["anyOf"][0].pop(key))


class Inputs(BaseModel):
    """A JSON request, or one row of a table."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, json_schema_extra=_lift_descriptions)


class Options(BaseModel):
    """Query options, which arrive as text."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, json_schema_extra=_lift_descriptions)


class Answer(BaseModel):
    """An answer, or a part of one. NaN is sent as null, so a field that can be undefined must allow None."""

    model_config = ConfigDict(json_schema_extra=_lift_descriptions, json_schema_serialization_defaults_required=True)


# For a list in a query: Annotated[list[float], COMMA_SEPARATED, quantity(...)].
COMMA_SEPARATED = BeforeValidator(
    lambda value: [part.strip() for part in value.split(",") if part.strip()] if isinstance(value, str) else value
)


class Notice(Answer):
    """A warning: the answer stands, but read it with care."""

    code: Annotated[str, label("A stable name for the warning")]
    message: Annotated[str, label("What to be careful of")]
