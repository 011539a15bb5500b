"""How long single calls wait: on an idle server, and on one that is working on a million rows."""

import itertools
import multiprocessing
import socket
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from urllib.parse import urlsplit

import numpy as np

from benchmarks._client import post
from benchmarks.harness import Result, firms
from tests.servers import live_server

ROUTE = "/v1/merton/calibrate"
BODY = b'{"equity": 3, "equity_vol": 0.8, "debt": 10, "rate": 0.05}'
CALLS_A_SECOND = 200
SECONDS = 8
FORMATS = {"CSV": "text/csv", "JSON": "application/json"}


def measure() -> Iterator[Result]:
    # The batches come from another process, so that sending them delays no call of this one.
    with live_server() as server, ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as sender:
        end = time.monotonic() + SECONDS
        yield _percentile("on an idle server", _latencies(server.url, lambda: time.monotonic() > end))
        for name, media_type in FORMATS.items():
            sender.submit(_send_batches, server.url, media_type, 0).result()
            batches = sender.submit(_send_batches, server.url, media_type, SECONDS)
            latencies = _latencies(server.url, batches.done)
            yield _percentile(f"with 1,000,000 rows of {name} in flight ({batches.result()} in a row)", latencies)


def _latencies(url: str, is_over: Callable[[], bool]) -> list[float]:
    """Calls are due at a steady rate and timed from when they were due, so a stall counts for each that it delays."""
    address = urlsplit(url)
    request = f"POST {ROUTE} HTTP/1.1\r\nHost: x\r\nContent-Length: {len(BODY)}\r\n\r\n".encode() + BODY
    latencies = []
    with socket.create_connection((address.hostname, address.port)) as connection:
        for due in itertools.count(time.perf_counter(), 1 / CALLS_A_SECOND):
            if is_over():
                break
            time.sleep(max(0, due - time.perf_counter()))
            connection.sendall(request)
            answer = connection.recv(65536)
            assert answer.startswith(b"HTTP/1.1 200"), answer
            while not answer.endswith(b"}"):
                answer += connection.recv(65536)
            latencies.append(time.perf_counter() - due)
    return latencies


def _percentile(when: str, latencies: list[float]) -> Result:
    median, p99, worst = 1e3 * np.quantile(latencies, [0.5, 0.99, 1])
    times = f"median {median:.2f} ms, worst {worst:.0f} ms, of {len(latencies):,} calls"
    return Result(f"99th-percentile latency of single calls {when}", p99, "ms", at_most=50, times=times)


def _send_batches(url: str, media_type: str, seconds: float) -> int:
    """One after another for that long, and at least one. Gives how many."""
    body, end, count = _batch(media_type), time.monotonic() + seconds, 0
    while not count or time.monotonic() < end:
        post(url, f"{ROUTE}/batch", body, media_type)
        count += 1
    return count


@cache
def _batch(media_type: str) -> bytes:
    table = firms(1_000_000)
    return (table.write_csv() if media_type == "text/csv" else table.write_json()).encode()
