"""The hot path: a plain single call is answered here, without routing, a Request or a Response."""

from collections.abc import Container, Mapping

from starlette.routing import BaseRoute
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.error_responses import problem_response
from services.inputs.errors import ObligorError
from services.operations.calls import call_single
from services.operations.declarations import RowCalculation

MAX_INLINE_BYTES = 2**16  # A larger body would stall the event loop.
_JSON = (b"content-type", b"application/json")


class SingleCallFastPath:
    """Plain means a warm kernel, no query, and a small JSON object that came whole. The route takes all others."""

    def __init__(
        self, app: ASGIApp, singles: Mapping[str, tuple[RowCalculation, BaseRoute]], warm: Container[str]
    ) -> None:
        self._app = app
        self._singles = singles
        self._warm = warm

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        single = self._singles.get(scope["path"]) if scope.get("method") == "POST" else None
        if not single or scope["query_string"] or single[0].name not in self._warm or _waits_to_send(scope):
            return await self._app(scope, receive, send)
        message = await receive()
        body = message.get("body", b"")
        if message.get("more_body") or len(body) >= MAX_INLINE_BYTES or not body.startswith(b"{"):
            return await self._app(scope, starting_with(message, receive), send)
        calculation, scope["route"] = single
        try:
            answer = call_single(calculation, body, {})
        except ObligorError as error:
            return await problem_response(error)(scope, receive, send)
        headers = [(b"content-length", b"%d" % len(answer)), _JSON]
        await send({"type": "http.response.start", "status": 200, "headers": headers})
        return await send({"type": "http.response.body", "body": answer})


def _waits_to_send(scope: Scope) -> bool:
    """Reading would invite the body, which the route may refuse for its declared size."""
    return (b"expect", b"100-continue") in scope["headers"]


def starting_with(first: Message, receive: Receive) -> Receive:
    unread = [first]

    async def replay() -> Message:
        return unread.pop() if unread else await receive()

    return replay
