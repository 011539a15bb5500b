"""How far a realised default rate strays from the true probability: Feldhütter and Schaefer, section 3.5."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from obligor._rows import Floats
from obligor._threads import parallel_map
from obligor.studies._fit import Firms

_CELLS_PER_STREAM = 60_000  # economies × cohorts
_NO_VOLATILITY = 1e-12


@dataclass(frozen=True)
class Economy:
    """Cohorts of identical firms, formed at even intervals and each followed to the firm's maturity.

    The defaults are the paper's BBB economy.
    """

    leverage: float = 0.4328
    asset_vol: float = 0.28
    rate: float = 0.08
    maturity: float = 10.0
    payout_rate: float = 0.06
    asset_risk_premium: float = 0.05
    recovery: float = 0.5131
    correlation: float = 0.5
    cohorts: int = 240
    cohorts_per_year: int = 12
    firms_per_cohort: int = 1000

    @property
    def firm(self) -> Firms:
        terms = self.maturity, self.payout_rate, self.asset_risk_premium, self.recovery
        return Firms(self.leverage, self.asset_vol, self.rate, *terms)

    def implied_asset_vol(self, frequency: ArrayLike) -> Floats:
        """The volatility that makes a default frequency the firm's probability. NaN where there is none.

        No defaults at all mean no volatility, if the firm would then be solvent.
        """
        solvent = (self.rate - self.payout_rate + self.asset_risk_premium) * self.maturity > math.log(self.leverage)
        return np.where(np.equal(frequency, 0.0) & solvent, 0.0, self.firm.fit_volatility(frequency))

    def implied_spread_bp(self, frequency: ArrayLike) -> Floats:
        return self.firm.spread_bp_at(np.maximum(self.implied_asset_vol(frequency), _NO_VOLATILITY))


@dataclass(frozen=True)
class DefaultFrequency:
    """The true figures, then one entry per simulated economy. NaN where no volatility gives its frequency."""

    expected_pd: float
    spread_bp: float
    frequency: Floats
    implied_asset_vol: Floats
    implied_spread_bp: Floats


def default_frequency(economy: Economy, *, simulations: int = 5000, seed: int = 0) -> DefaultFrequency:
    """Simulate each economy's mean default rate over its cohorts, and fit the model to that as if it were the truth."""
    truth = economy.firm.price()
    sizes = simulations, economy.cohorts, economy.cohorts_per_year, economy.firms_per_cohort
    if not (np.isfinite(truth.dd_physical) and 0.0 <= economy.correlation <= 1.0 and min(sizes) >= 1):
        raise ValueError("expected a firm with debt that can be priced, a correlation from 0 to 1 and positive sizes")
    step = max(1, _CELLS_PER_STREAM // economy.cohorts)

    def simulate(start: int) -> Floats:
        random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(start,)))
        return _frequencies(economy, float(truth.dd_physical), min(step, simulations - start), random)

    frequency = np.concatenate(parallel_map(simulate, range(0, simulations, step)))
    fitted = economy.implied_asset_vol(frequency), economy.implied_spread_bp(frequency)
    return DefaultFrequency(float(truth.pd_physical), float(truth.spread_bp), frequency, *fitted)


def _frequencies(economy: Economy, distance: float, count: int, random: np.random.Generator) -> Floats:
    """Given the common factor's path a cohort's defaults are binomial, so no firm is simulated."""
    formed = np.arange(economy.cohorts) / economy.cohorts_per_year
    # The path is drawn only where a cohort starts or ends, so the maturity need not be a whole number of intervals.
    times, place = np.unique(np.concatenate([formed, formed + economy.maturity]), return_inverse=True)
    steps = np.sqrt(np.diff(times, prepend=0.0) / economy.maturity)
    path = np.cumsum(steps * random.standard_normal((count, len(times))), axis=1)
    factor = path[:, place[economy.cohorts :]] - path[:, place[: economy.cohorts]]
    shortfall = -distance - math.sqrt(economy.correlation) * factor
    pd = ndtr(shortfall / math.sqrt(1.0 - economy.correlation)) if economy.correlation < 1.0 else shortfall > 0.0
    defaults = random.binomial(economy.firms_per_cohort, pd).sum(axis=1)
    return np.asarray(defaults / (economy.firms_per_cohort * economy.cohorts))
