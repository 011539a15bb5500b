"""Annualised and forward figures from cumulative ones, the same for every model."""

import numpy as np

from obligor._rows import Floats


def annualised_pd(log_survival: Floats, maturities: Floats) -> Floats:
    """The constant yearly probability that compounds to the cumulative one."""
    return np.abs(np.expm1(log_survival / maturities))


def forward_pd(log_survival: Floats) -> Floats:
    """The probability of default since the previous maturity, given survival to it. NaN where survival rises."""
    with np.errstate(invalid="ignore"):
        step = np.diff(log_survival, prepend=0.0)
    return np.where(step <= 0.0, np.abs(np.expm1(np.minimum(step, 0.0))), np.nan)


def forward_spread_bp(spread_bp: Floats, maturities: Floats) -> Floats:
    """The spread from the previous maturity to this one, of zero-coupon debt."""
    return np.diff(spread_bp * maturities, prepend=0.0) / np.diff(maturities, prepend=0.0)
