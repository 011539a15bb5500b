"""studies/backtest against SciPy's Mann-Whitney statistic, sums by hand, and the spread of independent samples."""

import numpy as np
import polars as pl
import pytest
from scipy.stats import mannwhitneyu


def backtest(client, columns, **options):
    return client.post("/v1/studies/backtest", content=pl.DataFrame(columns).write_csv(), params=options).json()


def accuracy_ratio(pd, defaulted):
    return 2 * mannwhitneyu(pd[defaulted], pd[~defaulted]).statistic / (defaulted.sum() * (~defaulted).sum()) - 1


def sample(count, seed):
    random = np.random.default_rng(seed)
    pd = (random.beta(0.5, 6, count)).round(2)  # rounded, so that there are ties
    return pd, random.random(count) < pd


def test_four_rows_by_hand(client):
    rows = {"pd_physical": [0.4, 0.3, 0.3, 0.1], "defaulted": ["yes", "yes", "no", "no"], "date": ["2020-05-01"] * 4}
    answer = backtest(client, rows, band_edges="0.2")
    assert answer["accuracy_ratio"] == {"value": 0.75, "low": None, "high": None}  # 3.5 of 4 pairs are in order
    assert answer["brier_score"] == pytest.approx((0.36 + 0.49 + 0.09 + 0.01) / 4)
    assert answer["predicted_over_observed"]["value"] == pytest.approx(1.1 / 2)
    assert [(b["rows"], b["predicted"], b["observed"]) for b in answer["bands"]] == [
        (1, 0.1, 0),
        pytest.approx((3, 1 / 3, 2 / 3)),
    ]
    assert [answer["capture_curve"][k]["share_of_defaults"] for k in (0, 25, 50, 75, 100)] == [0, 0.5, 0.75, 1, 1]
    assert [(year["year"], year["accuracy_ratio"]) for year in answer["years"]] == [(2020, 0.75)]


def test_the_interval_is_as_wide_as_independent_samples_differ(client):
    pd, defaulted = sample(2000, 0)
    found = backtest(client, {"pd_physical": pd, "defaulted": defaulted})["accuracy_ratio"]
    assert found["value"] == pytest.approx(accuracy_ratio(pd, defaulted), rel=1e-12)
    deviation = np.std([accuracy_ratio(*sample(2000, seed)) for seed in range(400)])
    assert found["high"] - found["low"] == pytest.approx(2 * 1.96 * deviation, rel=0.2)


def test_repeating_a_firms_row_does_not_narrow_the_interval(client):
    pd, defaulted = sample(500, 1)
    rows = {"pd_physical": pd, "defaulted": defaulted, "firm_id": np.arange(1000, 1500)}
    once, repeated = (backtest(client, {name: np.tile(v, times) for name, v in rows.items()}) for times in (1, 9))
    assert repeated["accuracy_ratio"] == pytest.approx(once["accuracy_ratio"])
    assert (repeated["firms"], repeated["defaulted_firms"]) == (500, defaulted.sum())


def test_two_models_are_compared_on_the_same_resamples(client):
    pd, defaulted = sample(3000, 2)
    blurred = np.clip(pd + np.random.default_rng(0).normal(0, 0.1, 3000), 0, 1)
    difference = backtest(client, {"pd_physical": pd, "other_pd": blurred, "defaulted": defaulted})["difference"]
    assert difference["accuracy_ratio"]["value"] == pytest.approx(
        accuracy_ratio(pd, defaulted) - accuracy_ratio(blurred, defaulted)
    )
    assert difference["accuracy_ratio"]["low"] > 0 > difference["brier_score"]["high"]
    same_order = backtest(client, {"pd_physical": pd, "other_pd": pd / 2, "defaulted": defaulted})["difference"]
    assert same_order["accuracy_ratio"] == {"value": 0, "low": 0, "high": 0}


def test_rows_that_cannot_be_judged(client):
    rows = {
        "pd_physical": [0.1, 0.2, None, 0.3],
        "defaulted": [0, 1, 1, None],
        "status": ["ok", "ok", "invalid_input", "ok"],
    }
    assert [entry["reason"] for entry in backtest(client, rows)["rows"]["left_out"]] == [
        "invalid_input",
        "missing_defaulted",
    ]
    assert backtest(client, {"pd_physical": [0.1, 0.2], "defaulted": [0, 0]})["code"] == "too_few_defaults"
