import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from obligor import Status, options
from tests.options import oracle

COUNT = 4000


@pytest.fixture(scope="module")
def sweep():
    random = np.random.default_rng(2004)
    return random.uniform(0.1, 1.5, COUNT), random.uniform(0, 0.15, COUNT), random.uniform(1 / 52, 1, COUNT)


def quoted(vol, delta, expiry):
    """The moneyness at this delta, and the out-of-the-money option's Black price there."""
    u = vol * np.sqrt(expiry)
    moneyness = np.exp(u * ndtri(delta) + u * u / 2)
    return moneyness, oracle.black(1, moneyness, vol, expiry, 0, moneyness >= 1)


def per_strike(vol, delta, expiry):
    """A put's price per unit of strike. Without arbitrage it cannot fall as the strike rises."""
    moneyness = quoted(vol, delta, expiry)[0]
    return oracle.black(1, moneyness, vol, expiry, 0, False) / moneyness


@pytest.mark.parametrize(
    ("atm_vol", "share", "expiry", "maturity"),
    [(0.1, 0.5, 1 / 52, 5), (0.3, 0.99999, 1 / 6, 5), (0.3, 1e-4, 1 / 6, 5), (1.5, 0.9, 1, 5), (3, 0.5, 0.99, 1)],
)
def test_the_fitted_firm_gives_back_both_prices_by_quadrature(atm_vol, share, expiry, maturity):
    terms = {"option_expiry": expiry, "maturity": maturity}
    put25_vol = atm_vol + share * float(options.implied_credit(atm_vol, 2 * atm_vol, **terms).max_skew)
    fit = options.implied_credit(atm_vol, put25_vol, **terms)
    for vol, delta in [(atm_vol, 0.5), (put25_vol, 0.25)]:
        moneyness, price = quoted(vol, delta, expiry)
        firm = float(fit.asset_vol), float(fit.pv_leverage), expiry, maturity
        assert oracle.option_on_equity(float(moneyness), *firm) == pytest.approx(price, rel=1e-9)


def test_sweep_has_no_unexplained_failure(sweep):
    atm_vol, skew, expiry = sweep
    merton = options.implied_credit(atm_vol, atm_vol + skew, option_expiry=expiry)
    assert (merton.status == Status.OK).all()
    capped = merton.fit == options.FITS.index("skew_capped")
    assert 0.05 < capped.mean() < 0.95
    assert (capped == (skew > merton.max_skew)).all()
    for field in (merton.spread_bp, merton.asset_vol, merton.pv_leverage):
        assert (np.isnan(field) == capped).all()
    assert (merton.fixed_recovery_spread_bp >= 0).all()

    ruin = options.implied_credit(atm_vol, atm_vol + skew, option_expiry=expiry, model="jump_to_ruin")
    fair = per_strike(atm_vol + skew, 0.25, expiry) < per_strike(atm_vol, 0.5, expiry)
    assert (ruin.status == np.where(fair, Status.OK, Status.SKEW_TOO_STEEP)).all()
    for vol, delta in [(atm_vol, 0.5), (atm_vol + skew, 0.25)]:
        strike, intensity = quoted(vol, delta, expiry)[0], ruin.default_intensity
        call = oracle.black(np.exp(intensity * expiry), strike, ruin.diffusion_vol, expiry, intensity, True)
        assert call[fair] == pytest.approx(oracle.black(1, strike, vol, expiry, 0, True)[fair], rel=1e-9)

    debt = np.geomspace(1e-3, 1e3, COUNT)
    anchored = options.implied_credit(
        atm_vol, option_expiry=expiry, model="merton_anchored", equity=1, debt=debt, rate=0.03
    )
    assert (anchored.status == Status.OK).all()
    assets = debt * np.exp(-0.15) / anchored.pv_leverage
    assert oracle.black(assets * np.exp(0.15), debt, anchored.asset_vol, 5, 0.03, True) == pytest.approx(1, rel=1e-8)
    firm = {"asset_vol": anchored.asset_vol, "pv_leverage": anchored.pv_leverage, "option_expiry": expiry}
    assert options.merton_smile(put_delta=0.5, **firm).implied_vol == pytest.approx(atm_vol, rel=1e-9)


def test_fixed_recovery_spread_does_not_jump_at_the_ceiling(sweep):
    atm_vol, _, expiry = sweep
    above = options.implied_credit(atm_vol, atm_vol + 0.5, option_expiry=expiry)
    for gap in (1e-4, 1e-8):
        below = options.implied_credit(atm_vol, atm_vol + above.max_skew * (1 - gap), option_expiry=expiry)
        assert (below.fit == options.FITS.index("exact")).all()
        assert below.fixed_recovery_spread_bp == pytest.approx(above.fixed_recovery_spread_bp, rel=50 * gap)
    assert (below.spread_bp < 1e-3 * below.fixed_recovery_spread_bp).all()  # why that one is not for ranking


