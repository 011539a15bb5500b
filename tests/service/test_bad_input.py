"""Bad input gets a problem document that names the field; in a batch it spoils only its own row."""

import gzip
import json

import pytest

ROUTE = "/v1/merton/calibrate"
FIRM = {"equity": 3, "equity_vol": 0.8, "debt": 10, "rate": 0.05}
BAD = [
    ("equity", value) for value in (float("nan"), float("inf"), True, "3", "many", 0, -1, None, [3], {"a": 1}, 10**400)
] + [
    ("equity_vol", 35),
    ("rate", 5),
    ("recovery", 40),
    ("debt", -1),
    ("maturity", float("nan")),
    ("method", "kmv"),
    ("method", 1),
]


def problem(response, status=422):
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    return response.json()


@pytest.mark.parametrize(("field", "value"), BAD, ids=lambda value: str(value)[:12])
def test_a_bad_value_is_named_alike_in_a_single_call_and_a_batch(client, field, value):
    row = {**FIRM, field: value}
    error = problem(client.post(ROUTE, content=json.dumps(row)))
    assert [entry["field"] for entry in error["errors"]] == [field]
    before, bad, after = client.post(f"{ROUTE}/batch", content=json.dumps([FIRM, row, FIRM])).json()
    assert (before["status"], bad["status"], after["status"]) == ("ok", error["code"], "ok")
    assert bad["message"].startswith(error["detail"].rstrip("."))
    assert bad["pd_risk_neutral"] is None
    assert before["pd_risk_neutral"] == after["pd_risk_neutral"] == pytest.approx(0.127, abs=5e-4)  # Hull's example


def test_a_percent_slip_says_so(client):
    assert "percent" in problem(client.post(ROUTE, json={**FIRM, "equity_vol": 35}))["detail"]


def test_a_misspelt_name_suggests_the_nearest(client):
    assert "Did you mean maturity?" in problem(client.post(ROUTE, json={**FIRM, "maturty": 5}))["detail"]
    assert "Did you mean maturity?" in problem(client.post(f"{ROUTE}?maturty=5", json=FIRM))["detail"]
    assert "Did you mean percent?" in problem(client.post(f"{ROUTE}/batch?precent=rate", json=[FIRM]))["detail"]
    assert ROUTE in problem(client.post("/v1/merton/calibarte", json=FIRM), 404)["detail"]


@pytest.mark.parametrize("route", [ROUTE, f"{ROUTE}/batch", "/v1/merton/term-structure"])
@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"{",
        b'[{"equity": 3',
        b"\xff\xfe\xfd",
        b"null",
        b"[" * 100_000,
        b'[{"a":' * 50_000,
        b'[{"\\ud800": 1}]',
        b'{"\\ud800": 1}',
        b'[{"a":' + b"[" * 900 + b"]" * 900 + b"}]",
    ],
    ids=lambda body: repr(body[:12]),
)
def test_malformed_json(client, route, body):
    assert problem(client.post(route, content=body, headers={"Content-Type": "application/json"}))["errors"]


def test_a_row_that_is_no_object_fails_alone(client):
    rows = client.post(f"{ROUTE}/batch", json=[FIRM, 7, None, {}]).json()
    assert [row["status"] for row in rows] == ["ok", *["invalid_input"] * 3]


def test_the_query_fills_only_the_rows_that_lack_an_input(client):
    response = client.post(f"{ROUTE}/batch?maturity=5", json=[FIRM, {**FIRM, "maturity": 1, "payot_rate": 0.1}])
    singles = [client.post(ROUTE, json={**FIRM, "maturity": years}).json() for years in (5, 1)]
    assert [row["spread_bp"] for row in response.json()] == [single["spread_bp"] for single in singles]
    assert response.headers["x-columns-passed-through"] == "payot_rate"
    assert "payout_rate=0.0" in response.headers["x-defaults-used"]
    assert "maturity" not in response.headers["x-defaults-used"]
    assert problem(client.post(f"{ROUTE}/batch?rate=5", json=[FIRM]))["errors"][0]["field"] == "rate"


def test_too_many_rows(client):
    body = b"equity,equity_vol,debt,rate\n" + b"3,0.8,10,0.05\n" * 1_000_001
    assert "/v1/jobs" in problem(client.post(f"{ROUTE}/batch", content=body), 413)["detail"]


def test_too_many_bytes_declared_chunked_or_packed(client):
    block = b"3,0.8,10,0.05" + b" " * (2**20 - 14) + b"\n"
    problem(client.post(f"{ROUTE}/batch", content=b"", headers={"Content-Length": str(2**28 + 1)}), 413)
    problem(client.post(f"{ROUTE}/batch", content=(block for _ in range(257))), 413)
    problem(client.post(f"{ROUTE}/batch", content=gzip.compress(block) * 257), 413)


def test_formats_that_are_not_offered(client):
    problem(client.post(f"{ROUTE}/batch", json=[FIRM], headers={"Accept": "text/html"}), 406)
    problem(client.post(f"{ROUTE}/batch", content="<a/>", headers={"Content-Type": "application/xml"}), 415)
    problem(client.get(ROUTE), 405)
