"""Each expected volatility is from the bonds-by-bonds covariance matrix, built here."""

import json
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from tests.ecr.panels import TRUE_ALPHAS, true_betas

EXAMPLES = Path(__file__).parents[2] / "examples"
BOOK = pl.read_csv(EXAMPLES / "ecr_positions.csv")
MODEL = json.loads((EXAMPLES / "ecr_factor_model.json").read_text())
SIMPLE = {"rate_vol": 0.01, "equity_correlation": 0.3, "spread_correlation": 0.5}
SPREAD_FACTORS = ["Retail/B", "Energy/A", "Energy/BB", "Retail/BBB"]


def post(client, frame=BOOK, model=None, **options):
    options |= {f"alpha{k}": alpha for k, alpha in enumerate(TRUE_ALPHAS, 1)}
    form = {"files": {"file": frame.write_csv()}, "data": {"factor_model": json.dumps(model)} if model else {}}
    return client.post("/v1/ecr/portfolio-risk", params=options, **form).json()


def column(name):
    return BOOK[name].to_numpy()


def same(*names):
    return np.all([column(name)[:, None] == column(name) for name in names], axis=0)


def assert_risk(answer, matrix):
    value = column("market_value")
    volatility = np.sqrt(value @ matrix @ value)
    assert answer["volatility"] == pytest.approx(volatility, rel=1e-12)
    assert answer["return_volatility"] == pytest.approx(volatility / value.sum())
    assert [row["contribution"] for row in answer["positions"]] == pytest.approx(value * (matrix @ value) / volatility)
    for split in ("sources", "issuers", "positions"):
        assert sum(row["contribution"] for row in answer[split]) == pytest.approx(volatility, rel=1e-12)
    assert answer["warnings"] == []


def test_simple_inputs(client):
    beta_rate, beta_equity = true_betas(column("oas_bp"), column("duration"))
    rate, equity = -beta_rate * column("duration") * 0.01, beta_equity * column("equity_vol")
    spread, cross = column("duration") * column("spread_vol_bp") / 1e4, 0.2 * np.sqrt(0.3) * np.outer(rate, equity)
    matrix = np.outer(rate, rate) + np.outer(equity, equity) * np.where(same("issuer"), 1, 0.3) + cross + cross.T
    matrix += np.outer(spread, spread) * np.where(same("sector", "rating"), 1, 0.5) + 0.02**2 * np.eye(len(BOOK))
    answer = post(client, **SIMPLE, rate_equity_correlation=0.2, residual_vol=0.02, horizon=0.25)
    assert_risk(answer, 0.25 * matrix)
    assert answer["exposures"][0]["exposure"] == pytest.approx(column("market_value") @ rate / 0.01)


def test_a_full_factor_model(client):
    root = np.random.default_rng(0).normal(size=(7, 7)) * np.array([4, 4, 60, 3, 1, 2, 1])[:, None] / 1000
    beta_rate, beta_equity = true_betas(column("oas_bp"), column("duration"))
    member = (column("sector") + "/" + column("rating"))[:, None] == np.array(SPREAD_FACTORS)
    rates = [-beta_rate * column(name) for name in ("duration:2y", "duration:10y")]
    loadings = np.column_stack([*rates, beta_equity * column("loading:market"), -column("duration")[:, None] * member])
    specific = beta_equity * column("specific_vol")
    answer = post(client, model=MODEL | {"spread_factors": SPREAD_FACTORS, "covariance": (root @ root.T).tolist()})
    assert_risk(answer, loadings @ root @ root.T @ loadings.T + np.outer(specific, specific) * same("issuer"))
    assert [row["exposure"] for row in answer["exposures"]] == pytest.approx(column("market_value") @ loadings)


def test_two_bonds_of_one_issuer_diversify_less_than_two_of_different_issuers(client):
    def volatility(*issuers):
        twins = BOOK[[4] * len(issuers)].with_columns(issuer=pl.Series(issuers, dtype=pl.String))
        return post(client, twins, **SIMPLE)["volatility"]

    assert volatility("A", "A") == pytest.approx(2 * volatility("A"))
    assert volatility("A", "B") < 0.9 * volatility("A", "A")
    assert volatility(None, None) == volatility("A", None) == volatility("A", "B")


def test_the_factor_model_of_an_attribution_is_taken_as_it_comes(client):
    model = client.post("/v1/ecr/attribution", content=(EXAMPLES / "ecr_returns.csv").read_bytes()).json()[
        "factor_model"
    ]
    answer = post(client, BOOK[:1], model, rate_vol=0.01, equity_correlation=0.3)
    k = model["spread_factors"].index("Energy/A")
    (spread,) = (row for row in answer["sources"] if row["source"] == "spread")
    assert spread["standalone_volatility"] == pytest.approx(5e6 * 3.1 * np.sqrt(model["covariance"][k][k]))


def test_factor_columns_are_read_as_other_numbers_are(client):
    def volatility(table, **options):
        options |= {"spread_correlation": 0.5, "factor_model": json.dumps(MODEL)}
        answer = client.post("/v1/ecr/portfolio-risk", params=options, content=table).json()
        return answer.get("volatility", answer.get("code"))

    assert volatility(BOOK.write_csv(separator=";", decimal_comma=True)) == volatility(BOOK.write_csv())

    def loaded(cell, **options):
        return volatility(BOOK.with_columns(pl.lit(cell).alias("loading:market")).write_csv(), **options)

    assert loaded("(1.5)") == loaded("−1,5") == loaded(-1.5) > 0
    assert (loaded("1,125"), loaded("1,125", decimal="comma")) == ("ambiguous_table", loaded(1.125))


