"""Keeps a SQLite store writable on a disk that is nearly full.

A write goes to the log first and is copied to the file later, so it needs its room twice. A log that cannot be copied
cannot be reused either, and from then on even a DELETE fails.
"""

import math
import shutil
import sqlite3
from contextlib import suppress
from pathlib import Path

from sqlalchemy import Connection

from db.errors import DatabaseFull

SPARE_BYTES = 2**20  # for small writes, such as those that remove a job
_LOW_BYTES = 2**30


def free_bytes(connection: Connection) -> float:
    """Postgres does not tell."""
    if connection.dialect.name == "sqlite":
        with suppress(OSError):
            return shutil.disk_usage(Path(str(connection.engine.url.database)).absolute().parent).free
    return math.inf


def require_room(connection: Connection, size: int) -> None:
    """For `size` more bytes in this transaction."""
    if (free := free_bytes(connection)) < 2 * size + SPARE_BYTES:
        pages, page_bytes = (
            connection.exec_driver_sql(f"PRAGMA {n}").scalar_one() for n in ("freelist_count", "page_size")
        )
        if free < size + max(size - pages * page_bytes, 0) + SPARE_BYTES:
            raise DatabaseFull


def empty_log_if_low(connection: Connection) -> None:
    """Between transactions. It also gives back the room that a failed write took."""
    if free_bytes(connection) < _LOW_BYTES:
        driver = _driver(connection)
        (patience,) = driver.execute("PRAGMA busy_timeout").fetchone()
        driver.execute("PRAGMA busy_timeout = 100")  # a long reader is no reason to wait
        with suppress(sqlite3.Error):
            driver.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
        driver.execute(f"PRAGMA busy_timeout = {patience}")


def shrink_if_low(connection: Connection) -> None:
    """Between transactions. Gives unused pages back to the disk, which a store made by release 0.1.0 cannot."""
    if free_bytes(connection) < _LOW_BYTES:
        driver, before = _driver(connection), math.inf
        with suppress(sqlite3.Error):
            while 0 < (unused := driver.execute("PRAGMA freelist_count").fetchone()[0]) < before:
                driver.executescript("PRAGMA incremental_vacuum(128)")
                empty_log_if_low(connection)
                before = unused


def _driver(connection: Connection) -> sqlite3.Connection:
    """SQLAlchemy would begin a transaction."""
    driver = connection.connection.driver_connection
    assert isinstance(driver, sqlite3.Connection)
    return driver
