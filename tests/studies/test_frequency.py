from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from obligor.studies import Economy, default_frequency


def distance(economy, vol, premium):
    drift = economy.rate - economy.payout_rate + premium - vol**2 / 2
    return (drift * economy.maturity - np.log(economy.leverage)) / (vol * np.sqrt(economy.maturity))


def test_a_fifth_of_economies_imply_less_than_huang_and_huangs_spread():
    """Feldhütter and Schaefer (2013), section 3.5: 20% are under 56.5 bp."""
    result = default_frequency(Economy(), simulations=10_000, seed=1)
    assert np.mean(result.implied_spread_bp < 56.5) == pytest.approx(0.20, abs=0.02)


def test_binomial_cohorts_match_a_simulation_of_every_firm():
    economy = Economy(maturity=1.25, leverage=0.8, cohorts=6, cohorts_per_year=2, firms_per_cohort=20)
    random, count = np.random.default_rng(0), 20_000
    quarters = random.normal(size=(count, 15))
    common = np.stack([quarters[:, 2 * c : 2 * c + 5].sum(axis=1) for c in range(6)], axis=1) / np.sqrt(5)
    returns = np.sqrt(0.5) * (common[:, :, None] + random.normal(size=(count, 6, 20)))
    by_firm = (returns < -distance(economy, 0.28, 0.05)).sum(axis=(1, 2)) / 120
    assert stats.ks_2samp(by_firm, default_frequency(economy, simulations=count).frequency).pvalue > 0.01


@pytest.mark.parametrize("correlation", [0, 0.5, 1])
def test_the_mean_frequency_is_the_true_probability(correlation):
    result = default_frequency(Economy(correlation=correlation, cohorts=24), simulations=20_000)
    assert result.expected_pd == pytest.approx(stats.norm.cdf(-distance(Economy(), 0.28, 0.05)), rel=1e-12)
    assert abs(result.frequency.mean() - result.expected_pd) < 4 * stats.sem(result.frequency)


@pytest.mark.parametrize("frequency", [1e-5, 0.0439, 0.9])
def test_the_implied_spread_matches_quadrature(frequency):
    economy = Economy()
    vol = optimize.brentq(lambda v: stats.norm.cdf(-distance(economy, v, 0.05)) - frequency, 0.01, 5, xtol=1e-14)
    d2, w = distance(economy, vol, 0), vol * np.sqrt(10)
    capped = np.log(0.5131) / w - d2
    taken = stats.norm.expect(lambda z: np.exp(w * (z + d2)), ub=capped, epsabs=1e-14)
    value = stats.norm.cdf(d2) + 0.5131 * (stats.norm.cdf(-d2) - stats.norm.cdf(capped)) + taken
    assert economy.implied_spread_bp(frequency) == pytest.approx(-1e3 * np.log(value), rel=1e-7)


def test_no_defaults_imply_no_spread_and_all_defaults_none_at_all():
    np.testing.assert_array_equal(Economy().implied_spread_bp([0, 1]), [0, np.nan])
    assert np.isnan(replace(Economy(), leverage=3).implied_spread_bp([0, 0.3])).all()


def test_a_seed_repeats_on_any_number_of_threads(monkeypatch):
    def run(threads, seed):
        monkeypatch.setenv("OBLIGOR_THREADS", str(threads))
        return default_frequency(Economy(), simulations=700, seed=seed).frequency.tolist()

    assert run(1, 3) == run(3, 3) != run(3, 4)