def test_a_factors_column_is_found_in_any_case_but_only_once(client):
    def answer(frame):
        return post(client, frame, MODEL, spread_correlation=0.5)

    assert answer(BOOK.rename(str.upper))["volatility"] == answer(BOOK)["volatility"]
    assert answer(BOOK.with_columns(pl.lit(1).alias("Duration:2Y")))["code"] == "ambiguous_table"


def test_a_line_of_totals_is_refused(client):
    total = BOOK[:1].with_columns(bond_id=pl.lit("Total"), market_value=BOOK["market_value"].sum())
    problem = post(client, pl.concat([BOOK, total], how="vertical_relaxed"), **SIMPLE)
    assert [(error["row"], error["field"]) for error in problem["errors"]] == [(8, "market_value")]


def test_several_ids_are_no_conflict_and_unread_columns_are_named(client):
    book = BOOK.rename({"bond_id": "ISIN"}).with_columns(CUSIP=pl.lit("X"))
    answer = post(client, book, MODEL, spread_correlation=0.5)
    assert [row["bond_id"] for row in answer["positions"]] == book["ISIN"].to_list()
    assert answer["ignored_columns"] == ["ISIN", "CUSIP"]
    assert post(client, **SIMPLE)["ignored_columns"] == ["duration:2y", "duration:10y", "loading:market"]


def test_a_perfect_hedge_has_no_risk_and_no_return(client):
    answer = post(client, BOOK[[4, 4]].with_columns(market_value=pl.Series([1e6, -1e6])), **SIMPLE)
    assert (answer["volatility"], answer["return_volatility"], answer["sources"][0]["share"]) == (0, None, None)


def test_a_matrix_that_is_not_positive_semi_definite_is_named(client):
    model = MODEL | {"covariance": [[1e-4, 2e-4, 0], [2e-4, 1e-4, 0], [0, 0, 0.03]]}
    problem = post(client, model=model, spread_correlation=0.5)
    assert problem["code"] == "not_positive_semi_definite"
    assert problem["detail"].endswith("Look at 2y, 10y.")


def test_a_position_with_an_unknown_factor_is_named(client):
    model = {"spread_factors": SPREAD_FACTORS[:3], "covariance": np.eye(3).tolist()}
    problem = post(client, model=model, rate_vol=0.01, equity_correlation=0.3)
    assert (problem["code"], [error["row"] for error in problem["errors"]]) == ("unknown_factor", [3])
    assert "Retail/BBB" in problem["detail"]
    problem = post(client, BOOK.rename({"duration:10y": "duration:10yr"}), MODEL, spread_correlation=0.5)
    assert (problem["code"], problem["errors"][0]["field"]) == ("unknown_factor", "duration:10yr")


@pytest.mark.parametrize(
    ("frame", "model", "options", "field"),
    [
        (BOOK, None, {"equity_correlation": 0.3}, "rate_vol"),
        (BOOK, None, {"rate_vol": 0.01}, "equity_correlation"),
        (BOOK, None, {"rate_vol": 0.01, "equity_correlation": 0.3}, "spread_correlation"),
        (BOOK.drop("equity_vol"), None, SIMPLE, "equity_vol"),
        (BOOK.drop("rating"), None, SIMPLE, "spread_vol_bp"),
        (BOOK, MODEL, SIMPLE, "rate_vol"),
        (BOOK, MODEL | {"covariance": [[1]]}, {}, "factor_model"),
        (BOOK, MODEL | {"rate_factors": ["2y", "2y"]}, {}, "factor_model"),
        (BOOK, ["2y"], {}, "factor_model"),
        (BOOK.drop("loading:market"), MODEL, {}, "factor_model"),
        (BOOK.drop("specific_vol"), MODEL, {}, "specific_vol"),
        (BOOK.with_columns(pl.lit("1y").alias("duration:2y")), MODEL, {}, "duration:2y"),
    ],
)
def test_missing_or_clashing_inputs_are_named(client, frame, model, options, field):
    problem = post(client, frame, model, **options)
    assert (problem["status"], problem["errors"][0]["field"]) == (422, field)


@pytest.mark.parametrize(
    ("frame", "model", "code"),
    [
        (BOOK.drop("spread_vol_bp"), None, "no_spread_risk"),
        (BOOK[:2].with_columns(issuer=pl.Series(["Alder Inc", "ALDER INC."])), None, "similar_labels"),
        (BOOK.drop("issuer"), None, "no_issuer"),
        (BOOK.with_columns(issuer=pl.lit("A")), None, "unequal_issuer_volatility"),
        (BOOK.with_columns(oas_bp=0, equity_vol=None), None, "non_positive_spread"),
        (BOOK.with_columns(pl.lit(None).alias("loading:market")), MODEL, "no_equity_exposure"),
    ],
)
def test_risk_that_may_be_understated_gets_a_warning(client, frame, model, code):
    answer = post(client, frame, model, **({"spread_correlation": 0.5} if model else SIMPLE))
    assert [warning["code"] for warning in answer["warnings"]] == [code]
