"""Gives every request an id, a line in the log and its place in the metrics."""

import asyncio
import itertools
import re
import secrets
from http import HTTPMethod
from time import perf_counter

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.error_responses import FAILURE, problem_response
from app.api.metrics import Metrics
from app.api.middleware.api_keys import caller_of
from app.api.route_matching import route_template
from app.logs import Answered, log_requests, request_id
from services.inputs.errors import Unavailable

_USABLE_ID = re.compile(rb"[\w.:=/+-]{1,128}")
_METHODS = frozenset(method.value for method in HTTPMethod)


class RequestLogging:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._metrics = metrics
        self._answered: list[Answered] = []
        self._own_ids = map(f"{secrets.token_hex(8)}-{{:x}}".format, itertools.count(1))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        start, status, given = perf_counter(), 0, None
        for name, value in scope["headers"]:
            if name == b"x-request-id" and _USABLE_ID.fullmatch(value):
                given = value.decode()
        id = given or next(self._own_ids)
        request_id.set(id)  # Each request has a context of its own, in which the server also logs what it raises.

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message.get("headers", ()), (b"x-request-id", id.encode())]
            await send(message)

        try:
            await self._app(scope, receive, send_with_id)
        except asyncio.CancelledError:  # the time allowed for shutting down has run out
            if status:
                raise
            error = Unavailable("The server stopped before this call finished. Send it again.", code="shutting_down")
            await problem_response(error)(scope, receive, send_with_id)
        except Exception:
            if not status:
                await problem_response(FAILURE)(scope, receive, send_with_id)
            raise
        finally:
            seconds, route = perf_counter() - start, route_template(scope)
            method = scope["method"] if scope["method"] in _METHODS else "OTHER"
            client = address[0] if (address := scope.get("client")) else None
            key = caller_of(scope).fingerprint
            if not self._answered:
                asyncio.get_running_loop().call_soon(self._record)
            self._answered.append(Answered(id, not given, method, route, scope["path"], status, seconds, client, key))

    def _record(self) -> None:
        """Once for each turn of the event loop: after the answers have gone out, and with one write for them all."""
        answered, self._answered = self._answered, []
        for request in answered:
            self._metrics.count_request(request.method, request.route, request.status, request.seconds)
        log_requests(answered)
