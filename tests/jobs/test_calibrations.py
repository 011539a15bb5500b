"""The job that calibrates every stored firm."""

import io

import polars as pl

from services.jobs.runner import Runner
from tests.jobs.polling import finished, result, submit

# Invented firms. The last date of B is the worked example in Hull's Options, Futures, and Other Derivatives.
OBSERVATIONS = """firm_id,date,equity,equity_vol,debt,rate
A,2024-01-02,50,0.3,40,0.04
B,2024-01-02,4,0.7,10,0.05
B,2024-01-03,3,0.8,10,0.05
GONE,2024-01-02,50,0.3,40,0.04
"""


def test_each_firm_is_calibrated_as_by_its_own_call(idle_client, database):
    client = idle_client
    nobody = submit(client, "calibrations")
    assert client.post("/v1/observations", content=OBSERVATIONS).is_success
    client.put("/v1/firms/EMPTY", json={})
    job_id, again = submit(client, "calibrations"), submit(client, "calibrations", params={"model": "merton"})
    client.delete("/v1/firms/GONE")
    Runner(database, 1).work()

    assert result(client, nobody).json() == []
    rows = result(client, job_id).json()
    assert [(row["firm_id"], row["status"], row["dates_ok"]) for row in rows] == [
        ("A", "ok", 1),
        ("B", "ok", 2),
        ("EMPTY", "too_few_observations", 0),
        ("GONE", "not_found", None),
    ]
    assert (round(rows[1]["asset_value"], 2), round(rows[1]["asset_vol"], 4)) == (12.40, 0.2123)
    stored = client.get("/v1/firms/B/history").json()[-1]
    assert all(rows[1][name] == stored[name] for name in ("date", "asset_vol", "pd_physical", "spread_bp"))
    assert client.post("/v1/firms/B/calibrations").json()["calibration_id"] == rows[1]["calibration_id"]
    assert (finished(client, job_id)["rows"], finished(client, job_id)["rows_failed"]) == (4, 2)
    repeated = pl.read_csv(io.BytesIO(result(client, again, "text/csv").content))
    assert (rows[0]["changed"], repeated["changed"][0]) == (True, False)


def test_bad_options_are_refused_before_it_is_a_job(client):
    for sent in ({"params": {"model": "mertn"}}, {"params": {"tax_rate": 0.3}}, {"json": {"model": "mle"}}):
        assert client.post("/v1/jobs/calibrations", **sent).status_code == 422
