"""A batch of a few rows is answered here, on the event loop: routing and a thread would cost more than its work."""

from collections.abc import Container, Mapping
from contextlib import suppress
from dataclasses import dataclass

from fastapi import Request, Response
from starlette.routing import BaseRoute
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api.batch_answers import batch_response
from app.api.middleware.single_call_fast_path import starting_with
from app.api.request_bodies import read_query
from services.inputs.errors import ObligorError, TooLarge
from services.operations.calls import call_batch
from services.operations.declarations import RowCalculation
from services.tables import DIRECT_LIMITS, Format, Limits, Upload, negotiate
from services.tables.right_of_way import RIGHT_OF_WAY

MOST_BYTES, MOST_ROWS, MOST_COLUMNS = 2**15, 100, 40
_TEXT = (Format.JSON, Format.CSV)  # the others wait for a decoder, or for a disk


@dataclass(frozen=True)
class _SmallLimits(Limits):
    def check_shape(self, rows: int, columns: int) -> None:
        if rows > self.rows or columns > MOST_COLUMNS:
            raise TooLarge(self.advice)


_LIMITS = _SmallLimits(MOST_ROWS, DIRECT_LIMITS.bytes, "It is for the route.")


class SmallBatchFastPath:
    """It makes the same calls as the route, and leaves to the route whatever is larger, packed or refused."""

    def __init__(
        self, app: ASGIApp, batches: Mapping[str, tuple[RowCalculation, BaseRoute]], warm: Container[str]
    ) -> None:
        self._app = app
        self._batches = batches
        self._warm = warm

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        batch = self._batches.get(scope["path"]) if scope.get("method") == "POST" else None
        if not batch or batch[0].name not in self._warm or not _is_plain(headers := dict(reversed(scope["headers"]))):
            return await self._app(scope, receive, send)
        message = await receive()
        # A body that comes in several packets may come in several messages.
        while message.get("more_body"):
            start, message = message.get("body", b""), await receive()
            message = {**message, "body": start + message.get("body", b"")}
        response = _answer(batch[0], message.get("body", b""), scope, headers)
        if response is None or message["type"] != "http.request":
            return await self._app(scope, starting_with(message, receive), send)
        scope["route"] = batch[1]
        return await response(scope, receive, send)


def _is_plain(headers: Mapping[bytes, bytes]) -> bool:
    length = headers.get(b"content-length", b"")
    return length.isdigit() and int(length) <= MOST_BYTES and b"content-encoding" not in headers


def _answer(calculation: RowCalculation, body: bytes, scope: Scope, headers: Mapping[bytes, bytes]) -> Response | None:
    upload = Upload.of(body, headers.get(b"content-type", b"").decode("latin-1"))
    with RIGHT_OF_WAY, suppress(ObligorError):
        format = negotiate(headers.get(b"accept", b"").decode("latin-1"))
        if format in _TEXT and not body.startswith(b"\x1f\x8b") and upload.format() in _TEXT:
            query = read_query(Request(scope)) if scope["query_string"] else {}
            return batch_response(*call_batch(calculation, upload, query, _LIMITS), format)
    return None
