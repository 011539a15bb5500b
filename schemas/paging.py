"""The fields of a list that is given a page at a time."""

from typing import Annotated

from schemas.base import label

Limit = Annotated[int, label("The most entries to give", ge=1, le=1000)]
Offset = Annotated[int, label("How many entries to skip", ge=0, le=10**9)]
NextOffset = Annotated[int | None, label("The `offset` of the next page; null on the last")]
