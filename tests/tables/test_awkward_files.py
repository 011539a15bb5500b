"""Files as other tools write them, and damaged ones. Expected values are those written into each file."""

import datetime
import io

import openpyxl
import pandas as pd
import polars as pl
import pytest

from services.tables import Format, write_table

ROUTE = "/v1/merton/calibrate/batch"
FIRM = {"equity": 3.0, "equity_vol": 0.8, "debt": 10.0, "rate": 0.05}
HEADER = "id,equity,equity_vol,debt,rate\n"


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def workbook(*lines):
    book = openpyxl.Workbook()
    for line in lines:
        book.active.append(line)
    return book


def answer(client, body, *names, query="", **sent):
    return [tuple(row[name] for name in names) for row in client.post(ROUTE + query, content=body, **sent).json()]


@pytest.mark.parametrize(("header", "query", "back"), [("Rate (%)", "", 5.125), ("rate", "?percent=rate", 0.05125)])
def test_a_cell_shown_as_a_percentage_is_not_divided_again(client, header, query, back):
    cells = [(0.05125, "0.00%"), (0.05125, "0.000%"), (5.125, "General"), (5.125, '0.0"%"')]
    book = workbook(["equity", "equity_vol", "debt", header], *([3, 0.8, 10, value] for value, _ in cells))
    for cell, (_, format) in zip(book.active["D"][1:], cells, strict=True):
        cell.number_format = format
    assert answer(client, written(book.save), header, query=query) == [(back,)] * 4


def test_a_formula_with_no_saved_value_does_not_take_the_default(client):
    book = workbook([*FIRM, "maturity"], [*FIRM.values(), "=2+3"], [*FIRM.values(), 5])
    assert answer(client, written(book.save), "status") == [("invalid_input",), ("ok",)]


def test_a_merged_cell_counts_for_each_of_its_rows(client):
    frame = pd.DataFrame(FIRM | {"maturity": [5, 5, 2, 2], "id": list("abcd")}).set_index(["maturity", "id"])
    body = written(lambda file: frame.to_excel(file, startrow=3, startcol=2))
    assert answer(client, body, "maturity", "id") == list(frame.index)


@pytest.mark.parametrize("write", [pl.DataFrame.write_ipc, pl.DataFrame.write_ipc_stream])
def test_a_corrupt_length_in_arrow_does_not_end_the_process(client, write):
    body = written(lambda file: write(pl.DataFrame([FIRM | {"id": "x" * 333}]), file))
    corrupt = body.replace((333).to_bytes(8, "little"), (2**60).to_bytes(8, "little"), 1)
    assert corrupt != body
    assert client.post(ROUTE, content=corrupt).json()["code"] == "unreadable_table"


@pytest.mark.parametrize("format", Format)
def test_pandas_own_types_pass_through(client, format):
    odd = {"month": pd.period_range("2020-03", periods=1, freq="M"), "band": pd.interval_range(0, 1), "l": [[b"a"]]}
    body = written(pd.DataFrame(FIRM | odd).to_parquet)
    assert client.post(ROUTE, content=body, headers={"Accept": format}).status_code == 200
    assert answer(client, body, "month", "l") == [(str(datetime.date(2020, 3, 1)), ["a"])]


def test_a_long_id_keeps_its_digits_in_a_workbook(client):
    body = client.post(ROUTE, json=[{"id": 2**53 - 1, **FIRM}], headers={"Accept": Format.XLSX}).content
    assert openpyxl.load_workbook(io.BytesIO(body)).active["A2"].value == str(2**53 - 1)


@pytest.mark.parametrize("name", ["*", "^a$", ""])
def test_a_header_that_polars_would_take_for_a_pattern(client, name):
    frame = pd.DataFrame([{"column_0": "a", name: "b", **FIRM}])
    for body in (frame.to_csv(index=False, quoting=1), frame.to_json(orient="records"), written(frame.to_parquet)):
        assert "\na,b,3.0," in client.post(ROUTE, content=body, headers={"Accept": "text/csv"}).text


def test_a_first_cell_that_looks_like_zlib(client):
    assert answer(client, HEADER + "x^2,3,0.8,10,0.05\n", "id", "status") == [("x^2", "ok")]


@pytest.mark.parametrize("name", ['"Big" Co', '"Big'])
@pytest.mark.parametrize("last", ["C", '"C"'])
def test_a_misplaced_quote_spoils_only_its_row(client, name, last):
    body = HEADER + "".join(f"{cell},3,0.8,10,0.05\n" for cell in ("A", name, "B", last))
    assert answer(client, body, "id", "status") == [("A", "ok"), (name, "invalid_input"), ("B", "ok"), ("C", "ok")]


@pytest.mark.parametrize("ending", ["", ","])
def test_a_short_row_among_rows_that_end_in_a_separator(client, ending):
    body = f"equity_vol,rate,equity,debt,maturity{ending}\n0.8,0.05,3,10,5,\n0.8,0.05,10,5,\n0.8,0.05,3,10,5,\n"
    assert answer(client, body, "status") == [("ok",), ("invalid_input",), ("ok",)]


