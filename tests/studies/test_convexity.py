import numpy as np
import pytest
from scipy.stats import norm

from obligor.studies import Firms, convexity_bias


def textbook(leverage, vol, rate, maturity, payout, premium, recovery):
    """Spread and physical probability by Feldhütter and Schaefer's (4) to (7), as printed."""

    def d2(strike, drift=0):
        return ((rate - payout + drift - vol**2 / 2) * maturity - np.log(strike)) / (vol * np.sqrt(maturity))

    alive, capped = norm.cdf(d2(leverage)), d2(recovery * leverage)
    assets = np.exp((rate - payout) * maturity) / leverage * norm.cdf(-capped - vol * np.sqrt(maturity))
    value = alive + assets + recovery * (norm.cdf(capped) - alive)
    return -1e4 * np.log(value) / maturity, norm.cdf(-d2(leverage, premium))


@pytest.mark.parametrize(
    "firm",
    [
        Firms(0.43, 0.28, 0.05, 10, 0.052, 0.04, 0.492),
        Firms(0.1, 0.2, 0.03),
        Firms(1.1, 0.2, 0.0, asset_risk_premium=0.01),  # on the lower of two volatilities that give its probability
        Firms(1.1, 0.2, 0.0),
        Firms(1.1, 0.9, 0.0),
    ],
)
def test_identical_firms_have_no_bias(firm):
    bias = convexity_bias(firm, [0.1, 3, 7, 11, 0.3], month=[0, 0, 1, 2, 2])
    assert bias.average_firm_spread_bp == bias.mean_spread_bp > 0
    assert bias.average_firm_pd_physical == bias.mean_pd_physical
    assert bias.average_firm_pd_risk_neutral == bias.mean_pd_risk_neutral
    assert bias.fitted_asset_vol == pytest.approx(firm.asset_vol, rel=1e-10)
    assert bias.fitted_spread_bp == pytest.approx(bias.mean_spread_bp, rel=1e-8, abs=0)


def test_matches_the_papers_formulas_group_by_group():
    random = np.random.default_rng(0)
    ranges = (0.1, 0.8), (0.15, 0.4), (0.01, 0.05), (2, 8), (0, 0.06), (0.03, 0.05), (0.3, 0.6)
    inputs = np.array([random.uniform(*ends, 90) for ends in ranges])
    weight, group = random.uniform(1, 9, 90), np.arange(90) % 3
    bias = convexity_bias(Firms(*inputs), weight, group=group)
    for g in range(3):
        own, weights = inputs[:, group == g], weight[group == g]
        spread, pd = np.average(textbook(*own), axis=1, weights=weights)
        average = np.average(own, axis=1, weights=weights)
        assert (bias.mean_spread_bp[g], bias.mean_pd_physical[g]) == pytest.approx((spread, pd))
        assert (bias.average_firm_spread_bp[g], bias.average_firm_pd_physical[g]) == pytest.approx(textbook(*average))
        average[1] = bias.fitted_asset_vol[g]
        assert (bias.fitted_spread_bp[g], pd) == pytest.approx(textbook(*average))


def test_months_count_equally_whatever_their_volume():
    bias = convexity_bias(Firms([0.2, 0.6, 0.9], 0.3, 0.02), [300, 100, 1], month=[0, 0, 1])
    assert bias.average_firm.leverage == pytest.approx((0.3 + 0.9) / 2)


def test_a_missing_optional_input_is_averaged_as_what_it_stands_for():
    firms = Firms(0.5, 0.3, 0.02, asset_risk_premium=[0.02, np.nan, np.nan], recovery=[0.4, np.nan, np.nan])
    average = convexity_bias(firms, [1, 1, 1], group=[0, 0, 1]).average_firm
    np.testing.assert_allclose(average.recovery, [0.7, np.nan])
    np.testing.assert_allclose(average.asset_risk_premium, [0.04, np.nan])


def test_firms_with_no_debt_have_no_fitted_volatility():
    bias = convexity_bias(Firms(0, 0.3, 0.02), [1, 1])
    assert bias.mean_spread_bp == 0
    assert np.isnan(bias.fitted_asset_vol)
