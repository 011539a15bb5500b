"""Mean reversion over many firms. The references are `arch`, and the routes for one firm."""

import numpy as np
import polars as pl
import pytest
from arch.unitroot import DFGLS

ROUTE = "/v1/studies/mean-reversion"


@pytest.fixture(scope="module")
def firms():
    """Asset volatility is white noise in the three speculative firms, and drifts away in the others."""
    random, months = np.random.default_rng(0), (np.datetime64("2010-02") + np.arange(121)).astype("M8[D]") - 1
    frames = []
    for firm, rating in enumerate(["Aa2", "BBB-", "BB (high)", "B", "Caa1", None]):
        drifting = np.cumsum(random.normal(0.01, 0.005, (2, 121)), axis=1)
        logs = random.normal(0, 0.1, 121) if 2 <= firm <= 4 else drifting[0]
        columns = {"asset_vol": 0.2 * np.exp(logs), "equity_vol": 0.2 * np.exp(drifting[1])}
        frames.append(
            pl.DataFrame({"date": months, **columns}).with_columns(
                firm_id=pl.lit(f"F{firm}"), rating=pl.lit(rating, str)
            )
        )
    return pl.concat(frames).sample(fraction=1, shuffle=True, seed=1)


def post(client, table, **options):
    return client.post(ROUTE, params={"simulations": 1000, **options}, content=table.write_csv()).json()


def test_each_statistic_is_archs_and_rejections_are_counted_by_rating(client, firms):
    answer = post(client, firms, lags=0)
    assert len(answer["firms"]) == 12
    for row in answer["firms"]:
        values = firms.filter(firm_id=row["firm_id"]).sort("date")[row["series"]].log().to_numpy()
        assert row["statistic"] == pytest.approx(DFGLS(values, lags=0).stat)
    counts = {(r["series"], r["rating"]): (r["tested"], r["rejected_at_5pct"]) for r in answer["rejections"]}
    assert [counts["asset_vol", group] for group in (None, "AAA/BBB", "BB/D", "other")] == [
        (6, 3),
        (2, 0),
        (3, 3),
        (1, 0),
    ]
    assert counts["equity_vol", None] == (6, 0)


def test_yearly_sampling_is_the_test_of_the_year_ends(client, firms):
    ends = (
        firms.filter(firm_id="F2")
        .sort("date")
        .group_by(pl.col("date").dt.year().alias("year"), maintain_order=True)
        .last()
    )
    alone = client.post(
        "/v1/series/mean-reversion?simulations=1000", content=ends.select("date", value="asset_vol").write_csv()
    ).json()
    row = post(client, firms.filter(firm_id="F2"), every="year")["firms"][0]
    assert (row["observations"], row["p_value"], row["lags"]) == (11, alone["p_value"], alone["lags"])


def test_a_bad_value_fails_only_its_own_series(client, firms):
    table = firms.sort("firm_id", "date").with_columns(pl.col("asset_vol").cast(str))
    table[3, "asset_vol"], table[130, "asset_vol"], table[250, "date"] = "junk", "-0.2", table[251, "date"]
    failed = [(r["firm_id"], r["series"], r["status"]) for r in post(client, table)["firms"] if r["status"] != "ok"]
    assert failed == [
        ("F0", "asset_vol", "invalid_input"),
        ("F1", "asset_vol", "non_positive_value"),
        ("F2", "asset_vol", "invalid_input"),
        ("F2", "equity_vol", "invalid_input"),
    ]


def test_the_store_gives_each_firm_its_own_routes_figures(client, firms):
    table = firms.filter(pl.col("firm_id") < "F3").select(
        pl.format("REVERT-{}", "firm_id").alias("firm_id"), "date", equity_vol="asset_vol"
    )
    assert client.post("/v1/observations?equity=60&debt=50&rate=0.04", content=table.write_csv()).status_code == 200
    for firm, rating in (("F0", "A"), ("F1", "A"), ("F2", "Ba1")):
        client.put(f"/v1/firms/REVERT-{firm}", json={"sector": "Reverting", "rating": rating})
        if firm != "F1":
            client.post(f"/v1/firms/REVERT-{firm}/calibrations")
    url = "/v1/mean-reversion?sector=Reverting&simulations=1000&lags=0"
    rows = pl.read_csv(client.get(url, headers={"Accept": "text/csv"}).content)
    assert rows["status"].to_list() == ["ok", "ok", "not_calibrated", "not_calibrated", "ok", "ok"]
    alone = client.get("/v1/firms/REVERT-F2/mean-reversion?simulations=1000&lags=0").json()
    assert rows["statistic"][4:].to_list() == [alone[name]["statistic"] for name in ("asset_vol", "equity_vol")]
    counts = [(row["rating"], row["rejected_at_1pct"]) for row in client.get(url).json()["rejections"][:3]]
    assert counts == [(None, 1), ("AAA/BBB", 0), ("BB/D", 1)]
    for firm in ("F0", "F1", "F2"):
        client.delete(f"/v1/firms/REVERT-{firm}")
