"""What once took gigabytes, sent to a real server that may have three."""

import io
import os
import signal
import socket
import time
from contextlib import ExitStack, contextmanager, suppress

import httpx
import orjson
import polars as pl
import pytest

from tests.deployment.calls import FIRM, SINGLE, metric
from tests.drills import large_files
from tests.jobs.polling import until
from tests.servers import children, live_server, mebibytes

pytestmark = pytest.mark.drill

BATCH = f"{SINGLE}/batch"
FILLED = f"{BATCH}?equity=3&equity_vol=0.8&debt=10&rate=0.05"
LONG_HEADER = b"x" * 100_000 + b"\n" + b"1\n" * 100_000  # 10 GB as JSON


@contextmanager
def serving(**settings):
    with (
        live_server(capped=True, heavy_slots=1, **settings) as server,
        httpx.Client(base_url=server.url, timeout=300, trust_env=False) as client,
    ):
        assert client.post(BATCH, json=[FIRM]).status_code == 200
        client.pid = server.process.pid
        yield client


@pytest.fixture(scope="module")
def patient():
    with serving(heavy_queue=30, client_timeout_seconds=600) as client:
        yield client


@pytest.fixture(scope="module")
def impatient():
    with serving(client_timeout_seconds=3) as client:
        yield client


@contextmanager
def growing_by_at_most(client, limit):
    """In MiB, at the peak."""
    with open(f"/proc/{client.pid}/clear_refs", "w") as file:  # noqa: PTH123
        file.write("5")  # resets the peak
    before = mebibytes(client.pid)
    yield
    print(f"grew by {(growth := mebibytes(client.pid, 'VmHWM') - before):.0f} MiB")
    assert growth < limit
    assert client.post(SINGLE, json=FIRM).status_code == 200


def connect(client, sent=b""):
    connection = socket.create_connection((client.base_url.host, client.base_url.port), timeout=120)
    connection.sendall(sent)
    return connection


def post(client, path, body, length=None):
    return connect(client, f"POST {path} HTTP/1.1\r\nContent-Length: {length or len(body)}\r\n\r\n".encode() + body)


def problem(connection):
    with connection, connection.makefile("rb") as stream:
        return orjson.loads(stream.read().partition(b"\r\n\r\n")[2])["code"]


def calls(client, state):
    return metric(client, "obligor_heavy_calls", state=state)


@pytest.mark.parametrize("make", large_files.ALL)
def test_a_small_file_that_unpacks_to_gigabytes_is_413(patient, make):
    body = make()
    assert len(body) < 500_000
    with growing_by_at_most(patient, 300):
        for path in (FILLED, FILLED.replace("/v1", "/v1/jobs").replace("/batch", "")):
            answer = patient.post(path, content=body)
            assert (answer.status_code, answer.json()["code"]) == (413, "too_large")
            assert "unpack" in answer.json()["detail"]


def test_a_decoder_is_kept_and_one_that_has_died_is_replaced(patient):
    file = io.BytesIO()
    pl.DataFrame([FIRM]).write_parquet(file)

    def decoders():
        assert patient.post(BATCH, content=file.getvalue()).json()[0]["status"] == "ok"
        return children(patient.pid)

    (first,) = decoders()
    assert decoders() == [first]
    os.kill(first, signal.SIGKILL)
    until(lambda: not children(patient.pid))
    assert len(decoders()) == 1


def test_an_answer_is_written_as_it_is_read(patient):
    with growing_by_at_most(patient, 300), patient.stream("POST", FILLED, content=LONG_HEADER) as answer:
        assert any(answer.num_bytes_downloaded > 2**29 for _ in answer.iter_raw())
    until(lambda: not calls(patient, "running"))


def test_an_unread_answer_keeps_its_slot(patient):
    with growing_by_at_most(patient, 300), ExitStack() as stack:
        unread = [stack.enter_context(post(patient, FILLED, LONG_HEADER)) for _ in range(5)]
        assert unread[0].recv(12) == b"HTTP/1.1 200"
        until(lambda: (calls(patient, "running"), calls(patient, "waiting")) == (1, 4))
    assert patient.post(BATCH, json=[FIRM]).status_code == 200


def test_stalled_uploads_are_counted_and_hold_little_memory(patient):
    with growing_by_at_most(patient, 150), ExitStack() as stack:
        for count in range(1, 32):
            stack.enter_context(post(patient, BATCH, bytes(20 * 2**20), 2**27))
            until(lambda count=count: metric(patient, "obligor_upload_bytes") == count * 20 * 2**20)
        assert calls(patient, "receiving") == 31
        assert patient.post(BATCH, content=bytes(2**21)).json()["code"] == "overloaded"
        assert patient.post(BATCH, json=[FIRM]).status_code == 200
    until(lambda: calls(patient, "receiving") == metric(patient, "obligor_upload_bytes") == 0)


@pytest.mark.parametrize(
    ("start", "more"),
    [
        (b"GET /health HTTP/1.1\r\nA: ", b"x"),
        (b"GET /health HTTP/1.1\r\n", b"A: b\r\n"),
        (b"GET /", b"x"),
        (f"POST {BATCH} HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n1\r\nx\r\n0\r\n".encode(), b"A: b\r\n"),
    ],
    ids=["one header", "many", "the URL", "trailers"],
)
def test_headers_have_a_limit(patient, start, more):
    with growing_by_at_most(patient, 50):
        assert problem(connect(patient, start + more * 2**20)) == "headers_too_large"


def test_the_limit_on_headers_is_where_the_manual_says(patient):
    assert patient.get(f"/health?{'x' * 60_000}", headers={"Cookie": "x" * 65_000}).status_code == 200
    assert patient.get("/health", headers={"Cookie": "x" * 66_000}).status_code == 431


def test_a_client_that_stalls_is_dropped(impatient):
    silent, in_head = connect(impatient), connect(impatient, b"GET /health HTTP/1.1\r\nA")
    in_body = [post(impatient, path, body, 100) for path in (SINGLE, BATCH) for body in (b"", b"{")]
    with post(impatient, FILLED, LONG_HEADER) as unread:
        assert unread.recv(12) == b"HTTP/1.1 200"
        assert impatient.post(BATCH, json=[FIRM]).status_code == 200  # in the one slot
    assert {problem(connection) for connection in (in_head, *in_body)} == {"request_timeout"}
    with silent, suppress(ConnectionResetError):
        assert silent.recv(1) == b""
    until(lambda: metric(impatient, "obligor_requests_total", status="408") == len(in_body))


def test_a_trickle_is_a_stall(impatient):
    with post(impatient, BATCH, b"", 10**6) as trickling:
        trickling.setblocking(False)

        def answer():
            trickling.send(b" ")
            with suppress(BlockingIOError):
                return trickling.recv(12)
            return None

        assert until(answer, 60) == b"HTTP/1.1 408"


def test_a_slow_upload_and_an_idle_connection_are_not_stalls(impatient):
    def slowly():
        for _ in range(80):
            time.sleep(0.05)
            yield b" " * 500
        yield orjson.dumps(FIRM)

    with connect(impatient, b"HEAD /health HTTP/1.1\r\n\r\n") as idle:
        assert idle.recv(4096).startswith(b"HTTP/1.1 200")
        assert impatient.post(SINGLE, content=slowly()).status_code == 200
        idle.sendall(b"HEAD /health HTTP/1.1\r\n\r\n")
        assert idle.recv(4096).startswith(b"HTTP/1.1 200")
