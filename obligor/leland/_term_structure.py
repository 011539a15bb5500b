"""Default probabilities and bond spreads by maturity."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from obligor._jit import jit
from obligor._rows import Floats, Rows, Statuses, is_positive, run_rows, store
from obligor._status import Status
from obligor.leland._bond import bootstrap, price_and_spread
from obligor.leland._firm import Valuation
from obligor.leland._passage import default_probability, log_survival
from obligor.merton._claims import log_ratio, physical_shift


@dataclass(frozen=True)
class TermStructure(Rows):
    pd_risk_neutral: Floats
    pd_physical: Floats
    log_survival_risk_neutral: Floats
    log_survival_physical: Floats
    bond_price: Floats  # per 100 of principal
    spread_bp: Floats


def term_structure(
    firm: Valuation,
    maturities: ArrayLike,
    rate: ArrayLike,
    *,
    coupon: ArrayLike | None = None,
    debt_growth: ArrayLike | None = None,
    asset_risk_premium: ArrayLike | None = None,
) -> TermStructure:
    """The chance of default by each maturity, and the price and yield spread of a bond that is due then.

    `firm` is a result of `price` or `calibrate`, and `rate` and `debt_growth` must be the ones that gave it.
    `coupon` is that of the bonds priced here; it defaults to the rate.
    """
    state = firm.asset_value, firm.default_boundary, firm.asset_vol, firm.payout_rate, firm.recovery
    terms = rate, coupon, debt_growth, asset_risk_premium
    return run_rows(_maturity_rows, TermStructure, maturities, *state, *terms, chunk=1024)


def forward_spread_bp(maturities: ArrayLike, spread_bp: ArrayLike, rate: float, coupon: float) -> Floats:
    """The spread from each maturity's predecessor to it, from one firm's yield spreads at rising maturities.

    Discounting at the rate plus these gives each bond its price. NaN from where no spread does.
    """
    times, spreads = np.array(maturities, np.float64), np.array(spread_bp, np.float64) / 1e4
    if times.ndim != 1 or times.shape != spreads.shape or not (np.diff(times, prepend=0.0) > 0.0).all():
        raise ValueError("expected positive, rising maturities and one spread for each")
    forwards = np.full(len(times), np.nan)
    bootstrap(times, spreads, float(rate), float(coupon), forwards)
    return 1e4 * forwards


@jit
def _maturity_rows(rows: Floats, out: Floats, status: Statuses) -> None:
    for i in range(len(rows)):
        maturity, assets, boundary, asset_vol, payout, recovery, rate, coupon, growth, premium = rows[i]
        coupon, growth = rate if math.isnan(coupon) else coupon, rate if math.isnan(growth) else growth
        valid = is_positive(maturity) and assets > boundary and not math.isinf(premium)
        if not (valid and math.isfinite(rate + coupon + growth)):
            status[i] = Status.INVALID_INPUT
            continue
        if boundary == 0.0:
            store(out[i], (0.0, 0.0, 0.0, 0.0, math.nan, 0.0))
            continue
        w = asset_vol * math.sqrt(maturity)
        z, nu = log_ratio(assets, boundary) / w, (rate - growth - payout) * maturity / w - 0.5 * w
        physical = nu + physical_shift(premium, asset_vol, maturity)
        price, spread = price_and_spread(z, nu, rate * maturity, coupon * maturity, recovery)
        store(out[i], (default_probability(z, nu), default_probability(z, physical)))
        store(out[i], (log_survival(z, nu), log_survival(z, physical)), 2)
        store(out[i], (100.0 * price, 1e4 * spread / maturity), 4)
        if math.isnan(out[i, 2] + out[i, 3] + price):
            status[i] = Status.OUT_OF_RANGE
