"""The Leland routes as a user meets them."""

import numpy as np
import pytest

from schemas.term_structure import TermPoint

ASSETS = {"asset_value": 100, "asset_vol": 0.25, "payout_rate": 0.02, "debt": 70, "rate": 0.04}
EQUITY = {"equity": 60, "equity_vol": 0.45, "debt": 50, "rate": 0.04}
LOW_VOL = {"asset_value": 94, "asset_vol": 0.002, "payout_rate": 0.01, "debt": 100, "rate": 0.06}
NO_COUPON = {"rate": 0.1, "coupon": 0, "debt_growth": 0, "default_cost": 0, "issue_maturity": 20}


@pytest.fixture
def post(client):
    def call(name, request, status=200):
        response = client.post(f"/v1/leland/{name}", json=request)
        assert response.status_code == status, response.text
        return response.json()

    return call


def test_the_defaults_are_the_papers(post):
    answer = post("calibrate", EQUITY)
    assert answer["inputs"] == EQUITY | {
        "dividend_yield": 0,
        "model": "leland_toft",
        "coupon": 0.04,
        "debt_growth": 0.04,
        "issue_maturity": 8.5,
        "tax_rate": 0.15,
        "default_cost": 0.15,
        "horizon": 1,
        **dict.fromkeys(("maturity", "short_term_debt", "long_term_debt")),
        "asset_risk_premium": pytest.approx(0.2 * answer["asset_vol"]),
    }
    assert answer["warnings"] == []


@pytest.mark.parametrize("model", ["leland_toft", "leland"])
def test_a_calibration_prices_back(post, model):
    fit = post("calibrate", EQUITY | {"model": model})
    firm = {name: fit[name] for name in ("asset_value", "asset_vol", "payout_rate")}
    priced = post("price", firm | {"debt": 50, "rate": 0.04, "model": model})
    for name in priced.keys() - {"inputs", "warnings"}:
        assert priced[name] == pytest.approx(fit[name], rel=1e-12), name


@pytest.mark.parametrize(
    ("name", "request_", "code", "says"),
    [
        ("price", ASSETS | {"asset_value": 20}, "in_default", "boundary of 4"),
        ("price", ASSETS | {"model": "leland", "rate": 0}, "rate_not_positive", "leland_toft"),
        ("price", ASSETS | {"model": "leland", "coupon": 0}, "no_default_boundary", "coupon"),
        ("price", LOW_VOL, "negative_equity", "volatility"),
        ("price", ASSETS | {"tax_rate": 35}, "invalid_input", "percent"),
        ("calibrate", EQUITY | {"model": "leland", "rate": -0.01}, "rate_not_positive", "leland_toft"),
        ("calibrate", EQUITY | {"debt": 5e10}, "out_of_range", "money units"),
        ("term-structure", ASSETS | {"asset_value": 20}, "in_default", "boundary of 4"),
        ("term-structure", ASSETS | EQUITY, "invalid_input", "one of"),
        ("term-structure", EQUITY | {"payout_rate": 0.02}, "invalid_input", "solved"),
        ("term-structure", ASSETS | {"dividend_yield": 0.02}, "invalid_input", "only with equity"),
    ],
)
def test_a_refusal_says_why(post, name, request_, code, says):
    problem = post(name, request_, 422)
    assert problem["code"] == code
    assert says in problem["detail"]


@pytest.mark.parametrize(
    ("name", "request_", "codes"),
    [
        ("calibrate", {"equity": 2, "equity_vol": 0.25, "debt": 100, "rate": 0.002}, ["several_solutions"]),
        (
            "calibrate",
            {"equity": 0.05, "equity_vol": 2.6, "debt": 100, "rate": 0.002},
            ["high_payout_rate", "mixed_units"],
        ),
        ("price", LOW_VOL | {"asset_value": 150}, ["boundary_not_optimal"]),
        ("price", ASSETS | NO_COUPON | {"asset_value": 60, "payout_rate": 0}, ["negative_spread"]),
    ],
)
def test_doubtful_answers_carry_a_warning(post, name, request_, codes):
    for route in (name, "term-structure"):
        assert [warning["code"] for warning in post(route, request_)["warnings"]] == codes


