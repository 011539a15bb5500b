"""The server's part in jobs: it takes them in, and runs them itself unless there is a broker to reach workers."""

from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager, closing
from dataclasses import replace

from fastapi import FastAPI, Request
from starlette.concurrency import run_in_threadpool

from app.api.middleware.api_keys import caller_of
from app.database import database_of
from app.job_metrics import BacklogMetrics
from app.settings import Settings
from services.jobs.manager import JobManager
from services.jobs.runner import Runner

# Two, so that one long analysis does not hold up every other job.
EMBEDDED_SLOTS = 2


def job_manager_of(request: Request) -> JobManager:
    manager: JobManager = request.app.state.jobs
    return replace(manager, caller=caller_of(request.scope))


@asynccontextmanager
async def jobs_lifespan(app: FastAPI) -> AsyncIterator[None]:
    settings: Settings = app.state.settings
    database, metrics, url = database_of(app), app.state.metrics, settings.resolved_broker_url
    slots = 0 if url else EMBEDDED_SLOTS
    runner = Runner(database, slots, measuring=metrics.chunks.measuring, wait_for_kernels=app.state.warmup.block_for)
    metrics.chunks.set_slots(slots)
    announce, dispatcher = runner.wake, None
    with ExitStack() as stack:
        if url:
            from services.jobs.broker import Broker  # slow to import
            from services.jobs.dispatcher import Dispatcher

            dispatcher = stack.enter_context(closing(Dispatcher(database, Broker(url, settings.redis_prefix))))
            dispatcher.start()
            announce = dispatcher.announce
        metrics.backlog = BacklogMetrics(database, dispatcher)
        app.state.jobs = JobManager(database, settings.job_retention_hours, announce)
        runner.start()
        try:
            yield
        finally:
            await run_in_threadpool(runner.stop)
