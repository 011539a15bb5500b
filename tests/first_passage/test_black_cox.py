"""Black-Cox against Merton, QuantLib's barrier options and quadrature, and its calibration by round trips."""

import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad
from scipy.stats import norm

from obligor import Status, black_cox, merton

FIGURES = ("asset_value", "asset_vol", "pd_risk_neutral", "pd_physical", "spread_bp", "debt_value")


def random_firms(count):
    random = np.random.default_rng(1)
    firm = np.full(count, 100.0), *random.uniform([0.03, 5, -0.01], [0.8, 99, 0.08], (count, 3)).T
    maturity, payout, barrier, growth = random.uniform([0.25, 0, 0, 0], [20, 0.06, 1, 0.08], (count, 4)).T
    barrier[::4], growth[::3] = 1.0, 0.0
    return firm, {"maturity": maturity, "payout_rate": payout}, {"barrier": barrier, "barrier_growth": growth}


@pytest.mark.parametrize("barrier", [0, 1e-100])
@pytest.mark.parametrize("recovery", [None, 0.4])
def test_with_no_barrier_it_is_merton(barrier, recovery):
    firm, terms, _ = random_firms(2000)
    ours = black_cox.price(*firm, **terms, recovery=recovery, barrier=barrier, barrier_growth=0.03)
    theirs = merton.price(*firm, **terms, recovery=recovery)
    for name in (*FIGURES, "equity", "equity_vol"):
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), rtol=1e-8, atol=1e-200, err_msg=name)
    fit = black_cox.calibrate(theirs.equity, theirs.equity_vol, *firm[2:], **terms, recovery=recovery, barrier=barrier)
    sound = theirs.equity > 1e-3
    for name in FIGURES:
        np.testing.assert_allclose(getattr(fit, name)[sound], getattr(theirs, name)[sound], rtol=1e-6, atol=1e-200)


@pytest.mark.parametrize(
    ("vol", "debt", "barrier", "payout"), [(0.25, 70, 0.7, 0), (0.1, 95, 1, 0.03), (0.6, 120, 0.5, 0.01)]
)
def test_equity_and_its_volatility_are_quantlibs_down_and_out_call(vol, debt, barrier, payout):
    today = ql.Settings.instance().evaluationDate = ql.Date(2, 3, 2026)
    years, assets = ql.Actual365Fixed(), ql.SimpleQuote(100)
    curves = (ql.YieldTermStructureHandle(ql.FlatForward(today, rate, years)) for rate in (payout, 0.04))
    surface = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), vol, years))
    payoff = ql.PlainVanillaPayoff(ql.Option.Call, debt)
    call = ql.BarrierOption(ql.Barrier.DownOut, barrier * debt, 0, payoff, ql.EuropeanExercise(today + 5 * 365))
    call.setPricingEngine(
        ql.AnalyticBarrierEngine(ql.BlackScholesMertonProcess(ql.QuoteHandle(assets), *curves, surface))
    )

    def value_at(shift):
        assets.setValue(100 * np.exp(shift))
        return call.NPV()

    down, equity, up = map(value_at, (-1e-6, 0, 1e-6))
    found = black_cox.price(100, vol, debt, 0.04, maturity=5, barrier=barrier, payout_rate=payout)
    assert found.equity == pytest.approx(equity, rel=1e-11)
    assert found.equity_vol == pytest.approx(vol * np.log(up / down) / 2e-6, rel=1e-7)


def test_with_no_payout_equity_and_debt_share_the_assets():
    firm, terms, barrier = random_firms(5000)
    found = black_cox.price(*firm, maturity=terms["maturity"], **barrier)
    np.testing.assert_allclose(found.equity + found.debt_value, 100, rtol=1e-12)


