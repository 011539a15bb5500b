"""Receives request bodies, within one budget of memory for them all."""

from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager
from typing import IO

from fastapi import Request

from app.api.metrics import Metrics
from app.api.work_queues import queue_of
from services.tables import Limits
from services.tables.temporary_files import SPOOL_BYTES, Spool

LARGE_BYTES = 2**20
MEMORY_BYTES = 64 * 2**20
_SMALL_BYTES = 2**16  # stays in memory even past the budget, so that plain calls need no disk


class Uploads:
    """Used only from the event loop."""

    def __init__(self, metrics: Metrics) -> None:
        self._in_memory = 0
        self._held = metrics.upload_bytes

    @asynccontextmanager
    async def received(self, request: Request, limits: Limits) -> AsyncIterator[IO[bytes]]:
        """The whole body, as a file."""
        length = request.headers.get("content-length", "")
        limits.check_bytes(announced := int(length) if length.isdecimal() else 0)
        file, size, in_memory = Spool(), 0, 0
        try:
            with ExitStack() as place:
                async for block in request.stream():
                    limits.check_bytes(size + len(block))
                    if size <= LARGE_BYTES < size + len(block):
                        place.enter_context(queue_of(request).receiving())
                    size += len(block)
                    self._held.inc(len(block))
                    # What will not fit moves early, as moving megabytes later would stall the event loop.
                    will_not_fit = announced > SPOOL_BYTES or self._in_memory + len(block) > MEMORY_BYTES
                    if size > _SMALL_BYTES and will_not_fit:
                        file.rollover()
                    file.write(block)
                    self._in_memory -= in_memory
                    in_memory = size if file.is_in_memory else 0
                    self._in_memory += in_memory
            file.seek(0)
            yield file
        finally:
            self._in_memory -= in_memory
            self._held.dec(size)
            file.close()
