"""Expected values come from tests/series/oracle.py or from the parameters of a simulation, unless a test says."""

from dataclasses import fields

import mpmath
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from obligor import Status, merton, series
from obligor.series._invert import invert
from tests.series.oracle import Sample, implied_assets, simulate

methods = pytest.mark.parametrize("method", series.METHODS)
FIRMS = {
    "ordinary": {},
    "nearly debt-free": {"leverage": 1e-4},
    "bank": {"vol": 0.03, "leverage": 0.95},
    "under water": {"vol": 0.4, "leverage": 3.0},
    "wild, long debt": {"vol": 1.5, "maturity": 20.0},
    "calm, short debt": {"vol": 0.004, "maturity": 0.1},
}


def assert_same(a, b, part=slice(None)):
    for field in fields(a):
        assert_array_equal(getattr(a, field.name)[part], getattr(b, field.name), err_msg=field.name)


@pytest.mark.parametrize("cover", [1e-99, 1e-30, 1e-9, 1e-3, 0.5, 1.0, 40.0, 1e12, 1e99])
@pytest.mark.parametrize("w", [1e-12, 1e-5, 0.009, 0.011, 0.3, 4.0, 39.0, 41.0])
def test_inversion_prices_back_in_many_digits(cover, w):
    x, hazard = invert(cover, w, np.nan)
    with mpmath.workdps(60):
        d1 = mpmath.mpf(x) / w + mpmath.mpf(w) / 2
        delta = mpmath.exp(x) * mpmath.ncdf(d1)
        assert abs(delta - mpmath.ncdf(d1 - w) - cover) / delta < 1e-13 * (abs(x) + min(w, 1))
        assert hazard == pytest.approx(float(mpmath.npdf(d1) / mpmath.ncdf(d1)), rel=1e-8, abs=1e-12)


@methods
@pytest.mark.parametrize("hold_debt", [True, False])
@pytest.mark.parametrize("firm", FIRMS)
def test_fit_and_path_match_the_definition(method, hold_debt, firm):
    equity, debt, rate = simulate(1, 130, **FIRMS[firm])
    terms = {"maturity": FIRMS[firm].get("maturity", 1.0), "hold_debt": hold_debt}
    sample = Sample(equity, debt, rate, **terms)
    fit = series.calibrate(equity, debt, rate, method=method, **terms)
    vol = fit.asset_vol[0]
    assert vol == pytest.approx(getattr(sample, method)(), rel=1e-7 if method == "mle" else 1e-10)
    assert fit.asset_drift[0] == pytest.approx(sample.drift(vol), rel=1e-9)
    assert_allclose(fit.asset_value, implied_assets(equity, debt, rate, vol, terms["maturity"]), rtol=1e-12)


@methods
def test_maturity_may_run_down(method):
    maturity = np.linspace(2.0, 1.0, 252)
    firm = simulate(2, maturity=maturity)
    fit = series.calibrate(*firm, method=method, maturity=maturity, hold_debt=False)
    assert fit.asset_vol[0] == pytest.approx(getattr(Sample(*firm, maturity=maturity, hold_debt=False), method)(), 1e-6)


@pytest.mark.parametrize("fitted_drift", [False, True])
def test_path_is_mertons_at_the_fitted_assets(fitted_drift):
    equity, debt, rate = simulate(3)
    terms = {"maturity": 3.0, "payout_rate": 0.02, "recovery": 0.4}
    fit = series.calibrate(equity, debt, rate, fitted_drift=fitted_drift, **terms)
    premium = fit.asset_drift + 0.02 - rate if fitted_drift else None
    priced = merton.price(fit.asset_value, fit.asset_vol, debt, rate, asset_risk_premium=premium, **terms)
    assert_allclose(priced.equity, equity, rtol=1e-12)
    for name in ("leverage", "dd_risk_neutral", "dd_physical", "pd_risk_neutral", "pd_physical", "spread_bp"):
        assert_allclose(getattr(fit, name), getattr(priced, name), rtol=1e-10)


def test_likelihood_errors_are_the_inverse_of_the_numerical_hessian():
    firm = simulate(4, leverage=1.1)
    fit = series.calibrate(*firm, method="mle")
    best, steps, sample = np.array([fit.asset_vol[0], fit.asset_drift[0]]), np.diag([1e-4, 1e-3]), Sample(*firm)

    def second(a, b):
        corners = [i * j * sample.log_likelihood(*(best + i * a + j * b)) for i in (1, -1) for j in (1, -1)]
        return sum(corners) / (4 * a.sum() * b.sum())

    errors = np.sqrt(np.diag(np.linalg.inv([[-second(a, b) for a in steps] for b in steps])))
    assert [fit.asset_vol_se[0], fit.asset_drift_se[0]] == pytest.approx(errors, rel=1e-4)


