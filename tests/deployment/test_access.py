"""Who may do what: other sites' pages, read-only keys, and erasing."""

import csv
import hashlib
import io
import re

import pytest
from pydantic import ValidationError
from sqlalchemy import select

from app.api.middleware import request_logging
from app.settings import Settings
from db.jobs import tables
from tests.deployment.calls import BEARER, FIRM, KEY, SINGLE
from tests.jobs.polling import finished, result, submit, until

READER, OTHER_READER = ({"Authorization": f"Bearer {key}"} for key in ("reader-1", "reader-2"))
PAGE = "https://risk.example"
DEBT = "firm_id,date,debt\nACME,2025-03-31,{}"


def restate(client, debt, **headers):
    headers = {name.replace("_", "-"): value for name, value in headers.items()} | {"Content-Type": "text/plain"}
    return client.post("/v1/observations", content=DEBT.format(debt), headers=headers)


def test_a_page_of_another_site_cannot_write(start):
    client = start()
    assert restate(client, 1).status_code == 200
    for origin in (PAGE, "null", "http://testserver:81", "http://testserver.example"):
        assert restate(client, 9, origin=origin).json()["code"] == "origin_not_allowed"
    assert restate(client, 9, sec_fetch_site="cross-site").status_code == 403
    assert restate(client, 9, sec_fetch_site="same-site", origin="https://testserver").status_code == 403
    link = client.get("/v1/firms/ACME/observations", headers={"Origin": PAGE, "Sec-Fetch-Site": "cross-site"})
    assert [row["debt"] for row in link.json()] == [1]
    assert "access-control-allow-origin" not in link.headers
    assert restate(client, 2, origin="http://testserver").status_code == 200
    assert restate(client, 3, origin=PAGE, sec_fetch_site="same-origin").status_code == 200  # behind a proxy


def test_an_allowed_origin_gets_cors_even_on_a_refusal(start):
    client = start(allowed_origins="https://Risk.example:443/", api_keys=KEY)
    asking = {"Access-Control-Request-Method": "DELETE", "Access-Control-Request-Headers": "authorization"}
    assert client.options("/v1/firms/A", headers=asking | {"Origin": PAGE}).status_code == 200
    assert client.options("/v1/firms/A", headers=asking | {"Origin": "https://other.example"}).status_code == 403
    for headers, status in (({}, 401), (BEARER, 200)):
        answer = restate(client, 1, origin=PAGE, **headers)
        assert (answer.status_code, answer.headers["access-control-allow-origin"]) == (status, PAGE)
        assert answer.headers["access-control-expose-headers"] == "*"
        assert "access-control-allow-credentials" not in answer.headers  # with which * would be only a name
    assert restate(client, 1, origin="https://other.example", **BEARER).status_code == 403


@pytest.mark.parametrize(
    ("settings", "allowed", "refused"),
    [
        ({}, ["api:8000", "LOCALHOST.", "a.localhost"], ["a.example", "localhost.example", "127.0.0.1.example", "a."]),
        ({"allowed_hosts": "a.example:80, *.b.example"}, ["A.example:8000", "x.b.example"], ["api", "xb.example"]),
        ({"api_keys": KEY}, ["a.example"], []),
        ({"api_keys": KEY, "allowed_hosts": "a.example"}, ["a.example"], ["b.example"]),
    ],
)
def test_which_hosts_are_answered(start, settings, allowed, refused):
    client = start(**settings)
    for host in ("localhost:8000", "127.0.0.1", "[::1]:8000", *allowed):
        assert client.delete("/v1/firms/A", headers=BEARER | {"Host": host}).status_code == 404, host
    for host in refused:
        for method in ("DELETE", "GET"):
            answer = client.request(method, "/v1/firms/A", headers=BEARER | {"Host": host})
            assert (answer.status_code, answer.json()["code"]) == (403, "host_not_allowed")
        assert client.head("/health", headers={"Host": host}).status_code == 200


@pytest.mark.parametrize(
    "settings",
    [
        {"allowed_origins": "risk.example"},
        {"allowed_origins": "null"},
        {"allowed_hosts": "https://risk.example"},
        {"read_only_keys": ","},
        {"read_only_keys": KEY, "api_keys": KEY},
        {"root_path": "/a b"},
    ],
)
def test_a_slip_in_these_settings_stops_the_start(settings):
    with pytest.raises(ValidationError):
        Settings(**settings)


def test_a_read_only_key_is_refused_just_what_changes_the_store(start):
    client = start(read_only_keys="reader-1")
    assert client.get("/v1/firms").status_code == 401
    for path, operations in client.get("/openapi.json").json()["paths"].items():
        for method in operations:
            writes = method != "get" and path.startswith(("/v1/firms", "/v1/observations", "/v1/jobs/calibrations"))
            answer = client.request(method, re.sub(r"\{\w+\}", "x", path), params={"no": "such"}, headers=READER)
            assert (answer.status_code == 403) == writes, (method, path)


