"""The options `outputs` and `echo`."""

import pytest

from tests.jobs.polling import until

ROUTE = "/v1/merton/calibrate/batch"
TABLE = """Ticker,Market Cap,equity_vol,debt,rate,"Name, legal",spread_bp
A,3,0.8,10,0.05,Alder,7
B,-1,0.8,10,0.05,Birch,8
"""
LAST = ["status", "message", "warning_codes"]


@pytest.mark.parametrize(
    ("query", "columns"),
    [
        ("outputs=spread_bp,asset_vol&echo=none", ["spread_bp", "asset_vol"]),
        ("outputs=asset_vol,status&echo=false", ["asset_vol"]),
        ("outputs=&echo=ticker", ["Ticker"]),
        ("outputs=asset_vol&echo=Name, legal,equity", ["Market Cap", "Name, legal", "asset_vol"]),
        ("outputs=asset_vol&echo=spread_bp", ["input_spread_bp", "asset_vol"]),
    ],
)
def test_the_chosen_columns_are_those_of_the_whole_answer(client, query, columns):
    whole = client.post(ROUTE, content=TABLE).json()
    response = client.post(f"{ROUTE}?{query}", content=TABLE)
    assert [list(row.items()) for row in response.json()] == [[(n, row[n]) for n in columns + LAST] for row in whole]
    assert response.headers["x-rows-failed"] == "1"


def test_a_job_gives_the_same_columns(client):
    query = "outputs=spread_bp&echo=Ticker"
    job = f"/v1/jobs/{client.post(f'/v1/jobs/merton/calibrate?{query}', content=TABLE).json()['id']}"
    until(lambda: client.get(job).json()["status"] == "done")
    assert client.get(f"{job}/result").json() == client.post(f"{ROUTE}?{query}", content=TABLE).json()


@pytest.mark.parametrize("route", [ROUTE, "/v1/jobs/merton/calibrate"])
@pytest.mark.parametrize(("option", "value", "hint"), [("outputs", "spred_bp", "spread_bp"), ("echo", "id", "Ticker")])
def test_a_name_that_is_not_there_is_refused(client, route, option, value, hint):
    problem = client.post(route, params={option: value}, content=TABLE).json()
    assert (problem["status"], problem["errors"][0]["field"]) == (422, option)
    assert hint in problem["detail"]


def test_an_analysis_refuses_them(client):
    problem = client.post("/v1/series/calibrate?echo=none", content=TABLE).json()
    assert (problem["status"], problem["errors"][0]["field"]) == (422, "echo")
