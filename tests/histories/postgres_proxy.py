"""A TCP proxy in front of the test Postgres, which a test can stop, freeze and resume without touching the server."""

import select
import socket
import threading
from contextlib import suppress

from sqlalchemy import make_url


class PostgresProxy:
    def __init__(self, url):
        target = make_url(url)
        self._address = (target.host or "127.0.0.1", target.port or 5432)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = target.set(host="127.0.0.1", port=self._listener.getsockname()[1]).render_as_string(False)
        self.state = "up"  # or "down", which drops every connection, or "frozen", which answers nothing
        self._is_open = True
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    def close(self):
        self._is_open = False
        self._thread.join()

    def _run(self):
        peers = {}

        def drop(*ends):
            for end in ends:
                if peers.pop(end, None):
                    end.close()

        while self._is_open:
            if self.state == "down":
                drop(*peers)
            for end in select.select([] if self.state == "frozen" else [self._listener, *peers], [], [], 0.01)[0]:
                if self.state == "frozen":
                    break
                if end is self._listener:
                    client = end.accept()[0]
                    server = socket.create_connection(self._address)
                    peers |= {client: server, server: client}
                elif end in peers:
                    with suppress(OSError):
                        if self.state == "up" and (block := end.recv(65536)):
                            peers[end].sendall(block)
                            continue
                    drop(end, peers[end])
        drop(*peers)
        self._listener.close()
