"""The server's part in jobs: it takes them in, and runs them itself unless there is a Redis to wake workers."""

from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager
from dataclasses import replace

from fastapi import FastAPI, Request
from starlette.concurrency import run_in_threadpool

from app.api.middleware.api_keys import caller_of
from app.database import database_of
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
    runner = Runner(database_of(app), 0 if settings.redis_url else EMBEDDED_SLOTS)
    announce = runner.wake
    with ExitStack() as stack:
        if settings.redis_url:
            from services.jobs.broker import Announcer, create_celery  # slow to import

            announcer = Announcer(create_celery(settings.redis_url.get_secret_value(), settings.redis_prefix))
            stack.callback(announcer.close)
            announce = announcer.announce
        app.state.jobs = JobManager(database_of(app), settings.job_retention_hours, announce)
        runner.start()
        try:
            yield
        finally:
            await run_in_threadpool(runner.stop)
