"""A job's result is what the direct call gives, however its table was cut."""

import datetime
import decimal
import gzip
import io

import jsonschema_rs
import orjson
import polars as pl
import pytest

from app.api.openapi_document.references import followed
from app.api.table_responses import HEADERS
from services.catalog import OPERATIONS, as_option
from services.jobs import precheck, prepare
from services.operations.declarations import RowCalculation, TableAnalysis
from services.tables import Format, Upload, read_csv, read_json, write_table
from tests.jobs.polling import finished, result, submit

FIRM = {"equity": 3, "equity_vol": 0.8, "debt": 10, "rate": 0.05}
READERS = {
    Format.PARQUET: pl.read_parquet,
    Format.ARROW: pl.read_ipc,
    Format.ARROW_STREAM: pl.read_ipc_stream,
    Format.XLSX: pl.read_excel,
}


def table_bytes(frame, format):
    return b"".join(write_table([frame], format))


@pytest.fixture(autouse=True)
def _small_cuts(monkeypatch):
    monkeypatch.setattr(prepare, "FEWEST_ROWS", 25)
    monkeypatch.setattr(read_csv, "PIECE_BYTES", 700)
    monkeypatch.setattr(read_json, "SLICE_BYTES", 700)


def assert_same(client, formats=(Format.JSON, Format.CSV), **request):
    job_id = submit(client, "merton/calibrate", **request)
    for format in formats:
        headers = {**request.get("headers", {}), "Accept": format}
        direct = client.post("/v1/merton/calibrate/batch", **{**request, "headers": headers})
        answer = result(client, job_id, format)
        assert (answer.status_code, direct.status_code) == (200, 200)
        for name in [*HEADERS, "Content-Type", "Content-Disposition"]:
            assert answer.headers.get(name) == direct.headers.get(name)
        if read := READERS.get(format):
            ours, theirs = read(io.BytesIO(answer.content)), read(io.BytesIO(direct.content))
            assert ours.schema == theirs.schema
            assert ours.equals(theirs)
        else:
            assert answer.content == direct.content
    return finished(client, job_id)


@pytest.mark.parametrize("name", OPERATIONS)
def test_every_operation_runs_as_a_job(client, name):
    operation = OPERATIONS[name]
    document = client.app.openapi()
    content = followed(document["paths"][f"/v1/jobs/{name}"]["post"]["requestBody"], document)["content"]
    options = operation.example_options if isinstance(operation, TableAnalysis) else {}
    request = {"json": content["application/json"]["example"], "params": {k: as_option(v) for k, v in options.items()}}
    direct = client.post(f"/v1/{name}/batch" if isinstance(operation, RowCalculation) else f"/v1/{name}", **request)
    if isinstance(direct.json(), dict) and "seed" in direct.json():
        given = "params" if isinstance(operation, TableAnalysis) else "json"
        request[given] = {**request[given], "seed": direct.json()["seed"]}
        direct = client.post(f"/v1/{name}", **request)
    answer = result(client, submit(client, name, **request))
    assert (answer.status_code, answer.content) == (200, direct.content)


def test_a_job_is_described_as_documented(client):
    document = client.app.openapi()
    accepted = client.post("/v1/jobs/merton/calibrate", json=[FIRM, {}])
    job = finished(client, accepted.json()["id"])
    assert accepted.headers["location"] == f"/v1/jobs/{job['id']}"
    for seen in (accepted.json(), job):
        jsonschema_rs.validate({"$ref": "#/components/schemas/Job", "components": document["components"]}, seen)
    assert (accepted.json()["status"], accepted.json()["progress"]) == ("queued", 0)
    assert (job["status"], job["progress"], job["rows"], job["rows_failed"], job["error"]) == ("done", 1, 2, 1, None)


@pytest.mark.parametrize("sent", Format)
def test_every_format_in_and_out(client, sent):
    rows = [{"id": f"=F{i}", **FIRM, "equity": 1 + i, "maturity": None if i == 70 else 2} for i in range(90)]
    rows[40]["equity_vol"] = -1
    job = assert_same(client, Format, content=table_bytes(pl.DataFrame(rows), sent), headers={"Content-Type": sent})
    assert (job["rows"], job["rows_failed"]) == (90, 1)


