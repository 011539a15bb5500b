"""From the quotes of one expiry to the forward and the 50- and 25-delta volatilities."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

from obligor._rows import Floats, Statuses
from obligor.options._implied_vol import ImpliedVol, implied_vol
from obligor.options._quotes import Fault, Flags, Positions, Quotes, longest_consistent_run, pairs, screen

_PARITY_STRIKES = 5  # their median survives two stale pairs
_NEAR_THE_MONEY = 0.25  # in ln(strike / forward)


@dataclass(frozen=True)
class DeltaPoint:
    """The smile at one delta."""

    vol: float
    strike: float
    lower: int  # the quotes on either side, by position
    upper: int
    half_spread: float  # half the bid-ask spread, in volatility
    convex: bool  # false if a butterfly around either quote can be had for less than nothing


@dataclass(frozen=True)
class Chain:
    """Arrays have one entry a quote. With no `forward` (NaN) there are no volatilities."""

    forward: float
    forward_source: Literal["given", "parity", "spot"]
    faults: Statuses  # of `Fault`. The quotes with none make up the smile
    in_forward: Flags
    implied_vol: Floats
    put_delta: Floats
    atm: DeltaPoint | None  # None where no two quotes bracket the delta
    put25: DeltaPoint | None


@dataclass(frozen=True)
class _Market:
    option_expiry: float
    rate: float
    american_spot: float | None

    @property
    def accrual(self) -> float:
        return math.exp(self.rate * self.option_expiry)

    def imply(self, quotes: Quotes, which: Positions, forward: float) -> ImpliedVol:
        invert = partial(
            implied_vol, option_expiry=self.option_expiry, rate=self.rate, american_spot=self.american_spot
        )
        return invert(quotes.mid[which], quotes.strike[which], quotes.is_call[which], forward=forward)


def read_chain(
    quotes: Quotes,
    *,
    option_expiry: float,
    rate: float,
    spot: float | None = None,
    dividend_yield: float = 0.0,
    forward: float | None = None,
    american: bool = False,
    vols_are_quotes: bool = True,
) -> Chain:
    """Screen the quotes, find the forward, imply volatilities from mid prices and interpolate them.

    The forward is the one given, or else from put-call parity near the money, or else `spot` carried at `rate` less
    `dividend_yield`. With `american`, which needs `spot`, the premium for early exercise is taken out of each price.
    Unless `vols_are_quotes`, a quote with only a volatility is left out.
    """
    if american and spot is None:
        raise ValueError("american options need the spot")
    market = _Market(option_expiry, rate, spot if american else None)
    with np.errstate(all="ignore"):  # NaN marks what is missing, and fails every test below
        faults = screen(quotes, vols_are_quotes=vols_are_quotes)
        priced = (faults == Fault.NONE) & ~np.isnan(quotes.mid)
        in_forward = np.zeros(len(faults), bool)
        source: Literal["given", "parity", "spot"] = "given"
        if forward is None:
            carried = math.nan if spot is None else spot * math.exp((rate - dividend_yield) * option_expiry)
            parity, used = _parity_forward(quotes, priced, market, carried)
            in_forward[used] = True
            forward, source = (parity, "parity") if len(used) else (carried, "spot")

        vol = np.where(faults == Fault.NONE, quotes.vol, np.nan)
        if math.isnan(forward):
            return Chain(forward, source, faults, in_forward, vol * np.nan, vol * np.nan, None, None)
        vol[priced] = market.imply(quotes, np.flatnonzero(priced), forward).implied_vol
        faults[priced & ~(vol <= 10.0)] = Fault.OUTSIDE_BOUNDS
        vol[faults != Fault.NONE] = np.nan

        # From here on money is undiscounted and per unit of the forward.
        moneyness, u = quotes.strike / forward, vol * math.sqrt(option_expiry)
        d1 = 0.5 * u - np.log(moneyness) / u
        put = moneyness * ndtr(u - d1) - ndtr(-d1)
        slack = quotes.half_spread * market.accrual / forward + 1e-12
        smile = _choose_smile(quotes, faults, moneyness, put, slack, vol)
        vega = np.exp(-0.5 * d1 * d1) * math.sqrt(option_expiry / (2.0 * math.pi))
        convex = _is_convex(moneyness[smile], put[smile], slack[smile])

    def point(delta: float) -> DeltaPoint | None:
        target = -float(ndtri(delta))
        found = _bracket(np.log(moneyness[smile]), u[smile], target)
        if found is None:
            return None
        ends, weights = smile[found[0]], found[1]
        level = float(weights @ vol[ends])
        total = level * math.sqrt(option_expiry)
        with np.errstate(all="ignore"):
            strike = float(forward * np.exp(total * (0.5 * total - target)))
            half_spread = float(weights @ slack[ends] / (weights @ vega[ends]))
        return DeltaPoint(level, strike, int(ends[0]), int(ends[1]), half_spread, bool(convex[found[0]].all()))

    return Chain(forward, source, faults, in_forward, vol, ndtr(-d1), point(0.5), point(0.25))


def _parity_forward(quotes: Quotes, priced: Flags, market: _Market, carried: float) -> tuple[float, Positions]:
    """The median of the forwards at the strikes nearest the money, and the quotes behind it: none if it fails."""
    calls, puts = pairs(quotes, priced)
    strike = quotes.strike[calls]
    forwards = strike + (quotes.mid[calls] - quotes.mid[puts]) * market.accrual
    # Parity holds, or nearly, at every strike, so the whole chain says where the money is even if the spot is stale.
    forward = float(np.median(forwards)) if len(calls) >= 3 or (len(calls) and math.isnan(carried)) else carried
    european = _Market(market.option_expiry, market.rate, None)
    sound = european.imply(quotes, calls, forward).status + european.imply(quotes, puts, forward).status == 0
    distance = np.where(sound, np.abs(np.log(strike / forward)), np.inf)
    near = np.argsort(distance)[: min(_PARITY_STRIKES, np.sum(distance < _NEAR_THE_MONEY))]
    forward = float(np.median(forwards[near])) if len(near) else math.nan
    # The premium for early exercise depends on the forward, so go round until the two agree.
    for _ in range(100):
        gaps = market.imply(quotes, calls[near], forward).european_price
        gaps = gaps - market.imply(quotes, puts[near], forward).european_price
        near, gaps = near[~np.isnan(gaps)], gaps[~np.isnan(gaps)]
        if not len(near):
            break
        previous, forward = forward, float(np.median(strike[near] + gaps * market.accrual))
        if abs(forward - previous) < 1e-9 * forward:
            return forward, np.concatenate([calls[near], puts[near]])
    return math.nan, near[:0]


def _choose_smile(
    quotes: Quotes, faults: Statuses, moneyness: Floats, put: Floats, slack: Floats, vol: Floats
) -> Positions:
    """One quote a strike, in order: out of the money where there is one. Marks the others in `faults`."""
    calls, puts = pairs(quotes, faults == Fault.NONE)
    # A vendor's call and put volatilities disagree when its forward is off, which would pass for skew: keep to puts.
    take_put = (moneyness[calls] < 1.0) | np.isnan(quotes.mid[calls])
    faults[np.where(take_put, calls, puts)] = Fault.OTHER_SIDE_USED
    in_the_money = quotes.is_call == (moneyness < 1.0)
    within_spread = in_the_money & (put - np.maximum(moneyness - 1.0, 0.0) < slack)
    faults[(faults == Fault.NONE) & within_spread] = Fault.NO_TIME_VALUE
    smile = np.flatnonzero(faults == Fault.NONE)
    smile = smile[np.argsort(moneyness[smile])]
    kept = longest_consistent_run(moneyness[smile], put[smile], slack[smile], vol[smile])
    faults[smile[~kept]] = Fault.SPREAD_ARBITRAGE
    return smile[kept]


def _is_convex(strike: Floats, put: Floats, slack: Floats) -> Flags:
    """For each quote, that no butterfly with a leg there is priced below zero after the spreads."""
    share = (strike[2:] - strike[1:-1]) / (strike[2:] - strike[:-2])
    ask = put + slack
    free = (put - slack)[1:-1] > share * ask[:-2] + (1.0 - share) * ask[2:]
    convex = np.ones(len(strike), bool)
    for leg in range(3):
        convex[leg : leg + len(free)] &= ~free
    return convex


def _bracket(k: Floats, u: Floats, d1: float) -> tuple[Positions, Floats] | None:
    """The neighbours nearest the money whose own d1 are on either side of this one, and their weights.

    Between them volatility is linear in the log strike `k`.
    """
    excess = 0.5 * u - k / u - d1
    excess[np.abs(excess) < 1e-6] = 0.0  # a quote struck at the delta brackets it
    lower = np.flatnonzero((excess[:-1] >= 0.0) & (excess[1:] <= 0.0) & (excess[:-1] > excess[1:]))
    if not len(lower):
        return None
    i = lower[np.argmin(np.abs(k[lower] + k[lower + 1]))]
    # u times the excess is a quadratic in the share of the way from one to the other.
    start, end, bend = u[i] * excess[i], u[i + 1] * excess[i + 1], 0.5 * (u[i + 1] - u[i]) ** 2
    fall = start - end + bend
    share = 2.0 * start / (fall + math.sqrt(max(fall * fall - 4.0 * bend * start, 0.0)))
    return np.array([i, i + 1]), np.array([1.0 - share, share])
