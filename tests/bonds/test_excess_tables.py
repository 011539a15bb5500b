"""Bao and Pan's tables. The references are statsmodels and NumPy on the answer's own `periods`, and QuantLib."""

import datetime

import numpy as np
import polars as pl
import pytest
import QuantLib as ql
import statsmodels.api as sm

from tests.bonds.simulation import simulate

ROUTE = "bonds/excess-volatility"
FIRM = pl.col("firm_id").str.slice(1).cast(int)
OPTIONS = {"horizons": "daily", "group_by": "year,rating,type", "quartiles_by": "amount"}


@pytest.fixture(scope="module")
def market():
    """Twelve firms. A rating is given only when it changes, and F0's does in July 2012."""
    rows = simulate(12, 2, 0).drop("spread_bp", "true_asset_vol")
    noise = np.random.default_rng(1).normal(0, 0.03, len(rows))
    return rows.with_columns(
        price=pl.col("price") + (1 + FIRM) * noise,
        Rating=pl.when(pl.col("date") == pl.col("date").min())
        .then(pl.when(FIRM < 6).then(pl.lit("A2")).otherwise(pl.lit("BBB (low)")))
        .when(FIRM == 0, date=datetime.date(2012, 7, 2))
        .then(pl.lit("BB+")),
        type=pl.when(FIRM % 2 == 0).then(pl.lit("callable")).otherwise(pl.lit("straight")),
        amount=pl.when(pl.col("date") == pl.col("date").max()).then(100 * (12 - FIRM)),
        issue_date=pl.date(2000 + FIRM % 5, 1, 1),
    )


@pytest.fixture(scope="module")
def answer(post_table, market):
    return post_table(ROUTE, market, **OPTIONS, regress_on="log(amount),rating,age,leverage")


@pytest.fixture(scope="module")
def periods(answer):
    rows = pl.DataFrame(answer["periods"]).filter(status="ok").drop("other_columns")
    month = pl.col("period").str.slice(0, 4).cast(int) * 12 + pl.col("period").str.slice(5).cast(int) - 1
    downgraded = (FIRM == 0) & (pl.col("period") >= "2012-07")
    notch = pl.when(downgraded).then(11).when(FIRM < 6).then(6).otherwise(10)
    return rows.with_columns(firm=FIRM, month=month, notch=notch)


@pytest.mark.parametrize(
    ("by", "group", "rows"),
    [
        ("all", "all", pl.lit(True)),
        ("year", "2012", pl.col("period") > "2012"),
        ("rating", "A", pl.col("notch") == 6),
        ("type", "callable", FIRM % 2 == 0),
        ("amount_quartile", "Q4", FIRM < 3),
    ],
)
def test_a_groups_means_and_error(answer, periods, by, group, rows):
    (ours,), rows = [row for row in answer["groups"] if (row["by"], row["group"]) == (by, group)], periods.filter(rows)
    clusters = {
        "groups": rows.select({"firm": "firm", "period": "month"}[k] for k in ours["clustered_by"].split("_and_"))
        .to_numpy()
        .squeeze()
    }
    theirs = sm.OLS(rows["excess_vol"].to_numpy(), np.ones(len(rows))).fit(cov_type="cluster", cov_kwds=clusters)
    assert (ours["observations"], ours["mean_excess_vol"], ours["t_statistic"]) == pytest.approx(
        (len(rows), theirs.params[0], theirs.tvalues[0])
    )
    months = [part["empirical_vol"].to_numpy() for part in rows.partition_by("period")]
    assert ours["cross_section_median"]["empirical_vol"] == pytest.approx(np.mean([np.median(m) for m in months]))
    assert ours["cross_section_sd"]["empirical_vol"] == pytest.approx(np.mean([np.std(m, ddof=1) for m in months]))


def test_ratings_hold_until_they_change_and_named_columns_are_not_ignored(answer):
    counts = [(row["group"], row["observations"]) for row in answer["groups"] if row["by"] == "rating"]
    assert counts == [("A", 6 * 24 - 6), ("BBB", 6 * 24), ("BB", 6)]
    assert answer["ignored_columns"] == []


def test_the_means_through_time_and_their_correlation(answer, periods):
    means = (
        periods.sort("period", "firm").select("empirical_vol", "model_vol").to_numpy().reshape(24, 12, 2).mean(axis=1)
    )
    assert [row["mean_model_vol"] for row in answer["through_time"]] == pytest.approx(means[:, 1])
    assert answer["summary"][0]["correlation_through_time"] == pytest.approx(np.corrcoef(means.T)[0, 1])


