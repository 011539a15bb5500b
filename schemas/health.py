from typing import Annotated, Literal

from schemas.base import Answer, label


class Health(Answer):
    status: Annotated[Literal["ok", "ready"], label("`ok` from /health, `ready` from /ready")]
    version: Annotated[str, label("The version of Obligor")]
