"""Heavy work leaves the event loop here: a few calls at a time, a bounded queue, and 503 past that."""

from collections.abc import Callable
from typing import TypeVar

from anyio import CapacityLimiter, Semaphore, to_thread
from fastapi import Request
from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send

from app.metrics import Metrics
from app.problems import problem_response
from app.settings import Settings
from services.errors import Unavailable

Result = TypeVar("Result")

_STORE_PATHS = ("/v1/firms", "/v1/observations", "/v1/jobs")
_LARGE_BODY_BYTES = 2**20


class Lane:
    """Used only from the event loop, so its count needs no lock."""

    def __init__(self, name: str, slots: int, queue: int, metrics: Metrics) -> None:
        self._slots = Semaphore(slots)
        self._threads = CapacityLimiter(slots)  # apart from the framework's, which light routes share
        self._room = slots + queue
        self._running = metrics.heavy.labels(name, "running")
        self._waiting = metrics.heavy.labels(name, "waiting")
        self._refused = metrics.refused.labels(name)

    def check_room(self) -> None:
        if not self._room:
            self._refused.inc()
            raise Unavailable("Too much heavy work is waiting. Try again shortly.", code="overloaded")

    async def run(self, request: Request, work: Callable[[], Result]) -> Result:
        self.check_room()
        self._room -= 1
        try:
            has_to_wait = not self._slots.value
            with self._waiting.track_inprogress():
                await self._slots.acquire()
            try:
                # Callers that time out and try again would otherwise fill the queue with work for nobody.
                if has_to_wait and await request.is_disconnected():
                    raise ClientDisconnect
                with self._running.track_inprogress():
                    return await to_thread.run_sync(work, limiter=self._threads)
            finally:
                self._slots.release()
        finally:
            self._room += 1


class Lanes:
    """Calls that use the database queue apart, so that calculations do not wait for one that hangs."""

    def __init__(self, settings: Settings, metrics: Metrics) -> None:
        self._compute = Lane("compute", settings.heavy_slots, settings.heavy_queue, metrics)
        # Twice the slots, as these calls mostly wait.
        self._store = Lane("store", 2 * settings.heavy_slots, settings.heavy_queue, metrics)

    def of(self, scope: Scope) -> Lane:
        return self._store if scope["path"].startswith(_STORE_PATHS) else self._compute


async def run_heavy(request: Request, work: Callable[[], Result]) -> Result:
    """Run `work` on a thread, in its turn. Read the request's body first."""
    lanes: Lanes = request.app.state.lanes
    return await lanes.of(request.scope).run(request, work)


class EarlyRefusal:
    """Refuses a large upload before it is read, if there would be no room for it."""

    def __init__(self, app: ASGIApp, lanes: Lanes) -> None:
        self._app = app
        self._lanes = lanes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            length = Headers(scope=scope).get("content-length", "")
            if length.isdecimal() and int(length) > _LARGE_BODY_BYTES:
                try:
                    self._lanes.of(scope).check_room()
                except Unavailable as error:
                    return await problem_response(error)(scope, receive, send)
        return await self._app(scope, receive, send)
