"""Request ids, metrics, readiness and log lines, in one process."""

import gc
import gzip
import logging
import re
import sys

import orjson
import pytest

from app import warmup
from app.api.middleware import single_call_fast_path
from app.logs import JsonLines
from app.settings import Settings
from app.warmup import Warmup
from tests.deployment.calls import BEARER, FIRM, KEY, SINGLE, metric, samples
from tests.servers import free_port

RUN_WARMUP = Warmup._run  # taken before the suite stubs it


def test_an_id_is_kept_if_usable_and_made_otherwise(client):
    assert client.get("/health", headers={"X-Request-ID": "desk-7:a1"}).headers["x-request-id"] == "desk-7:a1"
    unusable = [b"", b"two words", b'"', b"x" * 129, b"\xe9"]
    made = {client.get("/nothing", headers={"X-Request-ID": given}).headers["x-request-id"] for given in unusable}
    assert len(made) == len(unusable)
    assert not {each.encode() for each in made} & set(unusable)


def test_metrics_count_by_template_whatever_is_asked_for(start):
    client = start()
    for number in range(3):
        for path in ("/v1/firms/F{}", "/v1/jobs/{}", "/v1/unknown{}", "/static-offline-docs/{}", "/docs?{}"):
            client.get(path.format(number))
        client.request(f"ODD{number}", "/health")
    found = {
        (sample.labels["method"], sample.labels["route"], sample.labels["status"]): sample.value
        for sample in samples(client, "obligor_requests_total")
    }
    assert found == {
        ("GET", "/v1/firms/{firm_id}", "404"): 3,
        ("GET", "/v1/jobs/{id}", "404"): 3,
        ("GET", "unmatched", "404"): 3,
        ("GET", "/static-offline-docs/{path}", "404"): 3,
        ("GET", "/docs", "200"): 3,
        ("OTHER", "/health", "405"): 3,
    }
    assert metric(client, "obligor_request_duration_seconds_count", route="/docs") == 3


def test_a_call_without_a_key_is_counted_under_its_route(start):
    client = start(api_keys=KEY)
    for path in (SINGLE, "/v1/firms/BRK%2FB/calibrations", "/v1/jobs/calibrations", "/v1/unknown"):
        client.post(path)
    client.headers.update(BEARER)
    counted = {s.labels["route"] for s in samples(client, "obligor_requests_total") if s.labels["status"] == "401"}
    assert counted == {SINGLE, "/v1/firms/{firm_id}/calibrations", "/v1/jobs/calibrations", "unmatched"}


def test_a_405_lists_every_method_of_its_path(client):
    for path, operations in client.app.openapi()["paths"].items():
        response = client.patch(re.sub(r"\{\w+\}", "A%2FB" if "firms" in path else "x", path))
        # The name of this job could also be a job's id.
        methods = {*operations, "get", "delete"} if path == "/v1/jobs/calibrations" else operations
        methods = [*methods, "head"] if path in ("/health", "/ready") else methods
        assert (response.status_code, response.headers["allow"]) == (405, ", ".join(sorted(methods)).upper())


def test_the_shortcut_answers_as_the_route_does(start):
    routed, direct = start(), start()
    direct.app.state.warmup.warm.add("merton/calibrate")
    good = orjson.dumps(FIRM)
    bodies = [good, b" " + good, gzip.compress(good), good + b" " * 2**16, b"", b"{", b"[]", b'{"equity": NaN}', b"{}"]
    requests = [*({"content": body} for body in bodies), {"content": good, "params": {"maturty": 2}}]
    for request in requests:
        ours, theirs = (each.post(SINGLE, **request, headers={"X-Request-ID": "a"}) for each in (direct, routed))
        assert (ours.status_code, ours.headers, ours.content) == (theirs.status_code, theirs.headers, theirs.content)
    assert direct.get(SINGLE).status_code == 405
    assert metric(direct, "obligor_requests_total", method="POST", route=SINGLE) == len(requests)


def test_a_failure_is_a_problem_document_with_an_id(start, monkeypatch):
    client = start()
    client.app.state.warmup.warm.add("merton/calibrate")
    monkeypatch.setattr(single_call_fast_path, "call_single", lambda *_: 1 / 0)
    response = client.post(SINGLE, json=FIRM, headers={"X-Request-ID": "a"})
    assert (response.status_code, response.json()["code"]) == (500, "internal_error")
    assert response.headers["x-request-id"] == "a"
    assert metric(client, "obligor_requests_total", route=SINGLE, status="500") == 1


@pytest.mark.parametrize(("example", "code"), [(lambda _: None, None), (lambda _: 1 / 0, "warm_up_failed")])
def test_ready_waits_for_the_kernels(start, monkeypatch, example, code):
    client = start()
    assert client.get("/ready").json()["code"] == "warming_up"
    monkeypatch.setattr(warmup, "warm_up", example)
    monkeypatch.setattr(gc, "freeze", lambda: None)
    RUN_WARMUP(client.app.state.warmup)
    response = client.get("/ready")
    assert (response.status_code, response.json().get("code")) == (503 if code else 200, code)


def test_ready_names_a_failure_of_the_kernel_that_only_histories_use(start, monkeypatch):
    client = start()
    monkeypatch.setattr(warmup, "warm_up", lambda _: None)
    monkeypatch.setattr(warmup.histories, "warm_up", lambda: 1 / 0)
    monkeypatch.setattr(gc, "freeze", lambda: None)
    RUN_WARMUP(client.app.state.warmup)
    problem = client.get("/ready").json()
    assert (problem["code"], problem["detail"].split()[0]) == ("warm_up_failed", "histories")


def test_ready_needs_the_database_and_health_does_not(start):
    client = start(database_url=f"postgresql://obligor@127.0.0.1:{free_port()}/obligor")
    client.app.state.warmup.is_done = True
    response = client.get("/ready")
    assert (response.status_code, response.json()["code"]) == (503, "database_unavailable")
    assert client.get("/health").status_code == 200


def test_secrets_are_struck_from_messages_and_tracebacks(capfd):
    settings = Settings(
        api_keys=KEY,
        redis_url="redis://:red%2Fpass@127.0.0.1/0",
        database_url="postgresql://user@127.0.0.1/name?password=query-pass",
    )
    text = f"{KEY} red%2Fpass red/pass query-pass amqp://user:other-pass@host \ud800\n."
    try:
        raise ValueError(text)
    except ValueError:
        record = logging.LogRecord("library", logging.ERROR, "", 0, "Got %s", (text,), sys.exc_info())
    JsonLines(settings.secrets).handle(record)
    line = orjson.loads(capfd.readouterr().err)
    assert line["message"] == "Got *** *** *** *** amqp://user:***@host ?\n."
    assert line["exception"].endswith("ValueError: " + line["message"].removeprefix("Got "))
