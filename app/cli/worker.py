"""`obligor worker`: a Celery worker that computes the chunks of jobs."""

import logging
import os
import socket
import sys
import warnings
from collections.abc import Collection
from contextlib import closing

from celery import signals
from prometheus_client import CollectorRegistry, disable_created_metrics, start_http_server

from app.database import migrate_command
from app.job_metrics import BacklogMetrics, ChunkMetrics
from app.logs import configure_logging
from app.settings import Settings
from app.temporary_folder import ensure_temporary_folder
from db.database import Database
from db.jobs.tables import Queue
from obligor._internal import thread_count
from services.jobs.broker import RUN_CHUNK, Broker
from services.jobs.dispatcher import Dispatcher
from services.jobs.runner import BESIDE_A_BROKER, Runner

log = logging.getLogger("obligor.jobs")


def run_worker(
    concurrency: int | None = None, queues: Collection[Queue] = tuple(Queue), metrics: tuple[str, int] | None = None
) -> None:
    """Compute `concurrency` chunks at once, by default one for each thread, until SIGTERM or SIGINT."""
    settings = Settings()
    if (url := settings.resolved_broker_url) is None:
        sys.exit("A worker needs OBLIGOR_REDIS_URL or OBLIGOR_BROKER_URL. Without, `obligor serve` runs jobs itself.")
    migrate_command(before_serving=True)
    configure_logging(settings)
    ensure_temporary_folder(settings)
    if settings.database_url is None:
        log.warning("OBLIGOR_DATABASE_URL is not set, so this worker sees only the jobs in %s.", settings.data_dir)
    slots, registry = concurrency or thread_count(), CollectorRegistry()
    broker = Broker(url, settings.redis_prefix)
    with closing(Database(settings.resolved_database_url)) as database, closing(Dispatcher(database, broker)) as sender:
        (chunks := ChunkMetrics(registry)).set_slots(slots)
        runner = Runner(database, slots, BESIDE_A_BROKER, queues, chunks.measuring)
        registry.register(BacklogMetrics(database, sender))
        if metrics:
            _serve_metrics(registry, *metrics)

        @broker.celery.task(name=RUN_CHUNK, shared=False)
        def run_chunk(job_id: str, number: int) -> None:
            runner.run_task(job_id, number - 1)

        # It warns that it does not cancel tasks, which is as we want it. Its start would undo an earlier filter.
        signals.worker_ready.connect(lambda **_: warnings.filterwarnings("ignore", r"\s*In Celery 5.1"), weak=False)
        signals.setup_logging.connect(lambda **_: None, weak=False)  # any receiver keeps Celery's own logging out
        signals.worker_shutting_down.connect(lambda **_: runner.take_no_more(), weak=False)
        # Threads, because kernels and polars release the GIL, and polars is not safe in a forked child.
        worker = broker.celery.Worker(
            hostname=f"obligor-{os.getpid()}@{socket.gethostname()}",
            queues=[broker.name_of(queue) for queue in queues],
            pool_cls="threads",
            concurrency=slots,
            quiet=True,
            without_gossip=True,
            without_mingle=True,
        )
        log.info("Running jobs, %d chunks at a time, from the queues %s", slots, ", ".join(queues))
        runner.start()
        sender.start()
        try:
            worker.start()
        finally:
            runner.stop(finish=True)  # as Celery has waited only for the chunks that a task started
    sys.exit(worker.exitcode)


def _serve_metrics(registry: CollectorRegistry, host: str, port: int) -> None:
    disable_created_metrics()  # type: ignore[no-untyped-call]
    try:
        start_http_server(port, host, registry)
    except OSError as error:
        sys.exit(f"Cannot serve metrics on {host}:{port}: {error.strerror}.")
