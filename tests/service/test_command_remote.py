"""`obligor run --url` on a bad day. A script plays the server, and pauses pass at once on a clock of the test's own."""

import time
from email.utils import formatdate
from functools import partial
from types import SimpleNamespace

import httpx
import pytest
from typer.testing import CliRunner

from app.cli.commands import cli
from app.cli.run import remote

TABLE, ANSWER = "equity\n3\n", "equity,status\n3,ok\n"


def busy(retry_after):
    return httpx.Response(503, headers={"Retry-After": retry_after}, json={"detail": "Too much work is waiting."})


def job(status):
    return httpx.Response(200, json={"id": "1", "status": status, "progress": 0})


def result(body=ANSWER):
    return httpx.Response(200, headers={"X-Rows-Failed": "0"}, content=body)


@pytest.fixture
def run(monkeypatch):
    def run(*answers, key=""):
        script, sent, pauses = list(answers), [], []

        def answer(request):
            sent.append(request)
            if isinstance(script[0], Exception):
                raise script.pop(0)
            return script.pop(0)

        clock = SimpleNamespace(sleep=pauses.append, monotonic=lambda: sum(pauses), time=time.time)
        monkeypatch.setattr(remote, "time", clock)
        monkeypatch.setattr(httpx, "Client", partial(httpx.Client, transport=httpx.MockTransport(answer)))
        arguments = ["run", "merton/calibrate", "-", "--url", "http://localhost", "--api-key", key]
        return CliRunner().invoke(cli, arguments, input=TABLE, catch_exceptions=False), sent, pauses

    return run


def test_a_busy_server_gets_the_whole_file_again_when_it_asks(run):
    of_a_proxy = httpx.Response(429, headers={"Retry-After": formatdate(time.time() + 30, usegmt=True)}, text="Wait")
    done, sent, pauses = run(busy("5"), of_a_proxy, job("queued"), job("done"), result())
    assert (done.exit_code, done.stdout, pauses) == (0, ANSWER, [5, pytest.approx(25, abs=5)])
    assert [request.content.decode() for request in sent if request.method == "POST"] == [TABLE] * 3


def test_patience_ends(run):
    done, _, pauses = run(busy("25"), busy("25"), busy("25"))
    assert (done.exit_code, done.stderr, pauses) == (4, "Error: Too much work is waiting.\n", [25, 25])


def test_a_job_whose_acceptance_may_be_lost_is_not_sent_twice(run):
    done, sent, _ = run(httpx.ReadError("Reset"))
    assert (done.exit_code, len(sent)) == (4, 1)


def test_a_restart_and_a_broken_download_give_each_row_once(run):
    def half():
        yield ANSWER.encode() * 2
        raise httpx.RemoteProtocolError("Cut short")

    done, _, _ = run(job("queued"), httpx.ConnectError("Refused"), job("done"), result(half()), result())
    assert (done.exit_code, done.stdout) == (0, ANSWER)


def test_a_refusal_is_not_tried_again(run):
    done, _, pauses = run(job("queued"), job("failed"), httpx.Response(422, json={"detail": "No."}))
    assert (done.exit_code, done.stderr, pauses) == (1, "Error: No.\n", [])


def test_a_key_loses_its_line_ending(run):
    _, sent, _ = run(job("queued"), job("done"), result(), key="invented\r\n")
    assert {request.headers["authorization"] for request in sent} == {"Bearer invented"}


def test_a_key_that_cannot_be_sent_is_not_shown(run):
    done, sent, _ = run(key="invented\nkey")
    assert (done.exit_code, sent) == (2, [])
    assert "invented" not in done.stderr
