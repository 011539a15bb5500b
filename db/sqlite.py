"""An engine for a SQLite file that several threads and processes share."""

import sqlite3
import time
from contextlib import suppress
from pathlib import Path

from sqlalchemy import URL, Connection, Engine, create_engine, event

from db.errors import DatabaseUnusable

# SQLite has one writer at a time, and a large upload holds the file for many seconds.
WRITER_WAIT_SECONDS = 30


def sqlite_engine(url: URL) -> Engine:
    if url.database in (None, "", ":memory:"):
        raise DatabaseUnusable("A SQLite database must be a file, as in sqlite:///obligor.db.")
    folder = Path(str(url.database)).absolute().parent
    engine = create_engine(
        url,
        max_overflow=-1,
        hide_parameters=True,
        # The driver's own transactions begin too late for DDL and for reading before a write.
        connect_args={"timeout": WRITER_WAIT_SECONDS, "isolation_level": None},
    )

    @event.listens_for(engine, "do_connect")
    def make_folder(*_: object) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise sqlite3.OperationalError(f"cannot make the folder {folder}: {error.strerror}") from error

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        if not connection.execute("PRAGMA page_count").fetchone()[0]:
            with suppress(sqlite3.OperationalError):  # another process is making the file, and does the same
                connection.execute("PRAGMA auto_vacuum = INCREMENTAL")
        _use_write_ahead_log(connection)
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA synchronous = FULL")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A reader that turns writer fails at once if another wrote meanwhile, so writers queue from the start.
        connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")

    return engine


def _use_write_ahead_log(connection: sqlite3.Connection) -> None:
    # Changing the journal mode ignores the busy timeout, and two processes may open a new file together.
    deadline = time.monotonic() + WRITER_WAIT_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
        except sqlite3.OperationalError as error:
            if not error.sqlite_errorname.startswith("SQLITE_BUSY") or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
        else:
            return
