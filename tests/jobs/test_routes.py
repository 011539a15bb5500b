"""Following, repeating, cancelling and listing jobs, on each kind of database."""

import datetime
from concurrent.futures import ThreadPoolExecutor

import pytest

from db.jobs import records
from services.jobs import manager, results
from services.jobs.runner import Runner
from tests.jobs.polling import report, submit

FIRMS = [{"equity": 3 + i, "equity_vol": 0.8, "debt": 10, "rate": 0.05} for i in range(30)]
ROUTE = "/v1/jobs/merton/calibrate"


def problem(response):
    return response.status_code, response.json()["code"]


def test_a_job_has_a_result_only_when_it_is_done(idle_client, database, monkeypatch):
    waiting, cancelled = (submit(idle_client, "merton/calibrate", json=FIRMS) for _ in range(2))
    assert problem(idle_client.get(f"/v1/jobs/{waiting}/result")) == (409, "job_not_finished")
    first, again = (idle_client.delete(f"/v1/jobs/{cancelled}").json() for _ in range(2))
    assert (first["status"], again) == ("cancelled", first)
    Runner(database, 1).work()
    assert report(idle_client, cancelled) == first
    assert problem(idle_client.get(f"/v1/jobs/{cancelled}/result")) == (409, "job_cancelled")

    job = idle_client.delete(f"/v1/jobs/{waiting}").json()
    assert job["status"] == "done"
    times = [
        datetime.datetime.fromisoformat(job[f"{name}_at"]) for name in ("created", "started", "finished", "expires")
    ]
    assert times == sorted(times)
    assert times[3] - times[2] == datetime.timedelta(hours=24)
    result = f"/v1/jobs/{waiting}/result"
    assert [row["equity"] for row in idle_client.get(result).json()] == [firm["equity"] for firm in FIRMS]
    monkeypatch.setattr(results, "XLSX_MAX_ROWS", 29)
    for accept in ("image/png", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"):
        assert problem(idle_client.get(result, headers={"Accept": accept})) == (406, "not_acceptable")
    assert problem(idle_client.get(result, params={"format": "csv"})) == (422, "invalid_input")

    for unknown in ("0" * 32, "calibrations", "%00", "é" * 500):
        for response in (
            idle_client.get(f"/v1/jobs/{unknown}"),
            idle_client.get(f"/v1/jobs/{unknown}/result"),
            idle_client.delete(f"/v1/jobs/{unknown}"),
        ):
            assert problem(response) == (404, "not_found")


def test_one_key_makes_one_job(idle_client, monkeypatch):
    def post(key="monday", route=ROUTE, **request):
        return idle_client.post(route, **{"json": FIRMS, "headers": {"Idempotency-Key": key}, **request})

    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(lambda _: post(), range(6)))
    assert {(answer.status_code, answer.json()["id"]) for answer in answers} == {(202, answers[0].json()["id"])}
    assert sorted(answer.headers["idempotent-replayed"] for answer in answers) == ["false", *["true"] * 5]
    for other in (post(json=FIRMS[:5]), post(params={"maturity": 2}), post(route="/v1/jobs/merton/price")):
        assert problem(other) == (422, "idempotency_key_reused")
    for key in ("", "k" * 256, "é".encode()):
        assert problem(post(key)) == (422, "invalid_input")

    # A refused call does not use up its key, and a form's boundary is no part of the request.
    assert post("tuesday", json=[{}]).status_code == 422
    form = {"json": None, "files": {"file": b"equity,equity_vol,debt,rate\n3,0.8,10,0.05\n"}}
    assert post("tuesday", **form).json()["id"] == post("tuesday", **form).json()["id"]

    # As when the other call is still being stored.
    monkeypatch.setattr(records, "find_by_key", lambda *_: None)
    assert post().json()["id"] == answers[0].json()["id"]
    assert problem(post(json=FIRMS[:5])) == (422, "idempotency_key_reused")
    assert idle_client.get("/v1/jobs").json()["total"] == 2


def test_jobs_are_listed_newest_first_and_their_number_is_bounded(idle_client, monkeypatch):
    monkeypatch.setattr(manager, "MAX_UNFINISHED", 3)
    ids = [submit(idle_client, "merton/calibrate", json=FIRMS) for _ in range(3)]
    assert problem(idle_client.post(ROUTE, json=FIRMS)) == (503, "too_many_jobs")
    idle_client.delete(f"/v1/jobs/{ids[1]}")
    ids.append(submit(idle_client, "merton/calibrate", json=FIRMS))

    def listed(**options):
        page = idle_client.get("/v1/jobs", params=options).json()
        return [ids.index(job["id"]) for job in page["jobs"]], page["total"], page["next_offset"]

    assert listed(limit=3) == ([3, 2, 1], 4, 3)
    assert listed(limit=3, offset=3) == ([0], 4, None)
    assert listed(status="cancelled") == ([1], 1, None)
    assert problem(idle_client.get("/v1/jobs", params={"status": "receiving"})) == (422, "invalid_input")


@pytest.mark.parametrize("header", ["note\u0000", "é 字", "x" * 3000])
def test_any_header_can_be_stored(idle_client, database, header):
    rows = [{**FIRMS[0], header: "\u0000"}]
    job_id = submit(idle_client, "merton/calibrate", json=rows)
    Runner(database, 1).work()
    direct = idle_client.post("/v1/merton/calibrate/batch", json=rows)
    assert idle_client.get(f"/v1/jobs/{job_id}/result").content == direct.content