def test_a_batch_gives_each_row_its_own_model_and_status(post):
    changes = [{}, {"model": "leland"}, {"model": "leland", "rate": 0}, {"rate": 0}, {"debt": 0}]
    rows = post("calibrate/batch", [EQUITY | change for change in changes])
    assert [row["status"] for row in rows] == ["ok", "ok", "rate_not_positive", "ok", "ok"]
    assert [row["equity"] for row in rows] == [60] * 5
    assert rows[1]["asset_value"] == post("calibrate", EQUITY | changes[1])["asset_value"]
    assert rows[2]["asset_value"] is None
    assert (rows[4]["asset_value"], rows[4]["pd_physical"], rows[4]["recovery"]) == (60, 0, None)


@pytest.mark.parametrize(("name", "firm"), [("price", ASSETS), ("calibrate", EQUITY)])
def test_the_term_structure_passes_through_the_single_calls(post, name, firm):
    points = post("term-structure", firm | {"maturities": [8.5, 1, 30, 1]})["points"]
    assert [point["maturity"] for point in points] == [1, 8.5, 30]
    assert list(points[0]) == list(TermPoint.model_fields)
    for point in points:
        single = post(name, firm | {"horizon": point["maturity"]})
        assert point["pd_risk_neutral"] == pytest.approx(single["pd_risk_neutral"], rel=1e-12, abs=0)
        assert point["pd_physical"] == pytest.approx(single["pd_physical"], rel=1e-12, abs=0)
    assert points[1]["spread_bp"] == pytest.approx(single["spread_bp"], rel=1e-12)


@pytest.mark.parametrize("coupon", [0.0, 0.04, 0.1])
def test_forward_spreads_reprice_every_bond(post, coupon):
    points = post("term-structure", ASSETS | {"coupon": coupon})["points"]
    start, discount, annuity = 0.0, 1.0, 0.0
    for point in points:
        end, forward, level = (
            point["maturity"],
            0.04 + point["forward_spread_bp"] / 1e4,
            0.04 + point["spread_bp"] / 1e4,
        )
        annuity += discount * -np.expm1(-forward * (end - start)) / forward
        discount *= np.exp(-forward * (end - start))
        price = coupon * -np.expm1(-level * end) / level + np.exp(-level * end)
        assert coupon * annuity + discount == pytest.approx(price, rel=1e-13)
        start = end
    assert points[0]["forward_spread_bp"] == pytest.approx(points[0]["spread_bp"], rel=1e-12, abs=0)


def test_tiny_forward_spreads_keep_their_digits(post):
    # Without a coupon, spread times maturity adds up over the periods.
    first, second = post("term-structure", ASSETS | {"coupon": 0, "maturities": [0.05, 0.1]})["points"]
    assert 0 < second["spread_bp"] < 1e-15
    expected = 2 * second["spread_bp"] - first["spread_bp"]
    assert second["forward_spread_bp"] == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_probability_that_levels_off_never_falls(post):
    firm = ASSETS | {"asset_value": 72, "asset_vol": 0.05, "payout_rate": -0.1}
    answer = post("term-structure", firm | {"maturities": list(np.linspace(1, 100, 1000))})
    assert all(point["forward_pd_physical"] >= 0 for point in answer["points"])


def test_the_term_structure_of_a_firm_without_debt_is_zero(post):
    answer = post("term-structure", EQUITY | {"debt": 0})
    assert answer["recovery"] is None
    assert {value for point in answer["points"] for name, value in point.items() if name != "maturity"} == {0}


def test_a_maturity_that_is_a_date_passes_through_as_it_did(client):
    table = "equity,equity_vol,debt,rate,maturity\n60,0.45,50,0.04,2031-05-15\n60,0.45,50,0.04,0\n60,0.45,50,0.04,\n"
    dated, zero, blank = client.post("/v1/leland/calibrate/batch", content=table).json()
    assert dated["spread_bp"] == zero["spread_bp"] == blank["spread_bp"] > 0
    assert [row["warning_codes"] for row in (dated, zero, blank)] == ["column_not_used"] * 2 + [None]
    assert dated["maturity"] == "2031-05-15"
