"""Downloads read as they come, and give what the same figures give in a plain table."""

import csv
import io
import re
from datetime import date

import pandas as pd
import pytest

from schemas import fields as f
from schemas.observations import ObservationOfOwnFirm
from services.tables import DIRECT_LIMITS, Reading, Upload, read_table
from tests.jobs.polling import result
from tests.tables.field_files import ASSET_VOL, batch, codes, field, frame, post, series

IN_FULL = {"debt": 900_000_000, "shares": 50_000_000}
PRICES = {
    "close_only": IN_FULL,
    "three_line_header": IN_FULL,
    "wide_prices": {"debt": 900, "shares": 50},
    "midpoint_minus_sign": {"debt": 900_000},
}
STATEMENT = """,2025-03-31,2024-12-31,2024-09-30
Share Issued,55.0,55.0,
Ordinary Shares Number,50.0,49.0,
Total Debt,400.0,400.0,
Stockholders Equity,300.0,290.0,
Liabilities,,,
Total Liabilities Net Minority Interest,900.0,880.0,
Long Term Debt,300.0,300.0,290.0
Current Liabilities,200.0,210.0,
Current Debt,100.0,100.0,
Cash And Cash Equivalents,70.0,60.0,
Net Income,9.0,8.0,
"""


def rewritten(text, separator=",", mark=".", dates="%Y-%m-%d", encoding="utf-8", title=""):
    def cell(value):
        if re.fullmatch(r"\d{4}-\d\d-\d\d", value):
            return date.fromisoformat(value).strftime(dates)
        return value.replace(".", mark)

    out = io.StringIO()
    csv.writer(out, delimiter=separator).writerows(map(cell, line) for line in csv.reader(io.StringIO(text)))
    return (title + out.getvalue()).encode(encoding)


def workbook(table):
    file = io.BytesIO()
    table.to_excel(file)
    return file.getvalue()


def statement(body, **query):
    class Observation(ObservationOfOwnFirm):
        cash: f.Debt | None = None
        net_income: float | None = None

    upload = Upload.of(body.encode() if isinstance(body, str) else body)
    return read_table(upload, Reading.of(Observation, query), DIRECT_LIMITS)


STYLES = pytest.mark.parametrize(
    "style",
    [
        {},
        {"separator": ";", "mark": ",", "dates": "%d.%m.%Y", "encoding": "cp1252"},
        {"separator": "\t", "dates": "%m/%d/%Y", "encoding": "utf-16"},
        {"dates": "%b %d, %Y", "encoding": "utf-8-sig", "title": "Aster Mills\nSaved on,2025-05-02\n\n"},
        {"separator": "|", "dates": "%Y%m%d"},
        {"dates": "%Y-%m-%d 00:00:00-05:00"},
    ],
)


@STYLES
@pytest.mark.parametrize("name", PRICES)
def test_prices_read_the_same_in_every_style(client, name, style):
    assert series(client, rewritten(field(name), **style), **PRICES[name])["firms"][0]["asset_vol"] == ASSET_VOL


@STYLES
def test_a_balance_sheet_reads_the_same_in_every_style(style):
    rows = statement(rewritten(field("balance_sheet_sideways"), **style)).frame.select("date", "debt", "shares")
    assert rows.rows() == [(date(2025, 3, 31), 9e8, 5e7), (date(2024, 12, 31), 8.8e8, 4.9e7)]


def several_tickers():
    one = frame("three_line_header", header=[0, 1], index_col=0, parse_dates=True)
    late = (2 * one).rename(columns={"ASTR": "BRCH"})[5:]
    return pd.concat([late, one], axis=1, sort=True).sort_index(axis=1)


@pytest.mark.parametrize(
    "write",
    [
        pd.DataFrame.to_csv,
        lambda table: table.swaplevel(axis=1).to_csv(),
        lambda table: table.rename_axis(columns=[None, None]).to_csv(),
        lambda table: table.rename_axis(index=None).to_csv(),
        workbook,
        pd.DataFrame.to_parquet,
        pd.DataFrame.to_json,
        lambda table: table["Close"].to_csv(),
        lambda table: table["Close"].rename_axis(index=None).to_csv(),
    ],
)
def test_several_tickers_side_by_side(client, write):
    firms = series(client, write(several_tickers()), **IN_FULL)["firms"]
    assert [(firm["firm_id"], firm["observations"]) for firm in firms] == [("ASTR", 40), ("BRCH", 35)]
    assert firms[0]["asset_vol"] == ASSET_VOL


