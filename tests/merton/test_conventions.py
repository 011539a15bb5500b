"""Payouts to shareholders, Feldhütter and Schaefer's settings, and calibration at each point."""

import math

import numpy as np
import pytest
from scipy.optimize import fsolve
from scipy.stats import norm

from obligor import Status, merton

FIRM = {"equity": 55, "equity_vol": 0.42, "debt": 45, "rate": 0.04, "maturity": 5}
LEVERED = {"equity": 12, "equity_vol": 0.9, "debt": 88, "rate": 0.04}
PAPER = {"method": "feldhutter_schaefer"}


@pytest.fixture
def post(client):
    return lambda route, fields: client.post(f"/v1/merton/{route}", json=fields).json()


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


def by_scipy(equity, equity_vol, debt, rate, maturity, payout):
    """Assets, their volatility and the spread, from the two equations as they are written."""
    kept, owed = math.exp(-payout * maturity), debt * math.exp(-rate * maturity)

    def figures(assets, vol):
        d1 = math.log(assets * kept / owed) / (vol * maturity**0.5) + vol * maturity**0.5 / 2
        held, repaid = assets * (1 - kept + kept * norm.cdf(d1)), owed * norm.cdf(d1 - vol * maturity**0.5)
        return held - repaid - equity, vol * held - equity_vol * equity

    assets, vol = fsolve(lambda x: figures(*x), [equity + owed, equity_vol / 2], xtol=1e-12)
    return assets, vol, -1e4 * math.log((assets - equity) / owed) / maturity


@pytest.mark.parametrize(("payout", "about"), [(0, 48.6), (0.03, 92), (0.06, 165)])
def test_payouts_to_shareholders_widen_the_spread(post, payout, about):
    expected = by_scipy(*FIRM.values(), payout)
    assert expected[2] == pytest.approx(about, abs=0.5)
    answer = post("calibrate", FIRM | {"payout_rate": payout, "payouts_to_shareholders": True})
    assert [answer[name] for name in ("asset_value", "asset_vol", "spread_bp")] == pytest.approx(expected, rel=1e-9)
    assert codes(answer) == []


def test_a_payout_that_changes_nothing_is_warned_of(post):
    assert codes(post("calibrate", FIRM | {"payout_rate": 0.03})) == ["payout_without_effect"]
    assert codes(post("calibrate", FIRM | {"payout_rate": 0.03, "method": "unlevered"})) == []


def test_payouts_that_cannot_be_the_shareholders(post):
    paid = FIRM | {"payouts_to_shareholders": True}
    assert post("calibrate", paid | {"payout_rate": -0.01})["errors"][0]["field"] == "payout_rate"
    assert codes(post("calibrate", paid | {"debt": 600, "payout_rate": 0.03})) == ["high_payout_rate"]
    for model in (merton.calibrate, merton.price):
        assert model(55, 0.4, 45, 0.04, payout_rate=-0.01, payouts_to_shareholders=True).status == Status.INVALID_INPUT


def test_pricing_gives_the_equity_back():
    random = np.random.default_rng(0)
    equity, vol, maturity, payout = (10 ** random.uniform(*r, 5000) for r in ((-4, 4), (-1, 0.5), (-1, 1.5), (-6, -1)))
    debt = np.where(np.arange(5000) % 50, 1.0, 0.0)
    terms = {"maturity": maturity, "payout_rate": payout, "payouts_to_shareholders": random.random(5000) < 0.8}
    fit = merton.calibrate(equity, vol, debt, 0.04, **terms)
    firm = merton.price(fit.asset_value, fit.asset_vol, debt, 0.04, **terms)
    np.testing.assert_allclose([firm.equity, firm.equity_vol], [equity, vol], rtol=1e-8)


def test_the_debts_beta_is_to_equity_with_its_payouts():
    terms = {"maturity": 5, "payout_rate": 0.04, "payouts_to_shareholders": True}
    firm = merton.price([99.999, 100, 100.001], 0.3, 60, 0.04, **terms)
    slope = math.log(firm.debt_value[2] / firm.debt_value[0]) / math.log(firm.equity[2] / firm.equity[0])
    assert firm.beta_equity[1] == pytest.approx(slope, rel=1e-7)


