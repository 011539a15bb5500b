"""An analysis's main table by `Accept`. The JSON document of the same call is the reference."""

import json

import polars as pl
import pytest
from typer.testing import CliRunner

from app.cli.commands import cli
from tests.jobs.polling import result, submit

ROUTE = "merton/term-structure"
FIRM = {"equity": 60, "equity_vol": 0.45, "debt": 50, "rate": 0.3, "maturities": [1, 2]}
CSV = {"Accept": "text/csv"}


def test_the_table_has_the_documents_rows_and_warnings(client):
    document = client.post(f"/v1/{ROUTE}", json=FIRM).json()
    rows = pl.read_csv(client.post(f"/v1/{ROUTE}", json=FIRM, headers=CSV).content)
    assert rows.drop("status", "message", "warning_codes").to_dicts() == document["points"]
    assert all("high_rate" in codes.split() for codes in rows["warning_codes"])


def test_a_job_and_the_command_give_the_same_table(client):
    direct = client.post(f"/v1/{ROUTE}", json=FIRM, headers=CSV).text
    assert result(client, submit(client, ROUTE, json=FIRM), "text/csv").text == direct
    assert CliRunner().invoke(cli, ["run", ROUTE, "-", "--format", "csv"], input=json.dumps(FIRM)).stdout == direct


@pytest.mark.parametrize("accept", ["*/*", "text/html", "application/json, text/plain, */*"])
def test_any_other_accept_gets_the_document(client, accept):
    assert "points" in client.post(f"/v1/{ROUTE}", json=FIRM, headers={"Accept": accept}).json()
