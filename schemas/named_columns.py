"""For the analyses whose options name columns that no schema knows."""

from typing import Annotated, Any, Literal

from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from schemas.base import COMMA_SEPARATED, Options, label

Headers = Annotated[list[Annotated[str, Field(min_length=1, max_length=200)]], COMMA_SEPARATED]
OtherColumns = Annotated[dict[str, Any] | None, label("The caller's own columns, by header; null if there are none")]


class NamedColumnOptions(Options):
    # Options of every table, and documented as that. The named columns are read by them too.
    decimal: SkipJsonSchema[Literal["point", "comma"] | None] = Field(default=None, exclude=True)
    date_order: SkipJsonSchema[Literal["dmy", "mdy"] | None] = Field(default=None, exclude=True)
