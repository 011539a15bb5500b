"""Dates, flags, ratings, whole-call values and warning codes, on a made-up calculation. Expected values are by hand."""

import datetime
import io
import json
from typing import Annotated, get_args

import numpy as np
import polars as pl
import pytest
from fastapi.testclient import TestClient
from typer.testing import CliRunner

from app.api.application import create_app
from app.api.openapi_document.references import resolved
from app.cli.commands import cli
from app.settings import Settings
from obligor.studies import RATINGS
from schemas.base import Answer, Inputs, Unit, label, quantity, whole_call
from schemas.ratings import Rating
from services.catalog import OPERATIONS
from services.inputs.checks import Check, exactly_one
from services.operations.cache import cache_key
from services.operations.declarations import RowCalculation
from services.tables import Upload
from tests.jobs.polling import report, until


class Node(Inputs):
    maturity: Annotated[float, quantity(Unit.YEARS, "Term", gt=0)]
    rate: Annotated[float, quantity(Unit.PER_YEAR, "Rate", le=1)]


class Loan(Inputs):
    start: Annotated[datetime.date, label("First day")]
    secured: Annotated[bool, label("Whether it is secured")] = False
    rate: Annotated[float | None, quantity(Unit.PER_YEAR, "Flat rate")] = None
    curve: Annotated[list[Node], whole_call("Rates by term", written="1:0.04,5:0.042", min_length=1)] | None = None


class Terms(Answer):
    end: Annotated[datetime.date, label("Last day")]
    grade: Annotated[Rating, label("Rating")]
    last_rate: Annotated[float, quantity(Unit.PER_YEAR, "The longest rate")]


def compute(c, curve):
    rate = c["rate"] if curve is None else np.full_like(c["rate"], curve[-1].rate)
    return {
        "status": np.zeros(len(rate), np.uint8),
        "end": c["start"] + 2,
        "grade": 8 - c["secured"],
        "last_rate": rate,
    }


LOAN = RowCalculation(
    name="test/loan",
    summary="A loan",
    description="A loan",
    inputs=Loan,
    outputs=Terms,
    compute=compute,
    example={"start": "2024-02-28", "rate": 0.04},
    rules=(exactly_one("rate", "curve"),),
    warnings=(
        Check(lambda c: c["secured"] == 1, "Secured until {end:date}.", code="secured"),
        Check(lambda c: c["last_rate"] > 0.2, "High.", code="high"),
        Check(lambda c: c["last_rate"] > 0.3, "Very high.", code="high"),
    ),
)
CURVE = [{"maturity": 1, "rate": 0.04}, {"maturity": 5, "rate": 0.042}]
ANSWER = {"end": "2024-03-01", "grade": "BBB+", "last_rate": 0.042}
TABLE = "start,secured\n28 Feb 2024,yes\n"


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(OPERATIONS, LOAN.name, LOAN)
        with TestClient(create_app(Settings(data_dir=tmp_path_factory.mktemp("data")))) as client:
            yield client


def figures(answer):
    return {name: answer[name] for name in ANSWER}


def test_ratings_are_in_the_order_of_the_cores():
    assert get_args(Rating) == RATINGS


def test_a_single_call(api):
    loan = {"start": "2024-02-28", "secured": True}
    in_body = api.post("/v1/test/loan", json={**loan, "curve": CURVE}).json()
    assert figures(in_body) == ANSWER
    assert in_body["inputs"] == {**loan, "rate": None, "curve": CURVE}
    assert in_body["warnings"] == [{"code": "secured", "message": "Secured until 2024-03-01."}]
    assert api.post("/v1/test/loan?curve=1:0.04,5:0.042", json=loan).json() == in_body


@pytest.mark.parametrize("curve", ["1:0.04,5:0.042", " 1 : 0.04, 5 : .042,", json.dumps(CURVE)])
def test_a_batch(api, curve):
    (row,) = api.post("/v1/test/loan/batch", params={"curve": curve}, content=TABLE).json()
    assert figures(row) == ANSWER


def test_dates_keep_their_type(api):
    arrow = {"Accept": "application/vnd.apache.arrow.file"}
    answer = api.post("/v1/test/loan/batch?rate=0.04", content=TABLE + "soon,no\n", headers=arrow)
    assert pl.read_ipc(io.BytesIO(answer.content))["end"].to_list() == [datetime.date(2024, 3, 1), None]


def test_flags_as_people_write_them(api):
    cells = ["TRUE", "Yes", "1", "1.0", "t", "false", "N", "0", "0.0", "", "perhaps", "10"]
    table = "start,secured\n" + "".join(f"2024-02-28,{cell}\n" for cell in cells)
    rows = api.post("/v1/test/loan/batch?rate=0.04", content=table).json()
    assert [row["grade"] for row in rows] == ["BBB+"] * 5 + ["BBB"] * 5 + [None] * 2


