"""Every format in and out over HTTP. Workbooks are written and read back by openpyxl, another library."""

import csv
import datetime
import gzip
import io
import json
import random
import zipfile

import openpyxl
import polars as pl
import pytest

from schemas.merton import MertonCalibration
from services.tables import Format, read_json, write_table

ROUTE = "/v1/merton/calibrate/batch"
ROWS = [
    {"id": name, "equity": 3.0 + i, "equity_vol": 0.8123456789012345, "debt": 10.0, "rate": 0.05}
    for i, name in enumerate(["007", "NA", "1E5", "Société"])
]
FRAME = pl.DataFrame(ROWS)
LINES = [FRAME.columns, *FRAME.rows()]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line)
    return written(book.save)


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def sheet_rows(body):
    header, *rows = openpyxl.load_workbook(io.BytesIO(body)).active.values
    return pl.DataFrame(rows, schema=header, orient="row")


BODIES = {
    Format.JSON: json.dumps(ROWS).encode(),
    Format.CSV: FRAME.write_csv().encode(),
    Format.XLSX: workbook(firms=LINES),
    Format.PARQUET: written(FRAME.write_parquet),
    Format.ARROW: written(FRAME.write_ipc),
    Format.ARROW_STREAM: written(FRAME.write_ipc_stream),
}
READERS = {
    Format.JSON: lambda body: pl.DataFrame(json.loads(body)),
    Format.CSV: lambda body: pl.read_csv(body, schema_overrides={"id": pl.String}),
    Format.XLSX: sheet_rows,
    Format.PARQUET: pl.read_parquet,
    Format.ARROW: pl.read_ipc,
    Format.ARROW_STREAM: pl.read_ipc_stream,
}


@pytest.fixture(scope="module")
def expected(client):
    singles = [
        client.post("/v1/merton/calibrate", json={k: v for k, v in row.items() if k != "id"}).json() for row in ROWS
    ]
    outputs = [{name: single[name] for name in MertonCalibration.model_fields} for single in singles]
    return [
        {**row, **output, "status": "ok", "message": None, "warning_codes": None}
        for row, output in zip(ROWS, outputs, strict=True)
    ]


@pytest.mark.parametrize("format", Format)
def test_every_format_in(client, expected, format):
    body = BODIES[format]
    for sent in (
        {"content": body, "headers": {"Content-Type": format}},
        {"content": body, "headers": {"Content-Type": "application/x-www-form-urlencoded"}},
        {"content": gzip.compress(body), "headers": {"Content-Type": format, "Content-Encoding": "gzip"}},
        {"files": {"file": ("firms", body, "application/vnd.ms-excel")}},
    ):
        assert client.post(ROUTE, **sent).json() == expected


@pytest.mark.parametrize("format", Format)
def test_every_format_out(client, expected, format):
    response = client.post(ROUTE, json=ROWS, headers={"Accept": f"*/*;q=0.1, {format}"})
    assert response.headers["content-type"].startswith(format)
    # A workbook's cell holds 16 digits.
    close = [
        {k: pytest.approx(v, rel=1e-15, abs=0) if isinstance(v, float) else v for k, v in row.items()}
        for row in expected
    ]
    assert READERS[format](response.content).to_dicts() == close


@pytest.mark.parametrize("format", Format)
def test_pieces_make_one_file(format):
    body = b"".join(write_table([FRAME[:1], FRAME[:0], FRAME[1:]], format))
    assert READERS[format](body).to_dicts() == ROWS


