"""Tells a Postgres server that hangs from a statement that is slow."""

import os
import selectors
import socket
import threading
import time
from contextlib import closing, suppress
from typing import Any

import psycopg

_QUIET_SECONDS = 1.0
_ANSWER_SECONDS = 5.0


class Watchdog:
    """Cuts the connections in use when the server stops answering.

    A frozen server still acknowledges packets, so no TCP timeout fires. While a connection has been out for long, a
    thread opens another and asks it something, since a pooler lets clients in without the server. If that gets no
    answer either, the server hangs; if it does, the statement is merely slow.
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
            with closing(psycopg.connect(**self._parameters)) as probe:
                return not self._answers(probe)
        except psycopg.Error as error:
            # A refusal, such as "too many clients", is an answer.
            return isinstance(error, psycopg.errors.ConnectionTimeout)

    def _answers(self, probe: psycopg.Connection[Any]) -> bool:
        probe.pgconn.send_query(b"SELECT 1")
        with selectors.DefaultSelector() as reply:
            reply.register(probe.fileno(), selectors.EVENT_READ)
            for _ in range(round(4 * _ANSWER_SECONDS)):
                if reply.select(0.25):
                    probe.pgconn.consume_input()
                    if not probe.pgconn.is_busy():
                        return True
                self._cut(everything=False)
        return False

    def _cut(self, *, everything: bool) -> None:
        with self._lock:
            for connection, (line, _, deadline) in list(self._watched.items()):
                if everything or deadline < time.monotonic():
                    del self._watched[connection]
                    with line, suppress(OSError):
                        line.shutdown(socket.SHUT_RDWR)
