"""Answers 503 early when the server is overloaded, and keeps a call's slot until its answer has gone."""

from contextlib import ExitStack

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.error_responses import problem_response
from app.api.uploads import LARGE_BYTES
from app.api.work_queues import HELD, WorkQueues
from services.inputs.errors import Unavailable
from services.tables.formats import BLOCK_BYTES


class RefuseWhenOverloaded:
    """Refuses a large upload before it is read, if there would be no room for it."""

    def __init__(self, app: ASGIApp, work_queues: WorkQueues) -> None:
        self._app = app
        self._work_queues = work_queues

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        length = Headers(scope=scope).get("content-length", "")
        if length.isdecimal() and int(length) > LARGE_BYTES:
            try:
                self._work_queues.of(scope).check_room(for_upload=True)
            except Unavailable as error:
                return await problem_response(error)(scope, receive, send)

        async def send_in_blocks(message: Message) -> None:
            """The server buffers whatever it is handed, and waits for the client only before the next message."""
            body = message.get("body", b"")
            if len(body) <= BLOCK_BYTES:
                return await send(message)
            for start in range(0, len(body), BLOCK_BYTES):
                end = start + BLOCK_BYTES
                await send(
                    {**message, "body": body[start:end], "more_body": end < len(body) or message.get("more_body")}
                )
            return None

        with ExitStack() as scope[HELD]:
            return await self._app(scope, receive, send_in_blocks)
