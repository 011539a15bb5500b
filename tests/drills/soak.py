"""Mixed calls, uploads and jobs, while a server, a worker, the broker and Postgres are killed in a seeded order.

`python -m tests.drills.soak [KILLS [SEED [redis|rabbitmq [SECONDS]]]]` is the long form.
One more server and one more worker are never killed, as only a process that lives
through it all can show a leak.
"""

import datetime
import io
import itertools
import multiprocessing
import random
import sys
import threading
import time
from collections import Counter
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import httpx
import numpy as np
import polars as pl
import psycopg

from benchmarks.harness import firms
from obligor import merton
from services.tables import Format, write_table
from tests.deployment.calls import FIRM, SINGLE, STUDY, metric
from tests.drills.processes import Postgres, RabbitMQ, Redis, started
from tests.jobs.polling import finished, result, until
from tests.servers import CAPPED, environment, free_port, mebibytes, wait_for

VICTIMS = ("server", "worker", "broker", "postgres")
MOST_GROWTH = 0.15  # An allocator's free lists move a process's memory by several percent.
_DAYS = 20  # in an upload


# Most of a start is importing these, so each process is forked from one that has. A fork would lose polars' threads.
_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(
    [
        *(
            "alembic.command",
            "celery.apps.worker",
            "fastapi",
            "httpx",
            "numba",
            "numba.np.arrayobj",
            "psycopg",
            "pydantic_settings",
        ),
        *(
            "redis",
            "scipy.interpolate",
            "scipy.optimize",
            "scipy.signal",
            "scipy.stats",
            "sqlalchemy.dialects.postgresql",
            "typer",
            "uvicorn",
        ),
    ]
)


class Process:
    """`obligor serve` or `obligor worker`, which can be killed and started again."""

    def __init__(self, kind, settings):
        self.url = f"http://127.0.0.1:{(port := free_port())}"
        flags = ["--port", str(port)] if kind == "serve" else ["--concurrency", "1", "--metrics-port", str(port)]
        self._given = {"arguments": ["obligor", kind, *flags], "env": environment(**settings)}
        self.launch()

    def launch(self):
        script = f"import os, sys; os.environ.clear(); os.environ.update(env); sys.argv = arguments{CAPPED}"
        self.process = _FORKS.Process(target=exec, args=(script, self._given))
        self.process.start()

    def poll(self):
        return self.process.exitcode

    def wait(self):
        wait_for(f"{self.url}/health", self)

    def start(self):
        self.launch()
        self.wait()

    def crash(self):
        assert self.poll() is None, "it ended by itself"
        self.kill()

    def kill(self):
        self.process.kill()
        self.process.join()

    def usage(self):
        return round(mebibytes(self.process.pid, "RssAnon")), len(list(Path(f"/proc/{self.process.pid}/fd").iterdir()))


