"""The split by quartile, the eigenvectors, and the flat tables. The references are NumPy on the same rows."""

import numpy as np
import polars as pl
import pytest

from obligor import ecr

CSV = {"Accept": "text/csv"}


@pytest.fixture(scope="module")
def panel():
    """Equity moves together, volatility doubles after a year, and each month's most volatile quarter has beta 0.3."""
    random, months, bonds = np.random.default_rng(4), 24, 40
    month, place = np.repeat(np.arange(months), bonds), np.tile(np.arange(bonds), months)
    equity, government = random.normal(0, 0.08, months)[month], random.normal(0, 0.01, months)[month]
    equity = equity + random.normal(0, 0.03, len(month))
    columns = {
        "date": (np.datetime64("2020-01") + month).astype("M8[D]"),
        "bond_id": place,
        "sector": place % 4,
        "desk": np.where(place % 2, "north", "south"),
        "oas_bp": 500,
        "duration": 5,
        "Equity Vol": (0.2 + place / 100) * (1 + month // 12),
        "government_return": government,
        "equity_return": equity,
        "bond_return": 0.4 * government + np.where(place >= 30, 0.3, 0.1) * equity,
    }
    return pl.DataFrame(columns)


def test_quartiles_are_taken_within_each_month(client, panel):
    response = client.post(
        "/v1/ecr/fit?split_by=equity_vol_quartile&oas_edges_bp=0,900", content=panel.write_csv(), headers=CSV
    )
    bins = pl.read_csv(response.content)
    assert bins.select("group_equity_vol_quartile", "count").rows() == [(f"Q{k}", 240) for k in (1, 2, 3, 4)]
    assert bins["beta_equity"].to_list() == pytest.approx([0.1, 0.1, 0.1, 0.3])


def test_the_eigenvectors_with_and_without_the_equity_term(client, panel):
    answer = client.post("/v1/ecr/attribution?eigenvectors=2", content=panel.write_csv()).json()
    parts = pl.DataFrame(answer["returns"]).drop("other_columns")
    left = pl.col("bond_return") - pl.col("rate_part")
    for name, unexplained in (("with_equity", left - pl.col("equity_part")), ("without_equity", left)):
        moves = (
            parts.group_by("period", "spread_factor").agg(move=-unexplained.mean() / 5).sort("period", "spread_factor")
        )
        values, vectors = np.linalg.eigh(12 * np.cov(moves["move"].to_numpy().reshape(24, 4).T))
        first, second = answer["eigenvectors"][name]
        assert [first["volatility_bp"], second["volatility_bp"]] == pytest.approx(1e4 * np.sqrt(values[[3, 2]]))
        assert first["variance_share"] == pytest.approx(values[3] / values.sum())
        assert abs(first["loadings"] @ vectors[:, 3]) == pytest.approx(1)
    assert min(first["loadings"]) > 0


def test_flat_returns_keep_the_callers_columns_row_by_row(client, panel):
    table = panel.with_columns(pl.when(pl.col("bond_id") != 3).then("oas_bp"))
    response = client.post("/v1/ecr/attribution?skip_invalid_rows=true", content=table.write_csv(), headers=CSV)
    kept = ["date", "bond_id", "sector", "desk", "Equity Vol", "bond_return"]
    assert pl.read_csv(response.content, try_parse_dates=True)[kept].equals(table.drop_nulls()[kept])


def test_flat_positions_keep_the_callers_columns(client, panel):
    book = panel[:5].with_columns(market_value=100)
    rows = pl.read_csv(
        client.post(
            "/v1/ecr/portfolio-risk?rate_vol=0.01&equity_correlation=0.3", content=book.write_csv(), headers=CSV
        ).content
    )
    assert rows["desk"].equals(book["desk"])
    assert "contribution" in rows


def test_the_answer_of_bonds_spread_is_read_as_it_is(client):
    bonds = (
        "date,maturity_date,coupon,price,rating\n2026-03-02,2031-06-15,0.06,96,BBB\n2026-03-02,2040-01-15,0.05,70,B\n"
    )
    body = client.post("/v1/bonds/spread/batch?rate=0.04", content=bonds, headers=CSV).content
    spreads = pl.read_csv(body)
    for duration, route, options in (
        ("spread_duration", "betas/batch", {}),
        (
            "modified_duration",
            "portfolio-risk",
            {"market_value": 1, "equity_vol": 0.4, "rate_vol": 0.01, "equity_correlation": 0},
        ),
    ):
        rows = pl.read_csv(client.post(f"/v1/ecr/{route}", params=options, content=body, headers=CSV).content)
        assert rows["beta_equity"].to_numpy() == pytest.approx(
            ecr.betas(spreads["z_spread_bp"], spreads[duration]).beta_equity
        )
    shocked = pl.read_csv(client.post("/v1/ecr/spread-shock/batch?equity_return=0", content=body, headers=CSV).content)
    assert shocked["shocked_oas_bp"].to_list() == spreads["z_spread_bp"].to_list()
    answer = client.post("/v1/studies/spread-comparison?model_spread_bp=100", content=body).json()
    assert [group["market"]["p50_bp"] for group in answer["groups"]] == spreads["z_spread_bp"].to_list()


def test_the_spread_and_duration_of_an_index_file_outrank_those_of_bonds_spread(client):
    table = "z_spread_bp,oas_bp,modified_duration,oad\n500,300,9,4\n"
    (row,) = client.post("/v1/ecr/betas/batch", content=table, headers={"Accept": "application/json"}).json()
    assert row["beta_equity"] == ecr.betas(300, 4).beta_equity


def test_the_hint_for_a_table_with_only_a_spread_duration_gives_the_same_answer(client, panel):
    table = panel.rename({"duration": "spread_duration"}).write_csv()
    assert "columns=duration:" in client.post("/v1/ecr/attribution", content=table).json()["detail"]
    mended = client.post("/v1/ecr/attribution?columns=duration:spread_duration", content=table).json()
    assert mended["r_squared"] == client.post("/v1/ecr/attribution", content=panel.write_csv()).json()["r_squared"]
