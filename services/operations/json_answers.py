"""Writes answers as JSON."""

from typing import Any

import numpy as np
import orjson
import polars as pl
from pydantic import BaseModel


def to_json(document: Any) -> bytes:
    """NaN and infinity become null, and a data frame becomes an array of objects."""
    return orjson.dumps(document, default=_plain, option=orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_UTC_Z)


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel):
        return dict(value)
    if isinstance(value, pl.DataFrame):
        return orjson.Fragment(value.write_json())
    if isinstance(value, np.ndarray | np.generic):  # those that orjson leaves, such as strided arrays
        return value.tolist()
    raise TypeError(type(value))
