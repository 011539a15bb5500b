"""`cds/curve` over HTTP. The bootstrap itself is held against QuantLib in test_cds.py."""

import io
from pathlib import Path

import polars as pl
import pytest

QUOTES = (Path(__file__).with_name("files") / "cds_curve.csv").read_text()
HEADER = "ticker,date,tenor,spread_bp\n"


def post(client, body, **query):
    return client.post("/v1/cds/curve", content=body, params={"rate": 0.04, **query}).json()


def figures(answer, name, curve=0):
    return [point[name] for point in answer["curves"][curve]["points"]]


def lines(name, *quotes):
    return "".join(f"{name},2026-03-02,{quote}\n" for quote in quotes)


def test_a_desks_file(client):
    answer = post(client, QUOTES)
    # QuantLib 1.44, whose hazard changes a day after each maturity.
    assert figures(answer, "hazard_rate") == pytest.approx([0.0201, 0.0396, 0.0801], abs=1e-4)
    assert figures(answer, "pd_risk_neutral")[-1] == pytest.approx(0.2255, abs=2e-4)
    assert figures(answer, "maturity_date")[-1] == "2030-12-20"
    assert figures(answer, "par_spread_bp") == pytest.approx([120, 200, 300], rel=1e-12)
    assert (answer["warnings"], answer["curves"][0]["warnings"], answer["ignored_columns"]) == ([], [], [])


@pytest.mark.parametrize(
    "body",
    [
        HEADER + lines("A", "5Y,300", "12M,120", "3 yr,200", "5Y,300", "7Y,"),
        HEADER + lines("A", "5,300", "12M,120", "3,200"),
        "name,date,tenor,spread_bp,1Y\n" + lines("A", "1,120,7", "3,200,8", "5,300,9"),  # a year's change
        "Name,Date,1Y,3Y,5Y,10Y\nA,2026-03-02,120,200,300,\n",
        "Name,Date,Maturity,Par Spread (bp)\n" + lines("A", "20-Dec-2026,120", "20-Dec-2028,200", "20-Dec-2030,300"),
    ],
)
def test_other_layouts_give_the_same_curve(client, body):
    assert figures(post(client, body), "hazard_rate") == figures(post(client, QUOTES), "hazard_rate")


def test_quoted_spreads_go_through_their_upfronts(client):
    quoted = post(client, QUOTES, columns="quoted_spread_bp:spread_bp")
    converted = client.post("/v1/cds/convert/batch?rate=0.04", content=QUOTES, headers={"Accept": "text/csv"})
    upfronts = post(client, converted.content, ignore="quoted_spread_bp,spread_bp")
    assert figures(quoted, "hazard_rate") == pytest.approx(figures(upfronts, "hazard_rate"), rel=1e-12)
    assert 290 < figures(quoted, "par_spread_bp")[-1] < 299  # on a rising curve, par is nearer the coupon


def test_points_at_any_maturity(client):
    answer = post(client, QUOTES, tenors="4,5,10", maturities="2", maturity_dates="2027-01-15")
    dates = ["2026-12-20", "2027-01-15", "2028-03-01", "2028-12-20", "2029-12-20", "2030-12-20", "2035-12-20"]
    assert figures(answer, "maturity_date") == dates
    assert figures(answer, "is_quoted") == [True, False, False, True, False, True, False]
    survival = figures(answer, "survival")
    assert survival[4] ** 2 == pytest.approx(survival[3] * survival[5])  # midway on a flat hazard
    assert [warning["code"] for warning in answer["curves"][0]["warnings"]] == ["hazard_extrapolated"]


FAULTS = [
    (("1,3000", "3,2000", "5,300"), "negative_hazard", "tenor 5, maturity 2030-12-20"),
    (("1,100", "5,300", "5,310"), "repeated_tenor", "tenor 5"),
    (("1,100", "3,90000"), "upfront_out_of_bounds", "tenor 3"),
    (("0,100", "5,300"), "matured", "2025-12-20"),
    (("1,100", "5,wide"), "invalid_input", "'wide'"),
    ((",100",), "invalid_input", "Give tenor or maturity_date"),
    (("5,",), "invalid_input", "no quote"),
]


@pytest.mark.parametrize(("quotes", "code", "words"), FAULTS)
def test_a_lone_curve_that_fails_is_refused_by_its_tenor(client, quotes, code, words):
    problem = post(client, HEADER + lines("A", *quotes))
    assert (problem["status"], problem["code"]) == (422, code)
    assert words in problem["detail"]


def test_among_many_names_each_fails_alone(client):
    body = HEADER + "".join(lines(f"N{n}", *quotes) for n, (quotes, _, _) in enumerate(FAULTS))
    body += lines("A", "1,120", "3,200", "5,300")
    answer = post(client, body)
    assert [curve["status"] for curve in answer["curves"]] == [*(code for _, code, _ in FAULTS), "ok"]
    assert figures(answer, "hazard_rate", -1) == figures(post(client, QUOTES), "hazard_rate")
    flat = client.post("/v1/cds/curve?rate=0.04", content=body, headers={"Accept": "text/csv"})
    rows = pl.read_csv(io.BytesIO(flat.content))
    assert rows["par_spread_bp"].to_list() == pytest.approx([None] * len(FAULTS) + [120, 200, 300])


def test_a_curve_has_one_recovery_and_each_tier_its_own_curve(client):
    body = "date,tier,tenor,spread_bp,recovery\n2026-03-02,SNRFOR,3,200,0.4\n2026-03-02,SUBLT2,5,400,0.2\n"
    assert [curve["recovery"] for curve in post(client, body)["curves"]] == [0.4, 0.2]
    assert "recovery differs" in post(client, body, ignore="tier")["detail"]


def test_hazards_have_no_cap(client):
    # The credit triangle: spread over loss, in years of 365 days.
    hazards = figures(post(client, HEADER + lines("A", "1,20000")), "hazard_rate")
    assert hazards == pytest.approx([2 / 0.6 * 365 / 360], rel=0.02)


@pytest.mark.parametrize(
    ("body", "code"), [(HEADER, "invalid_input"), ("date,tenor,mid\n2026-03-02,5,9", "missing_column")]
)
def test_a_table_without_quotes(client, body, code):
    assert post(client, body)["code"] == code
