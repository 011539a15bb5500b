"""The application's database: opened and migrated at start-up, or by `obligor migrate`."""

import logging
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing

from fastapi import FastAPI, Request
from starlette.concurrency import run_in_threadpool

from app.settings import Settings
from db.database import Database, DatabaseUnavailable, DatabaseUnusable
from db.schema import newest_revision

log = logging.getLogger("obligor.database")


def database_of(owner: FastAPI | Request) -> Database:
    app = owner.app if isinstance(owner, Request) else owner
    database: Database = app.state.database
    return database


@asynccontextmanager
async def database_lifespan(app: FastAPI) -> AsyncIterator[None]:
    with closing(Database(app.state.settings.resolved_database_url)) as database:
        app.state.database = database
        try:
            await run_in_threadpool(database.migrate)
        except DatabaseUnavailable as error:
            log.warning("%s Calculations work without it, and it will be migrated when it answers.", error)
        yield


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
