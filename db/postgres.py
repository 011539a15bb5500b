"""An engine for Postgres that notices a hanging server without putting a limit on slow statements."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg
from sqlalchemy import URL, Connection, Engine, create_engine, event
from sqlalchemy.exc import DisconnectionError

from db.errors import DatabaseUnavailable
from db.watchdog import Watchdog

WAIT_SECONDS = 3
# A query option of the URL overrides any of these.
_LIBPQ = {
    "application_name": "obligor",
    "connect_timeout": WAIT_SECONDS,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "keepalives_count": 3,
    "client_encoding": "utf8",
}


def postgres_engine(url: URL) -> Engine:
    url = url.set(drivername="postgresql+psycopg", query={**{k: str(v) for k, v in _LIBPQ.items()}, **url.query})
    engine = create_engine(
        url,
        isolation_level="READ COMMITTED",  # whatever the server's default: a writer must see what it waited for
        pool_size=5,
        max_overflow=10,
        pool_timeout=WAIT_SECONDS,
        pool_use_lifo=True,
        hide_parameters=True,
        # Prepared statements break behind a pooler, and keep plans made when the tables were small.
        connect_args={"prepare_threshold": None},
    )
    watchdog = Watchdog(dict(engine.dialect.create_connect_args(url)[1]))

    @event.listens_for(engine, "connect", insert=True)
    def watch_from_the_start(connection: psycopg.Connection[Any], _: object) -> None:
        # A pooler lets a client in by itself, so the first statement is the one that hangs.
        watchdog.watch(connection, deadline=time.monotonic() + 2 * WAIT_SECONDS)

    @event.listens_for(engine, "connect")
    def configure(connection: psycopg.Connection[Any], _: object) -> None:
        if not (connection.info.parameter_status("DateStyle") or "ISO").startswith("ISO"):
            connection.execute("SET DateStyle = ISO")  # the only one that the driver reads
            connection.commit()

    @event.listens_for(engine, "checkout")
    def check(connection: psycopg.Connection[Any], *_: object) -> None:
        watchdog.watch(connection, deadline=time.monotonic() + WAIT_SECONDS)
        try:
            engine.dialect.do_ping(connection)  # type: ignore[arg-type]
        except psycopg.Error as error:
            if watchdog.release(connection):
                raise DisconnectionError from error  # The server was restarted; the pool connects anew.
            raise DatabaseUnavailable("The database does not answer.") from error
        watchdog.watch(connection)

    @event.listens_for(engine, "checkin")
    @event.listens_for(engine, "invalidate")
    def release(connection: psycopg.Connection[Any] | None, *_: object) -> None:
        watchdog.release(connection)

    return engine


@contextmanager
def driver_cursor(connection: Connection, *, binary: bool = False) -> Iterator[psycopg.Cursor[Any]]:
    """For what SQLAlchemy cannot ask. It sees none of this cursor's errors, so it is told of a lost connection."""
    driver = connection.connection.driver_connection
    assert isinstance(driver, psycopg.Connection)
    try:
        with driver.cursor(binary=binary) as cursor:
            yield cursor
    except psycopg.Error as error:
        if driver.closed:
            connection.invalidate(error)
        raise
