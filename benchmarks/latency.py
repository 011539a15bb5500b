"""How long single calls and ten-row batches wait: on an idle server, and on one that is working on a million rows."""

import itertools
import math
import multiprocessing
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from functools import cache

import numpy as np

from benchmarks._client import Caller, post
from benchmarks.harness import Result, firms
from tests.servers import live_server

ROUTE = "/v1/merton/calibrate"
Call = tuple[str, bytes, str]  # a route, a body and its media type
SINGLE = ROUTE, b'{"equity": 3, "equity_vol": 0.8, "debt": 10, "rate": 0.05}', "application/json"
CALLS_A_SECOND = 200
SECONDS = 5
FORMATS = {"CSV": "text/csv", "JSON": "application/json"}


def measure() -> Iterator[Result]:
    # The batches come from another process, so that sending them delays no call of this one.
    with live_server() as server, ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as sender:
        end = time.monotonic() + SECONDS
        latencies = _latencies(server.url, SINGLE, lambda: time.monotonic() > end)
        yield _percentile("single calls on an idle server", latencies, 50)
        for name, media_type in FORMATS.items():
            sender.submit(_send_batches, server.url, media_type, 0).result()
            for what, call, most in _calls(name, media_type):
                batches = sender.submit(_send_batches, server.url, media_type, SECONDS)
                latencies = _latencies(server.url, call, batches.done)
                yield _percentile(f"{what} with 1,000,000 rows of {name} in flight", latencies, most)


def _calls(format: str, media_type: str) -> Iterator[tuple[str, Call | None, float]]:
    yield "a bare timer", None, math.inf  # the floor: a busy machine, or its host, delays even that
    yield "single calls", SINGLE, 50
    for name in ("merton/calibrate", "credit/score"):
        yield f"ten rows of `{name}` as {format}", (f"/v1/{name}/batch", _batch(media_type, 10), media_type), 20


def _latencies(url: str, call: Call | None, is_over: Callable[[], bool]) -> list[float]:
    """Calls are due at a steady rate and timed from when they were due, so a stall counts for each that it delays."""
    latencies = []
    with closing(Caller(url)) as caller:
        for due in itertools.count(time.perf_counter(), 1 / CALLS_A_SECOND):
            if is_over():
                break
            time.sleep(max(0, due - time.perf_counter()))
            if call:
                caller.call(*call)
            latencies.append(time.perf_counter() - due)
    return latencies


def _percentile(what: str, latencies: list[float], most: float) -> Result:
    median, p99, worst = 1e3 * np.quantile(latencies, [0.5, 0.99, 1])
    times = f"median {median:.2f} ms, worst {worst:.0f} ms, of {len(latencies):,} calls"
    return Result(f"99th-percentile latency of {what}", p99, "ms", at_most=most, times=times)


def _send_batches(url: str, media_type: str, seconds: float) -> int:
    """One after another for that long, and at least one. Gives how many."""
    body, end, count = _batch(media_type), time.monotonic() + seconds, 0
    while not count or time.monotonic() < end:
        post(url, f"{ROUTE}/batch", body, media_type)
        count += 1
    return count


@cache
def _batch(media_type: str, rows: int = 1_000_000) -> bytes:
    table = firms(rows)
    return (table.write_csv() if media_type == "text/csv" else table.write_json()).encode()