@pytest.mark.parametrize(
    ("curve", "field"),
    [
        ("1:0.04:7", "curve"),
        ("flat", "curve"),
        ("[", "curve"),
        ("", "curve"),
        ("1:4", "curve.0.rate"),
        ("1:nan", "curve.0.rate"),
    ],
)
def test_a_bad_value_is_refused_by_name(api, curve, field):
    problem = api.post("/v1/test/loan/batch", params={"curve": curve}, content=TABLE).json()
    assert (problem["status"], problem["errors"][0]["field"]) == (422, field)


def test_a_value_in_the_rows_is_not_silently_passed_through(api):
    problem = api.post("/v1/test/loan/batch?rate=0.04", json=[{"start": "2024-02-28", "curve": CURVE}]).json()
    assert "query option" in problem["detail"]


def test_a_rule_sees_whether_the_value_is_given(api):
    (row,) = api.post("/v1/test/loan/batch?curve=1:0.04&rate=0.04", content=TABLE).json()
    assert row["message"] == "Give one of rate and curve."


def test_a_job(api):
    job = api.app.state.jobs.submit(LOAN, Upload.of(TABLE.encode()), {"curve": "1:0.04,5:0.042"}).job.id
    until(lambda: report(api, job)["status"] == "done")
    assert figures(api.get(f"/v1/jobs/{job}/result").json()[0]) == ANSWER


@pytest.mark.parametrize("saved", [json.dumps(CURVE), json.dumps({"curve": CURVE, "more": 1}), "1:0.04,5:0.042\n"])
def test_the_command_reads_a_value_from_a_file(api, tmp_path, saved):
    (path := tmp_path / "curve.json").write_text(saved, "utf-16")  # as PowerShell's > saves it
    done = CliRunner().invoke(cli, ["run", LOAN.name, "-", "--curve", f"@{path}", "--format", "json"], input=TABLE)
    assert figures(json.loads(done.stdout)[0]) == ANSWER


def test_the_cache_tells_values_apart():
    analysis, body = OPERATIONS["merton/term-structure"], Upload.of(b"{}")
    assert cache_key(analysis, body, {"curve": "1:0.04"}) != cache_key(analysis, body, {"curve": "1:0.05"})


def test_openapi_has_a_field_for_one_call_and_an_option_for_a_table(api):
    document = api.get("/openapi.json").json()
    single, batch = (resolved(document["paths"][f"/v1/test/loan{end}"]["post"], document) for end in ("", "/batch"))
    assert "curve" in single["requestBody"]["content"]["application/json"]["schema"]["properties"]
    assert "curve" not in batch["requestBody"]["content"]["application/json"]["schema"]["items"]["properties"]
    (option,) = (entry for entry in batch["parameters"] if entry["name"] == "curve")
    assert "curve=1:0.04,5:0.042" in option["description"]


def test_warning_codes_come_last_and_once_each(api):
    table = "name,start,secured,rate\nA,2024-02-28,no,0.04\nTotal,2024-02-28,yes,0.4\nC,never,yes,0.4\n"
    rows = api.post("/v1/test/loan/batch", content=table).json()
    assert list(rows[0])[-3:] == ["status", "message", "warning_codes"]
    assert [row["warning_codes"] for row in rows] == [None, "high secured total_row", None]


def test_the_ticker_sum_is_no_total(api):
    table = "name,start,secured,rate\n" + "".join(f"{name},2024-02-28,no,0.04\n" for name in ("SUM", "Sum", "SUM:"))
    rows = api.post("/v1/test/loan/batch", content=table).json()
    assert [row["warning_codes"] for row in rows] == [None, "total_row", "total_row"]


@pytest.mark.parametrize("dropped", ["message", "warning_codes"])
def test_the_code_or_the_released_sentence_carries_decimal_commas(api, dropped):
    book = "equity;equity_vol;debt;rate;Exposure (EUR)\n3,5;0,8;10;0,05;1.458\n3,5;0,8;10;0,05;542\n"
    answer = api.post("/v1/merton/calibrate/batch", content=book, headers={"Accept": "text/csv"})
    rows = pl.read_csv(answer.content, infer_schema=False)
    assert rows["warning_codes"][0] == "decimal_comma:Exposure%20%28EUR%29"
    loss = api.post("/v1/portfolio/default-loss", content=rows.drop(dropped).write_csv()).json()
    assert loss.get("exposure") == 1458 + 542, loss
