"""Each hint is followed on the table that provokes it, and must lead to the answer of the clean table."""

import re
from pathlib import Path

import polars as pl
import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
TERMS = {"coupon": 0.05, "maturity_date": "2016-07-11", "firm_maturity": 6}
RETURNS = pl.read_csv(EXAMPLES / "ecr_returns.csv")
MARKET = pl.read_csv(EXAMPLES / "bond_market.csv")
TRADES = pl.read_csv(EXAMPLES / "invented_trades.csv").with_columns(
    spread_bp=100 * pl.col("debt") / pl.col("equity"),
    leverage=pl.col("debt") / (pl.col("debt") + pl.col("equity")),
    asset_vol=0.2,
)
RISK = {"market_value": 1, "equity_vol": 0.4, "rate_vol": 0.01, "equity_correlation": 0.3}
SKEWS = pl.read_csv(EXAMPLES / "skews.csv").with_columns(skew=(pl.col("put25_vol") - pl.col("atm_vol")) / 10)
FIGURES = {
    "studies/skew-regression": lambda answer: answer["regressions"][0]["skew"]["value"],
    "ecr/attribution": lambda answer: answer["r_squared"]["two_betas"],
    "ecr/portfolio-risk": lambda answer: answer["volatility"],
    "bonds/excess-volatility": lambda answer: answer["summary"][0]["mean_excess_vol"],
    "cds/excess-volatility": lambda answer: answer["summary"][0]["mean_excess_vol"],
    "studies/spread-comparison": lambda answer: answer["overall"]["residual"]["p50_bp"],
    "studies/convexity-bias": lambda answer: answer["overall"]["mean_spread_bp"],
}


def followed(client, route, table, options):
    """The answer once no message offers a `percent` or `scale` that has not been taken."""
    taken = {"percent": {}, "scale": {}}
    for _ in range(5):
        params = options | {name: ",".join(entries) for name, entries in taken.items() if entries}
        response = client.post(f"/v1/{route}", params=params, content=table.write_csv())
        offered = [
            (name, entry)
            for name, text in re.findall(r"(percent|scale)=([\w:,.]*\w)", response.text)
            for entry in text.split(",")
        ]
        if all(entry in taken[name] for name, entry in offered):
            return response.json()
        for name, entry in offered:
            taken[name][entry] = None
    raise AssertionError("The hints do not end.")


@pytest.mark.parametrize(
    ("route", "table", "options", "columns", "factor"),
    [
        ("ecr/attribution", RETURNS, {}, ["bond_return", "government_return", "equity_return"], 100),
        ("ecr/attribution", RETURNS, {}, ["government_return"], 100),
        ("ecr/attribution", RETURNS, {}, ["oas_bp"], 0.01),
        ("ecr/portfolio-risk", RETURNS[:30], RISK, ["oas_bp"], 0.0001),
        ("bonds/excess-volatility", MARKET, TERMS, ["price", "bid", "ask"], 10),
        ("bonds/excess-volatility", MARKET, TERMS, ["short_rate", "treasury_yield", "leverage"], 100),
        ("cds/excess-volatility", MARKET, {"firm_maturity": 6}, ["spread_bp"], 0.01),
        ("studies/spread-comparison", TRADES, {}, ["market_spread_bp"], 0.01),
        ("studies/skew-regression", SKEWS.drop("put25_vol"), {}, ["atm_vol", "skew"], 100),
        ("studies/convexity-bias", TRADES, {}, ["leverage", "asset_vol", "rate"], 100),
    ],
)
def test_hints_on_units_lead_to_the_right_answer(client, route, table, options, columns, factor):
    clean, mended = (followed(client, route, table.with_columns(pl.col(columns) * k), options) for k in (1, factor))
    assert FIGURES[route](mended) == pytest.approx(FIGURES[route](clean))


def messages(client, route, table):
    answer = client.post(f"/v1/{route}", content=table.write_csv()).json()
    return {warning["code"]: warning["message"] for warning in answer["warnings"]}


def test_debt_over_equity_is_not_taken_quietly_for_leverage(client):
    table = TRADES.with_columns(leverage=2.5)
    assert "debt over equity" in messages(client, "studies/convexity-bias", table)["high_leverage"]


def test_a_table_with_no_ratings_is_not_told_to_choose_other_ratings(client):
    assert (
        "columns=rating:" in messages(client, "studies/spread-comparison", TRADES.rename({"rating": "S&P"}))["no_gap"]
    )


def test_of_two_market_spreads_the_one_that_is_not_used_is_named(client):
    table = TRADES.rename({"market_spread_bp": "cds_bp"}).with_columns(z_spread_bp=1)
    assert (
        "columns=market_spread_bp:z_spread_bp"
        in messages(client, "studies/spread-comparison", table)["column_not_used"]
    )
