import numpy as np
import pytest
import statsmodels.api as sm

from obligor import bonds


def statsmodels_error(values, groups):
    return sm.OLS(values, np.ones(len(values))).fit(cov_type="cluster", cov_kwds={"groups": groups}).bse[0]


def test_the_two_way_error_is_that_of_statsmodels():
    random = np.random.default_rng(0)
    firm, period = random.integers(0, 15, 400), random.integers(0, 24, 400)
    values = random.normal(size=15)[firm] + random.normal(size=24)[period] + random.normal(size=400)
    ours = bonds.clustered_mean(values, firm * 7, period + 2000)
    assert ours.standard_error == pytest.approx(statsmodels_error(values, np.column_stack([firm, period])), rel=1e-12)
    assert (ours.clustered_by, ours.clusters) == ("firm_and_period", 15)


def test_one_firm_is_clustered_by_period_and_one_period_by_firm():
    values, labels, one = np.array([1.0, 2.0, 4.0, 3.5, 9.0]), np.array([0, 0, 1, 2, 2]), np.zeros(5, int)
    for result, name in (
        (bonds.clustered_mean(values, one, labels), "period"),
        (bonds.clustered_mean(values, labels, one), "firm"),
    ):
        assert result.clustered_by == name
        assert result.standard_error == pytest.approx(statsmodels_error(values, labels))
    assert np.isnan(bonds.clustered_mean(values, one, one).standard_error)


def test_a_negative_two_way_variance_gives_way_to_the_larger_one_way_variance():
    values, firm, period = np.array([1.0, -1.0, -1.0, 1.2]), np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1])
    assert bonds.clustered_mean(values, firm, period).standard_error == pytest.approx(statsmodels_error(values, firm))