@pytest.mark.parametrize("write", [pd.DataFrame.to_csv, lambda t: t.T.to_csv(), workbook, pd.DataFrame.to_json])
def test_a_statement_offers_the_line_items_that_the_schema_has(write):
    sheet = pd.read_csv(io.StringIO(STATEMENT), index_col=0).rename(columns=pd.Timestamp)
    table = statement(write(sheet))
    table.require_valid()
    figures = table.frame.select(name for name in table.frame.columns if table.has(name))
    assert figures.row(0, named=True) == {
        "date": date(2025, 3, 31),
        "debt": 900,
        "shares": 50,
        "cash": 70,
        "net_income": 9,
    }
    assert [warning.code for warning in table.warnings] == ["period_end_dates", "part_year_income"]


def test_a_statements_equity_is_its_book_value():
    assert statement(STATEMENT.replace("Stockholders Equity", "Equity")).headers.keys().isdisjoint(["equity"])


def test_the_caller_may_choose_other_line_items():
    assert statement(STATEMENT, columns="debt:Total Debt").frame["debt"][0] == 400
    parts = statement(STATEMENT, columns="short_term_debt:Current Debt,long_term_debt:Long Term Debt").frame
    assert parts.select("debt", "short_term_debt", "long_term_debt").row(0) == (None, 100, 300)


def test_a_statement_by_fiscal_year_with_a_broken_line():
    table = statement("Breakdown,TTM,FY2024,FY2023\nTotal Debt,1,2,3\nGoodwill,1,2\nShares Outstanding,4,5,6,7\n")
    assert table.frame.select("date", "debt").rows() == [(date(2024, 12, 31), 2), (date(2023, 12, 31), 3)]
    assert set(table.faults["field"]) == {"shares"}


def test_crsps_midpoints_with_the_columns_named(client):
    query = {"debt": 900_000, "columns": "price:PRC,shares:SHROUT,firm_id:PERMNO"}
    answer = series(client, field("midpoint_minus_sign"), **query)
    assert (answer["firms"][0]["firm_id"], answer["firms"][0]["asset_vol"], codes(answer)) == ("99001", ASSET_VOL, [])


def test_crsps_returns_carry_a_series_over_a_split(client):
    table = frame("midpoint_minus_sign").assign(TICKER=["OLD"] * 9 + ["NEW"] * 31)
    table["RET"] = ["C", *table["PRC"].abs().pct_change()[1:]]
    table.loc[20:, "PRC"] /= 2
    table.loc[20:, "SHROUT"] *= 2
    answer = series(client, table.to_csv(index=False), debt=900_000)
    assert ([firm["asset_vol"] for firm in answer["firms"]], codes(answer)) == ([ASSET_VOL], ["unit_assumed"])


def test_wide_says_what_the_columns_hold(client):
    table = (50 * frame("wide_prices", index_col=0)).set_axis(["Aster Mills", "Birch Freight"], axis=1).to_csv()
    assert "wide=equity" in series(client, table, 422, debt=900)["detail"]
    answer = series(client, table, debt=900, wide="equity")
    assert (answer["firms"][0]["firm_id"], answer["firms"][0]["asset_vol"], codes(answer)) == (
        "Aster Mills",
        ASSET_VOL,
        [],
    )
    assert batch(client, field("horizon_column"), 422, wide="equity")["errors"][0]["field"] == "wide"


def test_remarks_are_no_firm_but_a_ticker_with_no_prices_is(client):
    table = frame("wide_prices").assign(BRCH=None, Remarks="checked").to_csv(index=False)
    answer = series(client, table, debt=900, shares=50)
    assert ([firm["status"] for firm in answer["firms"]], answer["ignored_columns"]) == (
        ["ok", "too_few_observations"],
        ["Remarks"],
    )


def test_a_bad_cell_is_reported_in_the_files_own_row(client):
    answer = series(client, field("wide_prices").replace("59.84", "#REF!"), **PRICES["wide_prices"])
    assert [firm["status"] for firm in answer["firms"]] == ["ok", "invalid_input"]
    assert answer["firms"][1]["message"].startswith("Row 3: price")


def test_the_advice_on_closing_prices_leads_to_the_right_answer(client):
    detail = series(client, field("close_only"), 422, debt=9e8)["detail"]
    assert "shares=NUMBER" in detail
    assert "columns=equity" not in detail
    misread = series(client, field("close_only"), columns="equity:Close", **IN_FULL)
    assert (codes(misread), codes(misread["firms"][0])) == (["column_not_used"], ["mixed_units"])


def test_a_table_with_equity_is_read_as_it_always_was(client):
    table = frame("history_with_cds").assign(Close=range(1, 41), PRC=range(1, 41))
    answer = series(client, "As of,2025-05-02\n" + table.to_csv(index=False))
    assert (answer["returns_from"], answer["firms"][0]["asset_vol"]) == ("equity", ASSET_VOL)


@pytest.mark.parametrize("name", PRICES)
def test_a_job_reads_them_too(client, name):
    job = post(client, "jobs/series/calibrate", field(name), 202, rate=0.04, **PRICES[name])
    assert result(client, job["id"]).json()["firms"][0]["asset_vol"] == ASSET_VOL
