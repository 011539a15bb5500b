"""The application's database: opened at start-up, and a 503 while it is away."""

import logging
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing

from fastapi import FastAPI, Request, Response
from starlette.concurrency import run_in_threadpool

from app.problems import problem_response
from app.settings import Settings
from db.database import Database, DatabaseUnavailable, DatabaseUnusable
from db.schema import newest_revision
from services.errors import Unavailable

log = logging.getLogger("obligor.database")


def database_of(owner: FastAPI | Request) -> Database:
    app = owner.app if isinstance(owner, Request) else owner
    database: Database = app.state.database
    return database


@asynccontextmanager
async def database_lifespan(app: FastAPI) -> AsyncIterator[None]:
    # The middleware is built before any lifespan runs, and has to be built again to see new handlers.
    for kind in (DatabaseUnavailable, DatabaseUnusable):
        app.add_exception_handler(kind, _refuse)
    app.middleware_stack = app.build_middleware_stack()
    with closing(Database(app.state.settings.resolved_database_url)) as database:
        app.state.database = database
        try:
            await run_in_threadpool(database.migrate)
        except DatabaseUnavailable as error:
            log.warning("%s Calculations work without it, and it will be migrated when it answers.", error)
        yield


def unavailable(error: Exception) -> Unavailable:
    """What a caller is told. The cause names hosts and users, so it goes to the log."""
    log.warning("%s", error)
    detail = str(error) if isinstance(error, DatabaseUnusable) else "The database is not available. Try again shortly."
    return Unavailable(detail, code="database_unavailable")


async def _refuse(request: Request, error: Exception) -> Response:
    return problem_response(unavailable(error))


def migrate_command(*, before_serving: bool = False) -> None:
    """`obligor migrate`: exits with 1 and one line if it cannot. A server goes on if the database is only away."""
    try:
        with closing(Database(Settings().resolved_database_url)) as database:
            database.migrate()
    except (DatabaseUnavailable, DatabaseUnusable) as error:
        if not (before_serving and isinstance(error, DatabaseUnavailable)):
            sys.exit(str(error))
    if not before_serving:
        print(f"The database is at revision {newest_revision()}.")
