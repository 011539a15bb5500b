import math

import pytest
from scipy.stats import norm

FIRM = {"equity": 3, "equity_vol": 0.8, "debt": 10, "rate": 0.05}


def test_inputs_come_back_with_their_defaults(client):
    answer = client.post("/v1/merton/calibrate", json={**FIRM, "maturity": None}).json()
    assert answer["inputs"]["maturity"] == 1
    assert answer["inputs"]["asset_risk_premium"] == pytest.approx(0.2 * answer["asset_vol"])
    assert answer["warnings"] == []


@pytest.mark.parametrize("method", ["two_equation", "unlevered", "naive"])
def test_a_firm_with_no_debt_is_ordinary(client, method):
    answer = client.post("/v1/merton/calibrate", json={**FIRM, "debt": 0, "method": method}).json()
    assert (answer["asset_value"], answer["asset_vol"]) == (3, 0.8)
    assert (answer["pd_risk_neutral"], answer["pd_physical"], answer["spread_bp"]) == (0, 0, 0)
    assert answer["dd_risk_neutral"] is answer["dd_physical"] is None


@pytest.mark.parametrize(
    "debts",
    [
        {},
        {"short_term_debt": 4},
        {"debt": 10, "long_term_debt": 4},
        {"debt": 1, "short_term_debt": 1, "long_term_debt": 1},
    ],
)
def test_debt_is_given_one_way(client, debts):
    problem = client.post("/v1/merton/calibrate", json={**FIRM, "debt": None, **debts}).json()
    assert (problem["status"], problem["errors"][0]["field"]) == (422, "debt")


def test_a_spread_out_of_reach_says_how_low_it_can_go(client):
    problem = client.post("/v1/merton/implied-asset-vol", json={"leverage": 2, "rate": 0, "spread_bp": 100}).json()
    assert problem["code"] == "no_solution"
    assert f"{1e4 * math.log(2):.6g}" in problem["detail"]  # bondholders get half of face for certain


def test_two_volatilities_that_fit_bring_a_warning(client):
    request = {"leverage": 1.2, "rate": 0, "pd_physical": 0.9}
    assert (
        client.post("/v1/merton/implied-asset-vol", json=request).json()["warnings"][0]["code"] == "several_solutions"
    )


def test_term_structure_against_the_definitions(client):
    firm = {"asset_value": 100, "asset_vol": 0.25, "debt": 50, "rate": 0.03}
    points = client.post("/v1/merton/term-structure", json={**firm, "maturities": [5, 2, 5]}).json()["points"]
    pd2, pd5 = (norm.sf((math.log(2) + (0.03 - 0.25**2 / 2) * t) / (0.25 * t**0.5)) for t in (2, 5))
    spread2, spread5 = (
        client.post("/v1/merton/price", json={**firm, "maturity": t}).json()["spread_bp"] for t in (2, 5)
    )
    assert [point["maturity"] for point in points] == [2, 5]
    assert points[1]["pd_risk_neutral"] == pytest.approx(pd5, rel=1e-12)
    assert points[1]["annualised_pd_risk_neutral"] == pytest.approx(1 - (1 - pd5) ** 0.2, rel=1e-12)
    assert points[1]["forward_pd_risk_neutral"] == pytest.approx((pd5 - pd2) / (1 - pd2), rel=1e-12)
    assert points[1]["forward_spread_bp"] == pytest.approx((5 * spread5 - 2 * spread2) / 3, rel=1e-12)


def test_term_structure_from_equity_passes_through_the_calibration(client):
    point = client.post("/v1/merton/term-structure", json={**FIRM, "maturities": [1]}).json()["points"][0]
    assert point["pd_risk_neutral"] == pytest.approx(0.127, abs=5e-4)  # Hull's textbook example


def test_a_falling_probability_has_no_forward(client):
    firm = {"asset_value": 100, "asset_vol": 0.05, "debt": 98, "rate": 0.05, "maturities": [1, 30]}
    answer = client.post("/v1/merton/term-structure", json=firm).json()
    assert answer["points"][1]["forward_pd_risk_neutral"] is None
    assert answer["warnings"][0]["code"] == "falling_default_probability"


def test_term_structure_without_debt_is_flat_at_zero(client):
    points = client.post("/v1/merton/term-structure", json={**FIRM, "debt": 0}).json()["points"]
    assert {value for point in points for name, value in point.items() if name != "maturity"} == {0}
