"""The warnings on a chain's answer: about the market it was read in, and about the quotes behind it."""

import math
from collections.abc import Iterator

import numpy as np

from obligor import options
from obligor.options import Chain, DeltaPoint, Fault
from schemas import options as schemas
from schemas.base import Notice
from services.models.common.firm_checks import high_rate_warnings, notices
from services.models.options.credit import SHORT_EXPIRY
from services.models.options.quotes import Expiry

_EARLY_EXERCISE_LIMIT = 0.0025  # in volatility
_SPOT_NOISE = 0.004  # what bid-ask spreads and a few seconds leave between the spot and the forward
_WIDEST_GAP = 0.3  # in delta
_LOWEST_LIKELY_VOL = 0.01


def market_warnings(
    expiry: Expiry, chosen: schemas.ChainOptions, quotes: options.Quotes, chain: Chain, atm: DeltaPoint
) -> Iterator[Notice]:
    yield from high_rate_warnings(rate=expiry.rate)
    times = {"option_expiry": np.array([expiry.years]), "maturity": np.array([chosen.maturity])}
    yield from notices([SHORT_EXPIRY], times)
    if atm.vol < _LOWEST_LIKELY_VOL:
        message = (
            "atm_vol is under 1%. Check that strikes and prices are in one unit, and the time in years. For strikes "
            "that are a hundred times the prices, add scale=strike:0.01."
        )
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
    forward = chain.forward
    if chosen.exercise == "american" and chain.forward_source == "parity":  # which has leant on the spot
        forward = options.read_chain(quotes, option_expiry=expiry.years, rate=expiry.rate, spot=expiry.spot).forward
    implied_spot = forward * math.exp(((chosen.dividend_yield or 0.0) - expiry.rate) * expiry.years)
    if expiry.spot and chain.forward_source != "spot" and _is_far(expiry.spot, implied_spot, expiry.years):
        yield _far_spot(expiry.spot, implied_spot, chosen)  # and it would pass for early exercise
    elif from_prices:
        yield from _exercise_warnings(expiry, chosen, chain.forward, atm.vol, expiry.spot or implied_spot, implied_spot)


def _is_far(spot: float, implied_spot: float, years: float) -> bool:
    """Dividends and borrowing fees can only put the spot above the one that the forward implies."""
    gap = math.log(spot) - math.log(implied_spot)
    return not -_SPOT_NOISE - 0.03 * years < gap < _SPOT_NOISE + 0.1 * years


def _far_spot(spot: float, implied_spot: float, chosen: schemas.ChainOptions) -> Notice:
    causes = "a large dividend falls before the expiry, or the stock is hard to borrow"
    if spot < implied_spot:
        causes = "the rate is far too low"
    effect = "The volatilities do not rest on it."
    if chosen.exercise == "american":
        effect = "exercise=american takes the gap for a reason to exercise early, so a stale spot makes atm_vol wrong."
    message = (
        f"The spot, {spot:.6g}, is far from the {implied_spot:.6g} that the forward implies. Either the spot is stale, "
        f"or {causes}. {effect} If it is stale, send spot={implied_spot:.6g}."
    )
    return Notice(code="forward_far_from_spot", message=message)


def _exercise_warnings(
    expiry: Expiry, chosen: schemas.ChainOptions, forward: float, vol: float, spot: float, implied_spot: float
) -> Iterator[Notice]:
    bias = _exercise_bias(expiry, forward, vol, spot)
    rests_on_spot = bias - _exercise_bias(expiry, forward, vol, implied_spot) > _EARLY_EXERCISE_LIMIT / 2
    proviso = (
        f"That takes the gap between the spot, {spot:.6g}, and the {implied_spot:.6g} that the forward implies to be "
        f"dividends. If the spot is stale instead, send spot={implied_spot:.6g}."
    )
    if bias > _EARLY_EXERCISE_LIMIT and chosen.exercise == "european":
        message = (
            f"If these options are American, early exercise adds about {bias:.3f} to atm_vol. "
            f"exercise=american takes it out. {proviso if rests_on_spot else ''}"
        )
        yield Notice(code="early_exercise", message=message.strip())
    elif bias > _EARLY_EXERCISE_LIMIT and rests_on_spot:
        message = f"Early exercise takes about {bias:.3f} off atm_vol. {proviso}"
        yield Notice(code="dividends_assumed", message=message)


def _exercise_bias(expiry: Expiry, forward: float, vol: float, spot: float) -> float:
    european = math.erf(vol * math.sqrt(expiry.years / 8))  # Black's price, struck at the forward
    terms = {"forward": forward, "option_expiry": expiry.years, "rate": expiry.rate, "american_spot": spot}
    price = european * forward * math.exp(-expiry.rate * expiry.years)
    # Parity spreads one side's premium over both.
    return float(np.max(vol - options.implied_vol(price, forward, [0, 1], **terms).implied_vol) / 2)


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
