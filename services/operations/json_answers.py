"""Writes answers as JSON."""

from typing import Any

import numpy as np
import orjson
import polars as pl
from pydantic import BaseModel

from services.inputs.errors import TooLarge
from services.tables import DIRECT_LIMITS
from services.tables.sizes import long_name_bytes


def to_json(document: Any) -> bytes:
    """NaN and infinity become null, and a data frame becomes an array of objects."""
    try:
        return orjson.dumps(document, default=_plain, option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_UTC_Z)
    except orjson.JSONEncodeError as error:
        if isinstance(error.__cause__, TooLarge):
            raise error.__cause__ from None
        raise


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return dict(value)
    if isinstance(value, pl.DataFrame):
        if long_name_bytes(value) > DIRECT_LIMITS.bytes:  # a document is held whole
            raise TooLarge("The answer would repeat a very long header in every row. Shorten the table's headers.")
        return orjson.Fragment(value.write_json())
    if isinstance(value, np.ndarray | np.generic):  # those that orjson leaves, such as strided arrays
        return value.tolist()
    raise TypeError(type(value))
