"""Answers 503 early when the server is overloaded."""

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.error_responses import problem_response
from app.api.work_queues import WorkQueues
from services.inputs.errors import Unavailable

_LARGE_BODY_BYTES = 2**20


class RefuseWhenOverloaded:
    """Refuses a large upload before it is read, if there would be no room for it."""

    def __init__(self, app: ASGIApp, work_queues: WorkQueues) -> None:
        self._app = app
        self._work_queues = work_queues

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            length = Headers(scope=scope).get("content-length", "")
            if length.isdecimal() and int(length) > _LARGE_BODY_BYTES:
                try:
                    self._work_queues.of(scope).check_room()
                except Unavailable as error:
                    return await problem_response(error)(scope, receive, send)
        return await self._app(scope, receive, send)