def test_the_regressions_of_tables_7_and_8(answer, periods):
    age = (pl.col("month") + 0.5) / 12 - 2000 - FIRM % 5
    designs = [
        ("empirical_vol", ["model_vol"], "firm", "month"),
        ("excess_vol", [(100 * (12 - FIRM)).log(), "notch", age, "leverage"], "month", "firm"),
    ]
    for ours, (y, x, effect, cluster) in zip(answer["regressions"], designs, strict=True):
        design = np.column_stack([periods.select(x).to_numpy(), periods[effect].to_dummies().to_numpy()])
        theirs = sm.OLS(periods[y].to_numpy(), design).fit(
            cov_type="cluster", cov_kwds={"groups": periods[cluster].to_numpy()}
        )
        tolerance = 1e-9 if len(x) == 1 else 3e-3  # the age here is by whole years, and ours by days
        assert [row["value"] for row in ours["coefficients"]] == pytest.approx(theirs.params[: len(x)], rel=tolerance)
        assert [row["standard_error"] for row in ours["coefficients"]] == pytest.approx(
            theirs.bse[: len(x)], rel=tolerance
        )


def test_duration_is_quantlibs_at_the_last_price(periods, market):
    last, due = market.filter(firm_id="F3").row(-1, named=True), market.filter(firm_id="F3")["maturity_date"][0]
    today, due = (ql.Date(date.day, date.month, date.year) for date in (last["date"], due))
    schedule = ql.MakeSchedule(due - ql.Period("20Y"), due, ql.Period("6M"), backwards=True)
    count = ql.Thirty360(ql.Thirty360.USA)
    bond = ql.FixedRateBond(0, 100, schedule, [last["coupon"]], count)
    rate = bond.bondYield(ql.BondPrice(last["price"], ql.BondPrice.Clean), count, ql.Continuous, ql.Annual, today)
    theirs = ql.BondFunctions.duration(bond, rate, count, ql.Continuous, ql.Annual, ql.Duration.Simple, today)
    assert periods.filter(firm_id="F3")["duration"][-1] == pytest.approx(theirs, abs=0.01)  # day counts differ


def test_a_bond_that_seldom_trades_is_left_out_at_every_horizon(post_table, market):
    quiet = (FIRM == 1) & (pl.col("date").dt.month() <= 4) & (pl.col("date").dt.weekday() > 1)
    table = market.filter(FIRM < 3).with_columns(pl.when(~quiet).then("price"))
    rows = pl.DataFrame(post_table(ROUTE, table, min_active_share=0.75)["periods"], infer_schema_length=None)
    assert rows.filter(status="seldom_traded").equals(rows.filter(firm_id="F1"))
    assert "66.7%" in rows.filter(firm_id="F1")["message"][0]  # eight months of twelve


def test_an_unknown_scale_of_ratings_is_grouped_as_written(post_table, market):
    answer = post_table(ROUTE, market.filter(FIRM < 2).with_columns(Rating=10 - FIRM), horizons="daily")
    assert [row["group"] for row in answer["groups"] if row["by"] == "rating"] == ["9", "10"]
    assert "unknown_rating" in [warning["code"] for warning in answer["warnings"]]


def test_the_flat_periods_go_on_to_the_panel_regression(client, market, answer):
    flat = client.post(f"/v1/{ROUTE}", params=OPTIONS, content=market.write_csv(), headers={"Accept": "text/csv"})
    assert {"type", "rating", "amount_quartile"} <= set(pl.read_csv(flat.content).columns)
    options = {"y": "empirical_vol", "x": "model_vol", "fixed_effects": "firm_id", "cluster": "period"}
    again = client.post("/v1/studies/panel-regression", params=options, content=flat.content).json()
    assert again["coefficients"][0] == pytest.approx(answer["regressions"][0]["coefficients"][0])


@pytest.mark.parametrize("part", ["summary", "instruments", "groups", "through_time", "regressions"])
def test_each_part_comes_flat(client, market, part):
    options, body = {"horizons": "daily", "flat": part}, market.filter(FIRM < 2).write_csv()
    flat = client.post(f"/v1/{ROUTE}", params=options, content=body, headers={"Accept": "text/csv"})
    rows = client.post(f"/v1/{ROUTE}", params=options, content=body).json()[part]
    assert pl.read_csv(flat.content)["observations"].to_list() == [row["observations"] for row in rows]
