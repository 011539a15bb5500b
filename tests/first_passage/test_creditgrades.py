"""CreditGrades against its closed forms in mpmath, which the code does not use."""

import mpmath as mp
import numpy as np
import pytest

from obligor import Status, creditgrades


def closed_form(equity, equity_vol, debt, rate, maturity, barrier_vol):
    """The technical document's probability and spread, with enough digits to outlast the cancellation."""
    with mp.workdps(120):
        s, r, lam = mp.mpf(equity), mp.mpf(rate), mp.mpf(barrier_vol)
        vol, b = equity_vol * s / (s + debt / 2), mp.log(1 + 2 * s / debt) + lam**2
        xi, z = (lam / vol) ** 2, mp.sqrt(0.25 + 2 * r / vol**2)

        def pd(time):
            a = vol * mp.sqrt(time + xi)
            return mp.ncdf(a / 2 - b / a) + mp.exp(b) * mp.ncdf(-b / a - a / 2)

        def g(time):
            a = vol * mp.sqrt(time)
            return sum(mp.exp(b * (0.5 + k * z)) * mp.ncdf(-b / a - k * z * a) for k in (1, -1))

        h = mp.exp(r * xi) * (g(maturity + xi) - g(xi))
        annuity = (1 - pd(0) - (1 - pd(maturity)) * mp.exp(-r * maturity) - h) / r
        return float(pd(maturity)), float(5000 * (pd(0) + h) / annuity)


def random_firms(count):
    random = np.random.default_rng(1)
    firms = np.ones(count), random.uniform(0.1, 2, count), 10 ** random.uniform(-2, 1.3, count)
    terms = {"maturity": 10 ** random.uniform(-2, 1.7, count), "barrier_vol": random.uniform(0.02, 0.6, count)}
    return (*firms, random.uniform(0.001, 0.1, count)), terms


def test_the_approximate_method_is_the_closed_form_even_for_tiny_probabilities():
    firms, terms = random_firms(120)
    found = creditgrades.spread(*firms, **terms)
    pd, spread_bp = np.array([closed_form(*row) for row in zip(*firms, *terms.values(), strict=True)]).T
    assert (pd < 1e-30).any()
    np.testing.assert_allclose(found.pd_risk_neutral, pd, rtol=1e-10, atol=1e-280)
    np.testing.assert_allclose(found.spread_bp, spread_bp, rtol=1e-10, atol=1e-270)


@pytest.mark.parametrize(("debt", "maturity"), [(0.1, 1), (2, 5), (30, 0.1)])
def test_the_exact_probability_is_an_average_over_the_barrier(debt, maturity):
    w, mean = 0.4 / (1 + debt / 2) * mp.sqrt(maturity), mp.log(1 + 2 / debt) + 0.045

    def touched(y):
        return mp.npdf(y, mean, 0.3) * (mp.ncdf(w / 2 - y / w) + mp.exp(y) * mp.ncdf(-y / w - w / 2))

    with mp.workdps(25):
        expected = mp.ncdf(-mean / 0.3) + mp.quad(touched, mp.linspace(0, min(mean + 2, 12 * w), 9))
    found = creditgrades.spread(1, 0.4, debt, 0.05, maturity=maturity, method="exact")
    assert found.pd_risk_neutral == pytest.approx(float(expected), rel=1e-9, abs=0)


@pytest.mark.parametrize("method", creditgrades.METHODS)
def test_the_hedge_is_the_slope_at_a_fixed_asset_volatility(method):
    (_, vol, debt, rate), terms = random_firms(300)
    found = creditgrades.spread(1, vol, debt, rate, **terms, method=method)
    up, down = (
        creditgrades.spread(s, found.asset_vol * (s + debt / 2) / s, debt, rate, **terms, method=method).spread_bp
        for s in np.exp([1e-6, -1e-6])
    )
    np.testing.assert_allclose(found.spread_delta_bp, (up - down) / 2e-6, rtol=1e-5, atol=1e-270)
    np.testing.assert_allclose(found.hedge_ratio, -found.risky_annuity * (up - down) / 0.02, rtol=1e-5, atol=1e-270)


@pytest.mark.parametrize("method", creditgrades.METHODS)
def test_extreme_firms_have_an_answer(method):
    random = np.random.default_rng(2)
    vol, debt, maturity, barrier_vol = 10 ** random.uniform([-2, -8, -4, -5], [1, 4, 2, 0.3], (20_000, 4)).T
    barrier_vol[::5] = 0
    terms = {"maturity": maturity, "barrier_vol": barrier_vol, "method": method}
    found = creditgrades.spread(1, vol, debt, random.uniform(-0.03, 0.3, len(vol)), **terms)
    assert not found.status.any()
    assert (found.pd_immediate <= found.pd_risk_neutral).all()
    assert (found.spread_bp >= 0).all()


def test_no_debt_and_bad_rows():
    found = creditgrades.spread([1, -1, 1e-40], 0.4, [0, 1, 1], 0.05)
    assert found.status.tolist() == [Status.OK, Status.INVALID_INPUT, Status.OUT_OF_RANGE]
    assert (found.spread_bp[0], found.asset_vol[0]) == (0, 0.4)


def test_a_banks_leverage_warns_of_default_at_once(client):
    bank = {"equity": 20, "equity_vol": 0.4, "debt": 100, "rate": 0.05}
    answer = client.post("/v1/creditgrades/spread", json=bank).json()
    assert answer["pd_immediate"] == pytest.approx(0.10176 + 1.53184 * 0.05803, abs=2e-5)  # by hand
    assert [warning["code"] for warning in answer["warnings"]] == ["immediate_default"]
