"""Real processes, killed in mid-job. Each drill ends by checking every row of the job's result."""

import io
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import httpx
import numpy as np
import polars as pl
import pytest
from sqlalchemy import func, make_url, select, text

from benchmarks.harness import firms
from db.database import Database, DatabaseUnavailable
from db.jobs.tables import chunks
from obligor import merton
from services.tables import Format
from tests.deployment.calls import metric, samples
from tests.drills.processes import Pooler, Postgres, RabbitMQ, Redis, RedisOverTLS, live_worker, started
from tests.jobs.polling import finished, report, result, submit, until
from tests.servers import environment, free_port, live_server, running

pytestmark = pytest.mark.drill

FIRM = {"equity": 3, "equity_vol": 0.8, "debt": 10, "rate": 0.05}
RECOVERY_SECONDS = 60


@pytest.fixture(scope="module")
def table():
    """With the answer from the core, called in one piece. That also compiles the kernel for the workers."""
    table = firms(400_000)
    return table.with_columns(expected=merton.calibrate(*(s.to_numpy() for s in table.drop("firm_id"))).asset_vol)


class Site:
    """One installation's processes, and a job to run on them."""

    def __init__(self, stack, table, postgres):
        self.stack, self.table, self.postgres, self.settings = stack, table, postgres, {}

    def add_postgres(self):
        if not self.postgres.answers():
            self.postgres.start()
        self.settings["database_url"] = self.postgres.new_database()

    def add_redis(self, kind=Redis):
        self.redis = self.stack.enter_context(started(kind))
        self.settings["redis_url"] = self.redis.url

    def serve(self):
        server = self.stack.enter_context(live_server(until="/health", log=None, capped=True, **self.settings))
        self.stack.callback(server.process.kill)  # rather than wait for a kernel that it is compiling
        self.client = self.stack.enter_context(httpx.Client(base_url=server.url, timeout=120, trust_env=False))
        return server.process

    def work(self):
        return self.stack.enter_context(live_worker("--concurrency", "1", capped=True, threads=1, **self.settings))

    def submit(self):
        return submit(self.client, "merton/calibrate", content=self.table.drop("expected").write_csv())

    def count_chunks(self, *conditions):
        with closing(Database(self.settings["database_url"])) as database, database.connect() as connection:
            return connection.scalar(select(func.count()).select_from(chunks).where(*conditions))

    def freeze_mid_job(self, process):
        """Let it run a moment at a time, until it is caught with some chunks done and another in hand."""

        def is_caught():
            process.send_signal(signal.SIGCONT)
            time.sleep(0.03)
            process.send_signal(signal.SIGSTOP)
            time.sleep(0.05)  # for a commit that is on its way
            assert self.count_chunks(~chunks.c.is_done), "the job finished too soon"
            in_hand = self.count_chunks(~chunks.c.is_done, chunks.c.attempts > 0)
            return in_hand and self.count_chunks(chunks.c.is_done) >= 2

        until(is_caught, 300)

    def submit_and_freeze(self):
        """A job, and a worker that is frozen in the middle of it."""
        worker = self.work()
        until(self.redis.listeners)
        worker.send_signal(signal.SIGSTOP)
        job_id = self.submit()
        self.freeze_mid_job(worker)
        job = report(self.client, job_id)
        assert job["status"] == "running"
        assert 0 < job["progress"] < 1
        return job_id, worker

    def assert_finishes(self, job_id):
        start = time.monotonic()
        job = finished(self.client, job_id, RECOVERY_SECONDS)
        print(f"finished after {time.monotonic() - start:.1f} s")
        assert (job["status"], job["rows"], job["rows_failed"]) == ("done", len(self.table), 0)
        rows = pl.read_ipc_stream(io.BytesIO(result(self.client, job_id, Format.ARROW_STREAM).content))
        assert rows["firm_id"].equals(self.table["firm_id"])
        np.testing.assert_array_equal(rows["asset_vol"], self.table["expected"])


@pytest.fixture(scope="module")
def postgres():
    with started(Postgres) as postgres:
        yield postgres


@pytest.fixture
def site(table, postgres):
    with ExitStack() as stack:
        yield Site(stack, table, postgres)


@pytest.fixture
def cluster(site):
    site.add_postgres()
    site.add_redis()
    site.serve()
    return site