def test_a_read_only_key_has_only_its_own_jobs(start):
    client = start(api_keys=KEY, read_only_keys="reader-1,reader-2")
    own, *others = ids = [
        submit(client, "merton/calibrate", json=[FIRM], headers=caller | {"Idempotency-Key": "nightly"})
        for caller in (READER, OTHER_READER, BEARER)
    ]
    assert len(set(ids)) == client.get("/v1/jobs", headers=BEARER).json()["total"] == 3
    client.headers.update(READER)
    listed = client.get("/v1/jobs").json()
    assert ([job["id"] for job in listed["jobs"]], listed["total"]) == ([own], 1)
    assert result(client, own).status_code == 200
    for method in ("GET", "DELETE"):
        for path in ("/v1/jobs/{}", "/v1/jobs/{}/result"):
            assert [client.request(method, path.format(job)).status_code for job in ids] == [200] + [404] * len(others)


def test_the_log_has_a_fingerprint_of_the_key_that_acted(start, monkeypatch):
    logged = []
    monkeypatch.setattr(request_logging, "log_requests", logged.extend)
    client = start(api_keys=KEY, read_only_keys="reader-1")
    for headers in (BEARER, READER, OTHER_READER):
        client.put("/v1/firms/A", headers=headers)
    until(lambda: len(logged) == 3)
    first, second = (hashlib.sha256(key.encode()).hexdigest()[:16] for key in (KEY, "reader-1"))
    assert [(line.status, line.key) for line in logged] == [(201, first), (403, second), (401, None)]


@pytest.mark.parametrize(
    ("name", "body"),
    [("merton/calibrate", [FIRM | {"Secret": 1}]), ("series/calibrate", [{"date": "Secret", "equity": 1, "debt": 1}])],
)
def test_erasing_a_result_leaves_nothing_of_the_input(start, name, body):
    client = start()
    job_id = submit(client, name, json=body, params={"rate": 0.0123})
    status = finished(client, job_id)["status"]
    for _ in range(2):
        job = client.delete(f"/v1/jobs/{job_id}/result").json()
        assert (job["status"], bool(job["erased_at"])) == (status, True)
    assert (result(client, job_id).status_code, result(client, job_id).json()["code"]) == (410, "result_erased")
    with client.app.state.database.connect() as connection:
        jobs, *rest = (connection.execute(select(t)).all() for t in (tables.jobs, tables.chunks, tables.parts))
    assert rest == [[], []]
    assert not re.search(r"Secret|0\.0123", str([tuple(job) for job in jobs]))


def test_an_idempotency_key_minds_the_charset(start):
    client = start()

    def send(charset):
        headers = {"Idempotency-Key": "nightly", "Content-Type": f"text/csv{charset}"}
        return client.post("/v1/jobs/merton/calibrate", params=FIRM, content=b"name\n\xe8\n", headers=headers)

    assert [send(c).status_code for c in ("; charset=cp1250", ";charset=CP1250", "; charset=cp1252", "")] == [
        *(202, 202, 422, 422)
    ]


def test_no_cell_of_a_csv_answer_is_a_formula_however_it_is_split(client):
    names = ["Acme;=1+1;", "＝1+1", "A\t@B", "A\n=1", 'A;"=1', "A; ＋1;\t\t=2", "Smith; Jones-Brown"]
    rows = [FIRM | {"name": name, "B;=2": 1} for name in names]
    text = client.post(f"{SINGLE}/batch", json=rows, headers={"Accept": "text/csv"}).text
    for delimiter in ",;\t":
        cells = [cell for line in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter) for cell in line]
        assert not [cell for cell in cells if cell.strip(' "').startswith(tuple("=＝@+＋"))]
    assert "Smith; Jones-Brown" in text


@pytest.mark.parametrize("sent", ["", "/risk/obligor"], ids=["taken off by the proxy", "left on"])
def test_below_a_path_prefix(start, sent):
    client = start(root_path="/risk/obligor/", api_keys=KEY)
    assert client.get(f"{sent}/v1/firms").status_code == 401
    client.headers.update(BEARER)
    links = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", client.get(f"{sent}/docs").text)
    links.append(client.post(f"{sent}/v1/jobs/merton/calibrate", json=[FIRM]).headers["location"])
    links.append(client.put(f"{sent}/v1/firms/BRK%2FB").headers["location"])
    links.append(client.get(f"{sent}/v1/firms/", follow_redirects=False).headers["location"])
    assert len(links) == 7
    for link in links:
        assert link.startswith("/risk/obligor/")
        assert client.get(link.replace("/risk/obligor", sent), follow_redirects=False).status_code == 200
    assert client.get(f"{sent}/openapi.json").json()["servers"] == [{"url": "/risk/obligor"}]
    assert client.get(f"{sent}/").status_code == client.get(f"{sent}/page/main.js").status_code == 200
    assert client.get("/risk/obligor?a=%2F", follow_redirects=False).headers["location"] == "/risk/obligor/?a=%2F"


def test_the_prefix_of_another_asgi_server_does_not_hide_a_route_from_the_keys(start):
    client = start(api_keys=KEY)
    mounted = type(client)(client.app, root_path="/risk")
    assert [mounted.get("/risk/v1/firms", headers=headers).status_code for headers in ({}, BEARER)] == [401, 200]
