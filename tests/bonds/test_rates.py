"""`rates/vasicek`."""

import numpy as np
import polars as pl
import pytest
import QuantLib as ql
from scipy.signal import lfilter
from statsmodels.tsa.ar_model import AutoReg

from obligor import bonds
from tests.bonds.simulation import KAPPA, RATE_VOL, THETA, par_yield

ROUTE = "rates/vasicek"


def history(days, kappa=2.0):
    dates = np.busday_offset("1990-01-01", np.arange(days))
    decay = np.exp(-kappa / 260.9)
    shocks = RATE_VOL * np.sqrt((1 - decay**2) / (2 * kappa)) * np.random.default_rng(5).standard_normal(days)
    return pl.DataFrame({"date": dates, "rate": THETA + lfilter([1], [1, -decay], shocks)})


def test_the_fit_is_statsmodels_autoregression(post_table):
    rates = history(3000)
    fit = post_table(ROUTE, rates.sample(fraction=1, shuffle=True, seed=0), periods_per_year=252)
    theirs = AutoReg(rates["rate"].to_numpy(), 1).fit()
    assert fit["kappa"] == pytest.approx(-252 * np.log(theirs.params[1]), rel=1e-9)
    assert fit["kappa_standard_error"] == pytest.approx(252 * theirs.bse[1] / theirs.params[1], rel=1e-3)
    assert fit["theta"] == pytest.approx(rates["rate"].mean())
    assert fit["rate_vol"] == pytest.approx(rates["rate"].diff().std() * np.sqrt(252))


@pytest.mark.parametrize("every", [1, 5])
def test_a_long_history_gives_back_its_parameters_at_any_spacing(post_table, every):
    fit = post_table(ROUTE, history(26_000).gather_every(every))
    assert fit["kappa"] == pytest.approx(2.0, abs=3 * fit["kappa_standard_error"])
    assert fit["theta"] == pytest.approx(THETA, abs=0.002)
    assert fit["rate_vol"] == pytest.approx(RATE_VOL, rel=0.03)
    assert fit["warnings"] == []


def test_a_file_as_fred_gives_it(client, post_table):
    rates = history(500).with_columns(pl.when(pl.int_range(500) % 25 > 0).then(pl.col("rate").round(4)))
    text = rates.select(DATE="date", DTB3=(100 * pl.col("rate")).round(2)).write_csv(null_value=".")
    fit = client.post(f"/v1/{ROUTE}?columns=rate:DTB3&percent=rate", content=text).json()
    assert fit["observations"] == 480
    assert fit["kappa"] == pytest.approx(post_table(ROUTE, rates.drop_nulls())["kappa"], rel=1e-9)


def test_no_change_is_measured_across_a_long_gap(post_table):
    rates = history(2000)
    halves = rates.head(500), rates.tail(500).with_columns(pl.col("rate") + 0.03)
    fit = post_table(ROUTE, pl.concat(halves), periods_per_year=252)
    assert fit["rate_vol"] == pytest.approx(pl.concat(half["rate"].diff() for half in halves).std() * np.sqrt(252))
    assert "gaps" in [warning["code"] for warning in fit["warnings"]]


def test_the_matched_rate_vol_gives_quantlibs_bond_that_volatility():
    rate_vol = bonds.matching_rate_vol(0.061, 0.045, 7.0, 0.03, KAPPA, THETA).item()
    model = ql.Vasicek(0.03, KAPPA, THETA, rate_vol)
    up, down = (
        sum((0.0225 + (i == 14)) * model.discountBond(0, i / 2, 0.03 + shift) for i in range(1, 15))
        for shift in (1e-5, -1e-5)
    )
    assert np.log(down / up) / 2e-5 * rate_vol == pytest.approx(0.061, rel=1e-8)


def test_treasury_yields_give_the_rate_vol_that_made_them(post_table):
    rates = history(10_000, KAPPA)
    # The short rate that is sent moves half as much as the one behind the yields.
    table = rates.with_columns(rate=(pl.col("rate") + THETA) / 2, treasury_yield=par_yield(rates["rate"].to_numpy(), 7))
    fit = post_table(ROUTE, table, kappa=KAPPA)
    assert (fit["rate_vol"], fit["short_rate_vol"]) == pytest.approx((RATE_VOL, RATE_VOL / 2), rel=0.03)
    given = post_table(ROUTE, table.drop("treasury_yield"), kappa=KAPPA, treasury_vol=fit["treasury_vol"])
    assert given["rate_vol"] == pytest.approx(fit["rate_vol"], rel=0.02)
    assert fit["warnings"] == []
    assert post_table(ROUTE, table, kappa=5)["warnings"][0]["code"] == "rate_vol_mismatch"


@pytest.mark.parametrize(
    ("table", "code"),
    [
        (history(10), "too_few_observations"),
        (history(50).with_columns(rate=0.03), "constant_series"),
        (history(50).with_columns(rate=0.01 * 1.02 ** pl.int_range(50)), "no_mean_reversion"),
        (history(50).with_columns(pl.col("rate") * 100), "invalid_input"),
        (pl.concat([history(50), history(50, 1.0)]), "invalid_input"),
        (history(50).rename({"rate": "DTB3"}), "missing_column"),
    ],
)
def test_a_history_that_cannot_be_fitted_says_why(post_table, table, code):
    assert post_table(ROUTE, table, expect=422)["code"] == code
