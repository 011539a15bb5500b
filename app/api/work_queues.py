"""Heavy work leaves the event loop here: a few calls at a time, a bounded queue, and 503 past that."""

from collections.abc import Callable
from typing import TypeVar

from anyio import CapacityLimiter, Semaphore, to_thread
from fastapi import Request
from starlette.requests import ClientDisconnect
from starlette.types import Scope

from app.api.metrics import Metrics
from app.settings import Settings
from services.inputs.errors import Unavailable

Result = TypeVar("Result")

_STORE_PATHS = ("/v1/firms", "/v1/observations", "/v1/jobs")


class WorkQueue:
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


class WorkQueues:
    """Calls that use the database queue apart, so that calculations do not wait for one that hangs."""

    def __init__(self, settings: Settings, metrics: Metrics) -> None:
        self._compute = WorkQueue("compute", settings.heavy_slots, settings.heavy_queue, metrics)
        # Twice the slots, as these calls mostly wait.
        self._store = WorkQueue("store", 2 * settings.heavy_slots, settings.heavy_queue, metrics)

    def of(self, scope: Scope) -> WorkQueue:
        return self._store if scope["path"].startswith(_STORE_PATHS) else self._compute


async def run_in_thread(request: Request, work: Callable[[], Result]) -> Result:
    """Run `work` on a thread, in its turn. Read the request's body first."""
    work_queues: WorkQueues = request.app.state.work_queues
    return await work_queues.of(request.scope).run(request, work)
