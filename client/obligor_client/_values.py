"""Python values as JSON, in a query and in a path."""

import datetime
import json
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any
from urllib.parse import quote

_PAIRS = ("columns", "scale")  # options that are written as a:b,c:d


def as_json(value: Any) -> bytes:
    """NaN is sent as it is, for the service to refuse by name."""
    return json.dumps(value, default=_plain, separators=(",", ":")).encode()


def given(values: Mapping[str, Any]) -> dict[str, Any]:
    """Without those that are None. `from_` and `yield_` stand for names that Python reserves."""
    return {name.removesuffix("_"): value for name, value in values.items() if value is not None}


def as_query(options: Mapping[str, Any]) -> dict[str, str]:
    return {name: _as_option(name, value) for name, value in given(options).items()}


def segment(name: object) -> str:
    """An id as one part of a path. Its dots are encoded too, or `..` would lead to another route."""
    if name is None or name == "":
        raise ValueError("An id cannot be empty.")
    return quote(str(name), safe="").replace(".", "%2E")


def _as_option(name: str, value: Any) -> str:
    if name in _PAIRS and isinstance(value, Mapping):
        return ",".join(f"{key}:{part}" for key, part in value.items())
    if name == "as_of" and isinstance(value, datetime.datetime):
        return value.isoformat()  # even at midnight, as a date alone would mean the end of that day
    return _as_text(json.loads(as_json(value)))


def _as_text(value: Any) -> str:
    if isinstance(value, list) and not any(isinstance(item, dict | list) for item in value):
        return ",".join(map(_as_text, value))
    return value if isinstance(value, str) else as_json(value).decode()


def _plain(value: Any) -> Any:
    if type(value).__name__ in ("NaTType", "NAType"):  # pandas' missing values
        return None
    if type(value).__name__ == "datetime64":  # whose tolist() may be a count of nanoseconds
        return _plain(moment) if (moment := value.astype("datetime64[us]").item()) else None
    if isinstance(value, datetime.datetime) and value.time() == datetime.time() and not value.tzinfo:
        return value.date().isoformat()  # pandas has no other kind of date
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, Decimal):
        return float(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    return list(value) if isinstance(value, Iterable) and not isinstance(value, bytes) else str(value)
