"""An engine for Postgres that notices a hanging server without putting a limit on slow statements."""

import os
import socket
import threading
import time
from contextlib import suppress
from typing import Any

import psycopg
from sqlalchemy import URL, Engine, create_engine, event
from sqlalchemy.exc import DisconnectionError

from db.errors import DatabaseUnavailable

WAIT_SECONDS = 3
_QUIET_SECONDS = 1.0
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
    watchdog = _Watchdog(dict(engine.dialect.create_connect_args(url)[1]))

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


class _Watchdog:
    """Cuts the connections in use when the server stops answering.

    A frozen server still acknowledges packets, so no TCP timeout fires. While a connection has been out for long, a
    thread opens another: if that times out too, the server hangs; if not, the statement is merely slow.
    """

    def __init__(self, parameters: dict[str, Any]) -> None:
        self._parameters = parameters
        self._lock = threading.Lock()
        # Each has a socket of its own, as the driver's descriptor may be closed and reused at any moment.
        self._watched: dict[object, tuple[socket.socket, float, float]] = {}
        self._is_running = False

    def watch(self, connection: psycopg.Connection[Any], deadline: float = float("inf")) -> None:
        with self._lock:
            known = self._watched.get(connection)
            line = known[0] if known else socket.socket(fileno=os.dup(connection.fileno()))
            self._watched[connection] = (line, time.monotonic(), deadline)
            if not self._is_running:
                self._is_running = True
                threading.Thread(target=self._run, name="database-watchdog", daemon=True).start()

    def release(self, connection: object) -> bool:
        """Stop watching. False if the connection had been cut."""
        with self._lock:
            known = self._watched.pop(connection, None)
        if known:
            known[0].close()
        return known is not None

    def _run(self) -> None:
        answered = 0.0
        while True:
            time.sleep(_QUIET_SECONDS / 4)
            with self._lock:
                if not self._watched:
                    self._is_running = False
                    return
                oldest = min(since for _, since, _ in self._watched.values())
            hangs = False
            if time.monotonic() - max(oldest, answered) > _QUIET_SECONDS:
                hangs = self._server_hangs()
                answered = time.monotonic()
            self._cut(everything=hangs)

    def _server_hangs(self) -> bool:
        try:
            psycopg.connect(**self._parameters).close()
        except psycopg.Error as error:
            # A refusal, such as "too many clients", is an answer.
            return isinstance(error, psycopg.errors.ConnectionTimeout)
        return False

    def _cut(self, *, everything: bool) -> None:
        with self._lock:
            for connection, (line, _, deadline) in list(self._watched.items()):
                if everything or deadline < time.monotonic():
                    del self._watched[connection]
                    with line, suppress(OSError):
                        line.shutdown(socket.SHUT_RDWR)
