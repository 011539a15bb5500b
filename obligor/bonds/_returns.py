"""Log returns from quoted yields and spreads, each over `elapsed` years."""

import numpy as np

from obligor._rows import Floats
from obligor.bonds._price import CDS_PERIOD


def par_bond_return(
    start_yield: Floats, end_yield: Floats, maturity: Floats | float, elapsed: Floats | float
) -> Floats:
    """Of a semiannual bond bought at par: Bao and Pan, footnote 12. Yields are semiannual, as Treasuries are quoted."""
    growth = 2.0 * np.log1p(0.5 * end_yield)
    # Its price differs from par by the gap between coupon and yield, for as long as it runs.
    annuity = _annuity(growth, 0.5, 2.0 * maturity)
    return _log1p((start_yield - end_yield) * annuity) + growth * elapsed


def floater_return(
    start_spread: Floats,
    end_spread: Floats,
    start_rate: Floats,
    end_rate: Floats,
    maturity: Floats,
    elapsed: Floats | float,
    recovery: Floats | float = 0.0,
) -> tuple[Floats, Floats]:
    """Of a riskless floater with a CDS sold on it, and of the floater alone: Bao and Pan B.1, within a quarter.

    Spreads are decimals. Premiums are discounted at the rate plus spread / (1 - `recovery`), in which the paper has no
    recovery. NaN where the spread widens so far that the position is worth nothing.
    """
    riskless = start_rate * CDS_PERIOD - end_rate * (CDS_PERIOD - elapsed)
    risky_rate = end_rate + end_spread / (1.0 - recovery)
    annuity = _annuity(risky_rate, CDS_PERIOD, maturity / CDS_PERIOD) * np.exp(risky_rate * elapsed)
    # Today's spread buys protection from today, so the part of its first premium that is already past is earned.
    accrued = end_spread * elapsed * np.exp(-risky_rate * (CDS_PERIOD - elapsed))
    return _log1p(np.expm1(riskless) + (start_spread - end_spread) * annuity + accrued), riskless


def _annuity(rate: Floats, period: float, count: Floats | float) -> Floats:
    """The value of 1 a year, paid in arrears each `period`, at a continuously compounded rate."""
    x = np.where(np.abs(rate) < 1e-100, 1e-100, rate) * period
    return np.asarray(-period * np.expm1(-x * count) / np.expm1(x))


def _log1p(gain: Floats) -> Floats:
    return np.log1p(np.where(gain > -1.0, gain, np.nan))
