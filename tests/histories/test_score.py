"""`model=score` and what it reads. Firms are invented, and expected figures are those of the single calls."""

import json

import numpy as np
import pandas as pd
import pytest

from obligor import credit
from tests.histories.sample_firms import calibrate, codes, column, firm, history, ok, refused, send, stored, upload, url
from tests.tables.field_files import field, frame, post

SCORED = ("equity", "equity_vol", "debt", "rate", "equity_return", "net_income", "cash", "usd_per_unit", "financial")
SCORED += ("horizon", "maturity", "recovery", "market_spread_bp", "cds_bp")


def scores(api, firm_id="A", **options):
    calibrate(api, firm_id, model="score", **options)
    return history(api, firm_id, model="score")


def single(api, route, **inputs):
    answer = ok(api.post(f"/v1/{route}", json=inputs))
    return {name: value for name, value in answer.items() if name not in ("inputs", "warnings")}


def test_each_date_has_its_inputs_and_equals_the_single_call(api):
    upload(
        api,
        """firm_id,date,equity,equity_vol,debt,net_income,cash,financial,usd_per_unit,cds_bp,market_spread_bp,rating
A,2024-01-31,900,0.4,5000,-80,300,yes,1e6,140,210,Baa3
A,2024-02-09,800,0.45,,,,,,,,
A,2024-02-10,,,,,,,,,,BB+ *-
A,2024-03-28,700,0.5,,,,,,260,,
A,2024-04-30,600,0.5,,,,no,,,,NR""",
    )
    rows = scores(api, maturity=3)
    for row in rows:
        assert single(api, "credit/score", **{name: row[name] for name in SCORED}).items() <= row.items()
    assert [[row[name] for name in ("net_income", "financial", "cds_bp", "rating", "maturity")] for row in rows] == [
        [-80, True, 140, "Baa3", 3],
        [-80, True, 140, "Baa3", 3],
        [-80, True, 260, "BB+ *-", 3],
        [-80, False, None, "NR", 3],  # a quote lasts a fortnight
    ]
    assert ok(api.get(url("A")))["latest"]["implied_rating"] == rows[-1]["implied_rating"]


@pytest.mark.parametrize(
    ("model", "route", "terms", "debt"),
    [
        ("score", "credit/score", {"horizon": 3, "usd_per_unit": 1e6, "financial": True}, 70),
        ("creditgrades", "creditgrades/spread", {}, 70),
        ("creditgrades", "creditgrades/spread", {"method": "exact", "mean_barrier": 0.6, "maturity": 3}, 70),
        ("black_cox", "black-cox/calibrate", {"barrier": 0.6, "maturity": 5, "barrier_growth": 0.02}, 50),
    ],
)
def test_options_and_a_split_debt(api, model, route, terms, debt):
    upload(api, "firm_id,date,equity,equity_vol,short_term_debt,long_term_debt,rate\nA,2024-01-31,45,0.5,30,40,0.04")
    assert calibrate(api, model=model, **terms)["settings"].items() >= terms.items()
    (row,) = history(api, model=model)
    expected = single(api, route, equity=45, equity_vol=0.5, debt=debt, rate=0.04, **terms)
    assert {name: row[name] for name in expected} == expected


def test_an_option_is_held_to_its_own_models_bounds(api):
    upload(api, firm())
    for query in (
        "score&horizon=20",
        "score&interpolate_debt=true",
        "merton&method=exact",
        "creditgrades&method=naive",
    ):
        refused(api.post(url("A", f"/calibrations?model={query}")))
    for query in ("merton&financial=true", "black_cox&barrier=2", "score&coefficients={", "score&coefficients=[1]"):
        refused(api.post(url("A", f"/calibrations?model={query}")))


def test_the_score_has_no_asset_volatility_to_test(api):
    upload(api, firm())
    scores(api)
    assert "no asset volatility" in refused(api.get(url("A", "/mean-reversion?model=score")))["detail"]


def test_an_old_net_income_says_so(api):
    upload(api, firm(3, freq="YE").assign(equity_vol=0.4, usd_per_unit=1e6, net_income=[-5, None, None]))
    assert column(scores(api), "message") == [None, None, "The net_income was last given over 460 days before."]


