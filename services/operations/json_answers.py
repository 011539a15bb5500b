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
    repeated = 0

    def plain(value: Any) -> Any:
        nonlocal repeated
        # A document is held whole, and may have many frames.
        if isinstance(value, pl.DataFrame) and (repeated := repeated + long_name_bytes(value)) > DIRECT_LIMITS.bytes:
            raise OverflowError
        return _plain(value)

    try:
        return orjson.dumps(document, default=plain, option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_UTC_Z)
    except orjson.JSONEncodeError:
        if repeated <= DIRECT_LIMITS.bytes:
            raise
        raise TooLarge("The answer would repeat a very long header in every row. Shorten the headers.") from None


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return dict(value)
    if isinstance(value, pl.DataFrame):
        return orjson.Fragment(value.write_json())
    if isinstance(value, np.ndarray | np.generic):  # those that orjson leaves, such as strided arrays
        return value.tolist()
    raise TypeError(type(value))