def test_another_worker_finishes_the_job_of_one_that_is_killed(cluster):
    job_id, worker = cluster.submit_and_freeze()
    worker.kill()
    cluster.work()
    cluster.assert_finishes(job_id)
    assert cluster.count_chunks(chunks.c.attempts > 1) >= 1


def test_a_worker_that_hangs_and_comes_back_adds_no_row(cluster):
    job_id, worker = cluster.submit_and_freeze()
    cluster.work()
    cluster.assert_finishes(job_id)
    worker.send_signal(signal.SIGCONT)
    worker.terminate()
    assert worker.wait(60) == 0
    cluster.assert_finishes(job_id)


def test_a_worker_that_is_told_to_stop_leaves_no_chunk_in_hand(cluster):
    job_id, worker = cluster.submit_and_freeze()
    worker.terminate()
    worker.send_signal(signal.SIGCONT)
    assert worker.wait(60) == 0
    assert report(cluster.client, job_id)["status"] == "running"
    assert cluster.count_chunks(~chunks.c.is_done, chunks.c.attempts > 0) == 0
    cluster.work()
    cluster.assert_finishes(job_id)


def test_jobs_finish_after_redis_restarts_empty(cluster):
    redis = cluster.redis
    begun, worker = cluster.submit_and_freeze()
    queued = cluster.submit()
    until(lambda: redis.ask("LLEN", "obligor:jobs"))
    redis.crash()
    redis.start()
    assert redis.ask("DBSIZE") == 0
    worker.send_signal(signal.SIGCONT)
    cluster.assert_finishes(begun)
    cluster.assert_finishes(queued)


@pytest.mark.parametrize("kind", [Redis, RabbitMQ])
def test_celery_alone_carries_every_chunk_and_what_the_broker_loses_is_sent_again(site, kind):
    site.add_postgres()
    broker = site.stack.enter_context(started(kind))
    site.settings["broker_url"] = broker.url
    site.serve()
    large = site.submit()
    count = site.count_chunks()
    for is_lost in (False, True):
        if is_lost:
            broker.crash()
            until(lambda: not samples(site.client, "obligor_broker_tasks"))
            broker.start()
        until(lambda: metric(site.client, "obligor_broker_tasks", queue="jobs") == count)
    assert metric(site.client, "obligor_job_chunks", queue="jobs", state="waiting") == count > 30
    small = submit(site.client, "merton/calibrate", json=[FIRM])
    analysis = submit(site.client, "merton/term-structure", json={**FIRM, "maturities": [1, 5]})
    until(lambda: metric(site.client, "obligor_broker_tasks") == count + 2)

    port, env = free_port(), environment(**site.settings)
    blind = "from app import cli; from services.jobs import runner; runner.Runner._look = lambda _: None; cli.main()"
    arguments = ["worker", "--concurrency", "1", "--queues", "jobs", "--metrics-port", str(port)]
    with (
        running([sys.executable, "-c", blind, *arguments], env=env) as process,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False) as worker,
    ):
        site.assert_finishes(large)
        assert report(site.client, small)["finished_at"] < report(site.client, large)["finished_at"]
        assert report(site.client, analysis)["status"] == "queued"
        until(lambda: metric(worker, "obligor_worker_chunks_total", source="broker", outcome="done") > count)
        ping = [sys.executable, "-m", "celery", "--app", "app.cli.monitoring", "inspect", "ping", "--timeout", "2"]
        until(lambda: f"obligor-{process.pid}@" in subprocess.run(ping, env=env, capture_output=True, text=True).stdout)
        if kind is Redis:  # which starts in a moment
            broker.crash()
            broker.start()
            site.assert_finishes(site.submit())
    assert process.returncode == 0


@pytest.mark.parametrize("trouble", [signal.SIGKILL, signal.SIGSTOP], ids=["down", "hanging"])
def test_jobs_are_accepted_and_finished_without_redis(cluster, trouble):
    cluster.redis.process.send_signal(trouble)
    job_id = cluster.submit()
    worker = cluster.work()
    cluster.assert_finishes(job_id)
    worker.terminate()
    assert worker.wait(60) == 0


