"""What only real server processes show."""

import os
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager

import httpx
import orjson
import pytest

from tests.deployment.calls import BEARER, FIRM, KEY, SINGLE, STUDY, metric
from tests.drills.processes import Redis, live_worker, started
from tests.jobs.polling import until
from tests.servers import ROOT, environment, free_port, live_server, running, wait_for

# `obligor serve` without the warm-up, and with batches that wait for a file to appear.
HELD_SERVER = """
import pathlib, sys, time
from app import cli
from app import warmup
from app.api.routes import operations

def held(*arguments, call=operations.call_batch):
    with open("calls", "a") as calls:
        calls.write("x")
    while not pathlib.Path("release").exists():
        time.sleep(0.01)
    return call(*arguments)

operations.call_batch, warmup.Warmup._run = held, lambda self: None
cli.main()
"""
ROWS = orjson.dumps([FIRM])


@contextmanager
def held_server(folder, **settings):
    port = free_port()
    env = environment(data_dir=folder, **settings) | {"PYTHONPATH": str(ROOT)}
    with running([sys.executable, "-c", HELD_SERVER, "serve", "--port", str(port)], env=env, cwd=folder) as process:
        wait_for(f"http://127.0.0.1:{port}/health", process)
        with httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=120) as client:
            yield process, client


def post(client, path, body, length=None, more=""):
    """Sends a request and gives the connection, without waiting for the answer."""
    connection = socket.create_connection((client.base_url.host, client.base_url.port), timeout=120)
    head = (
        f"POST {path} HTTP/1.1\r\nHost: x\r\nConnection: close\r\nContent-Length: {length or len(body)}\r\n{more}\r\n"
    )
    connection.sendall(head.encode() + body)
    return connection


def answer(connection):
    with connection, connection.makefile("rb") as stream:
        return stream.read()


def is_listening(client):
    with socket.socket() as probe:
        return probe.connect_ex((client.base_url.host, client.base_url.port)) == 0


def probe(*arguments, **settings):
    command = [sys.executable, "-m", "app.probe", *arguments]
    return subprocess.run(command, cwd=ROOT, env=environment(**settings), capture_output=True, text=True)


def test_a_stop_finishes_calls_in_flight_but_not_those_whose_caller_left(tmp_path):
    with held_server(tmp_path, heavy_slots=1) as (process, client):
        calls = []
        for count in (1, 2, 3):
            calls.append(post(client, f"{SINGLE}/batch", ROWS))
            until(lambda count=count: metric(client, "obligor_heavy_calls") == count)
        calls.pop(1).close()
        assert "warming_up" in probe("server", str(client.base_url.port)).stderr
        process.terminate()
        until(lambda: not is_listening(client))
        (tmp_path / "release").touch()
        assert all(b'"status":"ok"' in answer(call) for call in calls)
        assert process.wait(60) == 0
    assert (tmp_path / "calls").read_text() == "xx"


def test_a_call_that_outlasts_the_stop_gets_503(tmp_path):
    with held_server(tmp_path, shutdown_seconds=1) as (process, client):
        call = post(client, f"{SINGLE}/batch", ROWS)
        until((tmp_path / "calls").exists)
        process.terminate()
        text = answer(call)
        assert text.startswith(b"HTTP/1.1 503")
        assert b"shutting_down" in text
        assert process.wait(60) == 0


@pytest.mark.drill
def test_several_processes_share_their_metrics_and_log_no_secret(tmp_path):
    log, redis_url = tmp_path / "log", f"redis://:hunter2@127.0.0.1:{free_port()}/0"  # where nothing listens
    with (
        log.open("a") as output,
        live_server("--workers", "2", log=output, api_keys=KEY, redis_url=redis_url, log_level="debug") as server,
        httpx.Client(base_url=server.url, headers=BEARER | {"Connection": "close"}, trust_env=False) as client,
    ):
        client.timeout = 120
        until(lambda: metric(client, "obligor_processes") == 2)
        # Each process starts its ids with a prefix of its own.
        ids = []
        while len(ids) < 40 or len({each.partition("-")[0] for each in ids}) < 2:
            ids.append(client.post(SINGLE, json=FIRM).headers["x-request-id"])
            assert len(ids) < 5000
        until(lambda: metric(client, "obligor_requests_total", route=SINGLE) == len(ids), 10)
        assert {metric(client, "obligor_request_duration_seconds_count", route=SINGLE) for _ in range(8)} == {len(ids)}

        # Neither body is ever sent, so an answer shows that it was not waited for.
        assert answer(post(client, SINGLE, b"", 100)).startswith(b"HTTP/1.1 401")
        assert answer(post(client, f"{SINGLE}/batch", b"", 100, "Expect: 100-continue\r\n")).startswith(b"HTTP/1.1 401")

        assert client.post(STUDY, json={"simulations": 100}, headers={"X-Request-ID": "study"}).status_code == 200
        assert client.post("/v1/jobs/merton/calibrate", json=[FIRM]).status_code == 202
        client.get(f"/v1/firms/{KEY}?key={KEY}", headers={"X-Request-ID": KEY})

        victim = next(line["pid"] for line in read_log(log) if line["message"].startswith("Started server process"))
        os.kill(victim, signal.SIGKILL)
        until(lambda: log.read_text().count("Application startup complete") == 3)
        assert metric(client, "obligor_processes") == 2
        counts = [metric(client, "obligor_requests_total", route=SINGLE, status=status) for status in ("200", "401")]
        assert counts == [len(ids), 1]
    assert server.process.returncode == 0
    assert KEY not in log.read_text()
    assert "hunter2" not in log.read_text()
    lines = read_log(log)
    answered = [line for line in lines if line.get("route") == SINGLE and line["status"] != 401]
    assert sorted(line["request_id"] for line in answered) == sorted(ids)
    assert {line["logger"] for line in lines if line.get("request_id") == "study"} == {
        "obligor.cache",
        "obligor.request",
    }


@pytest.mark.drill
def test_a_worker_with_a_wrong_password_is_unhealthy_and_does_not_log_it(tmp_path):
    log = tmp_path / "log"
    with started(Redis) as redis, log.open("a") as output:
        assert probe("worker", redis_url=redis.url, data_dir=tmp_path).returncode == 0
        settings = {"redis_url": redis.url.replace("//", "//nobody:hunter2@"), "data_dir": tmp_path}
        refused = probe("worker", **settings)
        assert (refused.returncode, refused.stderr.strip()) == (1, "redis.exceptions.AuthenticationError")
        with live_worker(log=output, log_level="debug", **settings):
            until(lambda: "Cannot connect" in log.read_text())
    assert "hunter2" not in log.read_text()


def read_log(path):
    return [orjson.loads(line) for line in path.read_text().splitlines()]
