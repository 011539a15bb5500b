"""The normal distribution against mpmath, and the root finder against known roots."""

import math

import mpmath as mp
import numpy as np
import pytest

from obligor import _jit, _normal, _roots, _simd


def mills(x):
    return mp.ncdf(-x) / mp.npdf(x)


@pytest.fixture(autouse=True)
def _precision():
    with mp.workdps(50):
        yield


def test_mills_ratio():
    for x in [*np.linspace(0, 20, 997), 100.0, 1e6]:
        assert _normal.mills(x) == pytest.approx(float(mills(mp.mpf(x))), rel=2e-15, abs=0)


def test_cdf_keeps_its_tail():
    for x in np.linspace(-37, 8, 499):
        assert _normal.cdf(x) == pytest.approx(float(mp.ncdf(x)), rel=2e-15 * (1 + x * x / 10), abs=0)
        assert _normal.log_cdf(x) == pytest.approx(float(mp.log(mp.ncdf(x))), rel=2e-14, abs=0)


@pytest.mark.parametrize(
    ("function", "exact", "points", "tolerance"),
    [
        (_simd.exp, mp.exp, np.linspace(-708, 709, 1999), 2.3e-16),
        (_simd.log, mp.log, [*np.geomspace(1e-307, 1e308, 998), *np.linspace(0.5, 2, 998), 1 - 1e-16], 2.3e-16),
        (_simd.log1p, mp.log1p, [*np.linspace(-0.999, 1, 998) ** 9, *np.geomspace(1e-300, 1e300, 499)], 4.5e-16),
        (_simd.mills, mills, [*np.linspace(0, 40, 997), *np.geomspace(1e-9, 1e9, 199)], 2e-15),
    ],
)
def test_vector_functions(function, exact, points, tolerance):
    for x in points:
        assert abs(function(x) / exact(mp.mpf(x)) - 1) < tolerance, x


def test_vector_functions_at_the_ends_of_their_range():
    x = np.array([-np.inf, -1e300, -745.2, -745.0, -720.0, 0.0, 709.9, 1e300, np.inf, np.nan])
    with np.errstate(over="ignore"):
        np.testing.assert_array_equal([_simd.exp(each) for each in x], np.exp(x))
    assert np.isnan([_simd.log(each) for each in (0.0, -1.0, 1e-320, np.inf, np.nan)]).all()
    np.testing.assert_array_equal(
        _simd.normal(np.array([-np.inf, -1e200, 1e200, np.inf, np.nan]))[1], [0, 0, 1, 1, np.nan]
    )


def test_a_vector_lane_equals_the_scalar_remainder():
    x = np.random.default_rng(1).uniform(-38, 9, 1000)
    alone = np.array([_simd.normal(x[i : i + 1]) for i in range(len(x))])
    np.testing.assert_array_equal(_simd.normal(x), alone[:, :, 0].T)


@pytest.mark.parametrize("gap", [1e-12, 1e-6, 0.0099, 0.011, 1.0])
def test_mills_drop_does_not_cancel(gap):
    for x in [-gap, 0.0, 0.5, 3.0, 15.9, 16.1, 35.0]:
        expected = mills(mp.mpf(x)) - mills(mp.mpf(x) + gap)
        assert _normal.mills_drop(x, gap) == pytest.approx(float(expected), rel=2e-12, abs=0)


@pytest.mark.parametrize("p", [1e-300, 1e-28, 1e-3, 0.3, 0.5, 0.9, 1 - 1e-12])
def test_quantile(p):
    x = _normal.quantile(p)
    assert abs((mp.ncdf(x) - p) / mp.npdf(x)) < 1e-14


@pytest.mark.parametrize(
    ("function", "root"), [(lambda x: x * x - 2, math.sqrt(2)), (lambda x: (x - 1) ** 9, 1), (math.cos, math.pi / 2)]
)
def test_the_bracket_closes_on_the_root(function, root):
    search = _roots.open_bracket(0.0, float(function(0.0)), 3.0, float(function(3.0)))
    while _roots.is_open(search, 1e-14):
        search = _roots.narrow(search, function(search.trial), 1e-14)
    assert _roots.best(search)[0] == pytest.approx(root, abs=2e-14)


def test_a_changed_callee_in_another_file_changes_the_cache_folder(tmp_path, monkeypatch):
    (tmp_path / "obligor").mkdir()
    (tmp_path / "obligor/caller.py").write_text("from obligor.callee import f\n")
    monkeypatch.setattr(_jit, "_ROOT", tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    folders = set()
    for source in ("f = 1", "f = 2"):
        (tmp_path / "obligor/callee.py").write_text(source)
        folders.add(_jit._cache_folder.__wrapped__("obligor.caller"))
    assert len(folders) == 2
