"""A firm in the terms of Feldhütter and Schaefer, and the volatility that gives it a default probability."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from obligor import merton
from obligor._rows import Floats


@dataclass(frozen=True)
class Firms:
    """The arguments of `merton.price`, with `leverage` for debt over asset value. They broadcast."""

    leverage: ArrayLike
    asset_vol: ArrayLike
    rate: ArrayLike
    maturity: ArrayLike = 1.0
    payout_rate: ArrayLike = 0.0
    asset_risk_premium: ArrayLike = np.nan
    recovery: ArrayLike = np.nan

    def price(self) -> merton.Valuation:
        return merton.price(1.0, self.asset_vol, self.leverage, self.rate, **self._terms())

    def spread_bp_at(self, asset_vol: ArrayLike) -> Floats:
        return replace(self, asset_vol=asset_vol).price().spread_bp

    def fit_volatility(self, pd_physical: ArrayLike) -> Floats:
        """NaN where none gives that probability. Of two that do, the one on the side of the firm's own."""
        pd = np.asarray(pd_physical, dtype=np.float64)
        # So near to 1, a probability has too few digits left to say what the volatility is.
        pd = np.where(pd < 1.0 - 1e-9, pd, np.nan)
        fit = merton.implied_asset_vol(self.leverage, self.rate, pd_physical=pd, **self._terms())
        drift = np.subtract(self.rate, self.payout_rate) + np.nan_to_num(np.asarray(self.asset_risk_premium))
        with np.errstate(all="ignore"):
            product_of_roots = 2.0 * (np.log(self.leverage) / np.asarray(self.maturity) - drift)
            lower = (fit.ambiguous == 1.0) & (np.square(self.asset_vol) < product_of_roots)
            return np.where(lower, product_of_roots / fit.asset_vol, fit.asset_vol)

    def _terms(self) -> dict[str, ArrayLike]:
        return {name: getattr(self, name) for name in ("maturity", "payout_rate", "asset_risk_premium", "recovery")}