def test_a_steeper_skew_means_a_higher_default_probability(sweep):
    atm_vol, _, expiry = (values[:200, None] for values in sweep)
    for model in ("merton", "jump_to_ruin"):
        ceiling = options.implied_credit(atm_vol, 9 * atm_vol, option_expiry=expiry, model=model).max_skew
        skews = ceiling * np.linspace(0.02, 0.98, 15)
        fits = options.implied_credit(atm_vol, atm_vol + skews, option_expiry=expiry, model=model)
        assert (np.diff(fits.pd_risk_neutral) > 0).all()


def test_extremes_are_fitted():
    random = np.random.default_rng(3)
    atm_vol, maturity = np.exp(random.uniform(np.log([0.01, 0.05]), np.log([3, 30]), (1500, 2))).T
    share = np.exp(random.uniform(np.log(1e-4), 0, (2, 1500)))
    share = np.where(random.random((2, 1500)) < 0.5, share, 1 - share)  # next to both ends
    terms = {"option_expiry": maturity * share[0], "maturity": maturity}
    skew = options.implied_credit(atm_vol, 3 * atm_vol, **terms).max_skew * share[1]
    fit = options.implied_credit(atm_vol, atm_vol + skew, **terms)
    assert (fit.status == np.where(skew > 1e-8 * atm_vol, Status.OK, Status.FLAT_SKEW)).all()


def test_jump_to_ruin_stops_at_the_no_arbitrage_bound():
    bound = brentq(lambda vol: per_strike(vol, 0.25, 1 / 6) - per_strike(0.1, 0.5, 1 / 6), 0.1, 1, xtol=1e-14)
    fit = options.implied_credit(0.1, [bound - 1e-6, bound + 1e-6], model="jump_to_ruin")
    assert fit.status.tolist() == [Status.OK, Status.SKEW_TOO_STEEP]
    assert fit.max_skew == pytest.approx(bound - 0.1, rel=1e-9)


def test_spreads_follow_the_papers_formulas():
    fit = options.implied_credit(0.5, 0.51, recovery=[0, 0.25, 1])
    w = fit.asset_vol * np.sqrt(5)
    d2 = -np.log(fit.pv_leverage) / w - w / 2
    assert fit.pd_risk_neutral == pytest.approx(ndtr(-d2), rel=1e-12)
    assert fit.spread_bp == pytest.approx(-2000 * np.log(ndtr(d2) + ndtr(-d2 - w) / fit.pv_leverage), rel=1e-11)
    expected = -2000 * np.log(1 - np.array([1, 0.75, 0]) * ndtr(-d2))
    assert fit.fixed_recovery_spread_bp == pytest.approx(expected, rel=1e-12)
    # With no recovery the spread is the intensity, even where survival underflows.
    ruin = options.implied_credit(2, 3.5, option_expiry=0.01, maturity=100, recovery=0, model="jump_to_ruin")
    assert ruin.spread_bp == pytest.approx(1e4 * ruin.default_intensity, rel=1e-12)


def test_anchored_firm_with_no_debt_is_riskless():
    fit = options.implied_credit(0.3, model="merton_anchored", equity=10, debt=0, rate=0.03)
    assert (fit.asset_vol, fit.pv_leverage, fit.pd_risk_neutral, fit.spread_bp) == pytest.approx((0.3, 0, 0, 0))


@pytest.mark.parametrize(
    ("inputs", "status"),
    [
        ({"put25_vol": 0.3}, Status.FLAT_SKEW),
        ({"put25_vol": 0.29}, Status.INVERTED_SKEW),
        ({"put25_vol": 0.29, "model": "jump_to_ruin"}, Status.INVERTED_SKEW),
        ({"put25_vol": 0.31, "option_expiry": 5}, Status.EXPIRY_AFTER_MATURITY),
        ({}, Status.INVALID_INPUT),
        ({"model": "merton_anchored", "equity": 1, "debt": 1}, Status.INVALID_INPUT),
        ({"put25_vol": 0.31, "option_expiry": 1e-300}, Status.OUT_OF_RANGE),
    ],
)
def test_failures_are_named(inputs, status):
    fit = options.implied_credit(0.3, **inputs)
    assert fit.status == status
    assert np.isnan(fit.pd_risk_neutral)
