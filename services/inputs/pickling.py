"""Lets a dataclass that threads share be sent to another process."""

from dataclasses import fields
from typing import Any, cast


class PickledByFields:
    """Without its cached properties, which another thread may be filling while pickle walks them."""

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return type(self), tuple(getattr(self, field.name) for field in fields(cast(Any, self)))
