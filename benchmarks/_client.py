"""HTTP clients that cost little, so that the server is what gets measured."""

import http.client
import socket
import time
from contextlib import ExitStack
from urllib.parse import urlsplit


class Caller:
    """One kept connection, on which every answer is read whole and held, as a program that uses it must."""

    def __init__(self, url: str) -> None:
        self._connection = http.client.HTTPConnection(urlsplit(url).netloc)

    def call(self, route: str, body: bytes, media_type: str) -> bytes:
        self._connection.request("POST", route, body, {"Content-Type": media_type, "Accept": media_type})
        response = self._connection.getresponse()
        answer = response.read()
        assert response.status == 200, answer[:300]
        assert response.getheader("X-Rows-Failed", "0") == "0"
        return answer

    def close(self) -> None:
        self._connection.close()


def post(url: str, route: str, body: bytes, media_type: str) -> None:
    """Receives the whole answer into one small buffer, as keeping 200 MB would time the client's page faults."""
    connection = http.client.HTTPConnection(urlsplit(url).netloc)
    try:
        connection.request("POST", route, body, {"Content-Type": media_type, "Accept": media_type})
        response = connection.getresponse()
        assert response.status == 200, response.read(300)
        buffer = bytearray(2**20)
        while response.readinto(buffer):
            pass
        assert not response.length, "The answer was cut short"
    finally:
        connection.close()
    assert response.getheader("X-Rows-Failed", "0") == "0"


def calls_per_second(url: str, route: str, body: bytes, connections: int = 8, rounds: int = 500) -> float:
    address = urlsplit(url)
    head = f"POST {route} HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n"
    request = head.encode() + body
    with ExitStack() as stack:
        sockets = [
            stack.enter_context(socket.create_connection((address.hostname, address.port))) for _ in range(connections)
        ]
        start = time.perf_counter()
        for connection in sockets:
            connection.sendall(request)
        for remaining in reversed(range(rounds)):
            for connection in sockets:
                answer = connection.recv(65536)
                assert answer.startswith(b"HTTP/1.1 200"), answer
                while not answer.endswith(b"}"):
                    answer += connection.recv(65536)
                if remaining:
                    connection.sendall(request)
        return connections * rounds / (time.perf_counter() - start)
