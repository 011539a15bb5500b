"""The kernels against the paper's formulas in 60 digits, QuantLib, the Merton core and a simulation."""

import numpy as np
import pytest
import QuantLib as ql

from obligor import Status, bonds, merton
from tests.bonds.oracle import Firm, mp, payment_dates

FIRM = {"leverage": 0.5, "firm_maturity": 6.0, "short_rate": 0.03, "payout_rate": 0.02}


def extreme_firm(seed):
    random = np.random.default_rng(seed)

    def spread_over(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    return {
        "leverage": spread_over(0.1, 2.5),
        "firm_maturity": spread_over(0.05, 40),
        "short_rate": random.uniform(-0.02, 0.2),
        "asset_vol": spread_over(0.05, 2),
        "payout_rate": random.uniform(-0.02, 0.15),
        "recovery": (0.0, 0.4, 0.9)[seed % 3],
        "kappa": spread_over(1e-7, 10),
        "theta": random.uniform(0, 0.1),
        "rate_vol": spread_over(1e-3, 0.04) * (seed % 5 > 0),
    }, spread_over(0.1, 12)


def close(expected):
    return pytest.approx(float(expected), rel=1e-10, abs=1e-35)  # the oracle's derivatives end at 1e-40


@pytest.mark.parametrize("seed", range(25))
def test_bond_matches_the_printed_formulas(seed):
    terms, maturity = extreme_firm(seed)
    firm, dates, payment = Firm(**terms), payment_dates(maturity, 2), mp.mpf(0.06) / 2
    bond = bonds.bond_volatility(**terms, maturity=maturity, coupon=0.06)
    price = firm.bond(dates, payment)
    elasticity, by_rate = firm.slopes(lambda shifted: mp.log(shifted.bond(dates, payment)))
    flows = [((payment + (t == dates[-1])) * firm.discount(t), t) for t in dates]
    spread = mp.findroot(lambda s: mp.log(sum(flow * mp.exp(-s * t) for flow, t in flows) / price), 0, solver="newton")
    assert bond.price == close(100 * price)
    assert bond.clean_price == close(100 * (price - payment * (1 - 2 * dates[0])))
    assert bond.spread_bp == close(1e4 * spread)
    assert bond.asset_elasticity == close(elasticity)
    assert bond.rate_sensitivity == close(by_rate)
    assert bond.bond_vol == close(mp.hypot(elasticity * firm.asset_vol, by_rate * firm.rate_vol))
    assert bond.equity_vol == close(firm.equity_vol())
    assert bond.equity_to_assets == close(firm.equity())


@pytest.mark.parametrize("seed", range(25, 37))
def test_cds_matches_the_printed_formulas(seed):
    terms, maturity = extreme_firm(seed)
    firm, dates = Firm(**terms), payment_dates(maturity, 4)
    annuity, protection = firm.swap(dates)
    spread = protection / annuity
    elasticity, by_rate = firm.slopes(lambda shifted: mp.fdot(shifted.swap(dates), (spread, -1)))
    cds = bonds.cds_volatility(**terms, maturity=maturity)
    assert cds.spread_bp == close(1e4 * spread)
    assert cds.risky_annuity == close(annuity)
    assert cds.floater_vol == close(mp.hypot(elasticity * firm.asset_vol, by_rate * firm.rate_vol))


def test_zero_coupon_bond_has_the_closed_form_of_section_2_3():
    firm, t = Firm(**FIRM, asset_vol=0.3), mp.mpf(7.3)
    d2 = firm.d3(t, t)
    kept = mp.ncdf(d2) + mp.ncdf(-d2) / 2
    elasticity = mp.npdf(d2) / 2 / kept / mp.sqrt(firm.variance(t))
    bond = bonds.bond_volatility(**FIRM, asset_vol=0.3, maturity=7.3, coupon=0.0)
    assert bond.price == close(100 * firm.discount(t) * kept)
    assert bond.spread_bp == close(-1e4 * mp.log(kept) / t)
    assert bond.asset_elasticity == close(elasticity)
    assert bond.rate_sensitivity == close(firm.b(t) * (1 - elasticity))


def test_no_mean_reversion_is_the_limit_of_a_little():
    firm = Firm(**FIRM, asset_vol=0.3, kappa=1e-14)
    bond = bonds.bond_volatility(**FIRM, asset_vol=0.3, kappa=0.0, maturity=10, coupon=0.06)
    assert bond.price == close(100 * firm.bond(payment_dates(10, 2), 0.03))


def test_a_maturity_that_rounding_puts_past_a_coupon_date_gains_no_coupon():
    price = bonds.bond_volatility(**FIRM, asset_vol=0.3, maturity=[3.0, 0.1 * 3 * 10], coupon=0.06).price
    assert price[1] == pytest.approx(price[0], rel=1e-12)


def test_with_a_still_rate_equity_is_mertons():
    leverage, vol, maturity = np.meshgrid([0.05, 0.5, 0.95, 1.6], [0.08, 0.3, 1.2], [0.5, 6.0, 30.0])
    plain = merton.price(1.0, vol, leverage, 0.04, maturity=maturity, payout_rate=0.02)
    rates = {"short_rate": 0.04, "theta": 0.04, "rate_vol": 0.0}
    ours = bonds.cds_volatility(leverage, maturity, maturity=maturity, asset_vol=vol, payout_rate=0.02, **rates)
    assert (ours.status == Status.OK).all()
    np.testing.assert_allclose(ours.equity_to_assets, plain.equity, rtol=1e-11)
    np.testing.assert_allclose(ours.equity_vol, plain.equity_vol, rtol=1e-11)
    np.testing.assert_allclose(ours.pd_risk_neutral, plain.pd_risk_neutral, rtol=1e-11)


@pytest.mark.parametrize("leverage", [0.0, 1e-12])
@pytest.mark.parametrize(("maturity", "frequency"), [(0.2, 2), (7.0, 2), (12.35, 4), (30.0, 1), (100.0, 12)])
def test_with_no_default_risk_the_price_is_quantlibs_vasicek(leverage, maturity, frequency):
    model = ql.Vasicek(0.03, 0.1704, 0.0519, 0.016)
    coupons = sum(model.discountBond(0.0, float(t), 0.03) for t in payment_dates(maturity, frequency))
    expected = 100 * (0.06 / frequency * coupons + model.discountBond(0.0, maturity, 0.03))
    bond = bonds.bond_volatility(leverage, 6, 0.03, maturity, 0.06, equity_vol=0.2, coupon_frequency=frequency)
    assert bond.price == pytest.approx(expected, rel=1e-12)
    assert bond.riskless_price == pytest.approx(expected, rel=1e-12)
    assert bond.spread_bp == pytest.approx(0, abs=1e-12)


def test_a_monte_carlo_of_firm_and_rate_agrees_with_the_price():
    # A rate volatility this high makes the test feel the covariance of discounting and default.
    kappa, theta, rate_vol, asset_vol, leverage, paths, dt = 0.3, 0.05, 0.06, 0.15, 0.7, 400_000, 1 / 20
    random = np.random.default_rng(1)
    rate, log_discount, log_assets = np.full(paths, 0.03), np.zeros(paths), np.zeros(paths)
    was_alive, value = np.ones(paths), np.zeros(paths)
    decay = np.exp(-kappa * dt)
    for step in range(1, 107):  # 5.3 years, with a short first period
        shocks = random.standard_normal((2, paths // 2))
        rate_shock, asset_shock = np.concatenate([shocks, -shocks], axis=1)
        later = theta + (rate - theta) * decay + rate_vol * np.sqrt((1 - decay**2) / (2 * kappa)) * rate_shock
        interest, rate = (rate + later) / 2 * dt, later
        log_discount -= interest
        log_assets += interest - (0.02 + asset_vol**2 / 2) * dt + asset_vol * np.sqrt(dt) * asset_shock
        if step % 10 == 6:
            alive = 1.0 * (log_assets > np.log(leverage))
            value += 100 * np.exp(log_discount) * ((0.03 + (step == 106)) * alive + 0.5 * (was_alive - alive))
            was_alive = alive
    pairs = value.reshape(2, -1).mean(axis=0)
    error = pairs.std() / np.sqrt(len(pairs))
    rates = {"kappa": kappa, "theta": theta, "rate_vol": rate_vol}
    bond = bonds.bond_volatility(leverage, 6, 0.03, 5.3, 0.06, asset_vol=asset_vol, payout_rate=0.02, **rates)
    assert error < 0.04
    assert abs(bond.price - pairs.mean()) < 3 * error


@pytest.mark.parametrize(
    "firm",
    [
        FIRM,
        {**FIRM, "leverage": 0.95, "payout_rate": 0.05},
        {**FIRM, "leverage": 1.27, "payout_rate": 0.1082},
        {**FIRM, "leverage": 1.27, "rate_vol": 0.0},
        # Here (9) rises, dips and rises again, so that three asset volatilities fit.
        {"leverage": 1.0382, "firm_maturity": 2, "short_rate": 0.03, "theta": 0.03, "kappa": 0.01, "rate_vol": 0.01},
    ],
)
def test_the_highest_root_and_the_lowest_equity_vol_are_those_of_a_grid_search(firm):
    grid = np.geomspace(1e-5, 3, 20_000)
    curve = bonds.bond_volatility(**firm, maturity=1, coupon=0, asset_vol=grid).equity_vol
    targets = curve[curve < curve[-1]][::10] * (1 + 1e-9)
    found = bonds.bond_volatility(**firm, maturity=1, coupon=0, equity_vol=targets).asset_vol
    last_below = np.searchsorted(np.minimum.accumulate(curve[::-1])[::-1], targets) - 1
    assert (grid[last_below] <= found).all()
    assert (found <= grid[last_below + 1]).all()
    too_low = bonds.cds_volatility(**firm, equity_vol=0.999 * curve.min())
    assert too_low.status == Status.EQUITY_VOL_TOO_LOW
    assert too_low.lowest_equity_vol == pytest.approx(curve.min(), rel=1e-6)
    assert np.isnan(too_low.spread_bp)


@pytest.mark.parametrize(
    "change",
    [
        {"asset_vol": 0.2},
        {"equity_vol": None},
        {"leverage": -0.1},
        {"maturity": 0},
        {"maturity": 1e9},
        {"coupon": np.nan},
        {"coupon_frequency": 0},
        {"recovery": 1.1},
        {"kappa": -1},
        {"short_rate": np.inf},
    ],
)
def test_inputs_outside_the_model_are_invalid(change):
    bond = bonds.bond_volatility(**{**FIRM, "equity_vol": 0.4, "maturity": 5, "coupon": 0.05, **change})
    assert bond.status == Status.INVALID_INPUT
