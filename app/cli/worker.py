"""`obligor worker`: a Celery worker that computes the chunks of jobs."""

import logging
import sys
from contextlib import closing

from celery import signals

from app.database import migrate_command
from app.logs import configure_logging
from app.settings import Settings
from db.database import Database
from obligor._internal import thread_count
from services.jobs.broker import WORK, create_celery
from services.jobs.runner import Runner

log = logging.getLogger("obligor.jobs")


def run_worker(concurrency: int | None = None) -> None:
    """Compute `concurrency` chunks at once, by default one for each thread, until SIGTERM or SIGINT."""
    settings = Settings()
    if settings.redis_url is None:
        sys.exit("A worker needs OBLIGOR_REDIS_URL. Without it, `obligor serve` runs jobs itself.")
    migrate_command(before_serving=True)
    configure_logging(settings)
    if settings.database_url is None:
        log.warning("OBLIGOR_DATABASE_URL is not set, so this worker sees only the jobs in %s.", settings.data_dir)
    slots = concurrency or thread_count()
    celery = create_celery(settings.redis_url.get_secret_value(), settings.redis_prefix)
    with closing(Database(settings.resolved_database_url)) as database:
        runner = Runner(database, slots)

        @celery.task(name=WORK)
        def work() -> None:
            runner.work()

        signals.setup_logging.connect(lambda **_: None, weak=False)  # any receiver keeps Celery's own logging out
        signals.worker_shutting_down.connect(lambda **_: runner.take_no_more(), weak=False)
        # Threads, because kernels and polars release the GIL, and polars is not safe in a forked child.
        worker = celery.Worker(
            pool_cls="threads",
            concurrency=slots,
            quiet=True,
            without_gossip=True,
            without_heartbeat=True,
            without_mingle=True,
        )
        log.info("Running jobs, %d chunks at a time", slots)
        runner.start()
        try:
            worker.start()
        finally:
            runner.stop(finish=True)  # as Celery has waited only for the chunks that a message started
    sys.exit(worker.exitcode)
