"""The core against its definitions in 60-digit arithmetic, and its properties over the whole domain."""

import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from obligor import Status, merton


def log_uniform(low, high):
    return st.floats(math.log(low), math.log(high)).map(math.exp)


FIRMS = st.fixed_dictionaries(
    {
        "equity": st.just(1.0),
        "debt": log_uniform(1e-6, 1e6),
        "equity_vol": log_uniform(0.01, 5),
        "maturity": log_uniform(1 / 365, 50),
        "rate": st.floats(-0.02, 0.15),
        "payout_rate": st.floats(0, 0.1),
    }
)


def sweep(count, seed):
    random = np.random.default_rng(seed)
    ranges = {"debt": (1e-6, 1e6), "equity_vol": (0.01, 5), "maturity": (1 / 365, 50)}
    firms = {name: np.exp(random.uniform(*np.log(ends), count)) for name, ends in ranges.items()}
    rates = {"rate": random.uniform(-0.02, 0.15, count), "payout_rate": random.uniform(0, 0.1, count)}
    return {"equity": np.ones(count), **firms, **rates}


def assert_round_trip(firms):
    fit = merton.calibrate(**firms)
    terms = {name: value for name, value in firms.items() if not name.startswith("equity")}
    back = merton.price(fit.asset_value, fit.asset_vol, **terms)
    assert (fit.status == Status.OK).all()
    # Rounding the asset value to a double moves equity by up to 1e-16 × debt / equity × a few.
    np.testing.assert_allclose(back.equity, firms["equity"], rtol=1e-8)
    np.testing.assert_allclose(back.equity_vol, firms["equity_vol"], rtol=1e-8)


@settings(max_examples=500)
@given(FIRMS)
def test_pricing_a_calibrated_firm_returns_its_inputs(firm):
    assert_round_trip(firm)


def test_so_it_does_for_half_a_million_firms():
    assert_round_trip(sweep(500_000, seed=1))


def test_far_outside_that_range_every_firm_still_converges():
    random = np.random.default_rng(2)
    ranges = (1e-4, 10), (1e-12, 1e12), (1e-4, 100)
    equity_vol, debt, maturity = (np.exp(random.uniform(*np.log(ends), 300_000)) for ends in ranges)
    assert (merton.calibrate(1.0, equity_vol, debt, 0.03, maturity=maturity).status == Status.OK).all()


@given(FIRMS, log_uniform(1e-9, 1e12), st.sampled_from(merton.METHODS))
def test_the_money_unit_changes_nothing(firm, unit, method):
    plain = merton.calibrate(**firm, method=method)
    scaled = merton.calibrate(**{**firm, "equity": unit, "debt": firm["debt"] * unit}, method=method)
    for name, value in vars(plain).items():
        expected = value * unit if name.endswith("_value") else value
        assert getattr(scaled, name) == pytest.approx(expected, rel=1e-8, abs=1e-290), name


def test_a_batch_equals_its_rows_one_at_a_time():
    firms = sweep(20_000, seed=3)
    firms["equity"][::7] = np.nan
    batch = merton.calibrate(**firms)
    for row in range(0, 20_000, 53):
        alone = merton.calibrate(**{name: values[row] for name, values in firms.items()})
        np.testing.assert_array_equal(list(vars(alone).values()), [values[row] for values in vars(batch).values()])


def test_arguments_broadcast():
    grid = merton.calibrate([[3.0], [30.0]], 0.8, 10, 0.05, maturity=[1, 2, 3], method=["naive", "unlevered", "naive"])
    assert grid.asset_vol.shape == (2, 3)
    assert grid.spread_bp[1, 1] == merton.calibrate(30, 0.8, 10, 0.05, maturity=2, method="unlevered").spread_bp
    assert merton.calibrate([], 0.8, 10, 0.05).status.shape == (0,)
    with pytest.raises(ValueError, match="two_equation"):
        merton.calibrate(3, 0.8, 10, 0.05, method="kmv")


@pytest.mark.parametrize(
    "change", [{"equity": 0}, {"equity_vol": -1}, {"debt": np.inf}, {"rate": np.nan}, {"maturity": 0}, {"recovery": 2}]
)
def test_bad_input_has_a_status_and_no_numbers(change):
    fit = merton.calibrate(**{"equity": 3, "equity_vol": 0.8, "debt": 10, "rate": 0.05, **change})
    assert fit.status == Status.INVALID_INPUT
    assert np.isnan(list(vars(fit).values())[1:]).all()


def exact(assets, vol, debt, rate, maturity, payout, premium, recovery):
    """Feldhütter and Schaefer (4)-(7) and B.2, term by term."""
    w, cap = vol * mp.sqrt(maturity), 1 if recovery is None else mp.mpf(recovery)
    x = mp.log(assets / debt) + (rate - payout) * maturity
    d2, discounted = x / w - w / 2, debt * mp.exp(-rate * maturity)
    gap = -mp.log(cap) / w
    equity = discounted * (mp.exp(x) * mp.ncdf(d2 + w) - mp.ncdf(d2))
    loss = (1 - cap) * mp.ncdf(-d2) + cap * mp.ncdf(-d2 - gap) - mp.exp(x) * mp.ncdf(-d2 - gap - w)
    dd = d2 + (vol / 5 if premium is None else premium) * maturity / w
    capped = mp.ncdf(-dd) - mp.ncdf(-dd - gap)
    paid = cap * capped + mp.exp(w * dd + w * w / 2) * mp.ncdf(-dd - gap - w)
    kept = cap * mp.exp(w * w / 2 - w * dd) * (mp.ncdf(w - dd) - mp.ncdf(w - dd - gap))
    return {
        "equity": equity,
        "debt_value": discounted * (1 - loss),
        "spread_bp": -mp.log1p(-loss) / maturity * 10000,
        "pd_risk_neutral": mp.ncdf(-d2),
        "pd_physical": mp.ncdf(-dd),
        "expected_recovery": paid / mp.ncdf(-dd),
        "deadweight_loss": (capped - kept) / mp.ncdf(-dd),
    }


