"""Inputs that cannot be right, alone or together, in each structural model."""

import re
import warnings

import numpy as np
import pytest

from obligor import Status, bonds, leland, merton, options
from obligor.input_warnings import InputWarning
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


@pytest.mark.parametrize(
    "route", ["merton/calibrate", "merton/term-structure", "leland/calibrate", "leland/term-structure"]
)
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


@pytest.mark.parametrize("model", ["merton", "leland"])
@pytest.mark.parametrize(
    "slip", [{"debt": 900_000}, {"equity": 1_200_000}, {"equity_vol": 0.55 / 15.87}, {"rate": 0.4}, {"rate": -0.4}]
)
def test_the_advice_leads_to_the_clean_answer(client, model, slip):
    clean = FIRM | {name: value / 100 for name, value in slip.items() if name == "rate"}

    def row(firm, query=""):
        return client.post(f"/v1/{model}/calibrate/batch?{query}", json=[firm]).json()[0]

    (advice,) = re.findall(r"percent=rate|scale=\w+:[\d.]*\d", row(FIRM | slip)["message"])
    mended = row(FIRM | slip, advice)
    assert mended["warning_codes"] is None
    assert mended["pd_risk_neutral"] == pytest.approx(row(clean)["pd_risk_neutral"], rel=1e-8)


@pytest.mark.parametrize(
    ("route", "fields", "code"),
    [
        ("merton/calibrate", FIRM | {"payout_rate": 0.8, "method": "unlevered"}, "high_rate"),
        ("merton/calibrate", FIRM | {"asset_risk_premium": -0.5}, "low_rate"),
        ("leland/calibrate", FIRM | {"dividend_yield": 0.4}, "high_rate"),
        ("options/implied-credit", {"atm_vol": 0.03, "put25_vol": 0.031}, "daily_volatility"),
        (
            "options/implied-credit",
            {"model": "merton_anchored", "atm_vol": 0.5, "equity": 1200, "debt": 900_000, "rate": 0.04},
            "mixed_units",
        ),
        ("cds/volatility", {"leverage": 0.1, "firm_maturity": 5, "short_rate": -0.5, "asset_vol": 0.3}, "low_rate"),
        (
            "cds/volatility",
            {"leverage": 0.1, "firm_maturity": 5, "short_rate": 0.04, "equity_vol": 0.03},
            "daily_volatility",
        ),
    ],
)
def test_other_inputs_and_models(client, route, fields, code):
    assert code in codes(client.post(f"/v1/{route}", json=fields).json())


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: merton.calibrate(60, 35, 50, 0.04), "equity_vol is above 400%.*percentage"),
        (lambda: merton.calibrate(60, [0.4, np.nan, 0.02], 50, 0.04), "equity_vol is below 8%.*daily"),
        (lambda: merton.price(100, 0.2, 50, -0.5), "rate is below -2%"),
        (lambda: leland.calibrate(60, 0.4, 50, 0.04, dividend_yield=0.4), "dividend_yield is above"),
        (lambda: bonds.cds_volatility(0.4, 5, 0.5, equity_vol=0.4), "short_rate is above"),
        (lambda: options.implied_credit(0.03, 0.031), "atm_vol is below"),
    ],
)
def test_python_warns_at_the_callers_line(call, words):
    with pytest.warns(InputWarning, match=words) as caught:
        call()
    assert [warning.filename for warning in caught] == [__file__]


def test_python_keeps_the_status_and_is_quiet_for_sound_inputs():
    with pytest.warns(InputWarning):
        assert merton.calibrate(60, 35, 50, 0.04).status == Status.OK
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert merton.calibrate([60, 3], [0.45, np.nan], 50, 0.04).status.tolist() == [0, Status.INVALID_INPUT]
        assert merton.calibrate([], [], [], []).status.size == 0