class Load:
    """Remembers all that was acknowledged."""

    def __init__(self, urls, seed):
        self.urls, self.seed = urls, seed
        self.statuses, self.observations, self.jobs = Counter(), {}, {}
        self.table = firms(12_000)  # three chunks
        self.expected = merton.calibrate(*(s.to_numpy() for s in self.table.drop("firm_id"))).asset_vol
        self.bodies = [b"".join(write_table([self.table.head(200)], format)) for format in Format]
        self._numbers = itertools.count()
        self._lock = threading.Lock()

    @contextmanager
    def running(self):
        stop = threading.Event()
        with ThreadPoolExecutor(2) as callers:
            running = [callers.submit(self._call_until, stop) for _ in range(2)]
            try:
                yield
            finally:
                stop.set()
            for caller in running:
                caller.result()

    def round(self, client, url):
        for call in (self._single, self._batch, self._analysis, self._upload, self._job):
            number = next(self._numbers)
            with suppress(httpx.TransportError):
                answer = call(client, url, number, random.Random(f"{self.seed} {number}"))
                with self._lock:
                    self.statuses[answer.status_code] += 1

    def _call_until(self, stop):
        with httpx.Client(timeout=120, trust_env=False) as client:
            for url in itertools.cycle(self.urls):
                self.round(client, url)
                if stop.wait(0.4):
                    return

    def _single(self, client, url, number, chance):
        return client.post(url + SINGLE, json=FIRM)

    def _batch(self, client, url, number, chance):
        return client.post(
            f"{url}{SINGLE}/batch", content=chance.choice(self.bodies), headers={"Accept": chance.choice(list(Format))}
        )

    def _analysis(self, client, url, number, chance):
        return client.post(url + STUDY, json={"simulations": 100, "seed": chance.randrange(20)})

    def _upload(self, client, url, number, chance):
        first = datetime.date(1990, 1, 1) + datetime.timedelta(number // 50 * _DAYS)
        rows = {
            (f"F{number % 50}", str(first + datetime.timedelta(day))): chance.uniform(9, 11) for day in range(_DAYS)
        }
        sent = [{"firm_id": firm, "date": date, "equity": equity} for (firm, date), equity in rows.items()]
        if (answer := client.post(f"{url}/v1/observations", json=sent)).is_success:
            self.observations.update(rows)
        return answer

    def _job(self, client, url, number, chance):
        rows = chance.choice([1, 100, len(self.table)])
        body = self.table.head(rows).write_csv()
        if (answer := client.post(f"{url}/v1/jobs/merton/calibrate", content=body)).is_success:
            self.jobs[answer.json()["id"]] = rows
        return answer

    def check(self, client):
        assert set(self.statuses) <= {200, 202, 503}, self.statuses
        for job_id, count in self.jobs.items():
            assert (job := finished(client, job_id, 600))["status"] == "done", job
            rows = pl.read_ipc_stream(io.BytesIO(result(client, job_id, Format.ARROW_STREAM).content))
            assert rows["firm_id"].equals(self.table["firm_id"].head(count))
            np.testing.assert_array_equal(rows["asset_vol"], self.expected[:count])
        stored = {
            (firm, row["date"]): row["equity"]
            for firm in {firm for firm, _ in self.observations}
            for row in client.get(f"/v1/firms/{firm}/observations").json()
        }
        assert self.observations.items() <= stored.items()
        assert len(stored) % _DAYS == 0  # An upload that got no answer is there whole or not at all.


def kill_again_and_again(victim, kills, chance, deadline, is_over):
    """How many times, which is fewer if the time runs out. Each victim has its own clock, so outages overlap."""
    for done in range(kills):
        if is_over.wait(chance.uniform(0.5, min(kills, 15))) or time.monotonic() > deadline:
            return done
        victim.crash()
        time.sleep(chance.uniform(0, 1))
        victim.start()
    return kills


def soak(kills, seed, broker_kind=Redis, seconds=3600, warm_up_rounds=60):
    deadline = time.monotonic() + seconds
    with ExitStack() as stack:
        postgres, broker = (stack.enter_context(started(kind)) for kind in (Postgres, broker_kind))
        settings = {"database_url": postgres.new_database(), "log_level": "warning"}
        settings["redis_url" if broker_kind is Redis else "broker_url"] = broker.url
        processes = []
        for kind in ("serve", "worker") * 2:
            processes.append(process := Process(kind, settings))
            stack.callback(process.kill)
        for process in processes:
            process.wait()
        lasting, victims = processes[:2], dict(zip(VICTIMS, (*processes[2:], broker, postgres), strict=True))
        client = stack.enter_context(httpx.Client(base_url=lasting[0].url, timeout=120, trust_env=False))
        load = Load([lasting[0].url, victims["server"].url], seed)

        def usage_at_rest():
            load.check(client)
            until(lambda: not metric(client, "obligor_heavy_calls"))
            time.sleep(2)
            return [process.usage() for process in lasting]

        with load.running():
            for _ in range(warm_up_rounds):
                load.round(client, lasting[0].url)
        before = usage_at_rest()
        is_over = threading.Event()
        with load.running(), ThreadPoolExecutor(len(victims)) as killers:
            shares = Counter(itertools.islice(itertools.cycle(VICTIMS), kills))
            killing = {
                name: killers.submit(
                    kill_again_and_again, victims[name], count, random.Random(f"{seed} {name}"), deadline, is_over
                )
                for name, count in shares.items()
            }
            wait(killing.values(), return_when=FIRST_EXCEPTION)
            is_over.set()
        done = {name: killer.result() for name, killer in killing.items()}
        after = usage_at_rest()
        with psycopg.connect(settings["database_url"]) as connection:
            (retried,) = connection.execute("SELECT count(*) FROM job_chunks WHERE attempts > 1").fetchone()
        worker = stack.enter_context(httpx.Client(base_url=lasting[1].url, timeout=120, trust_env=False))
        sources = {s: round(metric(worker, "obligor_worker_chunks_total", source=s)) for s in ("broker", "database")}
        print(f"Kills: {done}. Answers by status: {dict(load.statuses)}.")
        print(f"Kept: {len(load.observations):,} observations, {len(load.jobs):,} jobs ({retried} chunks tried again).")
        print(f"The lasting server and worker, as (MiB, open files): {before} before, {after} after.")
        print(f"That worker's chunks, by where it got them: {sources}.")
        assert sources["broker"], "the broker carried nothing"
        assert load.statuses[503] or not done.get("postgres"), "the load never met an outage"
        for (memory, files), (memory_after, files_after) in zip(before, after, strict=True):
            assert memory_after <= memory * (1 + MOST_GROWTH)
            assert files_after <= files + 15  # the pool of connections may be fuller
        assert done == shares, "the time ran out"


if __name__ == "__main__":
    kills, seed, broker, seconds = [*sys.argv[1:], *["100", "1", "redis", "3600"][len(sys.argv) - 1 :]]
    soak(int(kills), int(seed), {"redis": Redis, "rabbitmq": RabbitMQ}[broker], int(seconds))
