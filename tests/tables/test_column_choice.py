"""Which columns are used, and what is said of the others."""

from typing import Annotated

import pytest

from schemas import fields as f
from schemas.base import Inputs, Unit, quantity
from services.tables import DIRECT_LIMITS, Reading, Upload, read_table
from tests.tables.field_files import ASSET_VOL, PD, batch, codes, field, frame, post, series

PARTS = "short_term_debt:Short Term Debt,long_term_debt:Long Term Debt"


def test_debt_wins_over_its_parts_and_says_so(client):
    (row,) = batch(client, field("debt_and_its_parts"))
    assert (row["pd_risk_neutral"], row["warning_codes"]) == (PD, "column_not_used")
    assert "Total Debt was used, and not Short Term Debt and Long Term Debt" in row["message"]


@pytest.mark.parametrize(
    ("query", "debt"),
    [
        ({"columns": "debt:Total Debt"}, 900),
        ({"ignore": "Short Term Debt,long_term_debt"}, 900),
        ({"columns": PARTS}, 550),
        ({"ignore": "Total Debt"}, 550),
    ],
)
def test_the_callers_choice_wins(client, query, debt):
    (row,) = batch(client, field("debt_and_its_parts"), **query)
    (plain,) = batch(client, f"equity,equity_vol,debt\n1200,0.55,{debt}")
    assert (row["pd_risk_neutral"], row["message"]) == (plain["pd_risk_neutral"], None)


@pytest.mark.parametrize(("query", "warned"), [({}, ["column_not_used"]), ({"columns": "debt:Total Debt"}, [])])
def test_the_same_in_a_series(client, query, warned):
    table = frame("history_with_cds").rename(columns={"debt": "Total Debt"}).assign(st_debt=200, lt_debt=700)
    answer = series(client, table.to_csv(index=False), **query)
    assert (answer["firms"][0]["asset_vol"], codes(answer)) == (ASSET_VOL, warned)


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("st_debt,lt_debt", "#REF!,-5"),
        ("st_debt,lt_debt", '"1,200",€5'),
        ("Current Debt,Current Liabilities,lt_debt", "1,2,3"),
    ],
)
def test_a_column_that_is_not_used_costs_no_row(client, headers, cells):
    (row,) = batch(client, f"equity,equity_vol,debt,{headers}\n$1200,0.55,900,{cells}")
    assert row["pd_risk_neutral"] == PD


def test_nor_does_it_cost_a_series(client):
    table = frame("history_with_cds").assign(shares="#REF!")
    assert series(client, table.to_csv(index=False))["firms"][0]["asset_vol"] == ASSET_VOL


def test_the_parts_serve_a_row_that_has_no_debt(client):
    body = "equity,equity_vol,Owed,st_debt,lt_debt\n1200,0.55,900,,\n1200,0.55,,500,800"
    rows = batch(client, body, columns="debt:Owed")
    assert [(row["pd_risk_neutral"], row["warning_codes"]) for row in rows] == [(PD, None), (PD, "other_column_used")]


def test_a_named_column_wins_over_an_input_that_excludes_it(client):
    body, route = "leverage,pd_physical,cds\n0.5,0.02,150", "merton/implied-asset-vol/batch"
    (row,) = post(client, route, body, rate=0.04, columns="spread_bp:cds")
    assert row["spread_bp"] == pytest.approx(150)


def test_named_shares_win_over_a_column_of_equity(client):
    table = frame("close_only").assign(equity=5, count=50, debt=900)
    answer = series(client, table.to_csv(index=False), columns="price:Close,shares:count")
    assert answer["firms"][0]["asset_vol"] == ASSET_VOL


def test_a_horizon_that_was_not_used_is_warned_of(client):
    body = field("horizon_column").rstrip() + "\nBirch,30,0.5,55,0.04,1\nCedar,30,0.5,55,0.04,"
    rows = batch(client, body)
    assert [row["warning_codes"] for row in rows] == ["column_not_used", None, None]
    assert "columns=maturity:Horizon" in rows[0]["message"]
    advised, plain = batch(client, body, columns="maturity:Horizon")[0], batch(client, body, maturity=5)[0]
    assert (advised["pd_risk_neutral"], advised["message"], plain["message"]) == (plain["pd_risk_neutral"], None, None)
    assert batch(client, body, ignore="horizon")[0]["message"] is None


@pytest.mark.parametrize(
    ("header", "name"), [("LGD (%)", "recovery"), ("Drift", "asset_risk_premium"), ("Maturity Date", "maturity")]
)
def test_a_column_that_an_input_follows_from_is_not_offered_as_that_input(client, header, name):
    body = f"equity,equity_vol,debt,{header}\n1200,0.55,900,0.6"
    (row,) = batch(client, body)
    assert (row["warning_codes"], "columns=" in row["message"]) == ("column_not_used", False)
    assert f"send {name}" in row["message"]
    assert batch(client, body, **{name: 0.2})[0]["message"] is None


def test_ignore_must_name_a_column(client):
    assert batch(client, field("horizon_column"), 422, ignore="Horizn")["errors"][0]["field"] == "ignore"


def test_a_schema_may_rank_its_synonyms():
    class Firm(Inputs):
        debt: Annotated[float, quantity(Unit.MONEY, "Debt", synonyms=f.DEBT_SYNONYMS, prefer=("total_liabilities",))]

    upload = Upload.of(b"Total Debt,Total Liabilities ($m)\n1,2")
    assert read_table(upload, Reading.of(Firm, {}), DIRECT_LIMITS).headers == {"debt": "Total Liabilities ($m)"}
    assert read_table(upload, Reading.of(Firm, {"columns": "debt:Total Debt"}), DIRECT_LIMITS).frame.item() == 1


def test_a_total_is_called_a_total(client):
    rows = batch(client, "name,equity,equity_vol,debt\nAster,1,35,1\nTotal,30,12.5,40\nSubtotal,30,4.5,40")
    assert [("percentage" in row["message"], "total" in row["message"]) for row in rows] == [(1, 0), (0, 1), (0, 1)]
    body = field("history_with_cds").rstrip() + "\nTotal,41000,36000,9000"
    assert "labelled as a total" in series(client, body, 422)["detail"]


def test_a_percentage_is_guessed_only_where_it_would_be_in_bounds(client):
    assert batch(client, "equity,equity_vol,debt\n1,3500,1")[0]["message"] == "equity_vol must be at most 10."
