"""A `merton` row of options/implied-credit, against a Merton calibration and against SciPy."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import brentq, fsolve
from scipy.special import ndtr, ndtri
from scipy.stats import multivariate_normal

from benchmarks.harness import Result, best_seconds, in_calibrations, one_thread
from obligor import options

ROWS, SCIPY_ROWS = 10_000, 40
EXPIRY, MATURITY = 1 / 6, 5.0
_RHO = np.sqrt(EXPIRY / MATURITY)
_JOINT = multivariate_normal(cov=[[1, -_RHO], [-_RHO, 1]])


def _call(assets: float, strike: float, w: float) -> float:
    d1 = np.log(assets / strike) / w + w / 2
    return float(assets * ndtr(d1) - strike * ndtr(d1 - w))


def _price_error(leverage: float, asset_vol: float, vol: float, delta: float) -> float:
    """(8) and (9) of Hull, Nelken and White, for the put at this delta."""
    u, w, early = vol * np.sqrt(EXPIRY), asset_vol * np.sqrt(MATURITY), asset_vol * np.sqrt(EXPIRY)
    kappa, equity = np.exp(u * ndtri(delta) + u * u / 2), _call(1, leverage, w)
    rest = asset_vol * np.sqrt(MATURITY - EXPIRY)
    strike = kappa * equity
    alpha = brentq(lambda assets: _call(assets, leverage, rest) - strike, 0.9 * strike, 1.1 * (strike + leverage))
    a1, d1 = -np.log(alpha) / early + early / 2, -np.log(leverage) / w + w / 2
    put = leverage * _JOINT.cdf([early - a1, d1 - w]) - _JOINT.cdf([-a1, d1]) + strike * ndtr(early - a1)
    return float(put / equity / (_call(1, kappa, u) + kappa - 1) - 1)


def _fsolve(atm_vol: float, put25_vol: float) -> float:
    """The asset volatility."""

    def errors(logs: np.ndarray) -> list[float]:
        return [_price_error(*np.exp(logs), vol, delta) for vol, delta in ((atm_vol, 0.5), (put25_vol, 0.25))]

    return float(np.exp(fsolve(errors, np.log([0.4, 0.6 * atm_vol]), factor=0.5)[1]))


def measure() -> Iterator[Result]:
    random = np.random.default_rng(1)
    atm_vol = random.uniform(0.2, 0.8, ROWS)
    ceiling = options.implied_credit(atm_vol, 2 * atm_vol).max_skew
    # Skews under the ceiling cost the most, and are the only ones that fsolve can solve.
    put25_vol = atm_vol + ceiling * random.uniform(0.05, 0.95, ROWS)
    yield in_calibrations(
        "Options: an exact `merton` row", lambda: options.implied_credit(atm_vol, put25_vol), ROWS, 150
    )
    yield in_calibrations("Options: a capped row", lambda: options.implied_credit(atm_vol, 2 * atm_vol), ROWS, 150)

    sample = atm_vol[:SCIPY_ROWS], put25_vol[:SCIPY_ROWS]
    np.testing.assert_allclose(list(map(_fsolve, *sample)), options.implied_credit(*sample).asset_vol, rtol=1e-6)
    theirs = best_seconds(lambda: list(map(_fsolve, *sample)), 3, warm=False) / SCIPY_ROWS
    with one_thread():
        ours = best_seconds(lambda: options.implied_credit(atm_vol, put25_vol)) / ROWS
    times = f"{ours * 1e6:.1f} µs against {theirs * 1e3:.1f} ms"
    yield Result("Options: an exact `merton` row, against SciPy's fsolve", theirs / ours, at_least=100, times=times)
