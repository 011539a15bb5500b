"""Tables that are not what they seem: each gets the right answer, a warning or a refusal."""

import polars as pl
import pytest

from tests.bonds.test_excess import BOND, BONDS, CDS, TERMS, weekdays
from tests.bonds.test_rates import history

MONTH = pl.DataFrame(weekdays()).with_columns(firm_id=pl.lit("A"), spread_bp=pl.col("price") + 20)
YIELDS = MONTH.select("date", treasury_yield=pl.col("price") / 2000)
LATE = pl.col("date") > "2024-03-15"
ISSUES = pl.DataFrame({"amount": [600, 900], "coupon": 0.05, "maturity": [3, 9], "price": 99, "equity": 2000})


def codes(answer):
    return {warning["code"] for warning in answer["warnings"]}


def test_rows_of_rates_with_no_id_reach_the_only_firm(post_table):
    beside = post_table(BONDS, MONTH.join(YIELDS, on="date"), **BOND)["periods"]
    stacked = post_table(BONDS, pl.concat([MONTH, YIELDS], how="diagonal"), **BOND)["periods"]
    assert stacked == beside
    assert stacked[0]["rate_vol"] != pytest.approx(0.016)


def test_rows_of_rates_with_no_id_are_refused_among_several_firms(post_table):
    table = pl.concat([MONTH, MONTH.with_columns(firm_id=pl.lit("B")), YIELDS], how="diagonal")
    first = post_table(BONDS, table, expect=422, **BOND)["errors"][0]
    assert (first["row"], first["field"]) == (2 * len(MONTH) + 1, "firm_id")


@pytest.mark.parametrize(
    ("route", "change", "code"),
    [
        (BONDS, {"bid": pl.col("price") - 0.1, "ask": pl.col("price") + 0.1}, "mid_prices"),
        (CDS, {"bid_bp": pl.col("spread_bp") - 0.1, "ask_bp": pl.col("spread_bp") + 0.1}, "mid_prices"),
        (CDS, {"spread_bp": pl.col("spread_bp") / 100}, "spread_scale"),
        (BONDS, {"treasury_yield": pl.col("price") / 150}, "high_rate"),
        (BONDS, {"treasury_yield": 0.04}, "constant_yield"),
        (CDS, {"equity_price": pl.col("equity_price") / (1 + LATE)}, "price_jump"),
        (BONDS, {"price": pl.col("price") / (1 + 9 * LATE)}, "price_jump"),
        (BONDS, {"firm_id": pl.when(LATE).then(pl.lit("A Co")).otherwise(pl.lit("a\xa0co"))}, "similar_ids"),
    ],
)
def test_a_doubtful_market_is_warned_of(post_table, route, change, code):
    terms = BOND if route == BONDS else TERMS
    assert codes(post_table(route, MONTH, **terms)) == set()
    assert code in codes(post_table(route, MONTH.with_columns(**change), **terms))


def test_quotes_that_only_the_order_of_rows_tells_apart(post_table):
    other = MONTH.with_columns(pl.col("spread_bp") * 2, firm_id=pl.lit("B"))
    unnamed = post_table(CDS, pl.concat([MONTH, other]).rename({"firm_id": "company"}), **TERMS)
    assert codes(unnamed) == {"simultaneous_quotes"}
    assert "company" in unnamed["ignored_columns"]
    tape = pl.concat([MONTH, other]).rename({"firm_id": "cds_id"}).with_columns(cds_id=pl.lit("X")).sort("date")
    assert codes(post_table(CDS, tape, **TERMS)) == set()
    assert codes(post_table(CDS, tape.reverse(), **TERMS)) == {"simultaneous_quotes"}


def test_percentages_near_zero_are_told_by_their_changes(post_table):
    rates = history(100).with_columns(rate=100 * (pl.col("rate") - pl.col("rate").mean()) / 8)
    assert rates["rate"].max() < 0.25
    assert "high_rate" in codes(post_table("rates/vasicek", rates, kappa=0.2))
    yields = history(100).with_columns(treasury_yield=pl.col("rate") + 0.5)
    assert "high_rate" in codes(post_table("rates/vasicek", yields, kappa=0.2))


def test_a_missing_rate_names_the_columns_that_might_hold_it(post_table):
    assert "DTB3" in post_table("rates/vasicek", history(50).rename({"rate": "DTB3"}), expect=422)["detail"]


@pytest.mark.parametrize(
    ("change", "found"),
    [
        ({}, set()),
        ({"amount": pl.col("amount") * 1000}, {"mixed_units"}),
        ({"date": pl.Series(["2024-03-31", "2024-06-30"])}, {"several_dates"}),
    ],
)
def test_doubtful_firm_inputs_are_warned_of(post_table, change, found):
    assert codes(post_table("bonds/firm-inputs", ISSUES.with_columns(**change))) == found


def test_dividends_are_read_or_named_as_ignored(post_table):
    answer = post_table("bonds/firm-inputs", ISSUES.with_columns(dividend=25, divs=1))
    assert answer["firms"][0]["payout_rate"] == pytest.approx((25 + 75) / (2000 + 1485))
    assert answer["ignored_columns"] == ["divs"]


def test_the_advice_for_dates_under_maturity_works(post_table):
    dated = ISSUES.with_columns(maturity=pl.Series(["2028-06-30", "2034-06-30"]), date=pl.lit("2025-06-30"))
    assert "columns=maturity_date:maturity" in post_table("bonds/firm-inputs", dated, expect=422)["detail"]
    answer = post_table("bonds/firm-inputs", dated, columns="maturity_date:maturity")
    assert answer["firms"] == post_table("bonds/firm-inputs", ISSUES)["firms"]


def test_a_recovery_above_the_riskless_price_is_warned_of(client):
    firm = {"leverage": 0.3, "firm_maturity": 6, "short_rate": 0.08, "theta": 0.08, "asset_vol": 0.45}
    answer = client.post("/v1/bonds/volatility", json={**firm, "maturity": 30, "coupon": 0.01}).json()
    assert answer["price"] > answer["riskless_price"]
    assert codes(answer) == {"negative_spread"}


def test_firm_inputs_warn_of_a_firm_spelt_two_ways(post_table):
    answer = post_table("bonds/firm-inputs", ISSUES.with_columns(firm_id=pl.Series(["Alder Inc", "ALDER INC."])))
    assert (len(answer["firms"]), codes(answer)) == (2, {"similar_labels"})
