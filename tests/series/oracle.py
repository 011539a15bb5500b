"""The series estimates done the slow way, from their definitions with SciPy, and firms to try them on."""

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import log_ndtr, ndtr


def d1(assets, debt, rate, vol, maturity):
    return (np.log(assets / debt) + (rate + vol**2 / 2) * maturity) / (vol * np.sqrt(maturity))


def call(assets, debt, rate, vol, maturity):
    upper = d1(assets, debt, rate, vol, maturity)
    return assets * ndtr(upper) - debt * np.exp(-rate * maturity) * ndtr(upper - vol * np.sqrt(maturity))


def implied_assets(equity, debt, rate, vol, maturity):
    low, high = equity, equity + debt * np.exp(-rate * maturity)
    for _ in range(60):
        middle = np.sqrt(low * high)
        above = call(middle, debt, rate, vol, maturity) > equity
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return np.sqrt(low * high)


class Sample:
    def __init__(self, equity, debt, rate, *, maturity=1.0, hold_debt=True, periods_per_year=252):
        self.equity, *self.terms = np.broadcast_arrays(equity, debt, rate, maturity)
        self.closing = slice(None, -1) if hold_debt else slice(1, None)
        self.dt = 1 / periods_per_year

    def returns(self, vol):
        """The asset log returns, and the log of dE/d(ln V) at the end of each."""
        debt, rate, maturity = (term[:-1] for term in self.terms)
        start = implied_assets(self.equity[:-1], debt, rate, vol, maturity)
        debt, rate, maturity = (term[self.closing] for term in self.terms)
        end = implied_assets(self.equity[1:], debt, rate, vol, maturity)
        return np.log(end / start), np.log(end) + log_ndtr(d1(end, debt, rate, vol, maturity))

    def drift(self, vol):
        return self.returns(vol)[0].mean() / self.dt + vol**2 / 2

    def log_likelihood(self, vol, drift=None):
        returns, jacobian = self.returns(vol)
        mean = returns.mean() if drift is None else (drift - vol**2 / 2) * self.dt
        return np.sum(-np.log(vol) - (returns - mean) ** 2 / (2 * vol**2 * self.dt) - jacobian)

    def iterative(self):
        return np.exp(brentq(lambda u: np.log(self.returns(np.exp(u))[0].std() / self.dt**0.5) - u, -12, 3, xtol=1e-13))

    def mle(self):
        found = minimize_scalar(lambda u: -self.log_likelihood(np.exp(u)), bounds=(-12, 3), options={"xatol": 1e-3})

        # A search by values finds only half the digits of a flat maximum.
        def slope(u):
            return self.log_likelihood(np.exp(u + 1e-4)) - self.log_likelihood(np.exp(u - 1e-4))

        return np.exp(brentq(slope, found.x - 0.01, found.x + 0.01, xtol=1e-10))


def simulate(seed, days=252, *, vol=0.25, drift=0.05, leverage=0.7, maturity=1.0, moving=True):
    """Equity, debt and rate of a firm that follows the model. With `moving`, debt steps each quarter as it borrows."""
    rng = np.random.default_rng(seed)
    assets = 100 * np.exp(np.cumsum(rng.normal((drift - vol**2 / 2) / 252, vol / 252**0.5, days)))
    scale, rate = np.ones(days), np.full(days, 0.03)
    if moving:
        scale = np.exp(np.cumsum(np.where(np.arange(days) % 63 == 62, rng.normal(0, 0.05, days), 0)))
        rate += np.cumsum(rng.normal(0, 1e-4, days))
    debt = 100 * leverage * scale
    return call(assets + debt - debt[0], debt, rate, vol, maturity), debt, rate
