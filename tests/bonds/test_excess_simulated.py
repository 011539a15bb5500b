"""Where the model is true there is no excess volatility, and noise that is added is found."""

import numpy as np
import polars as pl
import pytest

from tests.bonds.simulation import par_yield, simulate

BONDS, CDS = "bonds/excess-volatility", "cds/excess-volatility"
NEAR_ZERO = 0.003  # a twentieth of these bonds' volatility, and a tenth of the paper's smallest finding


@pytest.fixture(scope="module")
def market():
    return simulate(firms=30, years=6, seed=1)


def excess(answer):
    return [row["mean_excess_vol"] for row in answer["summary"]]


def test_bonds_priced_by_the_model_have_no_excess_volatility(post_table, market):
    answer = post_table(BONDS, market)
    assert excess(answer) == pytest.approx([0, 0, 0], abs=0.001)
    assert all(abs(row["t_statistic"]) < 2 and row["mean_model_vol"] > 0.06 for row in answer["summary"])
    daily = pl.DataFrame(answer["periods"], infer_schema_length=None).filter(horizon="daily")
    assert daily["asset_vol"].mean() == pytest.approx(market["true_asset_vol"].mean(), rel=0.03)
    assert daily["rate_vol"].mean() == pytest.approx(0.016, rel=0.04)


def test_bounce_shows_daily_fades_monthly_and_is_removed_by_the_correction(post_table, market):
    side = np.random.default_rng(0).choice([-0.5, 0.5], len(market))
    traded = market.with_columns(price=pl.col("price") + side, bid=pl.col("price") - 0.5, ask=pl.col("price") + 0.5)
    daily, weekly, monthly = excess(post_table(BONDS, traded, remove_bounce="false"))
    assert daily > 0.05 > weekly > 0.01 > monthly
    assert excess(post_table(BONDS, traded)) == pytest.approx([0, 0, 0], abs=NEAR_ZERO)


def test_thin_trading_adds_no_excess(post_table, market):
    traded = np.random.default_rng(0).random(len(market)) < 0.8
    answer = post_table(BONDS, market.with_columns(price=pl.when(pl.Series(traded)).then("price")))
    assert excess(answer) == pytest.approx([0, 0, 0], abs=NEAR_ZERO)
    assert answer["summary"][0]["left_out"]["too_few_returns"] > 0


def test_long_run_sensitivities_add_no_excess(post_table, market):
    assert excess(post_table(BONDS, market, sensitivities="long_run")) == pytest.approx([0, 0, 0], abs=NEAR_ZERO)


def test_net_of_treasuries_a_safe_bond_has_almost_no_volatility(post_table):
    safe = simulate(firms=1, years=1, seed=2, leverage=(0.01, 0.02))
    years_left = (safe["maturity_date"] - safe["date"]).dt.total_days().mean() / 365.25
    yields = par_yield(safe["short_rate"].to_numpy(), round(years_left))
    gross = post_table(BONDS, safe, horizons="daily")["summary"][0]
    net = post_table(
        BONDS, safe.with_columns(benchmark_yield=pl.Series(yields)), horizons="daily", net_of_treasury=True
    )
    assert gross["mean_empirical_vol"] > 0.04
    assert net["summary"][0]["mean_empirical_vol"] < 0.1 * gross["mean_empirical_vol"]
    assert net["summary"][0]["mean_model_vol"] < 1e-6


def test_cds_priced_by_the_model_have_no_excess_but_that_of_the_papers_approximations(post_table, market):
    consistent = excess(post_table(CDS, market, net_of_treasury=True, annuity="intensity"))
    assert consistent == pytest.approx([0, 0, 0], abs=NEAR_ZERO)
    assert all(ours < papers < 0.01 for ours, papers in zip(consistent, excess(post_table(CDS, market)), strict=True))


def test_cds_bounce_is_removed(post_table, market):
    spread, side = pl.col("spread_bp") + 5, np.random.default_rng(0).choice([-3.0, 3.0], len(market))
    options = {"horizons": "daily"}
    mid = post_table(CDS, market.with_columns(spread_bp=spread), **options)
    traded = market.with_columns(spread_bp=spread + side, bid_bp=spread - 3, ask_bp=spread + 3)
    assert excess(post_table(CDS, traded, remove_bounce=False, **options))[0] > excess(mid)[0] + 0.01
    assert excess(post_table(CDS, traded, **options)) == pytest.approx(excess(mid), abs=NEAR_ZERO)
