import numpy as np
import pytest
import statsmodels.api as sm

from obligor import Status, ecr
from tests.ecr.panels import TRUE_ALPHAS, simulate, true_betas


def regressors(panel):
    return np.column_stack([panel["government_return"], panel["equity_return"]])


def worst_miss(fit):
    """The largest error of either fitted beta, from 30 to 2,000 bp."""
    grid = np.geomspace(30, 2000, 30)
    return np.abs(np.subtract(true_betas(grid, 6.0, fit.alphas), true_betas(grid, 6.0))).max()


def test_binned_betas_and_their_errors_match_statsmodels():
    panel = simulate(6000, 0)
    cell = np.searchsorted([150, 500], panel["oas_bp"])
    result = ecr.binned_betas(panel["bond_return"], regressors(panel), cell, draws=2000)
    for k in range(3):
        expected = sm.OLS(panel["bond_return"][cell == k], regressors(panel)[cell == k]).fit(cov_type="HC0")
        assert result.count[k] == expected.nobs
        assert result.beta[k] == pytest.approx(expected.params, rel=1e-10)
        assert result.r_squared[k] == pytest.approx(expected.rsquared, rel=1e-10)
        assert result.standard_error[k] == pytest.approx(expected.bse, rel=0.06)


def test_bootstrap_errors_are_the_scatter_of_the_betas_over_many_panels():
    panel = simulate(400 * 500, 1)
    result = ecr.binned_betas(panel["bond_return"], regressors(panel), np.arange(400 * 500) % 400)
    assert np.sqrt(np.mean(result.standard_error**2, axis=0)) == pytest.approx(result.beta.std(axis=0), rel=0.1)


def test_copies_of_a_return_in_one_cluster_do_not_shrink_the_errors():
    panel = simulate(10_000, 2)
    copied, cluster = {name: np.tile(values, 4) for name, values in panel.items()}, np.tile(np.arange(10_000), 4)
    once = ecr.binned_betas(panel["bond_return"], regressors(panel), np.zeros(10_000))
    clustered = ecr.binned_betas(copied["bond_return"], regressors(copied), np.zeros(40_000), cluster=cluster)
    assert clustered.standard_error == pytest.approx(once.standard_error)
    errors = ecr.fit_alphas(**copied, cluster=cluster).standard_errors
    assert errors == pytest.approx(2 * ecr.fit_alphas(**copied).standard_errors, rel=0.01)


def test_the_bootstrap_repeats_on_any_number_of_threads(monkeypatch):
    panel = simulate(3000, 3)

    def errors(threads, seed):
        monkeypatch.setenv("OBLIGOR_THREADS", threads)
        return ecr.binned_betas(panel["bond_return"], regressors(panel), np.arange(3000) % 7, seed=seed).standard_error

    assert (errors("1", 5) == errors("3", 5)).all()
    assert (errors("1", 5) != errors("1", 6)).all()


def test_a_cell_with_few_returns_or_collinear_ones_has_no_betas():
    panel = simulate(105, 4)
    cell = np.repeat([0, 2, 3], [5, 50, 50])
    panel["equity_return"][cell == 2] = 3 * panel["government_return"][cell == 2]
    result = ecr.binned_betas(panel["bond_return"], regressors(panel), cell)
    assert result.status.tolist() == [Status.TOO_FEW_OBSERVATIONS] * 2 + [Status.NO_SOLUTION, Status.OK]
    assert result.count.tolist() == [5, 0, 50, 50]
    assert np.isnan(result.beta).all(axis=1).tolist() == [True, True, True, False]


@pytest.mark.parametrize("bounded_influence", [False, True])
@pytest.mark.parametrize("alphas", [TRUE_ALPHAS, [0.4, 90, 0.8, 0.15, 60, 0.9, -2], [1.2, 12, 3.5, 0.8, 5, 3.5, 3]])
def test_a_panel_without_noise_gives_its_alphas_back(alphas, bounded_influence):
    fit = ecr.fit_alphas(**simulate(1000, 5, alphas, noise=0), bounded_influence=bounded_influence)
    assert fit.alphas == pytest.approx(alphas, rel=1e-7)


@pytest.mark.parametrize("bounded_influence", [False, True])
def test_fitted_alphas_scatter_about_the_truth_by_their_standard_errors(bounded_influence):
    fits = [ecr.fit_alphas(**simulate(4000, seed), bounded_influence=bounded_influence) for seed in range(60)]
    scores = np.array([(fit.alphas - TRUE_ALPHAS) / fit.standard_errors for fit in fits])
    assert np.abs(scores.mean(axis=0)).max() < 0.45  # 3.5 standard errors of a mean of 60
    assert scores.std(axis=0) == pytest.approx(np.ones(7), abs=0.3)


def test_bounded_influence_recovers_the_curves_through_outliers():
    panel = simulate(30_000, 6)
    assert worst_miss(ecr.fit_alphas(**panel)) < 0.03
    panel["bond_return"][:900] = -0.5 + 2 * panel["equity_return"][:900]  # defaults
    panel["equity_return"][900:1200] *= 100  # percentages among decimals
    assert worst_miss(ecr.fit_alphas(**panel)) > 0.2
    robust = ecr.fit_alphas(**panel, bounded_influence=True)
    assert worst_miss(robust) < 0.03
    assert (np.abs(robust.alphas - TRUE_ALPHAS) < 3 * robust.standard_errors).all()
    assert 900 < robust.outliers < 1250


@pytest.mark.parametrize("duration", [None, 5.0])
def test_without_a_range_of_durations_alpha7_is_zero(duration):
    alphas = [0.75, 40, 2, 0.42, 25, 2.2, 0]
    fit = ecr.fit_alphas(**simulate(500, 7, alphas, noise=0) | {"duration": duration})
    assert not fit.uses_duration
    assert fit.alphas == pytest.approx(alphas)


def test_a_curve_that_the_panel_does_not_determine_has_no_errors():
    fit = ecr.fit_alphas(**simulate(2000, 8, [0.75, 40, 2, 0, 18, 2.2, 0.9], noise=1e-3))
    assert np.isnan(fit.standard_errors).tolist() == [False] * 3 + [True] * 4


@pytest.mark.parametrize(
    ("count", "change", "status"),
    [
        (49, {}, Status.TOO_FEW_OBSERVATIONS),
        (200, {"oas_bp": -5.0}, Status.TOO_FEW_OBSERVATIONS),
        (200, {"oas_bp": 100.0}, Status.NO_SOLUTION),
        (200, {"equity_return": 0.0}, Status.NO_SOLUTION),
    ],
)
def test_a_panel_that_cannot_give_alphas_says_why(count, change, status):
    fit = ecr.fit_alphas(**simulate(count, 9) | change)
    assert fit.status == status
    assert np.isnan(fit.alphas).all()


def test_the_bootstrap_gives_the_same_errors_in_any_number_of_steps(monkeypatch):
    returns = np.random.default_rng(0).normal(size=(3, 100))
    panel = returns[0], returns[1:].T, np.zeros(100, int)
    at_once = ecr.binned_betas(*panel, draws=50).standard_error
    monkeypatch.setattr("obligor.ecr._regression._PICKS_PER_STEP", 700)
    assert np.isfinite(at_once).all()
    np.testing.assert_array_equal(ecr.binned_betas(*panel, draws=50).standard_error, at_once)
