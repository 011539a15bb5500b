"""Downloads go into the store as they come. Expected figures are those written in the files."""

import pytest

from tests.histories.sample_firms import codes, ok, stored, url
from tests.tables.field_files import field, frame, post


def test_prices_and_a_balance_sheet_are_all_that_a_calibration_needs(api):
    report = post(api, "observations", field("three_line_header"))
    assert (report["added"], codes(report)) == (40, [])
    report = post(api, "firms/ASTR/observations", field("balance_sheet_sideways"))
    assert codes(report) == ["period_end_dates"]
    on_the_day = next(row for row in stored(api, "ASTR") if row["date"] == "2025-03-31")
    assert (on_the_day["debt"], on_the_day["shares"]) == (900_000_000, 50_000_000)
    assert ok(api.post(url("ASTR", "/calibrations"), params={"rate": 0.04, "window": 30}))["status"] == "ok"
    last = ok(api.get(url("ASTR", "/history")))[-1]
    assert (last["equity"], last["debt"]) == (frame("close_only")["Close"].iloc[-1] * 50_000_000, 900_000_000)


def test_a_publication_lag_moves_a_balance_sheet(api):
    report = post(api, "observations", field("balance_sheet_sideways"), firm_id="A", publication_lag_days=45)
    assert codes(report) == []
    assert [(row["date"], row["debt"]) for row in stored(api)] == [("2025-02-14", 8.8e8), ("2025-05-15", 9e8)]


def test_it_leaves_the_markets_figures_on_their_date(api):
    post(api, "observations", "firm_id,date,price,shares,debt\nA,2024-12-31,24,50,900", publication_lag_days=31)
    assert stored(api) == [{"date": "2024-12-31", "price": 24, "shares": 50}, {"date": "2025-01-31", "debt": 900}]


def test_a_column_of_prices_for_each_firm(api):
    report = post(api, "observations", field("wide_prices"))
    assert (report["firms"], report["added"], codes(report)) == (2, 80, ["wide_table"])
    assert stored(api, "BRCH")[0] == {"date": "2025-03-03", "price": 60.24}


@pytest.mark.parametrize("header", ["Date,Mkt Val,Owed", "DATE,DGS7", "Date,OPEN,HIGH"])
def test_columns_of_other_figures_do_not_become_firms(api, header):
    body = f"{header}\n2025-03-03" + ",1" * header.count(",")
    assert "wide=price" in post(api, "observations", body, 422)["detail"]


def test_compustats_names(api):
    report = post(api, "observations", "gvkey,datadate,tic,lt,csho\n001690,20241231,A,900,50")
    assert (stored(api), codes(report)) == ([{"date": "2024-12-31", "debt": 900, "shares": 50}], ["period_end_dates"])


@pytest.mark.parametrize(("query", "warned"), [({}, ["column_not_used"]), ({"columns": "debt:Total Debt"}, [])])
def test_debt_is_stored_without_its_parts(api, query, warned):
    assert codes(post(api, "observations", field("debt_and_its_parts"), date="2025-03-31", **query)) == warned
    assert stored(api, "ASTR") == [{"date": "2025-03-31", "equity": 1200, "equity_vol": 0.55, "debt": 900}]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, ["mixed_units"]),
        ({"debt": [250_000] + [None] * 39}, ["mixed_units"]),
        ({"debt": 60 * 1200}, []),  # a bank
        ({"debt": 900, "equity_vol": 0.035}, ["daily_volatility"]),
        ({"debt": 900, "rate": -0.5}, ["low_rate"]),
        ({"debt": 900, "equity_return": -0.3}, ["returns_disagree"]),
    ],
)
def test_implausible_inputs_are_warned_of(api, changes, expected):
    body = frame("units_thousands").assign(**changes).to_csv(index=False)
    assert codes(post(api, "observations", body, firm_id="A")) == expected


def test_a_balance_sheet_in_another_unit_than_the_stored_equity_is_warned_of(api):
    post(api, "observations", frame("units_thousands").drop(columns="debt").to_csv(index=False), firm_id="A")
    body = "firm_id,date,debt\nA,2024-12-31,900000"
    assert codes(post(api, "observations", body)) == ["mixed_units"]
    assert codes(post(api, "observations", body, scale="debt:0.001")) == []


def test_statements_of_several_firms_in_one_table(api):
    post(api, "observations", "Ticker,Item,2025-03-31\nA,Total Debt,1\n,Shares Outstanding,2\nB,Total Debt,3")
    assert stored(api) + stored(api, "B") == [
        {"date": "2025-03-31", "debt": 1, "shares": 2},
        {"date": "2025-03-31", "debt": 3},
    ]


@pytest.mark.parametrize(("count", "query"), [(1, {"wide": "price"}), (20, {})])
def test_a_ticker_may_spell_an_input(api, count, query):
    body = "Date,RF," + ",".join(f"T{n}" for n in range(count)) + "\n2025-03-03,24" + ",1" * count
    post(api, "observations", body, **query)
    assert stored(api, "RF") == [{"date": "2025-03-03", "price": 24}]


def test_a_different_figure_is_not_offered_as_a_misspelling(api):
    body = "firm_id,date,price,Net Debt,Book Equity\nA,2025-03-31,24,700,300"
    assert codes(post(api, "observations", body)) == []