PRICED = [
    (100, 0.25, 60, 0.04, 5, 0.02, None, None),
    (100, 0.25, 60, 0.04, 5, 0.02, 0.03, 0.4),
    (100, 0.1, 33, 0.01, 1, 0, None, 0.9),  # a probability of 1e-29
    (100, 0.03, 40, 0.0, 1, 0, None, None),  # and of 1e-204
    (100, 0.001, 99.9, 0.0, 0.01, 0, 0.01, None),
    (100, 0.3, 400, -0.01, 2, 0.05, -0.02, 0.5),
    (100, 0.05, 150, 0.02, 1, 0, None, 0.2),
    (100, 3.0, 80, 0.05, 30, 0, None, 0.3),
]


@pytest.mark.parametrize("firm", PRICED)
def test_prices_and_sensitivities_match_high_precision(firm):
    names = "maturity", "payout_rate", "asset_risk_premium", "recovery"
    found = merton.price(*firm[:4], **dict(zip(names, firm[4:], strict=True)))
    with mp.workdps(400):
        assets, vol, debt, rate, *rest = (None if value is None else mp.mpf(value) for value in firm)
        expected = exact(assets, vol, debt, rate, *rest)
        step = mp.mpf(10) ** -30
        moved = {
            "delta": exact(assets * mp.exp(step), vol, debt, rate, *rest),
            "vega": exact(assets, vol + step, debt, rate, *rest),
            "rho": exact(assets, vol, debt, rate + step, *rest),
        }
        slopes = {greek: {k: (v - expected[k]) / step for k, v in values.items()} for greek, values in moved.items()}
        returns = {greek: {k: slopes[greek][k] / expected[k] for k in ("equity", "debt_value")} for greek in slopes}
        for greek, slope in slopes.items():
            expected[f"spread_{greek}_bp"] = slope["spread_bp"]
            expected |= {f"{name}_{greek}": slope[name] for name in ("pd_risk_neutral", "pd_physical")}
        expected["equity_vol"] = vol * returns["delta"]["equity"]
        expected["beta_equity"] = beta = returns["delta"]["debt_value"] / returns["delta"]["equity"]
        expected["beta_rate"] = (returns["rho"]["debt_value"] - beta * returns["rho"]["equity"]) / -rest[0]
    for name, value in expected.items():
        tolerance = 1e-15 if name == "deadweight_loss" else 0
        assert getattr(found, name) == pytest.approx(float(value), rel=1e-9, abs=tolerance), name


@pytest.mark.parametrize("target", ["pd_physical", "spread_bp"])
@pytest.mark.parametrize("recovery", [None, 0.0, 0.4, 0.9])
def test_the_implied_volatility_is_the_highest_that_fits(target, recovery):
    random = np.random.default_rng(4)
    leverage, vol = np.exp(random.uniform(-3, 1.5, 5000)), np.exp(random.uniform(-3, 0.5, 5000))
    terms = {"maturity": random.uniform(0.2, 20, 5000), "payout_rate": 0.03, "recovery": recovery}
    wanted = getattr(merton.price(1.0, vol, leverage, 0.02, **terms), target)
    fit = merton.implied_asset_vol(leverage, 0.02, **{target: wanted}, **terms)
    # Where the target barely depends on the volatility, it cannot give it back.
    nudged = getattr(merton.price(1.0, vol * 1.001, leverage, 0.02, **terms), target)
    telling = (wanted > 1e-250) & (abs(nudged - wanted) > 1e-7 * wanted)
    assert telling.mean() > 0.8
    assert (fit.status[telling] == Status.OK).all()
    np.testing.assert_allclose(getattr(fit, target)[telling], wanted[telling], rtol=1e-9)
    assert (fit.asset_vol[telling] > vol[telling] * (1 - 1e-7)).all()
    unique = telling & (fit.ambiguous == 0)
    np.testing.assert_allclose(fit.asset_vol[unique], vol[unique], rtol=1e-7)


@pytest.mark.parametrize(("target", "recovery"), [("pd_physical", None), ("spread_bp", None), ("spread_bp", 0.3)])
def test_a_target_too_low_gives_the_lowest_attainable(target, recovery):
    fit = merton.implied_asset_vol(1.5, 0.02, recovery=recovery, **{target: 0.01})
    grid = merton.price(1.0, np.geomspace(1e-4, 5, 100_000), 1.5, 0.02, recovery=recovery)
    assert fit.status == Status.NO_SOLUTION
    assert fit.lowest_target == pytest.approx(getattr(grid, target).min(), rel=1e-6)