def test_ones_own_coefficients(api):
    quotes = pd.DataFrame({"firm_id": range(6), "equity": 50, "equity_vol": 0.4, "debt": 60, "market_spread_bp": 777})
    fit = api.post("/v1/credit/fit", content=quotes.to_csv(index=False))
    upload(api, "firm_id,date,equity,equity_vol,debt\nA,2024-01-31,50,0.4,60")
    (row,) = scores(api, coefficients=json.dumps(ok(fit)["coefficients"]))
    assert row["fair_spread_bp"] == pytest.approx(777)
    upload(api, "firm_id,date,equity,equity_vol\nA,2024-02-29,50,0.4")
    assert ok(api.get("/v1/watchlist"))[0]["fair_spread_bp"] == row["fair_spread_bp"]


@pytest.mark.parametrize("source", ["equity", "price", "equity_return"])
@pytest.mark.parametrize("vol", [None, 0.4])
def test_the_past_years_return_comes_from_returns_or_prices_or_equity(api, source, vol):
    sent = firm(400, freq="D").assign(equity_vol=vol)
    price = sent["equity"].copy()
    if source != "equity":
        sent.loc[200:, "equity"] *= 2  # an issue of shares
        sent[source] = price if source == "price" else price.pct_change()
    upload(api, sent)
    returns = column(scores(api), "equity_return")
    assert returns[365:] == pytest.approx((price / price.shift(365) - 1)[365:].tolist(), abs=1e-11)
    assert returns[10:330] == [None] * 320


def test_month_ends_are_a_year_apart_though_they_are_not_the_same_day(api):
    sent = firm(30, freq="BME")
    upload(api, sent)
    assert column(scores(api), "equity_return")[12:] == pytest.approx(sent["equity"].pct_change(12)[12:].tolist())


def test_a_table_made_for_the_single_call_scores_the_same_and_its_outcomes_are_no_inputs(api):
    sent = firm(20, freq="BME").assign(equity_vol=0.4, equity_return=np.linspace(-0.2, -0.6, 20))
    report = upload(api, sent.assign(defaulted=1, defaulted_2y=1, default_date="2022-01-03"))
    assert (codes(report), report["ignored_columns"]) == (
        ["yearly_returns"],
        ["defaulted", "defaulted_2y", "default_date"],
    )
    expected = credit.score(sent["equity"], 0.4, sent["debt"], equity_return=sent["equity_return"]).pd_physical
    assert column(scores(api), "pd_physical") == expected.tolist()


def test_the_advice_for_yearly_returns_with_no_volatility_mends_them(api):
    sent = firm(20, freq="BME").assign(equity_return=-0.3)
    (warning,) = upload(api, sent.assign(firm_id="B"))["warnings"]
    assert "columns=past_year_return:equity_return" in warning["message"]
    assert codes(upload(api, sent, columns="past_year_return:equity_return")) == []
    last = scores(api)[-1]
    assert last["equity_return"] == -0.3
    assert last["equity_vol"] == pytest.approx(np.log(sent["equity"]).diff()[-12:].std() * 12**0.5)


def test_two_downloads_are_all_that_a_score_needs(api):
    post(api, "observations", field("three_line_header"))
    post(api, "firms/ASTR/observations", field("balance_sheet_sideways"))
    last, closes = scores(api, "ASTR", periods_per_year=252)[-1], frame("close_only")["Close"]
    assert (last["status"], last["rate"], last["equity"], last["debt"]) == ("ok", None, closes.iloc[-1] * 5e7, 9e8)
    assert last["equity_vol"] == pytest.approx(np.log(closes).diff().std() * 252**0.5)
    assert all(words in last["message"] for words in ("interest-bearing", "usd_per_unit", "Send more prices"))
    statement = (
        ",2025-03-31\nTotal Debt,9e8\nTotal Liabilities Net Minority Interest,2e9\nCash And Cash Equivalents,1e8"
    )
    post(api, "firms/ASTR/observations", statement, usd_per_unit=1, financial="true")
    post(api, "firms/ASTR/observations", ",2024-12-31,2023-12-31\nTotal Revenue,9e8,8e8\nNet Income,-4e7,1e7")
    last = scores(api, "ASTR")[-1]
    assert [last[name] for name in SCORED[5:9]] + [last["debt"]] == [-4e7, 1e8, 1, True, 2e9]
    assert not any(words in last["message"] for words in ("interest-bearing", "usd_per_unit"))


