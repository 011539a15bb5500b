"""The error document, RFC 9457."""

from typing import Annotated

from schemas.base import Answer, label


class FieldError(Answer):
    field: Annotated[str | None, label("The field, column or option at fault")]
    message: Annotated[str, label("What to change")]
    row: Annotated[int | None, label("The table's row; 1 is the first below the header")] = None


class Problem(Answer):
    type: Annotated[str, label("Always about:blank; `code` tells errors apart")] = "about:blank"
    title: Annotated[str, label("The HTTP status in words")]
    status: Annotated[int, label("The HTTP status")]
    code: Annotated[str, label("A stable name for the error")]
    detail: Annotated[str, label("What to change")]
    errors: Annotated[list[FieldError], label("Each bad field, up to 100")]
