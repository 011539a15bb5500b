"""Jobs that the first release stored must open in every later one. Never regenerate format_1.jsonl."""

import base64
import datetime
import json
from pathlib import Path

import pytest
from alembic import command
from fastapi.testclient import TestClient
from sqlalchemy import MetaData

from app.api.application import create_app
from app.settings import Settings
from db.database import Database
from db.schema import alembic_config
from tests.jobs.polling import result

FIRM = {"equity": 3, "equity_vol": 0.8, "debt": 10, "rate": 0.05}
ASSET_VOL = pytest.approx(0.2123, abs=5e-5)  # of that firm, in Hull's Options, Futures, and Other Derivatives


def restore_first_release(url):
    database, config, schema = Database(url), alembic_config(), MetaData()
    with database._writing() as connection:  # any public way in would migrate it to the newest revision
        config.attributes["connection"] = connection
        command.upgrade(config, "0002")
        schema.reflect(connection)
        for line in Path(__file__).with_name("format_1.jsonl").read_text().splitlines():
            row = json.loads(line)
            row |= {k: datetime.datetime.fromisoformat(v) for k, v in row.items() if v and k.endswith("_at")}
            row |= {"content": base64.b64decode(row["content"])} if "content" in row else {}
            row |= {"free_at": datetime.datetime(2000, 1, 1)} if "free_at" in row else {}
            connection.execute(schema.tables[row.pop("table")].insert(), row)
    database.close()


def test_jobs_of_format_1_are_read_and_finished(database_url):
    restore_first_release(database_url)
    with TestClient(create_app(Settings(database_url=database_url))) as client:
        done_rows, done_analysis, failed, half_done, queued_analysis, queued_calibrations = (
            result(client, f"{number:032}") for number in range(1, 7)
        )
        body = json.dumps([{**FIRM, "tag": 1}, {"tag": "x"}], separators=(",", ":"))
        replay = client.post("/v1/jobs/merton/calibrate", content=body, headers={"Idempotency-Key": "nightly"})
    assert [(row["tag"], row["asset_vol"]) for row in done_rows.json()] == [(1, ASSET_VOL), ("x", None)]
    assert (done_rows.headers["x-columns-passed-through"], done_rows.headers["x-rows-failed"]) == ("tag", "1")
    assert [(row["Name"], row["asset_vol"]) for row in half_done.json()] == [("A", ASSET_VOL), ("B", ASSET_VOL)]
    assert [answer.json()["asset_vol"] for answer in (done_analysis, queued_analysis)] == [ASSET_VOL] * 2
    assert (failed.status_code, failed.json()["code"]) == (422, "invalid_input")
    assert queued_calibrations.json() == []
    assert replay.json()["id"] == f"{1:032}"
