"""Puts the application together."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app.api.analysis_cache import CachedAnalyses
from app.api.error_responses import handle_errors
from app.api.job_lifespan import jobs_lifespan
from app.api.metrics import Metrics
from app.api.middleware.api_keys import ApiKeyCheck, document_keys
from app.api.middleware.compression import Compression
from app.api.middleware.other_sites import guard_against_other_sites
from app.api.middleware.overload import RefuseWhenOverloaded
from app.api.middleware.path_prefix import PathPrefix
from app.api.middleware.request_logging import RequestLogging
from app.api.middleware.single_call_fast_path import SingleCallFastPath
from app.api.middleware.small_batch_fast_path import SmallBatchFastPath
from app.api.openapi import DESCRIPTION
from app.api.openapi_document.finish import finish
from app.api.routes import docs, firms, health, jobs, operations, page, watchlist
from app.api.uploads import Uploads
from app.api.work_queues import WorkQueues
from app.database import database_lifespan
from app.settings import Settings
from app.temporary_folder import ensure_temporary_folder
from app.warmup import Warmup
from obligor import __version__


def create_app(settings: Settings | None = None) -> FastAPI:
    app = FastAPIOffline(
        title="Obligor",
        version=__version__,
        description=DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        static_url=docs.ASSETS,
        lifespan=_lifespan,
        telemetry={"tracing": False, "metrics": False, "logs": False},  # merely asking costs each call
    )
    app.router.routes[:] = [route for route in app.routes if getattr(route, "path", "") != app.openapi_url]  # see docs
    app.state.settings = settings = settings or Settings()
    app.state.metrics = metrics = Metrics()
    app.state.work_queues = WorkQueues(settings, metrics)
    app.state.uploads = Uploads(metrics)
    app.state.analyses = CachedAnalyses(settings, metrics)
    handle_errors(app)
    singles, batches = operations.add_routes(app)
    for routes in (firms, watchlist, jobs, health, page, docs):
        app.include_router(routes.router)
    generate = app.openapi
    document = cache(lambda: finish(document_keys(generate(), required=bool(settings.keys))))
    app.openapi = document  # type: ignore[method-assign]
    app.state.warmup = Warmup(last_step=document)  # which would otherwise be written on the event loop

    # A request meets these from the last to the first.
    app.add_middleware(RefuseWhenOverloaded, app.state.work_queues)
    app.add_middleware(SmallBatchFastPath, batches, app.state.warmup.warm)
    app.add_middleware(Compression)
    app.add_middleware(SingleCallFastPath, singles, app.state.warmup.warm)
    if settings.keys:
        app.add_middleware(ApiKeyCheck, settings.keys, settings.keys_that_only_read)
    guard_against_other_sites(app, settings)
    app.add_middleware(RequestLogging, metrics)
    app.add_middleware(PathPrefix, settings.root_path or "")
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    ensure_temporary_folder(app.state.settings)
    app.state.warmup.start()
    try:
        async with database_lifespan(app), jobs_lifespan(app):
            yield
    finally:
        app.state.analyses.close()
        await asyncio.to_thread(app.state.warmup.stop)
