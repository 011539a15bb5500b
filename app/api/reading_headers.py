"""The response headers that say how a table was read. The command shows them too, without loading a web framework."""

from collections.abc import Iterable, Mapping
from typing import Any
from urllib.parse import quote

from services.catalog import as_option

_LONGEST_HEADER = 2000


def reading_headers(
    read: Mapping[str, str], passed_through: Iterable[str], defaults_used: Mapping[str, Any]
) -> dict[str, str]:
    """How a table was read. Names are percent-encoded, as a header holds only ASCII."""
    lists = {
        "X-Columns-Read": (f"{name}={_encoded(header)}" for name, header in read.items()),
        "X-Columns-Passed-Through": map(_encoded, passed_through),
        "X-Defaults-Used": (f"{name}={'null' if v is None else as_option(v)}" for name, v in defaults_used.items()),
    }
    joined = {name: ", ".join(entries) for name, entries in lists.items()}
    return {
        name: text if len(text) <= _LONGEST_HEADER else text[:_LONGEST_HEADER] + "..." for name, text in joined.items()
    }


def _encoded(header: str) -> str:
    return header if header.isascii() and header.isidentifier() else quote(header.strip(), safe=" ()[]/$#&+:")