def test_the_last_row_settles_the_decimal_mark_of_the_first(client):
    lines = ["equity;equity_vol;debt;rate", *["1,500;0,8;10;0,05"] * 100, "2,5;0,8;10;0,05", "1;2"]
    request = {"content": "\n".join(lines)}
    assert_same(client, **request)
    assert result(client, submit(client, "merton/calibrate", **request)).json()[0]["equity"] == 1.5


def test_json_columns_that_change_type_or_appear_late(client):
    tags = [1] * 12 + [1.5] * 40 + [None] * 30 + ["x", {"a": [1]}, True]
    rows = [*({**FIRM, "tag": tag} for tag in tags), {**FIRM, "maturity": 5, "status": "held"}, 7, {"equity": "3"}]
    assert_same(client, Format, json=rows)


@pytest.mark.parametrize("sent", [Format.CSV, Format.JSON])
def test_pieces_that_are_stored_as_they_were_read(client, monkeypatch, sent):
    """As a large table's are. Each then lacks the columns and types that only the others have."""
    for name in ("FEWEST_ROWS", "MOST_ROWS"):
        monkeypatch.setattr(prepare, name, 4)
    rows = [*({**FIRM, "tag": tag} for tag in [1] * 30 + [1.5] * 30 + ["x"] * 30), {**FIRM, "maturity": 5}, 7]
    lines = ["equity,equity_vol,debt,rate,", *(f"{n},0.8,10,0.05," for n in range(1, 90)), "1,2", *[""] * 2000]
    assert_same(client, Format, content=orjson.dumps(rows) if sent == Format.JSON else "\n".join(lines))


def test_a_wide_last_row_makes_every_chunk_shorter(monkeypatch):
    monkeypatch.setattr(prepare, "MOST_BYTES", 16 * 100 * 3)  # three rows of 100 cells
    for name in ("FEWEST_ROWS", "MOST_ROWS"):
        monkeypatch.setattr(prepare, name, 8)
    rows = [*[FIRM] * 200, FIRM | {f"note{n}": 1 for n in range(96)}]
    prepared = prepare.prepare(OPERATIONS["merton/calibrate"], Upload.of(orjson.dumps(rows)), {})
    lengths = [len(pl.read_ipc(file.getvalue())) for file in prepared.inputs]
    assert sum(lengths) == len(rows)
    assert max(lengths) <= 3


def test_typed_columns_pass_through(client):
    extras = {
        "day": datetime.date(2024, 2, 29),
        "at": datetime.datetime(2024, 2, 29, 12, tzinfo=datetime.UTC),
        "took": datetime.timedelta(days=1),
        "exact": decimal.Decimal("1.10"),
        "raw": b"\x00\xff",
        "tags": ["a"],
        "owner": {"desk": "x"},
        "nothing": None,
    }
    assert_same(client, Format, content=table_bytes(pl.DataFrame([{**FIRM, **extras}] * 60), Format.PARQUET))


@pytest.mark.parametrize(
    "body", [b"[]", b"[{}]", b"equity,equity_vol,debt,rate\n", b"equity,equity_vol,debt,rate\n,,,"]
)
def test_tables_with_nothing_in_them(client, body):
    assert_same(client, (Format.JSON, Format.CSV, Format.PARQUET), content=body, params=FIRM)


def test_options_forms_and_gzip(client):
    csv = "Name,Cap é,Vol,debt\n" + "A,3,80,10\n" * 60
    options = {"columns": "equity:Cap é,equity_vol:Vol", "percent": "equity_vol", "rate": "0.05"}
    assert_same(client, files={"file": ("firms.csv", csv.encode("cp1252"))}, data=options)
    assert_same(client, content=gzip.compress(csv.encode()), params=options)


