import math

import mpmath
import numpy as np
import pytest

from obligor import Status, ecr
from obligor.ecr import _betas
from scripts import fit_ecr_alphas


def test_the_built_in_alphas_are_what_the_script_fits():
    for name, (alphas, _) in fit_ecr_alphas.fit_all().items():
        assert np.atleast_1d(getattr(_betas, name)) == pytest.approx(alphas, rel=1e-3)


def test_the_built_in_equity_beta_is_within_four_hundredths_of_every_published_bin():
    table = fit_ecr_alphas.read("betas_by_oas.csv")  # Cheyette and Tomaich (2003), Table 1
    assert len(table) == 17
    assert ecr.betas(table["mean_oas_bp"]).beta_equity == pytest.approx(table["beta_equity"], abs=0.04)


@pytest.mark.parametrize("duration", [None, 4, 5, 7])
def test_the_built_in_equity_beta_is_within_a_factor_of_two_of_every_published_bin(duration):
    table = fit_ecr_alphas.read("betas_by_oas.csv")  # Table 1
    ratio = ecr.betas(table["mean_oas_bp"], duration).beta_equity / table["beta_equity"]
    assert 0.5 < ratio.min() < ratio.max() < 2


@pytest.mark.parametrize("given", [{"alpha4": 0.3703}, {"alpha7": 1.438}, {"alpha4": 0.3703, "alpha6": 2.727}])
def test_a_call_with_an_equity_alpha_of_its_own_has_no_floor(given):
    expected = 0.3703 * (1 - math.exp(-(13.4 + 5 * 1.438) * 0.004)) ** 2.727
    assert ecr.betas(40, 5, alphas=ecr.Alphas(**given)).beta_equity == pytest.approx(expected, rel=1e-13)


def test_the_built_in_rate_beta_follows_the_published_bins_of_investment_grade():
    table = fit_ecr_alphas.read("betas_by_oas.csv")[:7]  # Table 1, up to 210 bp
    assert ecr.betas(table["mean_oas_bp"]).beta_rate == pytest.approx(table["beta_rate"], abs=0.03)


@pytest.mark.parametrize("oas_bp", [1e-12, 0.01, 30, 400, 5000, 1e6])
def test_betas_match_the_formulas_in_high_precision(oas_bp):
    result = ecr.betas(oas_bp, 7.0, alphas=ecr.Alphas(0.8, 35, 1.6, 0.4, 15, 2.5, 1.2))
    with mpmath.workdps(50):
        s = mpmath.mpf(oas_bp) / 10_000
        rate, equity = 1 - 0.8 * (1 - mpmath.exp(-35 * s)) ** 1.6, 0.4 * (1 - mpmath.exp(-(15 + 1.2 * 7) * s)) ** 2.5
    assert (result.beta_rate, result.beta_equity) == pytest.approx((float(rate), float(equity)), rel=1e-13, abs=0)


def test_a_spread_of_zero_or_less_has_the_limiting_betas():
    result = ecr.betas([0.0, -25.0], 5.0)
    assert result.beta_rate.tolist() == [1, 1]
    assert result.beta_equity.tolist() == [0, 0]


def test_each_row_takes_the_fit_that_suits_whether_it_has_a_duration():
    a4, a5, a6 = _betas.EQUITY_ALPHAS
    b4, b5, b6, b7 = _betas.EQUITY_ALPHAS_WITH_DURATION
    expected = [a4 * (1 - math.exp(-a5 * 0.04)) ** a6, b4 * (1 - math.exp(-(b5 + 3 * b7) * 0.04)) ** b6]
    expected = np.hypot(expected, _betas.BETA_FLOOR * np.array([5.4, 3]) * 400 / 410)
    assert ecr.betas(400, [np.nan, 3.0]).beta_equity == pytest.approx(expected)


def test_an_equity_curve_without_alpha7_does_not_borrow_the_built_in_one():
    result = ecr.betas(400, 9.0, alphas=ecr.Alphas(alpha4=0.3, alpha5=25, alpha6=2))
    assert result.beta_equity == pytest.approx(0.3 * (1 - math.exp(-1)) ** 2)


@pytest.mark.parametrize(
    ("oas_bp", "duration", "alphas"),
    [
        (np.nan, 5, {}),
        (np.inf, 5, {}),
        (100, -1, {}),
        (100, None, {"alpha7": 1}),
        (100, 5, {"alpha7": -10}),
        (100, 5, {"alpha3": 0}),
        (100, 5, {"alpha4": -0.1}),
    ],
)
def test_inputs_outside_the_model_are_refused(oas_bp, duration, alphas):
    assert ecr.betas(oas_bp, duration, alphas=ecr.Alphas(**alphas)).status == Status.INVALID_INPUT
