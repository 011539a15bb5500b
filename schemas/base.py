"""What every schema is made of."""

from collections.abc import Mapping
from enum import StrEnum
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


class Unit(StrEnum):
    MONEY = "money, in any one unit"
    PER_YEAR = "decimal per year"
    FRACTION = "decimal"
    YEARS = "years"
    BP = "basis points"
    PER_100 = "per 100 of face value"
    NUMBER = "pure number"


class HeaderWarning(NamedTuple):
    pattern: str  # sought in the header, in any letter case
    code: str
    message: str


def quantity(
    unit: Unit,
    description: str,
    *,
    synonyms: tuple[str, ...] = (),
    prefer: tuple[str, ...] = (),
    resembles: tuple[str, ...] = (),
    follows_from: Mapping[str, str] | None = None,
    instead_of: tuple[str, ...] = (),
    in_money_unit: bool = False,
    header_warning: HeaderWarning | None = None,
    lenient: bool = False,
    **bounds: Any,
) -> Any:
    """A number's annotation. `bounds` are pydantic's (gt, ge, lt, le). The rest is for tables:

    - `synonyms` are other headers for its column. Two that are both there are refused, unless `prefer` ranks one.
    - `resembles` are headers that may or may not mean it: such a column is not read, but is warned of.
    - `follows_from` are headers of other figures that bear on it, each with how. These are warned of too.
    - `instead_of` are inputs that say the same another way. They give way to it, unless the caller names them.
    - `in_money_unit` marks a count, as of shares, whose header may state thousands or millions as money's does.
    - `header_warning` is for a header that is read as this input, but says that it holds something a little else.
    - `lenient` sets a bad cell aside with a warning. It is for a column that an earlier release passed through.

    A PER_YEAR or FRACTION field reads `35%` in a table, and suspects a percentage in a value past its bounds.
    """
    extra = _extras(
        synonyms=synonyms,
        prefer=prefer,
        resembles=resembles,
        instead_of=instead_of,
        in_money_unit=in_money_unit,
        lenient=lenient,
    )
    extra |= {"x-follows-from": dict(follows_from)} if follows_from else {}
    extra |= {"x-header-warning": header_warning._asdict()} if header_warning else {}
    return Field(description=f"{description} [{unit}]", json_schema_extra={"x-unit": unit.value, **extra}, **bounds)


def label(
    description: str,
    *,
    synonyms: tuple[str, ...] = (),
    prefer: tuple[str, ...] = (),
    resembles: tuple[str, ...] = (),
    periods: bool = False,
    **bounds: Any,
) -> Any:
    """The annotation of text, a choice, a flag or a date. With `periods`, a column may hold 2001, 2001Q1 or 2001-03."""
    extra = _extras(synonyms=synonyms, prefer=prefer, resembles=resembles, periods=periods)
    return Field(description=description, json_schema_extra=extra, **bounds)


def _extras(**given: tuple[str, ...] | bool) -> dict[str, Any]:
    return {
        f"x-{key.replace('_', '-')}": list(value) if isinstance(value, tuple) else True
        for key, value in given.items()
        if value
    }


def whole_call(description: str, *, written: str, **bounds: Any) -> Any:
    """The annotation of a list or object that holds for every row, such as a curve. `written` is a query's example."""
    return Field(description=description, json_schema_extra={"x-whole-call": written}, **bounds)


def _lift_descriptions(schema: dict[str, Any]) -> None:
    """`Equity | None` hides Equity's description inside `anyOf`, where the docs page does not show it."""
    for field in schema.get("properties", {}).values():
        inner = field.get("anyOf", [{}])[0]
        for key in [key for key in inner if key == "description" or key.startswith("x-")]:
            field.setdefault(key, inner.pop(key))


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
