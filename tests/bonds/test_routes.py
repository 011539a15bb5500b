"""`bonds/volatility`, `cds/volatility` and `bonds/firm-inputs`."""

import pytest
from scipy.optimize import minimize_scalar

from tests.bonds.oracle import Firm

FIRM = {"leverage": 0.45, "firm_maturity": 6, "short_rate": 0.04, "equity_vol": 0.35}
BOND = {**FIRM, "maturity": 10, "coupon": 0.05}


@pytest.mark.parametrize(("route", "terms"), [("bonds/volatility", BOND), ("cds/volatility", FIRM)])
def test_too_low_an_equity_vol_gives_the_lowest_attainable(client, route, terms):
    # The mean firm of Bao and Pan, section 5.2.3.
    firm = {"leverage": 1.27, "payout_rate": 0.1082, "firm_maturity": 4.9, "short_rate": 0.04}
    lowest = minimize_scalar(lambda vol: float(Firm(**firm, asset_vol=vol).equity_vol()), bounds=(0.01, 2)).fun
    request = {**terms, **firm, "equity_vol": 0.4832}
    problem = client.post(f"/v1/{route}", json=request).json()
    (row,) = client.post(f"/v1/{route}/batch", json=[request]).json()
    assert problem["code"] == row["status"] == "equity_vol_too_low"
    assert f"{lowest:.6g}" in problem["detail"] == row["message"]


@pytest.mark.parametrize(
    "change", [{"asset_vol": 0.2}, {"equity_vol": None}, {"maturity": 0}, {"coupon": 5}, {"coupon_frequency": 5}]
)
def test_a_bad_bond_is_refused_alone_and_in_a_batch(client, change):
    assert client.post("/v1/bonds/volatility", json=BOND | change).status_code == 422
    rows = client.post("/v1/bonds/volatility/batch", json=[BOND, BOND | change]).json()
    assert [row["status"] for row in rows] == ["ok", "invalid_input"]


@pytest.mark.parametrize(
    ("route", "bond"),
    [
        ("bonds/volatility/batch", BOND),
        ("bonds/firm-inputs", {"amount": 9, "maturity_date": "2030-08-31", "date": "2025-06-30", "equity": 20}),
        ("ecr/spread-shock/batch", {"oas_bp": 300, "maturity": 7, "equity_return": -0.2}),
    ],
)
def test_a_frequency_of_zero_is_for_a_zero_coupon_bond(client, route, bond):
    def post(**terms):
        return client.post(f"/v1/{route}", params=terms, json=[{k: v for k, v in bond.items() if k != "coupon"}])

    zero = post(coupon=0, coupon_frequency=0)
    assert zero.status_code == 200
    assert "invalid_input" not in zero.text
    assert zero.json() == post(coupon=0).json()
    assert "Send a coupon of 0, or 1, 2, 4 or 12" in post(coupon=0.05, coupon_frequency=0).text


@pytest.mark.parametrize("name", ["short_rate", "theta", "rate_vol"])
def test_a_likely_percentage_is_named(client, name):
    warnings = client.post("/v1/cds/volatility", json=FIRM | {name: 0.26, "equity_vol": 3}).json()["warnings"]
    assert [warning["message"].split()[0] for warning in warnings if warning["code"] == "high_rate"] == [name]


def test_survival_that_rises_with_time_is_warned_of(client):
    insolvent = {**BOND, "leverage": 1.1, "equity_vol": None, "asset_vol": 0.1}
    assert client.post("/v1/bonds/volatility", json=BOND).json()["warnings"] == []
    assert (
        client.post("/v1/bonds/volatility", json=insolvent).json()["warnings"][0]["code"]
        == "falling_default_probability"
    )


def test_firm_inputs_are_those_of_section_4_1(post_table):
    bonds = [
        {"firm_id": "A", "amount": 100, "coupon": 0.0, "maturity": 4, "price": 80, "equity": 900, "debt": 500},
        {
            "firm_id": "B",
            "amount": 50,
            "coupon": 0.04,
            "maturity_date": "2030-06-30",
            "date": "2025-06-30",
            "equity": 150,
        },
        {"firm_id": "A", "amount": 300, "coupon": 0.06, "maturity": 10, "price": 100, "dividends": 20},
    ]

    def par_duration(coupon, years):
        return (1 + coupon / 2) / coupon * (1 - (1 + coupon / 2) ** (-2 * years))

    answer = post_table("bonds/firm-inputs", bonds)
    a, b = ([firm[name] for name in ("leverage", "firm_maturity", "payout_rate")] for firm in answer["firms"])
    assets = 900 + 500 * 0.95
    assert a == pytest.approx([500 / assets, (4 + 3 * par_duration(0.06, 10)) / 4, (20 + 500 * 0.045) / assets])
    assert b == pytest.approx([0.25, par_duration(0.04, 5), 0.01])
    assert [warning["code"] for warning in answer["warnings"]] == ["no_prices"]


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"price": 0}, "price"),
        ({"maturity": None}, "maturity"),
        ({"maturity": None, "maturity_date": "2020-01-15", "date": "2024-01-15"}, "maturity_date"),
        ({"equity": 7}, "equity"),
        ({"firm_id": "B", "equity": None}, "equity"),
    ],
)
def test_firm_inputs_name_a_bad_row(post_table, change, field):
    bond = {"firm_id": "A", "amount": 100, "coupon": 0.05, "maturity": 4, "equity": 900}
    problem = post_table("bonds/firm-inputs", [bond, bond | change], expect=422)
    assert [(error["row"], error["field"]) for error in problem["errors"]] == [(2, field)]
