"""uvicorn's HTTP connection, with the limits that it lacks: on the size of headers, and on a client that stalls."""

import asyncio
from http import HTTPStatus
from typing import Any

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from app.api.error_responses import problem_response
from services.inputs.errors import HeadersTooLarge, ObligorError, TimedOut

MAX_HEADER_BYTES = 2**16  # The parser allows as much again for the URL.
SLOWEST_BYTES_PER_SECOND = 1024
_CHECKS = 10  # in each time-out
_TOO_LARGE = HeadersTooLarge(f"The request's headers are past {MAX_HEADER_BYTES // 1024} KiB.")


class LimitedConnection(HttpToolsProtocol):
    """One timer looks at the connection now and then, as a timer for each request would slow single calls."""

    timeout_seconds: float = 30

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._head_bytes = 0  # since the last byte of a body, so a chunked body's trailers count too
        self._body_bytes = 0  # since the last check
        self._is_in_body = self._is_refused = False
        self._unsent = 0
        self._patience = self.timeout_seconds
        self._timer = self.loop.call_later(self.timeout_seconds / _CHECKS, self._check)

    def connection_lost(self, exc: Exception | None) -> None:
        self._timer.cancel()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        if self._is_refused:
            return
        self._head_bytes += len(data)
        super().data_received(data)
        if self._head_bytes > 2 * MAX_HEADER_BYTES and not self._is_refused:
            self._refuse(_TOO_LARGE)

    def on_headers_complete(self) -> None:
        if self._head_bytes > MAX_HEADER_BYTES and sum(len(n) + len(v) for n, v in self.headers) > MAX_HEADER_BYTES:
            self._refuse(_TOO_LARGE)
            raise _TOO_LARGE.with_traceback(None)  # which stops the parser
        self._head_bytes, self._is_in_body, self._patience = 0, True, self.timeout_seconds
        super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._head_bytes = 0
        self._body_bytes += len(body)
        super().on_body(body)

    def on_message_complete(self) -> None:
        self._head_bytes, self._is_in_body, self._patience = 0, False, self.timeout_seconds
        super().on_message_complete()

    def resume_writing(self) -> None:
        self._unsent = 0
        super().resume_writing()

    def send_400_response(self, msg: str) -> None:
        if not self._is_refused:
            super().send_400_response(msg)

    def _check(self) -> None:
        step = self.timeout_seconds / _CHECKS
        self._timer = self.loop.call_later(step, self._check)
        earned, self._body_bytes = self._body_bytes / SLOWEST_BYTES_PER_SECOND, 0
        before, self._unsent = self._unsent, self.transport.get_write_buffer_size()
        is_stalled = self._unsent == before if self._unsent else self._awaits_client()
        self._patience = min(
            self._patience - step + earned if is_stalled else self.timeout_seconds, self.timeout_seconds
        )
        if self._patience > -step / 2:
            return None
        if self._unsent or not (self._is_in_body or self._head_bytes):
            return self.transport.abort()
        slowest = f"{SLOWEST_BYTES_PER_SECOND // 1024} KiB a second"
        return self._refuse(TimedOut(f"For {self.timeout_seconds:g} s the request came at under {slowest}."))

    def _awaits_client(self) -> bool:
        if self._is_in_body:
            is_uninvited = self.cycle.waiting_for_100_continue and not self.cycle.response_complete
            return not (self.flow.read_paused or is_uninvited)
        return self.timeout_keep_alive_task is None and (self.cycle is None or self.cycle.response_complete)

    def _refuse(self, error: ObligorError) -> None:
        self._is_refused = True
        self._timer.cancel()
        cycle: Any = self.cycle
        if cycle and (cycle.response_started if self._is_in_body else not cycle.response_complete):
            return self.transport.abort()  # it has had its answer, or an earlier request is having one
        if self._is_in_body:  # the application stops waiting, and logs this error
            cycle.disconnected, self.scope["state"]["refusal"] = True, error
            cycle.message_event.set()
        response = problem_response(error)
        head = [f"HTTP/1.1 {error.status} {HTTPStatus(error.status).phrase}".encode()]
        head += [b"%b: %b" % header for header in response.raw_headers]
        self.transport.write(b"\r\n".join([*head, b"", response.body]))
        # Closing while the client still sends would reset the connection before it has read this.
        self.transport.write_eof()
        self._timer = self.loop.call_later(2, self.transport.abort)
        return None