def test_blank_lines_under_a_wide_header(client):
    body = HEADER.strip() + ",x" * 900 + "\nA,3,0.8,10,0.05" + "," * 900 + "\n" * 3_000_000
    assert answer(client, body, "id", "status") == [("A", "ok")]


def test_the_content_types_charset(client):
    body = (HEADER + "Łódź,3,0.8,10,0.05\n").encode("cp1250")
    assert answer(client, body, "id", headers={"Content-Type": "text/csv; charset=windows-1250"}) == [("Łódź",)]


def test_a_corrupt_count_in_parquet_does_not_end_the_process(client):
    body = written(lambda file: pl.DataFrame([FIRM] * 11 + [{}]).write_parquet(file, compression="uncompressed"))
    corrupt = body.replace(b",\x15\x18", b",\x15K")  # each page's 12 values, as Thrift writes them, become -38
    assert corrupt != body
    assert client.post(ROUTE, content=corrupt).json()["code"] == "unreadable_table"


def test_an_arrow_stream_cut_between_batches_is_refused(client):
    *batches, _, _ = write_table([pl.DataFrame([FIRM])] * 3, Format.ARROW_STREAM)
    assert client.post(ROUTE, content=b"".join(batches)).json()["code"] == "unreadable_table"


def test_a_csv_cut_inside_a_cell_of_several_lines_is_refused(client):
    assert client.post(ROUTE, content=HEADER + 'A,3,0.8,10,0.05\n"Two\nlin').json()["code"] == "unreadable_table"


def test_a_number_cell_among_ids_comes_back_as_it_was(client):
    book = workbook(["id", *FIRM], ["007", *FIRM.values()], [1.234, *FIRM.values()])
    assert answer(client, written(book.save), "id") == [("007",), ("1.234",)]


def test_a_batch_warns_of_a_row_labelled_as_a_total(client):
    totals = ["1,Total,", "2,,Energy Total", "3,Subtotal: banks,", "4,TOTAL Energy,", "5,Grand total,"]
    firms = ["6,Total S.A.,", "7,TotalEnergies,", "8,Alder,Total", "9,Sumitomo,Consumer"]
    body = "n,name,note,equity,equity_vol,debt,rate\n" + "".join(f"{row},3,0.8,10,0.05\n" for row in totals + firms)
    found = [(status, "total" in (message or "")) for status, message in answer(client, body, "status", "message")]
    assert found == [("ok", True)] * 5 + [("ok", False)] * 4


@pytest.mark.parametrize(
    ("book", "refused"),
    [
        ("A 1, B 2, Banks_Total 3, C 4, D 5, Energy_Total 9, Grand_Total 12", [3, 6, 7]),
        ("Total_banks 3, A 1, B 2, Total_energy 9, C 4, D 5", [1, 4]),
        ("A 1, Total 1, B 1, C 1, D 1", []),
        ("A 1, B 1, Total_SA 2", []),
        ("A 7, B 9, Total_Produce 10, U 5, V 5", []),
        ("A 5, B 5, Subtotal 10, U 7, V 9", [3]),
    ],
)
def test_subtotals_are_not_counted_as_exposure(client, book, refused):
    lines = [entry.replace(" ", ",").replace("_", " ") + ",0.01" for entry in book.split(", ")]
    body = "\n".join(["name,exposure,pd_physical", *lines])
    response = client.post("/v1/portfolio/default-loss?scenarios=1000", content=body)
    assert response.status_code == (422 if refused else 200)
    assert [error["row"] for error in response.json().get("errors", [])] == refused


def test_exposures_share_a_currency_but_not_with_the_firms_figures(client):
    body = "exposure,equity,equity_vol,debt,rate\n$5,€3,0.8,€10,0.05\nUSD 7,£3,0.8,£10,0.05\n"
    route = "/v1/portfolio/default-loss?scenarios=5000"
    assert client.post(route, content=body).json()["exposure"] == 12
    (error,) = client.post(route, content=body.replace("USD", "GBP")).json()["errors"]
    assert (error["row"], error["field"]) == (2, "exposure")


@pytest.mark.parametrize("accept", ["application/json", "text/csv"])
@pytest.mark.parametrize(
    ("exposure", "figures", "total"),
    [
        ("1.458", "3;0,8;10;0,05", 1928),
        ("1.458 €", "3;0,8;10;0,05", 1928),
        ("1,458", "3;0,8;10;0,05", 471.458),
        ("1.458", "3;0.8;10;0.05", 471.458),
    ],
)
def test_a_column_passed_through_a_batch_keeps_its_files_decimal_mark(client, accept, exposure, figures, total):
    body = f"exposure;equity;equity_vol;debt;rate\n{exposure};{figures}\n470;{figures}\n"
    rows = client.post(ROUTE, content=body, headers={"Accept": accept}).content
    for sent in (body, rows):
        loss = client.post("/v1/portfolio/default-loss?scenarios=5000", content=sent).json()
        assert loss["exposure"] == pytest.approx(total)
