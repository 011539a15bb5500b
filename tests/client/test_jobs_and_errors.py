"""Jobs, waiting, and what the client raises. The network's faults are played by a function between the two."""

import asyncio
import pickle
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from types import SimpleNamespace

import httpx
import pytest

from obligor_client import AsyncClient, InvalidInput, NotFound, ObligorError, Unavailable, _calls, _clients, _sending
from tests.client.firms import HULL, HULLS_PD

NAME = "merton/calibrate"


def problem(status, code, **headers):
    return httpx.Response(status, headers=headers, json={"code": code, "detail": "No.", "errors": []})


@pytest.fixture
def pauses(monkeypatch):
    """The client's pauses, which pass at once on a clock of its own."""
    taken = []
    clock = SimpleNamespace(sleep=taken.append, monotonic=lambda: sum(taken))
    monkeypatch.setattr(_clients, "time", clock)
    monkeypatch.setattr(_sending, "time", clock)
    return taken


def posts(sent):
    return [request.url.path for request in sent if request.method == "POST"]


def test_an_error_carries_the_problem(obligor):
    with pytest.raises(InvalidInput, match=r"percentage.*\[invalid_input\]") as raised:
        obligor.merton_calibrate(**HULL | {"equity_vol": 80})
    for error in (raised.value, pickle.loads(pickle.dumps(raised.value))):
        assert (error.status, error.code, error.fields) == (422, "invalid_input", ["equity_vol"])
        assert error.request_id
    with pytest.raises(NotFound, match="Did you mean /v1/credit/score/batch"):
        obligor.batch("credit/scores", [HULL])


@pytest.mark.parametrize(
    "answer", [httpx.Response(200, text="<html>"), httpx.Response(302), httpx.Response(400, json=[])]
)
def test_another_servers_answer_is_an_error(connect, answer):
    with pytest.raises(ObligorError, match="unexpected_answer"):
        connect(lambda request, forward: answer).merton_calibrate(**HULL)


def test_the_key_is_given_or_read_from_the_environment(connect, sent, monkeypatch):
    connect().list_jobs()
    monkeypatch.setenv("OBLIGOR_API_KEY", "one")
    connect().list_jobs()
    connect(api_key="two\n").list_jobs()
    assert [request.headers.get("authorization") for request in sent] == [None, "Bearer one", "Bearer two"]


def test_a_key_that_cannot_be_sent_is_refused_and_not_shown(connect):
    with pytest.raises(ValueError, match=r"^The API key has a character that no key can have\.$"):
        connect(api_key="one\ntwo")


@pytest.mark.parametrize("layout", ["%a, %d %b %Y %T GMT", "%A, %d-%b-%y %T GMT", "%a %b %e %T %Y"])
def test_retry_after_may_be_any_of_the_three_dates_of_http(connect, pauses, layout):
    refusals = [
        httpx.Response(503, headers={"Retry-After": (datetime.now(UTC) + timedelta(seconds=60)).strftime(layout)})
    ]
    connect(lambda request, forward: refusals.pop() if refusals else forward(request)).list_jobs()
    assert pauses == [pytest.approx(55, abs=5)]


def test_retry_after_is_honoured_as_seconds_and_as_a_date(connect, pauses):
    later = format_datetime(datetime.now(UTC) + timedelta(seconds=60), usegmt=True)
    refusals = [problem(503, "overloaded", **{"Retry-After": after}) for after in (later, "5", "5", "5", "7")]
    obligor = connect(lambda request, forward: refusals.pop() if refusals else forward(request))
    assert obligor.merton_calibrate(**HULL)["pd_risk_neutral"] == HULLS_PD
    assert pauses == [7, 5, 5, 5, pytest.approx(55, abs=5)]


def test_patience_ends(connect, pauses):
    with pytest.raises(Unavailable) as raised:
        connect(lambda *_: problem(503, "overloaded", **{"Retry-After": "5"}), patience=12).list_jobs()
    assert (pauses, raised.value.code, raised.value.retry_after) == ([5, 5], "overloaded", 5)


@pytest.mark.parametrize(
    ("fault", "retries"), [(httpx.ConnectError, 2), (httpx.DecodingError, 2), (httpx.ReadTimeout, 0)]
)
def test_a_service_that_does_not_answer_is_given_up_soon(connect, pauses, fault, retries):
    def fail(request, forward):
        raise fault("No answer")

    with pytest.raises(Unavailable, match="unreachable"):
        connect(fail).merton_calibrate(**HULL)
    assert len(pauses) == retries


