"""Runs migrations on the connection that Obligor hands over or, for the `alembic` command, on the configured one."""

import importlib
import pkgutil

from alembic import context
from sqlalchemy import Connection

import db
from db.base import metadata


def run(connection: Connection) -> None:
    context.configure(connection, target_metadata=metadata, render_as_batch=True, transactional_ddl=True)
    with context.begin_transaction():
        context.run_migrations()


if (given := context.config.attributes.get("connection")) is not None:
    run(given)
else:
    from app.settings import Settings
    from db.database import Database

    # --autogenerate compares the database with every table that the package declares.
    for module in pkgutil.walk_packages(db.__path__, "db."):
        importlib.import_module(module.name)
    with Database(Settings().resolved_database_url).begin() as own:
        run(own)
