"""Vasicek's parameters from rate histories: Bao and Pan, section 4.1."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from obligor._rows import Floats
from obligor._status import Status
from obligor.bonds._price import bond_volatility

MIN_RATE_CHANGES = 10


@dataclass(frozen=True)
class RateFit:
    """NO_SOLUTION means that the autocorrelation is not between 0 and 1, and leaves only `kappa` and its error NaN."""

    status: Status
    theta: float = math.nan
    kappa: float = math.nan
    rate_vol: float = math.nan
    autocorrelation: float = math.nan
    kappa_standard_error: float = math.nan


def fit_vasicek(rates: Floats, step: float) -> RateFit:
    """From rates `step` years apart: θ is their mean, κ from their AR(1) slope, σ_r from their changes.

    A NaN is a break in the history: no change is measured across it.
    """
    paired = ~np.isnan(rates[:-1] + rates[1:])
    before, after = rates[:-1][paired], rates[1:][paired]
    if len(before) < MIN_RATE_CHANGES:
        return RateFit(Status.TOO_FEW_OBSERVATIONS)
    if np.ptp(before) < 1e-12:
        return RateFit(Status.CONSTANT_SERIES)
    theta, rate_vol = float(np.nanmean(rates)), float(np.std(after - before, ddof=1)) / math.sqrt(step)
    before, after = before - before.mean(), after - after.mean()
    variation = float(np.sum(before * before))
    slope = float(np.sum(before * after)) / variation
    if not 0.0 < slope < 1.0:
        return RateFit(Status.NO_SOLUTION, theta, math.nan, rate_vol, slope)
    slope_error = math.sqrt(float(np.sum((after - slope * before) ** 2)) / (len(before) - 2) / variation)
    return RateFit(Status.OK, theta, -math.log(slope) / step, rate_vol, slope, slope_error / (slope * step))


def matching_rate_vol(
    bond_vol: ArrayLike,
    coupon: ArrayLike,
    maturity: ArrayLike,
    short_rate: ArrayLike,
    kappa: ArrayLike,
    theta: ArrayLike,
) -> Floats:
    """The σ_r at which a riskless semiannual bond has the volatility `bond_vol`. NaN where none is found."""
    target = np.asarray(bond_vol, dtype=np.float64)
    coupon = np.maximum(coupon, 0.0)  # at a negative yield Treasuries are issued above par, with no coupon

    def duration(rate_vol: Floats) -> Floats:
        terms = {"asset_vol": 1.0, "kappa": kappa, "theta": theta, "rate_vol": rate_vol}
        return -bond_volatility(0.0, 1.0, short_rate, maturity, coupon, **terms).rate_sensitivity

    # σ_r moves the duration only through convexity, so this settles in a few rounds.
    rate_vol = target / duration(np.zeros_like(target))
    for _ in range(60):
        previous, rate_vol = rate_vol, target / duration(rate_vol)
        unsettled = np.abs(rate_vol - previous) > 1e-12 * rate_vol
        if not unsettled.any():
            break
    return np.where(unsettled, np.nan, rate_vol)
