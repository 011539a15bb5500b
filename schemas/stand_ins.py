"""Inputs with a field that is required unless other fields stand in for it."""

from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import GetJsonSchemaHandler, model_validator

from schemas.base import Inputs


class WithStandIn(Inputs):
    STOOD_IN_FOR: ClassVar[str]

    @classmethod
    def stand_in(cls, numbers: Mapping[str, float]) -> float | None:
        """The field's value from a single call's other numbers. In a table, the calculation itself fills it."""
        raise NotImplementedError

    @model_validator(mode="before")
    @classmethod
    def _fill(cls, fields: Any) -> Any:
        if not isinstance(fields, dict) or cls.STOOD_IN_FOR in fields:
            return fields
        value = cls.stand_in({name: value for name, value in fields.items() if type(value) in (int, float)})
        return fields if value is None else {**fields, cls.STOOD_IN_FOR: value}

    @classmethod
    def __get_pydantic_json_schema__(cls, core_schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        schema = handler(core_schema)
        own = handler.resolve_ref_schema(schema)
        if handler.mode == "validation":  # an answer's `inputs` always have it
            own["required"] = [name for name in own["required"] if name != cls.STOOD_IN_FOR]
        return schema
