"""What the analyses that are fed a batch's answer have in common."""

from typing import Annotated, Any

from schemas import fields as f
from schemas.base import Answer, Inputs, Unit, label, quantity


class RowWithStatus(Inputs):
    status: Annotated[str | None, label("As a batch route gives it: a row that is not `ok` is left out")] = None


class LeftOut(Answer):
    reason: Annotated[str, label("The row's upstream `status`, or a code such as `missing_value` or `unrated`")]
    failed_upstream: Annotated[bool, label("Whether the reason is an upstream `status`")]
    count: Annotated[int, quantity(Unit.NUMBER, "Rows left out for this reason")]
    first_rows: Annotated[list[int], label("Up to ten of them; 1 is the first below the header")]


class RowCounts(Answer):
    received: Annotated[int, quantity(Unit.NUMBER, "Rows in the table")]
    used: Annotated[int, quantity(Unit.NUMBER, "Rows behind the answer")]
    failed_upstream: Annotated[int, quantity(Unit.NUMBER, "Rows left out because their `status` was not `ok`")]
    left_out: Annotated[list[LeftOut], label("All rows that were not used, by reason")]


class TableAnswer(Answer):
    rows: Annotated[RowCounts, label("How many rows were used, and why the others were not")]
    columns: Annotated[dict[str, str], label("The header that each input was read from")]
    ignored_columns: f.IgnoredColumns
    defaults_used: Annotated[dict[str, Any], label("The defaults that filled a missing column or cell")]