def test_prices_from_before_the_first_balance_sheet_count(api):
    sent = firm(400, freq="D").rename(columns={"equity": "price"})
    sent.loc[390, "shares"] = 7
    upload(api, sent)
    rows = scores(api, periods_per_year=365)
    assert (len(rows), rows[0]["equity"]) == (10, 7 * sent["price"][390])
    assert rows[0]["equity_vol"] == pytest.approx(np.log(sent["price"]).diff()[141:391].std() * 365**0.5)
    assert rows[0]["equity_return"] == pytest.approx(sent["price"][390] / sent["price"][25] - 1)


@pytest.mark.parametrize(
    ("headers", "first", "second"),
    [
        ("rating", "3", "A-1+"),
        ("cash", "plenty", "1e400"),
        ("financial,usd_per_unit", "Banks,0", "2,-1"),
        ("cds_bp,barrier", "-5,7", "wide,x"),
        ("market_spread_bp", "120", "135"),  # a row for each bond
        ("rating", "BBB", "BB"),
        ("Cash,Cash and Equivalents", "1,2", "1,2"),
        ("Cash (EUR),Net Income (USD)", "1,2", "1,2"),
        ("cash,cash", "1,2", "1,2"),
        ("net_income", '"1,234"', '"1,234"'),
        ("cash,net_income", "€5,$5", "€5,$5"),
    ],
)
def test_columns_that_were_once_passed_over_never_cost_an_upload(api, headers, first, second):
    report = upload(api, f"firm_id,date,equity,{headers}\nA,2024-01-31,5,{first}\nA,2024-01-31,5,{second}")
    assert report["warnings"]
    assert stored(api) == [{"date": "2024-01-31", "equity": 5}]


def test_unless_the_caller_chose_them(api):
    body = "firm_id,date,equity,grade\nA,2024-01-31,5,good"
    for query in ({"columns": "rating:grade"}, {"columns": "cash:grade"}, {"rating": "good"}, {"usd_per_unit": 0}):
        refused(send(api, body, **query))


def test_money_is_converted_to_the_unit_that_the_firm_has(api):
    upload(api, "firm_id,date,Market Cap ($m),equity_vol\nA,2024-01-31,1200,0.4")
    assert codes(upload(api, "firm_id,date,Liabilities ($000)\nA,2023-12-31,900000")) == ["unit_converted"]
    (row,) = scores(api)
    assert (row["equity"], row["debt"], row["usd_per_unit"]) == (1200, 900, 1e6)
    assert codes(upload(api, "firm_id,date,equity,Cash ($000)\nA,2024-02-29,1100,5")) == ["unit_assumed"]
    assert stored(api)[-1] == {"date": "2024-02-29", "equity": 1100, "cash": 0.005, "usd_per_unit": 1e6}


def test_an_upload_names_firms_that_have_no_name(api):
    api.put(url("B"), json={"sector": "Mining"})
    body = "firm_id,date,equity,Name,Sector,sic\nA,2024-01-31,5,Alder,Retail,5311\nB,2024-01-31,5,Birch,Retail,1040"
    upload(api, body)
    assert [(f["name"], f["sector"]) for f in ok(api.get("/v1/firms?q=r"))["firms"]] == [
        ("Alder", "Retail"),
        ("Birch", "Mining"),
    ]
    assert codes(upload(api, body.replace("Birch,Retail", "Birch,RETAIL"))) == ["similar_labels"]
    upload(api, body, columns="sector:sic")
    assert column(ok(api.get("/v1/firms"))["firms"], "sector") == ["5311", "1040"]
