"""Heavy work leaves the event loop here: a few calls at a time, a bounded queue, and 503 past that."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TypeVar

from anyio import CapacityLimiter, Semaphore, to_thread
from fastapi import Request
from starlette.requests import ClientDisconnect
from starlette.types import Scope

from app.api.metrics import Metrics
from app.api.thread_priority import behind_event_loop
from app.settings import Settings
from services.inputs.errors import Unavailable

Result = TypeVar("Result")

# In a request's scope: what it gives back once its answer has been sent. The overload middleware sees to that.
HELD = "held"
_HAS_SLOT = "has_slot"
_STORE_PATHS = ("/v1/firms", "/v1/observations", "/v1/jobs", "/v1/watchlist")


class WorkQueue:
    """Used only from the event loop, so its counts need no lock."""

    def __init__(self, name: str, slots: int, queue: int, metrics: Metrics) -> None:
        self._slots = Semaphore(slots)
        self._threads = CapacityLimiter(slots)  # apart from the framework's, which light routes share
        self._room = self._room_for_uploads = slots + queue
        self._running = metrics.heavy.labels(name, "running")
        self._waiting = metrics.heavy.labels(name, "waiting")
        self._receiving = metrics.heavy.labels(name, "receiving")
        self._refused = metrics.refused.labels(name)

    def check_room(self, *, for_upload: bool = False) -> None:
        if not self._room or (for_upload and not self._room_for_uploads):
            self._refused.inc()
            raise Unavailable("Too much heavy work is waiting. Try again shortly.", code="overloaded")

    @contextmanager
    def receiving(self) -> Iterator[None]:
        """A place for a large upload. These are counted apart, so that stalled ones keep out no call that has come."""
        self.check_room(for_upload=True)
        self._room_for_uploads -= 1
        try:
            with self._receiving.track_inprogress():
                yield
        finally:
            self._room_for_uploads += 1

    async def run(self, request: Request, work: Callable[[], Result]) -> Result:
        if not request.scope.get(_HAS_SLOT):
            await self._take_slot(request, request.scope[HELD])
        return await to_thread.run_sync(behind_event_loop(work), limiter=self._threads)

    async def _take_slot(self, request: Request, held: ExitStack) -> None:
        """Until the answer has gone, as an answer that is not read takes as much memory as the work did."""
        self.check_room()
        self._room -= 1
        held.callback(self._leave)
        has_to_wait = not self._slots.value
        with self._waiting.track_inprogress():
            await self._slots.acquire()
        held.callback(self._slots.release)
        held.enter_context(self._running.track_inprogress())
        request.scope[_HAS_SLOT] = True
        # Callers that time out and try again would otherwise fill the queue with work for nobody.
        if has_to_wait and await request.is_disconnected():
            raise ClientDisconnect

    def _leave(self) -> None:
        self._room += 1


class WorkQueues:
    """Calls that use the database queue apart, so that calculations do not wait for one that hangs."""

    def __init__(self, settings: Settings, metrics: Metrics) -> None:
        self._compute = WorkQueue("compute", settings.heavy_slots, settings.heavy_queue, metrics)
        # Twice the slots, as these calls mostly wait.
        self._store = WorkQueue("store", 2 * settings.heavy_slots, settings.heavy_queue, metrics)

    def of(self, scope: Scope) -> WorkQueue:
        return self._store if scope["path"].startswith(_STORE_PATHS) else self._compute


def queue_of(request: Request) -> WorkQueue:
    work_queues: WorkQueues = request.app.state.work_queues
    return work_queues.of(request.scope)


async def run_in_thread(request: Request, work: Callable[[], Result]) -> Result:
    """Run `work` on a thread, in its turn. Read the request's body first."""
    return await queue_of(request).run(request, work)