@pytest.mark.parametrize("limit", ["DIRECT_ROWS", "DIRECT_BYTES"])
def test_a_table_past_the_limits_goes_as_a_job_with_a_bar(obligor, sent, monkeypatch, capsys, limit):
    monkeypatch.setattr(_calls, limit, 2)
    rows = obligor.batch(NAME, [HULL, HULL, {}], progress=True)
    assert [row["pd_risk_neutral"] for row in rows] == [HULLS_PD, HULLS_PD, None]
    assert posts(sent) == [f"/v1/jobs/{NAME}"]
    assert capsys.readouterr().err.endswith(f"[{'#' * 30}] 100% done      3 rows, 1 failed\n")


def test_what_the_service_finds_too_large_goes_as_a_job_unless_that_is_forbidden(connect, sent):
    def refuse_direct(request, forward):
        return forward(request) if "/jobs/" in request.url.path else problem(413, "too_large")

    obligor, seen = connect(refuse_direct), []
    assert obligor.batch(NAME, [HULL], progress=seen.append)[0]["pd_risk_neutral"] == HULLS_PD
    assert seen[-1]["status"] == "done"
    assert obligor.merton_term_structure(**HULL, maturities=[1])["points"][0]["pd_risk_neutral"] == HULLS_PD
    with pytest.raises(ObligorError, match="too_large"):
        obligor.batch(NAME, [HULL], job=False)
    assert posts(sent) == [f"/v1/jobs/{NAME}", "/v1/jobs/merton/term-structure"]


def test_lost_answers_and_a_restart_make_one_job(connect, sent):
    faults = {"POST": 1, "GET": 3}

    def lose_answers(request, forward):
        answer = forward(request)
        faults[request.method] -= 1
        if faults[request.method] >= 0:
            raise httpx.ReadError("The connection was reset")
        return answer

    before = connect().list_jobs()["total"]
    assert connect(lose_answers).batch(NAME, [HULL], job=True)[0]["pd_risk_neutral"] == HULLS_PD
    assert (len(posts(sent)), connect().list_jobs()["total"]) == (2, before + 1)


def test_a_job_can_be_taken_up_later(obligor):
    job = obligor.submit(NAME, [HULL], idempotency_key="tonight")
    assert obligor.submit(NAME, [HULL], idempotency_key="tonight")["id"] == job["id"]
    assert obligor.result(job["id"], into="polars")["pd_risk_neutral"].item() == HULLS_PD
    with pytest.raises(InvalidInput, match="idempotency_key_reused"):
        obligor.batch(NAME, [HULL, HULL], idempotency_key="tonight")
    document = obligor.result(obligor.submit("merton/term-structure", HULL | {"maturities": [1]}))
    assert document["points"][0]["pd_risk_neutral"] == HULLS_PD


def test_a_failed_job_raises_its_problem(obligor):
    with pytest.raises(InvalidInput) as raised:
        obligor.series_mean_reversion([{"value": 1}, {"value": 2}], job=True)
    assert raised.value.detail == obligor.list_jobs(status="failed")["jobs"][0]["error"]["detail"]


@pytest.mark.parametrize(("key", "cancels"), [(None, 1), ("kept", 0)])
def test_an_interrupt_cancels_a_job_that_has_no_key(connect, sent, key, cancels):
    def interrupt(request, forward):
        if request.method == "GET":
            raise KeyboardInterrupt
        return forward(request)

    with pytest.raises(KeyboardInterrupt):
        connect(interrupt).batch(NAME, [HULL], job=True, idempotency_key=key)
    assert [request.method for request in sent].count("DELETE") == cancels


def test_a_broken_download_leaves_the_earlier_file(connect, pauses, tmp_path):
    def half():
        yield b"equity\n"
        raise httpx.RemoteProtocolError("The answer was cut short")

    (path := tmp_path / "results.csv").write_text("earlier")
    with pytest.raises(Unavailable):
        connect(lambda *_: httpx.Response(200, content=half())).batch(NAME, [HULL], into=path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_the_async_twin(client, tmp_path):
    (source := tmp_path / "firms.csv").write_text("id,equity,equity_vol,debt,rate\n007,3,0.8,10,0.05\n")

    async def calls():
        http = httpx.AsyncClient(transport=httpx.ASGITransport(client.app))
        async with http, AsyncClient(str(client.base_url), http=http) as obligor:
            with pytest.raises(NotFound):
                await obligor.get_firm("nobody")
            return await asyncio.gather(
                obligor.merton_calibrate(**HULL),
                obligor.batch(NAME, source, into="pandas"),
                obligor.batch(NAME, source, job=True, into=tmp_path / "results.csv"),
            )

    single, frame, path = client.portal.call(calls)  # on the service's own event loop
    assert (single["pd_risk_neutral"], frame["pd_risk_neutral"].item()) == (HULLS_PD, HULLS_PD)
    assert path.read_text().splitlines()[1].startswith("007,")
