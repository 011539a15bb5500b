"""A table as an HTTP answer."""

import asyncio
from collections import deque
from collections.abc import AsyncGenerator, AsyncIterator, Iterator, Mapping
from contextlib import aclosing
from typing import cast

import polars as pl
from fastapi import Response
from fastapi.responses import StreamingResponse
from starlette.concurrency import iterate_in_threadpool
from starlette.types import Receive, Scope, Send

from services.tables import Format, write_table
from services.tables.formats import BLOCK_BYTES

HEADERS = {
    "X-Columns-Read": "Each input that was read from a column, as input=header",
    "X-Columns-Passed-Through": "The columns that are not inputs; a misspelt optional one shows up here",
    "X-Defaults-Used": "Each input that some row lacked, as input=default",
    "X-Rows-Failed": "How many rows have a status other than ok",
}
WRITTEN_AHEAD_BYTES = 32 * 2**20


def table_response(frame: pl.DataFrame, format: Format, headers: Mapping[str, str] | None = None) -> Response:
    return streamed_response(write_table([frame], format), format, {**(headers or {}), **format_headers(format)})


def streamed_response(blocks: Iterator[bytes], format: Format, headers: Mapping[str, str]) -> Response:
    """Call it on a thread. It writes the start of the answer, and the rest is written as the client reads.

    An error in the start is still a problem document. A later one breaks the connection, as it must.
    """
    # The start stays in blocks: each pass over one long text would hold the GIL, and every single call.
    start: deque[bytes] = deque()
    size = 0
    for block in blocks:
        start.append(block)
        if (size := size + len(block)) > WRITTEN_AHEAD_BYTES:
            break
    else:
        headers = {**headers, "Content-Length": str(size)}
    if size <= min(BLOCK_BYTES, WRITTEN_AHEAD_BYTES):
        return Response(b"".join(start), headers=headers, media_type=format)

    async def unsent() -> AsyncIterator[bytes]:
        while start:
            yield start.popleft()
            await asyncio.sleep(0)
        if size > WRITTEN_AHEAD_BYTES:
            async for block in iterate_in_threadpool(blocks):
                yield block

    return _ClosingResponse(unsent(), headers=headers, media_type=format)


class _ClosingResponse(StreamingResponse):
    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """If the client leaves, the table and its temporary files go now, not at some later garbage collection."""
        async with aclosing(cast(AsyncGenerator[bytes], self.body_iterator)):
            await super().__call__(scope, receive, send)


def format_headers(format: Format) -> dict[str, str]:
    """Binary formats get a file name, so that a browser and the docs page offer to save them."""
    if format in (Format.JSON, Format.CSV):
        return {"Vary": "Accept"}
    suffix = "arrows" if format == Format.ARROW_STREAM else format.name.lower()
    return {"Vary": "Accept", "Content-Disposition": f'attachment; filename="results.{suffix}"'}
