"""The one way to reach the database."""

import re
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import psycopg
from sqlalchemy import Connection, exc, make_url, select

from db import disk_space, schema
from db.errors import DatabaseFull, DatabaseUnavailable, DatabaseUnusable
from db.postgres import postgres_engine
from db.sqlite import WRITER_WAIT_SECONDS, sqlite_engine

__all__ = ["Database", "DatabaseUnavailable", "DatabaseUnusable"]

_SQLITE_OUTAGES = ("BUSY", "LOCKED", "CANTOPEN", "IOERR", "FULL", "READONLY", "PROTOCOL", "NOTADB", "CORRUPT")
_SQLITE_FULL = ("SQLITE_FULL", "SQLITE_IOERR_SHMSIZE")
_POSTGRES_OUTAGES = (
    psycopg.OperationalError,
    psycopg.InterfaceError,
    psycopg.errors.ReadOnlySqlTransaction,
    psycopg.errors.IdleInTransactionSessionTimeout,
)
# libpq reports these as it does an outage.
_NEVER_WORKS = re.compile(r"invalid (\S+ value|port number)|permission denied for database")


class Database:
    """Connects and migrates on first use. Any outage is a DatabaseUnavailable, and the next call tries again."""

    def __init__(self, url: str) -> None:
        try:
            parsed = make_url(url)
        except (exc.ArgumentError, ValueError):
            parsed = None
        if parsed is None or parsed.get_backend_name() not in ("postgresql", "postgres", "sqlite"):
            raise DatabaseUnusable("OBLIGOR_DATABASE_URL must be like postgresql://user@host/name or sqlite:///file.")
        self.is_sqlite = parsed.get_backend_name() == "sqlite"
        self._engine = sqlite_engine(parsed) if self.is_sqlite else postgres_engine(parsed)
        self._sqlite_writer = threading.Lock()
        self._is_migrated = False

    @contextmanager
    def begin(self, idle_seconds: int = 20) -> Iterator[Connection]:
        """A transaction that may write, committed unless the block raises. Do not nest two, and keep them short.

        Postgres ends one that is silent for `idle_seconds`: a process that freezes must not keep its locks.
        """
        self._migrate_once()
        with self._writing() as connection:
            if not self.is_sqlite:
                connection.exec_driver_sql(f"SET LOCAL idle_in_transaction_session_timeout = '{idle_seconds}s'")
            yield connection

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        """A connection for reading. All its statements see the same snapshot, and nothing is committed."""
        self._migrate_once()
        with self._connection() as connection:
            if not self.is_sqlite:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    def migrate(self) -> None:
        """Bring the schema up to date. Raises DatabaseUnusable if it is newer than this release."""
        try:
            with self._connection() as connection:
                is_current = schema.is_current(connection)
            if not is_current:
                with self._writing() as connection:
                    schema.upgrade(connection)
            with self._connection() as connection:
                schema.require_privileges(connection)
        except exc.DBAPIError as error:  # such as another program's table of the same name
            raise DatabaseUnusable(f"The database cannot be migrated: {_first_line(error.orig)}") from error
        self._is_migrated = True

    def ping(self) -> None:
        """Returns if the database answers, is migrated and has room, and raises otherwise."""
        with self.connect() as connection:
            connection.execute(select(1))
            is_low = disk_space.free_bytes(connection) < disk_space.SPARE_BYTES
        if is_low:
            with self._connection() as connection:
                disk_space.empty_log_if_low(connection)
                disk_space.require_room(connection, 0)

    def shrink(self) -> None:
        """After removing much, give its room back to a disk that is short of it."""
        if self.is_sqlite:
            with self._one_writer(), self._connection() as connection:
                disk_space.shrink_if_low(connection)

    def close(self) -> None:
        self._engine.dispose()

    def _migrate_once(self) -> None:
        if not self._is_migrated:
            self.migrate()

    @contextmanager
    def _writing(self) -> Iterator[Connection]:
        with self._one_writer(), self._connection() as connection:
            try:
                with connection.execution_options(writes=True).begin():
                    yield connection
            finally:
                disk_space.empty_log_if_low(connection)

    @contextmanager
    def _one_writer(self) -> Iterator[None]:
        # SQLite's own wait is a poll, which starves some writers; threads queue here instead.
        if self.is_sqlite and not self._sqlite_writer.acquire(timeout=WRITER_WAIT_SECONDS):
            raise DatabaseUnavailable("The database is busy with another write.")
        try:
            yield
        finally:
            if self.is_sqlite:
                self._sqlite_writer.release()

    @contextmanager
    def _connection(self) -> Iterator[Connection]:
        try:
            with self._engine.connect() as connection:
                yield connection
        except exc.TimeoutError as error:
            raise DatabaseUnavailable("Every connection to the database is in use.") from error
        except (exc.DBAPIError, psycopg.Error, sqlite3.Error) as error:
            cause = error.orig if isinstance(error, exc.DBAPIError) else error
            if isinstance(cause, psycopg.errors.DiskFull) or getattr(cause, "sqlite_errorname", "") in _SQLITE_FULL:
                raise DatabaseFull from error
            if isinstance(cause, psycopg.OperationalError) and _NEVER_WORKS.search(str(cause)):
                raise DatabaseUnusable(f"OBLIGOR_DATABASE_URL cannot work: {_first_line(cause)}") from error
            if isinstance(cause, psycopg.errors.InsufficientPrivilege):
                raise DatabaseUnusable(f"The database's role lacks a privilege: {_first_line(cause)}") from error
            if not _is_outage(cause):
                raise
            # What comes back may be another database: an empty one, or a restored backup.
            self._is_migrated = False
            raise DatabaseUnavailable(f"The database is not available: {_first_line(cause)}") from error


def _first_line(error: BaseException | None) -> str:
    return str(error).partition("\n")[0].rstrip(".") + "."


def _is_outage(error: BaseException | None) -> bool:
    if isinstance(error, sqlite3.Error):
        name = getattr(error, "sqlite_errorname", None)
        return name.split("_")[1] in _SQLITE_OUTAGES if name else isinstance(error, sqlite3.OperationalError)
    return isinstance(error, _POSTGRES_OUTAGES)