@methods
@pytest.mark.parametrize(("leverage", "days", "count"), [(0.3, 252, 1500), (1.1, 2000, 400)])
def test_intervals_cover_the_truth_95_times_in_100(method, leverage, days, count):
    """The errors are asymptotic: for a firm under water, one year of data leaves them a little small."""
    firms = np.concatenate([simulate(seed, days, leverage=leverage, moving=False) for seed in range(count)], axis=1)
    fit = series.calibrate(*firms, method=method, lengths=[days] * count)
    for estimate, error, truth in (fit.asset_vol, fit.asset_vol_se, 0.25), (fit.asset_drift, fit.asset_drift_se, 0.05):
        assert np.mean(abs(estimate - truth) < 1.96 * error) == pytest.approx(
            0.95, abs=3 * (0.95 * 0.05 / count) ** 0.5
        )


@methods
def test_new_borrowing_is_not_volatility(method):
    bank = simulate(5, 1000, vol=0.02, drift=0.02, leverage=0.9)
    assets = implied_assets(*bank, 0.02, 1.0)
    earned = np.log((assets[1:] - np.diff(bank[1])) / assets[:-1])
    assert series.calibrate(*bank, method=method).asset_vol[0] == pytest.approx(earned.std() * 252**0.5, rel=0.01)
    assert series.calibrate(*bank, method=method, hold_debt=False).asset_vol[0] > 0.05


@methods
def test_a_share_issue_is_not_volatility(method):
    price, debt, rate = simulate(6, leverage=0.2, moving=False)
    equity = price * np.where(np.arange(252) < 100, 1.0, 1.5)
    fit = series.calibrate(equity, debt, rate, method=method, equity_return=series.simple_returns(price))
    assert fit.asset_vol[0] == pytest.approx(0.25, abs=2 * fit.asset_vol_se[0])
    assert series.calibrate(equity, debt, rate, method=method).asset_vol[0] > 0.35


@methods
def test_with_no_debt_the_assets_are_the_equity(method):
    equity = simulate(7)[0]
    fit = series.calibrate(equity, 0.0, 0.03, method=method)
    assert fit.asset_vol[0] == pytest.approx(np.diff(np.log(equity)).std() * 252**0.5, rel=1e-12)
    assert fit.asset_vol_se[0] == pytest.approx(fit.asset_vol[0] / (2 * 251) ** 0.5, rel=1e-6)
    assert_array_equal(fit.asset_value, equity)
    assert not fit.pd_physical.any()
    assert np.isnan(fit.dd_physical).all()


@methods
@pytest.mark.parametrize("hold_debt", [True, False])
def test_debt_paid_off_is_the_limit_of_little_debt(method, hold_debt):
    equity, debt, rate = simulate(8)
    vols = [
        series.calibrate(equity, np.r_[debt[:99], [rest] * 153], rate, method=method, hold_debt=hold_debt).asset_vol[0]
        for rest in (0.0, 1e-12)
    ]
    assert vols[0] == pytest.approx(vols[1], rel=1e-11)


@methods
@pytest.mark.parametrize("unit", [1e-200, 1e9, 1e200])
def test_money_has_no_unit(method, unit):
    equity, debt, rate = simulate(9)
    plain, scaled = (series.calibrate(equity * k, debt * k, rate, method=method) for k in (1.0, unit))
    assert_allclose(scaled.pd_physical, plain.pd_physical, rtol=1e-10)


@methods
def test_every_rough_history_is_fitted(method):
    rng = np.random.default_rng(10)
    lengths = rng.choice([10, 15, 40, 250], 1500)

    def by_firm(low, high):
        return np.repeat(10 ** rng.uniform(low, high, len(lengths)), lengths)

    moves = np.clip(by_firm(-3.5, -0.3) * rng.standard_t(2, lengths.sum()), -5, 5)
    equity = np.concatenate([np.exp(np.cumsum(part)) for part in np.split(moves, np.cumsum(lengths)[:-1])])
    for hold_debt in True, False:
        debt = by_firm(-4, 5) * rng.choice([1.0, 1.1], len(equity), p=[0.98, 0.02])
        terms = {"maturity": by_firm(-1, 1.4), "lengths": lengths, "hold_debt": hold_debt}
        assert not series.calibrate(equity, debt, 0.03, method=method, **terms).status.any()


