"""Chains and requests that are not what they seem."""

import re

import polars as pl
import pytest

from tests.options.test_chain_route import ATM_VOL, DATED, PLAIN, codes, yfinance

HALVED = PLAIN.with_columns(pl.col("strike", "bid", "ask") / 2)


def two_stocks(column, first, second):
    return pl.concat(
        table.with_columns(pl.lit(name).alias(column)) for table, name in ((PLAIN, first), (HALVED, second))
    )


@pytest.mark.parametrize("tickers", [("T", "TSLA"), ("GOOG", "GOOGL"), ("XYZ US", "ABC US"), ("7203.T", "6758.T")])
def test_two_tickers_are_never_one_chain(post, tickers):
    table = two_stocks("ticker", *tickers)
    assert post(table, **DATED)["code"] == "ambiguous_table"
    assert post(table, root=tickers[0], **DATED)["atm_vol"] == pytest.approx(ATM_VOL)


def test_an_indexs_weekly_series_is_the_same_underlying(post):
    assert codes(post(two_stocks("ticker", "SPX", "SPXW"), **DATED)) == ["several_roots"]


def test_a_vendors_name_for_each_contract_is_no_ticker(post):
    table = PLAIN.with_columns(symbol=pl.format("XYZ US {} {} {}", "expiry", "type", "strike"))
    assert post(table, **DATED)["atm_vol"] == pytest.approx(ATM_VOL)


def test_a_second_stock_at_other_strikes_is_noticed(post):
    assert "inconsistent_quotes" in codes(post(two_stocks("company", "A", "B"), **DATED))


def test_repeats_are_refused_only_if_they_disagree(post):
    later = PLAIN.with_columns(pl.col("bid", "ask") * 1.1)
    assert post(pl.concat([PLAIN, later]), **DATED)["code"] == "ambiguous_table"
    wider = PLAIN.with_columns(pl.col("bid") * 0.9, pl.col("ask") * 1.2)
    assert post(pl.concat([wider, PLAIN]), **DATED)["atm_vol"] == pytest.approx(ATM_VOL)


@pytest.mark.parametrize(
    ("table", "day", "warned"),
    [
        (yfinance(), "2026-01-10", True),
        (yfinance(), "2026-01-20", False),
        (PLAIN.with_columns(date=pl.lit("2026-01-20")), "2026-02-01", True),
        (PLAIN.with_columns(date=pl.lit("2026-01-18")), "2026-01-16", False),
    ],
)
def test_a_quote_date_that_the_file_contradicts(post, table, day, warned):
    assert ("quote_date_differs" in codes(post(table, quote_date=day))) == warned


def test_a_spot_that_parity_cannot_check_is_warned_of_with_its_effect(post):
    puts, query = PLAIN.filter(type="put"), {"dividend_yield": 0.01, **DATED}
    stale = post(puts, spot=39.6, **query)
    assert codes(stale) == ["spot_unchecked"]
    stated = float(re.search(r"about (\d\.\d+)", stale["warnings"][0]["message"])[1])
    assert ATM_VOL - stale["atm_vol"] == pytest.approx(stated, rel=0.1)
    assert codes(post(puts, forward=40.2, **query)) == codes(post(PLAIN, spot=40, **query)) == []


def test_fridays_close_stamped_further_east_is_fridays(post):
    table = yfinance().with_columns(lastTradeDate=pl.lit("2026-01-17 02:29:00+05:30"))
    assert post(table)["quote_date"] == "2026-01-16"


def test_slips_of_unit_are_warned_of(post, client):
    in_cents = PLAIN.with_columns(pl.col("strike") * 100)
    assert "low_volatility" in codes(post(in_cents, **DATED))
    assert post(in_cents, scale="strike:0.01", **DATED)["atm_vol"] == pytest.approx(ATM_VOL)
    assert "high_rate" in codes(post(PLAIN, rate=0.5, **DATED))
    anchored = {"model": "merton_anchored", "atm_vol": 0.5, "equity": 1, "debt": 1, "rate": 0.5}
    assert codes(client.post("/v1/options/implied-credit", json=anchored).json()) == ["high_rate"]
    for firm in (anchored, {"asset_vol": 0.25, "pv_leverage": 0.5, "rate": 0.5}):
        assert codes(client.post("/v1/options/smile", json=firm).json()) == ["high_rate"]
    smile = {"asset_vol": 0.25, "pv_leverage": 0.5, "strikes": [30, 40]}
    assert "spot_assumed" in codes(client.post("/v1/options/smile", json=smile).json())


def test_the_advice_for_one_unknown_price_column_works(post):
    table = PLAIN.select("expiry", "type", "strike", mark=(pl.col("bid") + pl.col("ask")) / 2)
    assert "columns=price:HEADER" in post(table, **DATED)["detail"]
    assert post(table, columns="price:mark", **DATED)["atm_vol"] == pytest.approx(ATM_VOL)
