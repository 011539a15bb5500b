"""The metrics of jobs, which servers and workers both export."""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from time import perf_counter
from typing import TYPE_CHECKING

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from db.database import Database, DatabaseUnavailable, DatabaseUnusable
from db.jobs import tasks
from db.jobs.tables import Queue
from services.jobs.runner import Try

if TYPE_CHECKING:  # Celery is slow to import
    from services.jobs.dispatcher import Dispatcher

_BUCKETS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000)
_WAIT_SECONDS = 2


class ChunkMetrics:
    """What this process's runner does."""

    def __init__(self, registry: CollectorRegistry) -> None:
        labels = ("operation", "source", "outcome")
        self._tries = Counter("obligor_worker_chunks", "Tries of chunks", labels, registry=registry)
        self._seconds = Histogram(
            "obligor_worker_chunk_seconds", "The length of a try", ("operation",), registry=registry, buckets=_BUCKETS
        )
        states = Gauge("obligor_worker_slots", "Slots", ("state",), registry=registry, multiprocess_mode="livesum")
        self._busy, self._idle = states.labels("busy"), states.labels("idle")

    def set_slots(self, slots: int) -> None:
        self._idle.set(slots)

    @contextmanager
    def measuring(self, this: Try) -> Iterator[None]:
        start = perf_counter()
        self._idle.dec()
        try:
            with self._busy.track_inprogress():
                yield
        finally:
            self._idle.inc()
            self._tries.labels(this.operation, this.source, this.outcome).inc()
            self._seconds.labels(this.operation).observe(perf_counter() - start)


class BacklogMetrics(Collector):
    """The whole installation's, read at each scrape. While the database or the broker is away, its part is left out."""

    def __init__(self, database: Database, dispatcher: "Dispatcher | None") -> None:
        self._database = database
        self._dispatcher = dispatcher
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="obligor-backlog")
        self._reading: Future[dict[Queue, tasks.Backlog]] | None = None

    def collect(self) -> Iterator[GaugeMetricFamily]:
        chunks = GaugeMetricFamily("obligor_job_chunks", "Chunks of unfinished jobs", labels=("queue", "state"))
        wait = GaugeMetricFamily("obligor_job_wait_seconds", "The longest that a chunk has waited", labels=("queue",))
        sent = GaugeMetricFamily("obligor_broker_tasks", "Tasks in the broker", labels=("queue",))
        if self._reading is None or self._reading.done():
            self._reading = self._thread.submit(tasks.backlog, self._database)
        with suppress(DatabaseUnavailable, DatabaseUnusable, TimeoutError):
            for queue, backlog in self._reading.result(_WAIT_SECONDS).items():
                chunks.add_metric((queue, "waiting"), backlog.waiting)
                chunks.add_metric((queue, "running"), backlog.running)
                wait.add_metric((queue,), backlog.longest_wait_seconds)
        for queue, length in self._dispatcher.lengths.items() if self._dispatcher else ():
            sent.add_metric((queue,), length)
        yield from (chunks, wait, sent)