@pytest.mark.parametrize("format", [format for format in Format if format != Format.CSV])
def test_a_truncated_file_is_refused(client, format):
    for body in (BODIES[format][: len(BODIES[format]) // 2], gzip.compress(BODIES[format])[:-20]):
        assert client.post(ROUTE, content=body, headers={"Content-Type": format}).status_code == 422


@pytest.mark.parametrize("format", [Format.JSON, Format.CSV, Format.XLSX])
def test_a_damaged_file_is_never_a_server_error(client, format):
    draw = random.Random(1)
    for _ in range(60):
        body = bytearray(BODIES[format])
        body[draw.randrange(len(body))] = draw.randrange(256)
        assert client.post(ROUTE, content=bytes(body)).status_code < 500


def test_a_csv_cut_inside_a_quote_is_refused(client):
    assert client.post(ROUTE, content=BODIES[Format.CSV] + b'"Cut of').json()["code"] == "unreadable_table"


def test_a_missing_column_lists_those_found(client):
    problem = client.post(ROUTE, content="name,equity,sigma,debt,rate\nA,3,0.8,10,0.05\n").json()
    assert (problem["code"], problem["errors"][0]["field"]) == ("missing_column", "equity_vol")
    assert "name, equity, sigma, debt, rate" in problem["detail"]


def test_sheets(client, expected):
    titled = [["Book"], [], *([None, *line] for line in LINES)]
    assert client.post(ROUTE, content=workbook(notes=[["Read me"]], firms=titled)).json() == expected
    both = workbook(old=LINES[:2], new=LINES)
    assert "sheet=" in client.post(ROUTE, content=both).json()["detail"]
    assert client.post(f"{ROUTE}?sheet=new", content=both).json() == expected
    assert client.post(f"{ROUTE}?sheet=2", content=both).json() == expected
    assert "old, new" in client.post(f"{ROUTE}?sheet=other", content=both).json()["detail"]


def test_a_cell_that_is_no_number_never_takes_the_default(client):
    cells = ["#DIV/0!", True, datetime.date(2030, 1, 1), "#N/A", 1e-12]
    body = workbook(firms=[[*LINES[0], "maturity"], *([*LINES[1], cell] for cell in cells)])
    rows = client.post(ROUTE, content=body).json()
    assert [row["status"] for row in rows] == ["invalid_input"] * 3 + ["ok"] * 2
    assert rows[4]["maturity"] == 1e-12


def test_a_sheet_tells_number_cells_from_text(client):
    lines = [
        ["lots", "equity", "equity_vol", "debt", "rate"],
        [5, "2.485", 1.234, 1.234, "0,05"],
        [6, "595", 0.5, "#N/A", "0,05"],
    ]
    assert "decimal=" in client.post(ROUTE, content=workbook(firms=lines)).json()["detail"]
    row, _ = client.post(f"{ROUTE}?decimal=comma", content=workbook(firms=lines)).json()
    assert [row[name] for name in lines[0]] == [5, 2485, 1.234, 1.234, 0.05]


def test_a_workbook_that_unpacks_past_the_limits(client):
    packed = io.BytesIO(BODIES[Format.XLSX])
    with zipfile.ZipFile(packed, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/padding.xml", bytes(257 * 2**20))
    assert client.post(ROUTE, content=packed.getvalue()).status_code == 413
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD900000"] = 1
    assert client.post(ROUTE, content=written(book.save)).status_code == 413


def test_parquet_with_too_many_rows(client):
    body = written(pl.select(equity=pl.repeat(3.0, 1_000_001)).write_parquet)
    assert client.post(ROUTE, content=body).status_code == 413


def test_text_never_becomes_a_formula(client):
    names = ["=1+1", "+cmd", "-2+3", "@SUM(A1)", "{=A1}", "-1.5"]
    rows = [{**ROWS[0], "id": name, "=header": "x"} for name in names]
    header, *lines = csv.reader(io.StringIO(client.post(ROUTE, json=rows, headers={"Accept": "text/csv"}).text))
    assert [line[0] for line in lines] == ["'=1+1", "'+cmd", "'-2+3", "'@SUM(A1)", "{=A1}", "-1.5"]
    assert "'=header" in header
    sheet = openpyxl.load_workbook(
        io.BytesIO(client.post(ROUTE, json=rows, headers={"Accept": Format.XLSX}).content)
    ).active
    assert [cell.value for cell in sheet["A"][1:]] == names
    assert not any(cell.data_type == "f" for line in sheet for cell in line)


def test_a_column_with_an_outputs_name_is_kept(client):
    (row,) = client.post(ROUTE, json=[{**ROWS[0], "status": "watch", "input_status": "x", "leverage": 9}]).json()
    assert (row["input_input_status"], row["input_status"], row["input_leverage"], row["status"]) == (
        "watch",
        "x",
        9,
        "ok",
    )


@pytest.mark.parametrize("slice_bytes", [64, 2**18])
def test_json_values_come_back_untouched(client, monkeypatch, slice_bytes):
    monkeypatch.setattr(read_json, "SLICE_BYTES", slice_bytes)
    ids = [
        7,
        "7",
        'a"},{"b',
        None,
        True,
        2**62 + 1,
        10**25 + 1,
        -(2**63) - 1,
        1.5,
        {"desk": [{"a": 2**64 + 1}, {"b": 2}]},
    ]
    rows = [{**ROWS[0], "id": value} for value in ids] + [{**ROWS[0], "late": "x"}]
    answer = client.post(ROUTE, json=rows).json()
    assert [row["id"] for row in answer[:-1]] == ids
    assert answer[-1]["late"] == "x"
    for format in Format:
        assert client.post(ROUTE, json=rows, headers={"Accept": format}).status_code == 200


@pytest.mark.parametrize("format", Format)
def test_typed_columns_of_any_kind_pass_through(client, format):
    odd = {
        "when": datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC),
        "clock": datetime.time(9),
        "gap": datetime.timedelta(1),
        "bytes": b"\xff",
        "tags": ["a"],
        "nan": float("nan"),
    }
    frame = pl.DataFrame([ROWS[0] | odd]).with_columns(
        pl.col("id").cast(pl.Categorical), pl.col("rate").cast(pl.Float32), pl.col("debt").cast(pl.Decimal(9, 2))
    )
    response = client.post(ROUTE, content=written(frame.write_parquet), headers={"Accept": format})
    assert READERS[format](response.content).select("id", "rate", "status").row(0) == ("007", 0.05, "ok")


def test_a_column_headed_as_percent_can_be_sent_on_again(client):
    body = "equity,equity_vol,debt,Rate (%)\n3,0.8,10,5.1\n"
    first = client.post(ROUTE, content=body, headers={"Accept": "text/csv"}).text
    (row,) = client.post(ROUTE, content=first).json()
    assert row["Rate (%)"] == 5.1
    assert row["spread_bp"] == float(row["input_spread_bp"])
