"""options/implied-credit and options/smile over HTTP. Their reference cases are in tests/reference."""

import numpy as np
import pytest

from tests.options import oracle

CREDIT, SMILE = "/v1/options/implied-credit", "/v1/options/smile"
ANCHOR = {"model": "merton_anchored", "equity": 60, "debt": 50, "rate": 0.04}


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


def test_warnings_follow_the_skew_up_to_the_ceiling_and_past_it(client):
    capped = client.post(CREDIT, json={"atm_vol": 0.45, "put25_vol": 0.5}).json()
    assert (capped["fit"], codes(capped)) == ("skew_capped", ["skew_capped"])
    assert capped["spread_bp"] is capped["asset_vol"] is capped["pv_leverage"] is None
    for share, expected in [(0.5, []), (0.95, ["near_skew_ceiling"])]:
        answer = client.post(CREDIT, json={"atm_vol": 0.45, "put25_vol": 0.45 + share * capped["max_skew"]}).json()
        assert (answer["fit"], codes(answer)) == ("exact", expected)


@pytest.mark.parametrize(
    ("inputs", "code", "field"),
    [
        ({"put25_vol": 0.3}, "flat_skew", "put25_vol"),
        ({"put25_vol": 0.28}, "inverted_skew", "put25_vol"),
        ({"put25_vol": 0.31, "option_expiry": 60}, "expiry_after_maturity", "option_expiry"),
        ({**ANCHOR, "option_expiry": 2, "maturity": 1}, "expiry_after_maturity", "option_expiry"),
        ({"put25_vol": 0.9, "model": "jump_to_ruin"}, "skew_too_steep", "put25_vol"),
        ({"put25_vol": 31}, "invalid_input", "put25_vol"),
        ({}, "invalid_input", "put25_vol"),
        ({**ANCHOR, "debt": None}, "invalid_input", "debt"),
    ],
)
def test_each_refusal_is_the_same_alone_and_in_a_batch(client, inputs, code, field):
    request = {"atm_vol": 0.3, **inputs}
    response = client.post(CREDIT, json=request)
    assert (response.status_code, response.json()["code"], response.json()["errors"][0]["field"]) == (422, code, field)
    bad, good = client.post(f"{CREDIT}/batch", json=[request, {"atm_vol": 0.3, **ANCHOR}]).json()
    assert (bad["status"], bad["message"], bad["pd_risk_neutral"]) == (code, response.json()["detail"], None)
    assert good["status"] == "ok"


def test_inputs_that_a_model_does_not_need_are_pointed_out(client):
    request = {"atm_vol": 0.3, "put25_vol": 0.31, **ANCHOR, "model": "jump_to_ruin", "maturity": 0.1}
    assert codes(client.post(CREDIT, json=request).json()) == [
        "expiry_after_maturity",
        "unused_inputs",
        "overstates_default",
    ]


@pytest.mark.parametrize(
    ("inputs", "parameters"),
    [
        ({"put25_vol": 0.408}, ["asset_vol", "pv_leverage"]),
        ({"put25_vol": 0.45}, ["pd_risk_neutral"]),
        ({"put25_vol": 0.45, "model": "jump_to_ruin"}, ["default_intensity", "diffusion_vol"]),
        (ANCHOR, ["asset_vol"]),
        ({**ANCHOR, "debt": 0}, ["asset_vol"]),
    ],
)
def test_the_smile_of_a_fit_passes_through_its_volatilities(client, inputs, parameters):
    request = {"atm_vol": 0.4, "option_expiry": 0.25, **inputs}
    fit = client.post(CREDIT, json=request).json()
    terms = {name: value for name, value in request.items() if not name.endswith("_vol")}
    for body in (request, terms | {name: fit[name] for name in parameters}):
        smile = client.post(SMILE, json=body).json()
        by_delta = {point["put_delta"]: point["implied_vol"] for point in smile["by_delta"]}
        expected = pytest.approx((0.4, 0.4 + fit["model_skew"]), rel=1e-9)
        assert (smile["atm_vol"], smile["put25_vol"]) == expected
        assert (by_delta[0.5], by_delta[0.25]) == expected
        assert client.post(SMILE, json=smile["inputs"]).json() == smile


def test_smile_prices_are_in_the_money_of_the_spot(client):
    firm = {"asset_vol": 0.25, "pv_leverage": 0.5, "option_expiry": 0.5}
    answer = client.post(SMILE, json={**firm, "spot": 40, "rate": 0.06, "strikes": [35, 1e9]}).json()
    near, far = answer["by_strike"]
    forward = 40 * np.exp(0.03)
    assert near["put_price"] == pytest.approx(40 * oracle.option_on_equity(35 / forward, 0.25, 0.5, 0.5, 5), rel=1e-11)
    assert near["call_price"] == pytest.approx(oracle.black(forward, 35, near["implied_vol"], 0.5, 0.06, True))
    assert (far["strike"], far["implied_vol"], codes(answer)) == (1e9, None, ["beyond_precision"])


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ({"asset_vol": 0.2}, "pv_leverage"),
        ({"atm_vol": 0.4, "put25_vol": 0.408, "asset_vol": 0.2, "pv_leverage": 0.5}, "asset_vol"),
        ({"atm_vol": 0.4, "put25_vol": 0.408, "diffusion_vol": 0.3}, "diffusion_vol"),
        ({"asset_vol": 0.2, "pv_leverage": 0.5, "diffusion_vol": 0.3}, "diffusion_vol"),
        ({"model": "jump_to_ruin", "diffusion_vol": 0.3}, "default_intensity"),
        ({**ANCHOR, "asset_vol": 0.2, "rate": None}, "rate"),
        ({"asset_vol": 0.2, "pv_leverage": 0.5, "option_expiry": 6}, "option_expiry"),
        ({"asset_vol": 0.2, "pv_leverage": 0.5, "deltas": [25]}, "deltas.0"),
    ],
)
def test_smile_names_the_field_at_fault(client, body, field):
    response = client.post(SMILE, json=body)
    assert (response.status_code, response.json()["errors"][0]["field"]) == (422, field)