@pytest.mark.parametrize(
    ("name", "sent"),
    [
        ("merton/calibrate", {"content": b"equity,debt\n1,2\n"}),
        ("merton/calibrate", {"content": b""}),
        ("merton/calibrate", {"content": orjson.dumps([FIRM] * 100)[:-9]}),
        ("merton/calibrate", {"json": {"firms": [FIRM]}}),
        ("merton/calibrate", {"json": [FIRM], "params": {"maturty": 1}}),
        ("merton/calibrate", {"content": b"x", "headers": {"Content-Type": "image/png"}}),
        ("merton/term-structure", {"json": {**FIRM, "maturities": [-1]}}),
        *((name, {"content": b"a,b\n1,2\n"}) for name, kind in OPERATIONS.items() if isinstance(kind, TableAnalysis)),
    ],
)
def test_a_call_of_the_wrong_shape_is_refused_before_it_is_a_job(client, name, sent):
    before = client.get("/v1/jobs").json()["total"]
    direct = client.post(f"/v1/{name}/batch" if name == "merton/calibrate" else f"/v1/{name}", **sent)
    refusal = client.post(f"/v1/jobs/{name}", **sent)
    assert refusal.status_code in (415, 422)
    assert refusal.json() == direct.json()
    assert client.get("/v1/jobs").json()["total"] == before


@pytest.mark.parametrize("name", [name for name, kind in OPERATIONS.items() if getattr(kind, "reshape", None)])
def test_a_table_too_large_to_reshape_at_once_has_its_columns_checked(client, monkeypatch, name):
    monkeypatch.setattr(precheck, "SAMPLE_ROWS", 1)
    analysis = OPERATIONS[name]
    query = {option: as_option(value) for option, value in analysis.example_options.items()}
    precheck.check_shape(analysis, Upload.of(orjson.dumps(list(analysis.example) * 30)), query)
    if any(field.is_required() for field in analysis.row.model_fields.values()):
        refusal = client.post(f"/v1/jobs/{name}", content="a,b\n" + "1,2\n" * 1000, params=query)
        assert refusal.json()["code"] == "missing_column"


@pytest.mark.parametrize("blank", ["", "N/A"])
def test_a_blank_first_row_is_not_a_missing_column(client, monkeypatch, blank):
    if not blank:
        monkeypatch.delattr(precheck, "call_analysis")  # nor a reason to run the whole analysis before the 202
    table = f"equity,debt,rate\n{blank},10,0.05\n" + "".join(f"{20 + day % 3},10,0.05\n" for day in range(40))
    direct = client.post("/v1/series/calibrate", content=table)
    assert result(client, submit(client, "series/calibrate", content=table)).content == direct.content


@pytest.mark.parametrize(
    ("name", "sent"),
    [
        ("studies/default-frequency", {"json": {"simulations": 5_000_001}}),
        ("studies/default-frequency", {"json": {"simulations": 100_000, "cohorts": 20_001}}),
        ("portfolio/default-loss", {"content": "exposure,pd_physical\n1,0.1", "params": {"scenarios": 5_000_002}}),
        (
            "portfolio/default-loss",
            {"content": "exposure,pd_physical\n" + "1,0.1\n" * 20_001, "params": {"scenarios": 5_000_000}},
        ),
    ],
)
def test_a_simulation_too_large_for_a_job_is_refused_before_it_is_one(client, monkeypatch, name, sent):
    monkeypatch.setattr(precheck, "SAMPLE_ROWS", 100)
    refusal = client.post(f"/v1/jobs/{name}", **sent)
    assert (refusal.status_code, refusal.json()["code"]) == (413, "too_large")


def test_an_analysis_that_refuses_its_input_fails_with_the_same_problem(client):
    request = {**FIRM, "asset_value": 12, "asset_vol": 0.2, "maturities": [1]}
    direct = client.post("/v1/merton/term-structure", json=request)
    job = finished(client, submit(client, "merton/term-structure", json=request))
    answer = result(client, job["id"])
    assert (job["status"], job["error"]) == ("failed", direct.json())
    assert (answer.status_code, answer.json()) == (422, direct.json())
    assert answer.headers["content-type"] == direct.headers["content-type"]


def test_the_limits_are_ten_million_rows_and_two_gibibytes(client):
    table = io.BytesIO()
    pl.select(equity=pl.repeat(1, 10_000_001, dtype=pl.Int8)).write_parquet(table)
    for sent in ({"content": table.getvalue()}, {"content": b"", "headers": {"Content-Length": str(2**31 + 1)}}):
        refusal = client.post("/v1/jobs/merton/calibrate", params=FIRM, **sent)
        assert (refusal.status_code, refusal.json()["code"]) == (413, "too_large")
