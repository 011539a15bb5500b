import numpy as np
import pytest
from scipy import stats

from obligor import studies


def sample(count, decimals, seed=0):
    random = np.random.default_rng(seed)
    x = random.normal(size=count)
    return x.round(decimals), (0.5 * x + random.normal(size=count)).round(decimals)


@pytest.mark.parametrize("decimals", [0, 1, 12], ids=["mostly tied", "some ties", "no ties"])
@pytest.mark.parametrize("count", [5, 64, 20_001])
def test_correlations_equal_scipys(count, decimals):
    x, y = sample(count, decimals)
    result = studies.rank_correlations(x, y)
    assert result.kendall[0] == pytest.approx(stats.kendalltau(x, y).statistic, abs=1e-13)
    assert result.spearman[0] == pytest.approx(stats.spearmanr(x, y).statistic, abs=1e-13)


def test_each_group_equals_scipy_on_its_own_rows():
    x, y = sample(2000, 1)
    group = np.random.default_rng(1).integers(0, 25, len(x))
    ranks, fits = studies.rank_correlations(x, y, group), studies.regressions(x, y, group)
    for g in range(25):
        own = x[group == g], y[group == g]
        line = stats.linregress(*own)
        assert ranks.observations[g] == len(own[0])
        assert ranks.kendall[g] == pytest.approx(stats.kendalltau(*own).statistic, abs=1e-13)
        assert ranks.spearman[g] == pytest.approx(stats.spearmanr(*own).statistic, abs=1e-13)
        assert [fits.constant[g], fits.slope[g], fits.constant_error[g], fits.slope_error[g], fits.r_squared[g]] == (
            pytest.approx([line.intercept, line.slope, line.intercept_stderr, line.stderr, line.rvalue**2], rel=1e-10)
        )


def test_a_constant_a_lone_row_or_an_empty_group_has_no_figures():
    x, y, group = [0.1, 0.1, 0.1, 5, 1, 2, 3], [1, 2, 3, 4, 9, 8, 7], [0, 0, 0, 1, 3, 3, 3]
    np.testing.assert_array_equal(studies.rank_correlations(x, y, group).kendall, [np.nan, np.nan, np.nan, -1])
    np.testing.assert_allclose(studies.regressions(x, y, group).slope, [np.nan, np.nan, np.nan, -1])


def test_tied_share_counts_pairs():
    assert studies.rank_correlations([0, 0, 0, 1], [1, 2, 2, 3]).tied_share[0] == 3 / 6


def test_a_regression_survives_spreads_whose_squares_underflow():
    x, y = sample(50, 12)
    assert studies.regressions(x * 1e-200, y).slope[0] == pytest.approx(stats.linregress(x, y).slope * 1e200)


# Hull, Nelken and White (2004): "All data" of Table 3, then Table 6. Each row is a correlation, its error and its z.
PUBLISHED = [
    (studies.mean_kendall, (0.2836, 0.0172, 33.55), (0.2590, 0.0173, 30.63), (0.0247, 0.0244, 1.01)),
    (studies.mean_spearman, (0.4230, 0.0199, 33.36), (0.3929, 0.0202, 30.99), (0.0301, 0.0284, 1.06)),
    (studies.mean_kendall, (0.2836, 0.0172, 33.546), (0.2095, 0.0175, 24.778), (0.0741, 0.0246, 3.019)),
    (studies.mean_spearman, (0.4230, 0.0199, 33.362), (0.3177, 0.0208, 25.056), (0.1053, 0.0288, 3.657)),
]


@pytest.mark.parametrize(("measure", "first", "second", "gap"), PUBLISHED)
def test_errors_and_z_statistics_reproduce_hull(measure, first, second, gap):
    estimates = [measure(row[0], 6220) for row in (first, second)]
    for estimate, (value, error, z) in zip(
        [*estimates, studies.difference(*estimates)], (first, second, gap), strict=True
    ):
        assert estimate.value == pytest.approx(value, abs=1.5e-4)
        assert round(estimate.standard_error, 4) == error
        # Half a printed digit of z, and half a printed digit of the correlation times 118.
        assert estimate.z_statistic == pytest.approx(z, abs=0.011)


@pytest.mark.parametrize(("measure", "name"), [(studies.mean_kendall, "kendall"), (studies.mean_spearman, "spearman")])
def test_the_z_of_a_mean_is_standard_normal_for_unrelated_variables(measure, name):
    random, sizes = np.random.default_rng(2), np.array([30, 45, 100])
    group = np.repeat(np.arange(3 * 2000), np.tile(sizes, 2000))
    result = studies.rank_correlations(random.random(len(group)), random.random(len(group)), group)
    estimates = [measure(row, sizes) for row in getattr(result, name).reshape(-1, 3)]
    assert np.std([estimate.z_statistic for estimate in estimates]) == pytest.approx(1, abs=0.05)
    assert np.mean([estimate.p_value < 0.05 for estimate in estimates]) == pytest.approx(0.05, abs=0.015)


def test_the_error_of_a_mean_follows_the_appendix():
    assert studies.mean_spearman([0.6, 0.8], [48, 27]).standard_error == pytest.approx(np.sqrt(0.04 + 0.04) / 2)
