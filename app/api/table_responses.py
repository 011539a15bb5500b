"""A table as an HTTP answer."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Iterable, Mapping
from typing import Any
from urllib.parse import quote

import polars as pl
from fastapi import Response
from fastapi.responses import StreamingResponse

from services.catalog import as_option
from services.tables import Format, write_table
from services.tables.formats import BLOCK_BYTES

HEADERS = {
    "X-Columns-Read": "Each input that was read from a column, as input=header",
    "X-Columns-Passed-Through": "The columns that are not inputs; a misspelt optional one shows up here",
    "X-Defaults-Used": "Each input that some row lacked, as input=default",
    "X-Rows-Failed": "How many rows have a status other than ok",
}
_LONGEST_HEADER = 2000


def table_response(frame: pl.DataFrame, format: Format, headers: Mapping[str, str] | None = None) -> Response:
    """A large answer stays in blocks: each pass over one long text would hold the GIL, and every single call."""
    blocks = deque(write_table([frame], format))
    size = sum(map(len, blocks))
    headers = {**(headers or {}), **format_headers(format), "Content-Length": str(size)}
    if size <= BLOCK_BYTES or len(blocks) == 1:
        return Response(b"".join(blocks), headers=headers, media_type=format)

    async def unsent() -> AsyncIterator[bytes]:
        while blocks:
            yield blocks.popleft()
            await asyncio.sleep(0)

    return StreamingResponse(unsent(), headers=headers, media_type=format)


def format_headers(format: Format) -> dict[str, str]:
    """Binary formats get a file name, so that a browser and the docs page offer to save them."""
    if format in (Format.JSON, Format.CSV):
        return {"Vary": "Accept"}
    suffix = "arrows" if format == Format.ARROW_STREAM else format.name.lower()
    return {"Vary": "Accept", "Content-Disposition": f'attachment; filename="results.{suffix}"'}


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
    return quote(header.strip(), safe=" ()[]/$#&+:")
