import itertools

import numpy as np
import pytest
import QuantLib as ql
from scipy.special import ndtr

from obligor import Status, options
from obligor.options._bivariate import bivariate_cdf
from tests.options import oracle

CORRELATIONS = [-0.999999, -0.93, -0.51, -0.5, -0.319, -0.189, 0.0, 0.189, 0.319, 0.5, 0.51, 0.75, 0.99, 0.999999]


def out_of_the_money(smile):
    return np.where(smile.moneyness >= 1, smile.call_price, smile.put_price)


@pytest.mark.parametrize("rho", CORRELATIONS)
def test_bivariate_normal_matches_quadrature(rho):
    for h, k in [(0.0, 0.0), (1.3, 1.3001), (-2.1, 1.9), (-1.0, -3.5), (2.5, -0.4)]:
        assert bivariate_cdf(h, k, rho) == pytest.approx(oracle.bivariate(h, k, rho), abs=1e-15)


def test_bivariate_normal_matches_quantlib_everywhere():
    random = np.random.default_rng(0)
    correlations = [*CORRELATIONS, *random.uniform(-1, 1, 200)]
    for rho in correlations:
        theirs = ql.BivariateCumulativeNormalDistributionWe04DP(rho)
        for h, k in random.normal(0, 2.5, (100, 2)):
            assert abs(bivariate_cdf(h, k, rho) - theirs(h, k)) < 2e-15
    assert bivariate_cdf(np.inf, 0.3, 0.9) == pytest.approx(ndtr(0.3), abs=1e-15)
    assert bivariate_cdf(-np.inf, 0.3, -0.9) == 0


@pytest.mark.parametrize(("asset_vol", "debt", "days"), [(0.25, 60, 61), (0.1, 105, 182), (0.5, 150, 730)])
@pytest.mark.parametrize("moneyness", [0.8, 1.0, 1.15])
def test_compound_options_match_quantlib(asset_vol, debt, days, moneyness):
    rate, expiry = 0.04, days / 365
    equity = float(oracle.black(100 * np.exp(rate * 5), debt, asset_vol, 5, rate, True))
    ours = options.merton_smile(
        moneyness=moneyness, asset_vol=asset_vol, pv_leverage=debt * np.exp(-rate * 5) / 100, option_expiry=expiry
    )
    for kind, price in [(ql.Option.Put, ours.put_price), (ql.Option.Call, ours.call_price)]:
        option = ql.CompoundOption(
            ql.PlainVanillaPayoff(kind, moneyness * equity * np.exp(rate * expiry)),
            ql.EuropeanExercise(oracle.TODAY + days),
            ql.PlainVanillaPayoff(ql.Option.Call, debt),
            ql.EuropeanExercise(oracle.TODAY + 5 * 365),
        )
        option.setPricingEngine(ql.AnalyticCompoundOptionEngine(oracle.process(100, asset_vol, rate)))
        # QuantLib's engine uses Drezner's six-digit bivariate normal, on assets of 100.
        assert price * equity == pytest.approx(option.NPV(), abs=1e-4)


@pytest.mark.parametrize(
    ("asset_vol", "pv_leverage", "expiry", "maturity", "strikes"),
    [
        (0.25, 0.5, 1 / 6, 5, [0.2, 0.9, 1.0, 1.1, 4.0]),
        (0.3, 1e-6, 1 / 52, 5, [0.95, 1.5]),  # next to no debt
        (1e-6, 0.999998, 1 / 6, 5, [0.8, 1.05]),  # at the ceiling, where Geske's terms cancel
        (0.002, 0.995, 0.5, 2, [0.7, 1.3]),
        (0.2, 60.0, 1 / 6, 5, [0.1, 1.0, 20.0]),  # equity is 1e-19 of the debt
        (0.3, 0.8, 0.9999, 1, [0.01, 0.9, 30.0]),  # expires an hour before the debt
        (2.0, 3.0, 3, 5, [1e-4, 1.0, 1e4]),
    ],
)
def test_compound_options_match_quadrature(asset_vol, pv_leverage, expiry, maturity, strikes):
    terms = {"asset_vol": asset_vol, "pv_leverage": pv_leverage, "option_expiry": expiry, "maturity": maturity}
    expected = [oracle.option_on_equity(strike, *terms.values()) for strike in strikes]
    assert out_of_the_money(options.merton_smile(moneyness=strikes, **terms)) == pytest.approx(
        expected, rel=1e-10, abs=0
    )


