"""Inputs that cannot be right, alone or together, in each structural model."""

import numpy as np
import pytest

from services.models.common.firm_checks import FIRM_WARNINGS, notices

FIRM = {"equity": 1200, "equity_vol": 0.55, "debt": 900, "rate": 0.04}
SLIPS = [
    ({"debt": 900_000}, "mixed_units", "scale=debt:0.001"),
    ({"equity": 1_200_000}, "mixed_units", "scale=debt:1000"),
    ({"equity_vol": 0.035}, "daily_volatility", "daily figure"),
    ({"equity_vol": 9}, "high_volatility", "percent=equity_vol"),
    ({"rate": 0.5}, "high_rate", "percent=rate"),
    ({"rate": -0.5}, "low_rate", "percent=rate"),
]


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


@pytest.mark.parametrize("route", ["merton/calibrate", "merton/term-structure"])
@pytest.mark.parametrize(("slip", "code", "cause"), SLIPS)
def test_a_slip_is_named_with_its_cause(client, route, slip, code, cause):
    answer = client.post(f"/v1/{route}", json=FIRM | slip).json()
    assert any(warning["code"] == code and cause in warning["message"] for warning in answer["warnings"]), answer


@pytest.mark.parametrize(
    "firm",
    [
        {"debt": 0},
        {"debt": 60 * 1200, "equity_vol": 0.12},  # a calm bank
        {"debt": 200 * 1200, "equity_vol": 1.8},  # a failing one
        {"rate": -0.0075},
    ],
)
def test_real_extremes_pass(client, firm):
    assert codes(client.post("/v1/merton/calibrate", json=FIRM | firm).json()) == []


def test_a_batch_with_split_debt(client):
    table = "equity,equity_vol,short_term_debt,long_term_debt\n1200,0.55,400,1000\n1200,0.55,400000,1000000\n"
    rows = client.post("/v1/merton/calibrate/batch?rate=0.04", content=table).json()
    assert [row["warning_codes"] for row in rows] == [None, "mixed_units"]


@pytest.mark.parametrize("debt", [43_000, 0.043])
def test_assets_and_debt(client, debt):
    firm = {"asset_value": 100, "asset_vol": 0.28, "debt": debt, "rate": 0.04}
    assert codes(client.post("/v1/merton/price", json=firm).json()) == ["mixed_units"]


def test_the_checks_need_no_volatility_or_rate():
    columns = {"equity": [1200], "equity_vol": [np.nan], "debt": [900_000], "rate": [np.nan]}
    (found,) = notices(FIRM_WARNINGS, {name: np.array(values) for name, values in columns.items()})
    assert found.code == "mixed_units"
