"""Puts the application together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app.openapi import DESCRIPTION, finish
from app.problems import handle_errors
from app.routes import firms, health, jobs, operations
from app.settings import Settings
from app.warmup import Warmup
from obligor import __version__


def create_app(settings: Settings | None = None) -> FastAPI:
    app = FastAPIOffline(
        title="Obligor",
        version=__version__,
        description=DESCRIPTION,
        redoc_url=None,
        lifespan=_lifespan,
        swagger_ui_parameters={"validatorUrl": None, "tryItOutEnabled": True, "defaultModelsExpandDepth": 0},
    )
    app.state.settings = settings or Settings()
    app.state.warmup = Warmup()
    handle_errors(app)
    operations.add_routes(app)
    for routes in (firms, jobs, health):
        app.include_router(routes.router)
    generate = app.openapi
    app.openapi = lambda: finish(generate())  # type: ignore[method-assign]
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    app.state.warmup.start()
    yield
    app.state.warmup.stop()
