import math

import numpy as np
import pytest

BOND = {"oas_bp": 450, "duration": 5}
EXTRA = {"betas": {}, "spread-shock": {"equity_return": -0.3}, "spread-distribution": {"equity_vol": 0.5}}


def post(client, route, **fields):
    return client.post(f"/v1/ecr/{route}", json=BOND | EXTRA[route] | fields).json()


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


@pytest.mark.parametrize("duration", [None, 5])
def test_the_alphas_shown_are_those_that_were_used(client, duration):
    answer = post(client, "betas", duration=duration)
    a4, a5, a6, a7 = (answer["inputs"][f"alpha{k}"] for k in (4, 5, 6, 7))
    assert (a7 == 0) == (duration is None)
    floor = answer["inputs"]["beta_floor"] * (duration or 5.4) * 450 / 460
    assert answer["beta_equity"] == pytest.approx(math.hypot(a4 * (1 - math.exp(-(a5 + 5 * a7) * 0.045)) ** a6, floor))
    assert client.post("/v1/ecr/betas", json=answer["inputs"]).json()["beta_equity"] == answer["beta_equity"]


@pytest.mark.parametrize("oas_bp", [0, -15])
def test_a_spread_of_zero_or_less_has_the_limiting_betas_and_a_warning(client, oas_bp):
    betas, shock, distribution = answers = [post(client, route, oas_bp=oas_bp) for route in EXTRA]
    assert (betas["beta_rate"], betas["beta_equity"]) == (1, 0)
    assert (shock["shocked_oas_bp"], shock["bond_return"]) == (oas_bp, 0)
    assert (distribution["p99_bp"], distribution["density"]) == (oas_bp, [])
    assert [codes(answer) for answer in answers] == [["non_positive_spread"]] * 3


def test_a_single_distribution_has_a_density_and_thresholds_that_agree_with_its_quantiles(client):
    p95 = post(client, "spread-distribution")["p95_bp"]
    answer = post(client, "spread-distribution", thresholds_bp=[p95, 450, 0])
    spreads, density = np.array([(point["oas_bp"], point["density_per_bp"]) for point in answer["density"]]).T
    assert np.trapezoid(density, spreads) == pytest.approx(1, abs=1e-3)
    high, today, zero = answer["thresholds"]
    assert high["probability_above"] == pytest.approx(0.05, rel=1e-9)
    assert post(client, "spread-shock", equity_return=high["equity_return"])["shocked_oas_bp"] == pytest.approx(p95)
    assert (today["probability_touch"], today["equity_return"]) == pytest.approx((1, 0))
    assert (zero["probability_above"], zero["probability_touch"], zero["equity_return"]) == (1, 0, None)


def test_a_batch_mixes_the_fixed_and_exact_forms(client):
    exact = {"oas_bp": 450, "coupon": 0.07, "maturity": 6, "coupon_frequency": 1, "rate": 0.04}
    rows = client.post("/v1/ecr/spread-shock/batch?equity_return=-0.3", json=[BOND, exact, {"oas_bp": 450}]).json()
    times = np.arange(1, 7)
    values = (0.07 + (times == 6)) * np.exp(-0.085 * times)
    assert [row["initial_duration"] for row in rows] == pytest.approx([5, values @ times / values.sum(), None])
    assert rows[2]["message"] == "Give duration, or both coupon and maturity."


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, []),
        ({"oas_bp": 0.045}, ["tiny_spread"]),
        ({"alpha6": 2}, ["mixed_alphas"]),
        ({"duration": None, "coupon": 0.05, "maturity": 6, "rate": 0.5}, ["high_rate"]),
        ({"alpha4": 0.3, "alpha5": 30, "alpha6": 3}, []),
        ({"maturity": 6}, ["fixed_duration"]),
        ({"maturity": 6, "coupon": 0.07}, ["priced_at_par"]),
        ({"maturity": 20, "coupon": 0.07, "rate": 0.04}, ["duration_differs"]),
    ],
)
def test_doubtful_inputs_get_a_warning(client, fields, expected):
    assert codes(post(client, "spread-shock", **fields)) == expected


@pytest.mark.parametrize(
    ("route", "fields", "field"),
    [
        ("betas", {"duration": None, "alpha7": 1}, "duration"),
        ("betas", {"alpha7": -10}, "alpha5"),
        ("spread-shock", {"equity_return": -1}, "equity_return"),
        ("spread-shock", {"alpha5": 0, "alpha7": 0}, "alpha5"),
        ("spread-distribution", {"equity_vol": 50}, "equity_vol"),
        ("spread-distribution", {"duration": None, "coupon": 0.05}, "duration"),
    ],
)
def test_bad_input_is_named(client, route, fields, field):
    problem = post(client, route, **fields)
    assert (problem["status"], problem["errors"][0]["field"]) == (422, field)


def test_a_batch_says_that_thresholds_are_for_single_calls(client):
    response = client.post("/v1/ecr/spread-distribution/batch?thresholds_bp=700", json=[])
    assert response.status_code == 422
    assert response.json()["detail"] == "thresholds_bp is for single calls, at /v1/ecr/spread-distribution."