@pytest.mark.parametrize(("pd", "expiry"), [(1e-9, 1 / 6), (0.3, 1 / 6), (0.3, 4.5), (0.999999, 1.0)])
def test_the_limit_matches_quadrature(pd, expiry):
    strikes = [0.6, 1.0, 1.2]
    smile = options.merton_smile(moneyness=strikes, pd_risk_neutral=pd, option_expiry=expiry)
    expected = [oracle.option_on_normal_equity(strike, pd, expiry, 5) for strike in strikes]
    assert out_of_the_money(smile) == pytest.approx(expected, rel=1e-10, abs=0)


def test_jump_to_ruin_is_black_scholes_at_a_higher_rate():
    # Merton (1976): the call is Black and Scholes' with the intensity added to the rate.
    strikes = np.array([0.3, 0.9, 1.0, 1.02, 1.6])
    smile = options.jump_to_ruin_smile(0.08, 0.3, moneyness=strikes, option_expiry=0.5)
    assert smile.call_price == pytest.approx(oracle.black(np.exp(0.04), strikes, 0.3, 0.5, 0.08, True), rel=1e-12)
    assert oracle.black(1, strikes, smile.implied_vol, 0.5, 0, False) == pytest.approx(smile.put_price, rel=1e-11)


def test_each_delta_is_that_of_its_own_volatility():
    random = np.random.default_rng(1)
    delta, expiry = random.uniform(0.001, 0.999, 2000), random.uniform(0.02, 2, 2000)
    vol, level = random.uniform(0.02, 1, 2000), random.uniform(0, 1, 2000)
    for smile in (
        options.merton_smile(put_delta=delta, asset_vol=vol, pv_leverage=level, option_expiry=expiry),
        options.merton_smile(put_delta=delta, pd_risk_neutral=level, option_expiry=expiry),
        options.jump_to_ruin_smile(level, vol, put_delta=delta, option_expiry=expiry),
    ):
        assert (smile.status == Status.OK).all()
        u = smile.implied_vol * np.sqrt(expiry)
        assert ndtr(np.log(smile.moneyness) / u - u / 2) == pytest.approx(delta, rel=1e-7)


def test_a_firm_with_no_debt_has_a_flat_smile():
    smile = options.merton_smile(moneyness=[0.5, 1, 2], asset_vol=0.3, pv_leverage=0)
    assert smile.implied_vol == pytest.approx(0.3, rel=1e-12)


def test_smile_failures_are_named():
    firm = {"asset_vol": 0.2, "pv_leverage": 0.5}
    assert options.merton_smile(moneyness=1e9, **firm).status == Status.OUT_OF_RANGE
    assert options.merton_smile(moneyness=1, option_expiry=5, **firm).status == Status.EXPIRY_AFTER_MATURITY
    assert options.merton_smile(moneyness=1, put_delta=0.5, **firm).status == Status.INVALID_INPUT
    assert options.merton_smile(moneyness=1, pd_risk_neutral=0.1, **firm).status == Status.INVALID_INPUT


def test_implied_vol_inverts_black():
    vol, expiry, depth = np.array(list(itertools.product([0.01, 0.3, 3], [0.003, 0.2, 4], [-12, -2, 0, 0.1, 5, 20]))).T
    strike = 50 * np.exp(depth * vol * np.sqrt(expiry))
    price = oracle.black(50, strike, vol, expiry, 0.03, depth > 0)
    result = options.implied_vol(price, strike, depth > 0, forward=50, option_expiry=expiry, rate=0.03)
    assert result.implied_vol == pytest.approx(vol, rel=1e-9)


@pytest.mark.parametrize(("price", "is_call"), [(9.9, True), (10, True), (100, True), (0, False), (90, False)])
def test_a_price_at_or_past_a_bound_has_no_volatility(price, is_call):
    result = options.implied_vol(price, 90, is_call, forward=100, option_expiry=1, rate=0)
    assert result.status == Status.PRICE_OUT_OF_BOUNDS
    assert np.isnan(result.implied_vol)


@pytest.mark.parametrize(
    ("strike", "is_call", "days", "dividend_yield"),
    [(100, False, 61, 0), (112, False, 365, 0.01), (95, True, 365, 0.09)],
)
def test_american_volatility_matches_quantlib(strike, is_call, days, dividend_yield):
    price = oracle.american(100, strike, is_call, 0.3, days, 0.05, dividend_yield)
    terms = {"forward": 100 * np.exp((0.05 - dividend_yield) * days / 365), "option_expiry": days / 365, "rate": 0.05}
    american = options.implied_vol(price, strike, is_call, american_spot=100, **terms)
    assert american.implied_vol == pytest.approx(0.3, abs=2e-4)
    assert options.implied_vol(price, strike, is_call, **terms).implied_vol > 0.303
