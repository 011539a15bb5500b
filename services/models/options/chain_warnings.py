"""The warnings on a chain's answer: about the market it was read in, and about the quotes behind it."""

import math
from collections.abc import Iterator

import numpy as np

from obligor import options
from obligor.options import Chain, DeltaPoint, Fault
from schemas import options as schemas
from schemas.base import Notice
from services.models.common.firm_checks import high_rate_warnings
from services.models.options.quotes import Expiry

_EARLY_EXERCISE_LIMIT = 0.0025  # in volatility
_WIDEST_GAP = 0.3  # in delta
_LOWEST_LIKELY_VOL = 0.01


def market_warnings(
    expiry: Expiry, chosen: schemas.ChainOptions, quotes: options.Quotes, chain: Chain, atm: DeltaPoint
) -> Iterator[Notice]:
    yield from high_rate_warnings(rate=expiry.rate)
    if atm.vol < _LOWEST_LIKELY_VOL:
        message = "atm_vol is under 1%. Check that strikes and prices are in one unit: some files have strikes × 1,000."
        yield Notice(code="low_volatility", message=message)
    if chain.forward_source == "spot" and chosen.dividend_yield is None:
        message = "Parity gave no forward, so it is the spot carried with no dividends. Set dividend_yield or forward."
        yield Notice(code="no_dividends_assumed", message=message)
    from_prices = not np.isnan(quotes.mid[[atm.lower, atm.upper]]).all()
    if chain.forward_source == "spot" and from_prices:
        per_percent = 0.005 * math.sqrt(2.0 * math.pi / expiry.years)  # delta over vega, at 50 delta
        message = (
            "Parity gave no forward, so nothing checks the spot, and each 1% of error in it moves atm_vol by about "
            f"{per_percent:.3f}. It must be of the same moment as the quotes. Send both calls and puts, or set forward."
        )
        yield Notice(code="spot_unchecked", message=message)
    carried = chain.forward if expiry.spot is None else expiry.spot * math.exp(expiry.rate * expiry.years)
    if chain.forward_source != "spot" and abs(math.log(chain.forward / carried)) > 0.02 + 0.1 * expiry.years:
        message = (
            f"The forward, {chain.forward:.6g}, is far from the spot carried at the rate, {carried:.6g}. "
            "Look for a stale spot, a large dividend or a stock that is hard to borrow."
        )
        yield Notice(code="forward_far_from_spot", message=message)
    if chosen.exercise == "european" and from_prices:
        spot = expiry.spot or chain.forward * math.exp(-expiry.rate * expiry.years)
        european = math.erf(atm.vol * math.sqrt(expiry.years / 8))  # Black's price, struck at the forward
        terms = {"forward": chain.forward, "option_expiry": expiry.years, "rate": expiry.rate, "american_spot": spot}
        price = european * chain.forward * math.exp(-expiry.rate * expiry.years)
        # Parity spreads one side's premium over both.
        bias = np.max(atm.vol - options.implied_vol(price, chain.forward, [0, 1], **terms).implied_vol) / 2
        if bias > _EARLY_EXERCISE_LIMIT:
            message = (
                f"If these options are American, early exercise adds about {bias:.3f} to atm_vol. "
                "exercise=american takes it out."
            )
            yield Notice(code="early_exercise", message=message)


def smile_warnings(chain: Chain, atm: DeltaPoint, put25: DeltaPoint) -> Iterator[Notice]:
    if (share := np.isin(chain.faults, (Fault.OUTSIDE_BOUNDS, Fault.SPREAD_ARBITRAGE)).mean()) > 1 / 3:
        message = f"{share:.0%} of the quotes are arbitrages. Look for a second stock, or a wrong spot or forward."
        yield Notice(code="inconsistent_quotes", message=message)
    if abs(put25.vol - atm.vol) < atm.half_spread + put25.half_spread:
        yield Notice(code="skew_within_spread", message="The bid-ask spreads are wider than the skew: it may be noise.")
    for name, point in (("atm_vol", atm), ("put25_vol", put25)):
        low, high = chain.put_delta[[point.lower, point.upper]]
        if high - low > _WIDEST_GAP:
            message = f"{name} is interpolated between quotes far apart, at put deltas of {low:.2f} and {high:.2f}."
            yield Notice(code="sparse_strikes", message=message)
        if not point.convex:
            message = f"The quotes around {name} offer a butterfly for less than nothing, so one is probably stale."
            yield Notice(code="butterfly_arbitrage", message=message)