def test_the_papers_settings_by_name(post):
    # Section 2.2: a leverage of 0.45 takes 1.10, and default pays at most 49.2%. Footnote 6: a premium of 4%.
    assets = {"asset_value": 100, "asset_vol": 0.55 * 0.42 * 1.1, "debt": 45, "rate": 0.04, "maturity": 5}
    settings = {"recovery": 0.492, "asset_risk_premium": 0.04}
    # A.2: interest, dividends and repurchases over equity plus debt.
    paid = {"interest_paid": 2.5, "dividends_paid": 1, "share_repurchases": 1.5}
    answer = post("calibrate", FIRM | PAPER | paid)
    assert (answer["payout_rate"], codes(answer)) == (0.05, [])
    assert settings.items() <= answer["inputs"].items()
    expected = post("price", assets | settings | {"payout_rate": 0.05})
    (point,) = post("term-structure", FIRM | PAPER | paid | {"maturity": 1, "maturities": [5]})["points"]
    for name in ("spread_bp", "pd_physical", "pd_risk_neutral"):
        assert [answer[name], point[name]] == pytest.approx([expected[name]] * 2, rel=1e-12)


def test_given_settings_outrank_the_papers(post):
    own = FIRM | {"recovery": 0.2, "asset_risk_premium": 0.01}
    named, plain = post("calibrate", own | PAPER), post("calibrate", own | {"method": "unlevered"})
    assert (named["spread_bp"], named["pd_physical"]) == (plain["spread_bp"], plain["pd_physical"])


def test_amounts_paid_that_are_not_used_or_not_right(post):
    assert codes(post("calibrate", FIRM | {"dividends_paid": -3})) == ["unused_inputs"]
    assert "drop the sign" in post("calibrate", FIRM | PAPER | {"dividends_paid": -3})["detail"]
    assert codes(post("calibrate", FIRM | PAPER | {"dividends_paid": 3000})) == ["high_payout_rate"]


def test_calibration_at_each_point(post):
    once = post("term-structure", LEVERED | {"maturities": [1, 5]})
    assert once["points"][1]["spread_bp"] == pytest.approx(71, abs=0.5)
    assert "71 bp at a maturity of 5, where merton/calibrate gives 1,348" in once["warnings"][-1]["message"]
    each = post("term-structure", LEVERED | {"maturities": [1, 5], "calibrate_each_point": True})
    expected = [by_scipy(*LEVERED.values(), maturity, 0)[2] for maturity in (1, 5)]
    assert [point["spread_bp"] for point in each["points"]] == pytest.approx(expected, rel=1e-8)
    assert codes(each) == []


def test_no_warning_where_calibrating_once_matters_little(post):
    sound = {"equity": 60, "equity_vol": 0.3, "debt": 20, "rate": 0.04}
    assert "calibrated_once" not in codes(post("term-structure", sound))


def test_assets_are_not_calibrated(post):
    firm = {"asset_value": 100, "asset_vol": 0.2, "debt": 50, "rate": 0.04, "calibrate_each_point": True}
    assert post("term-structure", firm)["errors"][0]["field"] == "calibrate_each_point"


def test_the_naive_method_takes_last_years_return(post):
    firm = {"equity": 30, "equity_vol": 0.7, "debt": 55, "rate": 0.04, "asset_risk_premium": 1.5}
    vol = 30 / 85 * 0.7 + 55 / 85 * (0.05 + 0.7 / 4)  # Bharath and Shumway's formula
    answer = post("calibrate", firm | {"method": "naive"})
    assert answer["dd_physical"] == pytest.approx((math.log(85 / 55) + 1.54 - vol**2 / 2) / vol)
    assert codes(answer) == ["extreme_return"]
    assert "percentage" in post("calibrate", firm)["detail"]