@methods
@pytest.mark.parametrize("firm", FIRMS)
def test_a_trailing_fit_is_the_whole_sample_fit_of_its_window(method, firm):
    columns = np.array(simulate(11, 1200, **FIRMS[firm]))
    columns[0, 600:] *= 0.1  # a crash enters and leaves the window
    options = {"method": method, "maturity": FIRMS[firm].get("maturity", 1.0)}
    trailing = series.calibrate(*columns, window=60, **options)
    windows = np.lib.stride_tricks.sliding_window_view(columns, 61, axis=1).reshape(3, -1)
    apart = series.calibrate(*windows, lengths=[61] * 1140, **options)
    assert_array_equal(trailing.status, [Status.TOO_FEW_OBSERVATIONS] * 60 + [Status.OK] * 1140)
    for name, rtol in ("asset_vol", 1e-9), ("asset_value", 1e-8), ("asset_vol_se", 1e-5), ("asset_drift_se", 1e-5):
        assert_allclose(getattr(trailing, name)[60:], getattr(apart, name)[60::61], rtol=rtol)
    assert_allclose(trailing.asset_drift[60:], apart.asset_drift[60::61], rtol=1e-8, atol=1e-9)


@methods
def test_a_trailing_fit_uses_nothing_later(method):
    columns = np.array(simulate(12, 1300))
    dates = np.r_[pd.bdate_range("2010", periods=1100), pd.date_range("2015", periods=200, freq="W")]
    options = {"method": method, "window": 250, "min_returns": 20}
    whole = series.calibrate(*columns, dates=dates, **options)
    assert list(whole.status[19:21]) == [Status.TOO_FEW_OBSERVATIONS, Status.OK]
    for end in 21, 300, 1030:
        assert_same(whole, series.calibrate(*columns[:, :end], dates=dates[:end], **options), slice(end))


@pytest.mark.parametrize("window", [None, 30])
def test_firms_and_threads_do_not_affect_each_other(window, monkeypatch):
    lengths = [1500, 3, 0, 700, 2100]
    firms = [np.array(simulate(seed, 2100))[:, :days] for seed, days in enumerate(lengths)]
    monkeypatch.setenv("OBLIGOR_THREADS", "3")
    together = series.calibrate(*np.concatenate(firms, axis=1), lengths=lengths, window=window)
    monkeypatch.setenv("OBLIGOR_THREADS", "1")
    for firm, end in zip(firms, np.cumsum(lengths), strict=True):
        assert_same(together, series.calibrate(*firm, window=window), slice(end - firm.shape[1], end))


@methods
@pytest.mark.parametrize(
    ("equity", "debt", "status"),
    [
        (np.arange(1.0, 10.0), 5.0, Status.TOO_FEW_OBSERVATIONS),
        (np.full(30, 7.0), np.arange(1.0, 31.0), Status.CONSTANT_SERIES),
        (1.01 ** np.arange(30), 5.0, Status.CONSTANT_SERIES),
        (np.r_[np.arange(1.0, 30.0), 0, 0], 5.0, Status.NON_POSITIVE_VALUE),
        (np.r_[np.arange(1.0, 30.0), np.nan], 5.0, Status.INVALID_INPUT),
        (np.arange(1.0, 30.0), -1.0, Status.INVALID_INPUT),
        (np.arange(1.0, 30.0), 1e200, Status.OUT_OF_RANGE),
    ],
)
def test_a_series_with_no_fit_says_why(method, equity, debt, status):
    fit = series.calibrate(equity, debt, 0.03, method=method)
    assert set(fit.status) == {status}
    assert np.isnan(fit.asset_vol).all()


def test_a_bad_date_spoils_only_the_windows_that_hold_it():
    equity, debt, rate = simulate(13, 100)
    clean = series.calibrate(equity, debt, rate, window=20)
    equity[50] = 0.0
    fit = series.calibrate(equity, debt, rate, window=20)
    assert_array_equal(np.flatnonzero(fit.status == Status.NON_POSITIVE_VALUE), np.arange(50, 71))
    assert_allclose(fit.asset_vol[71:], clean.asset_vol[71:], rtol=1e-9, equal_nan=False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "kmv"}, "iterative, mle"),
        ({"window": 5}, "min_returns"),
        ({"lengths": [10, 5]}, "add up"),
        ({"dates": ["2020-01-01"] * 20}, "increase"),
        ({"dates": np.arange(20)}, "not numbers"),
        ({"periods_per_year": 0}, "positive"),
    ],
)
def test_arguments_that_do_not_fit_raise(options, message):
    with pytest.raises(ValueError, match=message):
        series.calibrate(*simulate(0, 20), **options)