@pytest.mark.parametrize("recovery", [1, 0.8, 0.4, 0])
def test_the_debt_is_the_integral_of_its_payoffs(recovery):
    debt, vol, rate, time, barrier, growth, payout = 70, 0.3, 0.04, 6, 0.6, 0.02, 0.03
    x, drift, w = np.log(100 / (barrier * debt)) + growth * time, rate - payout - growth - vol**2 / 2, vol * time**0.5

    def at_touch(t):
        paid = min(recovery, barrier) * np.exp(-growth * (time - t) - rate * t)
        return paid * x / t * norm.pdf(-x, drift * t, vol * t**0.5)

    def at_maturity(z):
        untouched = norm.pdf(z, x + drift * time, w) * -np.expm1(-2 * x * z / w**2)
        return untouched * np.exp(-rate * time) * (1 if (left := barrier * np.exp(z)) > 1 else min(left, recovery))

    kinks = -np.log(barrier), np.log(max(recovery / barrier, 1))
    expected = quad(at_touch, 0, time, epsabs=1e-13)[0] + quad(at_maturity, 0, 10, points=kinks, epsabs=1e-13)[0]
    terms = {"barrier": barrier, "barrier_growth": growth, "payout_rate": payout, "recovery": recovery}
    found = black_cox.price(100, vol, debt, rate, maturity=time, **terms)
    assert found.spread_bp == pytest.approx(1e4 * (-np.log(expected) / time - rate), rel=1e-9)


def test_the_physical_probability_is_the_risk_neutral_one_at_a_higher_drift():
    terms = {"maturity": 5, "barrier": 0.7, "barrier_growth": 0.02}
    physical = black_cox.price(100, 0.25, 70, 0.04, asset_risk_premium=0.03, **terms).pd_physical
    assert physical == pytest.approx(black_cox.price(100, 0.25, 70, 0.07, **terms).pd_risk_neutral, rel=1e-13)


def test_calibration_finds_the_firm_or_says_that_another_fits():
    (assets, vol, debt, rate), terms, barrier = random_firms(20_000)
    vol[::20], debt[::20] = 0.1 * vol[::20], 99.5  # calm assets on the barrier, which is the lower root
    priced = black_cox.price(assets, vol, debt, rate, **terms, **barrier)
    fit = black_cox.calibrate(priced.equity, priced.equity_vol, debt, rate, **terms, **barrier)
    sound = priced.equity > 1e-3
    assert not fit.status[sound].any()
    other = sound & (np.abs(fit.asset_vol / vol - 1) > 1e-6)
    assert 0 < other.sum() < 0.05 * len(vol)
    assert (fit.asset_vol[other] > vol[other]).all()
    assert fit.ambiguous[other].all()
    np.testing.assert_allclose(fit.asset_value[sound & ~other], 100, rtol=1e-6)


def test_the_lowest_equity_volatility_is_the_edge_of_what_fits():
    terms = {"maturity": 5, "barrier": 1}
    refused = black_cox.calibrate(10, 0.2, 100, 0.05, **terms)
    assert refused.status == Status.EQUITY_VOL_TOO_LOW
    near = black_cox.calibrate(10, refused.lowest_equity_vol * np.array([0.9999, 1.0001]), 100, 0.05, **terms)
    assert near.status.tolist() == [Status.EQUITY_VOL_TOO_LOW, Status.OK]


def test_no_debt():
    fit = black_cox.calibrate(50, 0.3, 0, 0.04, maturity=5, barrier=0.7)
    assert (fit.asset_value, fit.asset_vol, fit.pd_risk_neutral, fit.spread_bp) == (50, 0.3, 0, 0)


def test_the_routes_name_the_bound_and_warn(client):
    terms = {"debt": 100, "rate": 0.05, "maturity": 5, "barrier": 1}
    problem = client.post("/v1/black-cox/price", json={"asset_value": 99, "asset_vol": 0.2, **terms}).json()
    assert (problem["code"], "barrier, 100." in problem["detail"]) == ("in_default", True)
    firms = [{"equity": 10, "equity_vol": vol, **terms} for vol in (0.2, 3.5)]
    low, high = client.post("/v1/black-cox/calibrate/batch", json=firms).json()
    assert (low["status"], high["warning_codes"]) == ("equity_vol_too_low", "negative_spread several_solutions")
