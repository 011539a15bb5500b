"""Transactions that know the database's time, so that machines need not agree on theirs."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from sqlalchemy import Connection, func, select

from db.base import in_utc
from db.database import Database


@contextmanager
def writing(database: Database) -> Iterator[tuple[Connection, datetime]]:
    with database.begin() as connection:
        yield connection, _now(connection)


@contextmanager
def reading(database: Database) -> Iterator[tuple[Connection, datetime]]:
    with database.connect() as connection:
        yield connection, _now(connection)


def _now(connection: Connection) -> datetime:
    if connection.dialect.name == "sqlite":
        return datetime.now(UTC)
    return in_utc(connection.execute(select(func.now())).scalar_one())
