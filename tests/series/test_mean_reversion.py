import numpy as np
import pytest
from arch.unitroot import DFGLS
from scipy.signal import lfilter
from statsmodels.tsa.ar_model import AutoReg

from obligor import Status, series
from obligor.series._mean_reversion import _null_distribution

trends = pytest.mark.parametrize("trend", [False, True])


def autoregression(seed, count, *weights, moving_average=0.0):
    return lfilter([1, moving_average], [1, *(-w for w in weights)], np.random.default_rng(seed).normal(size=count))


def quick(values, **options):
    return series.mean_reversion(values, **{"log": False, "simulations": 100} | options)


@trends
@pytest.mark.parametrize(("count", "lags"), [(11, 0), (11, 1), (11, 4), (40, 3), (121, 0), (121, 12), (3000, 30)])
@pytest.mark.parametrize("root", [0.3, 1.0, 1.002])
def test_statistic_equals_archs_at_fixed_lags(trend, count, lags, root):
    y = 5 + autoregression(count, count, root) / 20
    expected = DFGLS(y, lags=lags, trend="ct" if trend else "c").stat
    assert quick(y, trend=trend, lags=lags).statistic == pytest.approx(expected, rel=1e-9)


def maic_lags(y, trend, most):
    """Ng and Perron (2001), equation 12, by a separate least-squares fit for each lag."""
    count = len(y)
    z = np.vander(np.arange(1.0, count + 1), 1 + trend)
    quasi = np.eye(count) - (1 - (13.5 if trend else 7) / count) * np.eye(count, k=-1)
    y = y - z @ np.linalg.lstsq(quasi @ z, quasi @ y)[0]
    change, t = np.diff(y, prepend=np.nan), np.arange(most + 1, count)
    scores = []
    for k in range(most + 1):
        fitted, (squares,), *_ = np.linalg.lstsq(np.c_[y[t - 1], *(change[t - j - 1] for j in range(k))], change[t])
        variance = squares / len(t)
        scores.append(np.log(variance) + 2 * (fitted[0] ** 2 * (y[t - 1] @ y[t - 1]) / variance + k) / len(t))
    return np.argmin(scores)


@trends
@pytest.mark.parametrize(("count", "most"), [(11, 2), (121, 12)])
def test_lags_minimise_maic_on_a_common_sample(trend, count, most):
    chosen = set()
    for seed in range(40):
        y = autoregression(seed, count, 0.95, moving_average=-0.6 if seed % 2 else 0.6)
        found = quick(y, trend=trend)
        assert (found.lags, found.max_lags) == (maic_lags(y, trend, most), most)
        assert found.statistic == pytest.approx(DFGLS(y, lags=found.lags, trend="ct" if trend else "c").stat, rel=1e-9)
        chosen.add(found.lags)
    assert len(chosen) > 2


@pytest.mark.parametrize("count", [11, 121])
@pytest.mark.parametrize("options", [{}, {"trend": True}, {"lags": 1}])
def test_random_walks_are_rejected_one_time_in_ten(count, options):
    walks = np.exp(np.random.default_rng(count).normal(0, 0.1, (2500, count)).cumsum(axis=1))
    p = np.array([series.mean_reversion(walk, **options).p_value for walk in walks])
    # Three sampling errors each.
    assert np.mean(p <= 0.10) == pytest.approx(0.10, abs=0.019)
    assert np.mean(p <= 0.01) == pytest.approx(0.01, abs=0.0063)


@trends
def test_critical_values_of_a_long_series_are_archs(trend):
    y = autoregression(1, 500, 1.0)
    found = quick(y, trend=trend, lags=0, simulations=50_000).critical_values
    expected = DFGLS(y, lags=0, trend="ct" if trend else "c").critical_values
    assert list(found.values()) == pytest.approx([expected[level] for level in ("1%", "5%", "10%")], abs=0.04)


def test_a_reverting_volatility_is_found_with_its_level_and_half_life():
    found = series.mean_reversion(0.3 * np.exp(0.05 * autoregression(2, 20_000, 0.9)), lags=0, simulations=1000)
    assert found.p_value == 1 / 1001
    assert found.long_run_level == pytest.approx(0.3, rel=0.01)
    assert found.half_life_periods == pytest.approx(np.log(0.5) / np.log(0.9), rel=0.07)


@trends
def test_level_and_half_life_are_those_of_statsmodels_autoregression(trend):
    y = 40 + autoregression(3, 200, 1.3, -0.4) + trend * 0.1 * np.arange(200)
    found = quick(y, trend=trend, lags=1)
    model = AutoReg(y, 2, trend="ct" if trend else "c").fit()
    far = model.forecast(1001)  # by then on the line, which leads back to the last observation
    assert found.long_run_level == pytest.approx(far[-1] - 1001 * (far[-1] - far[-2]), rel=1e-9)
    response = lfilter([1], [1, *-model.params[-2:]], np.eye(1, 99)[0])
    assert np.ceil(found.half_life_periods) == np.argmax(response <= 0.5)


def test_an_explosive_series_has_no_level():
    found = quick(autoregression(4, 100, 1.05), lags=0)
    assert found.p_value > 0.5
    assert np.isnan([found.long_run_level, found.half_life_periods]).all()


@pytest.mark.parametrize("unit", [1e-300, 1e300])
def test_the_unit_does_not_matter(unit):
    y = 50 + autoregression(5, 60, 0.7)
    for log in True, False:
        plain, scaled = quick(y, log=log), quick(y * unit, log=log)
        assert scaled.statistic == pytest.approx(plain.statistic, rel=1e-9)
        assert scaled.long_run_level / unit == pytest.approx(plain.long_run_level, rel=1e-9)


def test_a_seed_repeats_on_any_number_of_threads(monkeypatch):
    y, results = autoregression(6, 50, 0.9), []
    for threads, seed in ("1", 7), ("3", 7), ("3", 8):
        monkeypatch.setenv("OBLIGOR_THREADS", threads)
        _null_distribution.cache_clear()
        results.append(quick(y, simulations=3000, seed=seed))
    assert results[0] == results[1] != results[2]


@pytest.mark.parametrize(
    ("values", "options", "status"),
    [
        ([], {}, Status.TOO_FEW_OBSERVATIONS),
        (autoregression(0, 10, 1.0), {}, Status.TOO_FEW_OBSERVATIONS),
        (autoregression(0, 11, 1.0), {"lags": 5}, Status.TOO_FEW_OBSERVATIONS),
        ([*range(1, 20), np.nan], {}, Status.INVALID_INPUT),
        (range(20), {"log": True}, Status.NON_POSITIVE_VALUE),
        ([0.0] * 20, {}, Status.CONSTANT_SERIES),
        ([0.3, 0.1 + 0.2] * 10, {"log": True}, Status.CONSTANT_SERIES),
        (0.1 * np.arange(20), {"trend": True}, Status.CONSTANT_SERIES),
        ([1.0, 2.0] * 10, {"lags": 1}, Status.CONSTANT_SERIES),
    ],
)
def test_a_series_with_no_test_says_why(values, options, status):
    found = quick(values, **options)
    assert found.status == status
    assert np.isnan(found.p_value)
