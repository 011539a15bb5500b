"""Jobs on a Postgres and a Redis of their own: two workers against one, and memory on the largest table."""

import os
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from unittest import mock

import httpx
import numpy as np
import polars as pl

from benchmarks.harness import Result, firms, peak_gib
from services.tables import JOB_LIMITS, Format
from tests.drills.processes import Postgres, Redis, live_worker, started
from tests.jobs.polling import FINAL, report, submit, until
from tests.servers import live_server

QUOTES = 400_000


def measure() -> Iterator[Result]:
    yield two_workers()
    yield from memory(JOB_LIMITS.rows)


def two_workers() -> Result:
    random = np.random.default_rng(1)
    atm_vol = random.uniform(0.25, 0.7, QUOTES)
    table = pl.DataFrame({"atm_vol": atm_vol, "put25_vol": atm_vol * random.uniform(1.002, 1.02, QUOTES)}).write_csv()
    with _cluster() as (client, _, redis, settings), mock.patch.dict(os.environ, POLARS_MAX_THREADS="1"):

        def best_with(workers: int) -> float:
            until(lambda: redis.listeners() == workers)
            jobs = [_done(client, submit(client, "options/implied-credit", content=table)) for _ in range(6)]
            return min(map(_seconds, jobs[1:]))  # the first loads the kernel

        with live_worker("--concurrency", "1", threads=1, **settings):
            one = best_with(1)
            with live_worker("--concurrency", "1", threads=1, **settings):
                two = best_with(2)
    measure = f"Two workers against one, a thread each, on {QUOTES:,} option quotes"
    return Result(measure, one / two, at_least=1.6, times=f"{two:.2f} s against {one:.2f} s")


def memory(rows: int) -> Iterator[Result]:
    with (
        tempfile.TemporaryFile() as file,
        _cluster() as (client, server, _, settings),
        live_worker(**settings) as worker,
    ):
        firms(rows).write_csv(file)
        sent = file.tell()
        file.seek(0)
        start = time.perf_counter()
        job_id = submit(client, "merton/calibrate", content=iter(lambda: file.read(2**20), b""))
        accepted = time.perf_counter()
        _done(client, job_id)
        done = time.perf_counter()
        lines = received = 0
        with client.stream("GET", f"/v1/jobs/{job_id}/result", headers={"Accept": Format.CSV}) as answer:
            for block in answer.iter_bytes():
                lines += block.count(b"\n")
                received += len(block)
        assert lines == rows + 1, f"the result has {lines:,} lines"
        times = (
            f"{sent / 1e6:,.0f} MB accepted in {accepted - start:.1f} s, computed in {done - accepted:.1f} s, "
            f"{received / 1e6:,.0f} MB fetched in {time.perf_counter() - done:.1f} s"
        )
        for name, process in (("server", server), ("worker", worker)):
            measure = f"The {name}'s peak memory on a CSV job of {rows:,} rows"
            yield Result(measure, peak_gib(process.pid), "GiB", at_most=1, times=times)


@contextmanager
def _cluster():
    with started(Postgres) as postgres, started(Redis) as redis:
        settings = {"database_url": postgres.new_database(), "redis_url": redis.url}
        with (
            live_server(**settings) as server,
            httpx.Client(base_url=server.url, timeout=900, trust_env=False) as client,
        ):
            yield client, server.process, redis, settings


def _done(client: httpx.Client, job_id: str) -> dict:
    while (job := report(client, job_id))["status"] not in FINAL:
        time.sleep(0.5)  # seldom, as polling takes a core from the workers
    assert job["status"] == "done", job["error"]
    return job


def _seconds(job: dict) -> float:
    return (datetime.fromisoformat(job["finished_at"]) - datetime.fromisoformat(job["created_at"])).total_seconds()