def test_a_redis_url_with_tls_and_options_serves_the_cache_and_the_worker(site):
    site.add_postgres()
    site.add_redis(RedisOverTLS)
    site.redis.ask("CONFIG", "SET", "requirepass", "p@ss")
    site.settings["redis_url"] += "&ssl_cert_reqs=CERT_REQUIRED&db=3&password=p%40ss"
    site.settings["redis_url"] += "&socket_timeout=5&health_check_interval=10&protocol=2"
    site.serve()
    site.stack.enter_context(live_worker("--metrics-port", str(port := free_port()), capped=True, **site.settings))
    term_structure = {"url": "/v1/merton/term-structure", "json": {**FIRM, "maturities": [1, 5]}}
    until(lambda: site.client.post(**term_structure).headers["x-cache"] == "hit")
    with httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False) as worker:
        until(
            lambda: (
                finished(site.client, submit(site.client, "merton/calibrate", json=[FIRM]))
                and metric(worker, "obligor_worker_chunks_total", source="broker")
            )
        )


def test_behind_a_pooler_a_frozen_postgres_is_an_outage_and_a_slow_statement_is_not(postgres):
    with (
        started(Pooler, postgres) as pooler,
        closing(Database(pooler.url(make_url(postgres.new_database()).database))) as database,
    ):
        with database.connect() as connection:
            assert connection.scalar(text("SELECT 1 FROM pg_sleep(7)")) == 1
        with ExitStack() as thaw, ThreadPoolExecutor(1) as caller:

            def freeze_in_a_transaction():
                with database.begin() as connection:
                    thaw.enter_context(postgres.frozen())
                    connection.execute(select(1))

            try:
                for call in (freeze_in_a_transaction, Database(pooler.url()).ping):  # the second has yet to connect
                    assert isinstance(caller.submit(call).exception(60), DatabaseUnavailable)
            finally:
                thaw.close()
        database.ping()


@pytest.mark.parametrize("kind", ["sqlite", "postgres"])
def test_the_embedded_server_finishes_its_jobs_after_it_is_killed(site, kind, tmp_path):
    if kind == "postgres":
        site.add_postgres()
    else:
        site.settings["database_url"] = f"sqlite:///{tmp_path / 'obligor.db'}"
    server = site.serve()
    job_id = site.submit()
    site.freeze_mid_job(server)
    server.kill()
    site.serve()
    site.assert_finishes(job_id)
    assert site.count_chunks(chunks.c.attempts > 1) >= 1


def assert_only_the_store_is_missing(client, job_id):
    assert client.get("/health").status_code == 200
    assert client.post("/v1/merton/calibrate", json=FIRM).status_code == 200
    assert client.post("/v1/merton/calibrate/batch", json=[FIRM]).json()[0]["status"] == "ok"
    assert client.post("/v1/merton/term-structure", json={**FIRM, "maturities": [1, 5]}).status_code == 200
    assert client.get("/ready").status_code == 503
    for refusal in (
        client.post("/v1/jobs/merton/calibrate", json=[FIRM]),
        client.post("/v1/jobs/calibrations"),
        client.get(f"/v1/jobs/{job_id}"),
        client.get(f"/v1/jobs/{job_id}/result"),
        client.delete(f"/v1/jobs/{job_id}"),
        client.get("/v1/firms"),
        client.put("/v1/firms/EXAMPLE", json={"name": "Example"}),
    ):
        assert (refusal.status_code, refusal.json()["code"]) == (503, "database_unavailable")
        assert "retry-after" in refusal.headers


def test_calculations_answer_while_postgres_is_down_and_all_recovers(cluster):
    client = cluster.client
    until(lambda: client.get("/ready").status_code == 200, 900)
    job_id, worker = cluster.submit_and_freeze()
    cluster.postgres.crash()
    worker.send_signal(signal.SIGCONT)
    assert_only_the_store_is_missing(client, job_id)
    cluster.postgres.start()
    assert client.get("/ready").status_code == 200
    assert client.put("/v1/firms/EXAMPLE", json={"name": "Example"}).is_success
    cluster.assert_finishes(job_id)


def test_a_server_and_a_worker_may_start_before_postgres(site):
    site.add_postgres()
    site.add_redis()
    site.postgres.crash()
    site.serve()
    site.work()
    until(site.redis.listeners)
    assert_only_the_store_is_missing(site.client, "0" * 32)
    site.postgres.start()
    site.assert_finishes(site.submit())
