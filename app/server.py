"""Puts the application together."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app.cached import CachedAnalyses
from app.database import database_lifespan
from app.heavy import EarlyRefusal, Lanes
from app.jobs import jobs_lifespan
from app.keys import KeyGuard, document_keys
from app.metrics import Metrics
from app.observer import Observer
from app.openapi import DESCRIPTION, finish
from app.problems import handle_errors
from app.routes import firms, health, jobs, operations, page
from app.settings import Settings
from app.shortcut import Shortcut
from app.warmup import Warmup
from obligor import __version__


def create_app(settings: Settings | None = None) -> FastAPI:
    app = FastAPIOffline(
        title="Obligor",
        version=__version__,
        description=DESCRIPTION,
        redoc_url=None,
        lifespan=_lifespan,
        telemetry={"tracing": False, "metrics": False, "logs": False},  # merely asking costs each call
        swagger_ui_parameters={"validatorUrl": None, "tryItOutEnabled": True, "defaultModelsExpandDepth": 0},
    )
    app.state.settings = settings = settings or Settings()
    app.state.metrics = metrics = Metrics()
    app.state.lanes = Lanes(settings, metrics)
    app.state.analyses = CachedAnalyses(settings, metrics)
    handle_errors(app)
    singles = operations.add_routes(app)
    for routes in (firms, jobs, health, page):
        app.include_router(routes.router)
    generate = app.openapi
    document = cache(lambda: document_keys(finish(generate()), required=bool(settings.keys)))
    app.openapi = document  # type: ignore[method-assign]
    app.state.warmup = Warmup(last_step=document)  # which would otherwise be written on the event loop

    # A request meets these from the last to the first.
    app.add_middleware(EarlyRefusal, app.state.lanes)
    app.add_middleware(Shortcut, singles, app.state.warmup.warm)
    if settings.keys:
        app.add_middleware(KeyGuard, settings.keys)
    app.add_middleware(Observer, metrics)
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    app.state.warmup.start()
    try:
        async with database_lifespan(app), jobs_lifespan(app):
            yield
    finally:
        app.state.analyses.close()
        await asyncio.to_thread(app.state.warmup.stop)
