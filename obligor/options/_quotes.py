"""The quotes of one expiry, and the reasons for leaving one out."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from obligor._rows import Floats, Statuses

Flags = NDArray[np.bool_]
Positions = NDArray[np.intp]

_LOWEST_VOL, _HIGHEST_VOL = 0.002, 10.0
# Where Yahoo's bisection between 0.00001 and 1 stops when it has no price to match.
_HALVINGS = 1e-5 + (1.0 - 1e-5) / 2.0 ** np.arange(1, 9)


class Fault(IntEnum):
    """Why a quote is left out. The API's reason is the name in lower case."""

    NONE = 0
    NO_PRICE = 1
    ZERO_BID = 2
    NO_ASK = 3
    CROSSED_MARKET = 4
    PLACEHOLDER_VOL = 5
    DUPLICATE = 6
    OUTSIDE_BOUNDS = 7
    OTHER_SIDE_USED = 8
    NO_TIME_VALUE = 9
    SPREAD_ARBITRAGE = 10


@dataclass(frozen=True)
class Quotes:
    """One entry a quote, NaN where missing. Each is read from its bid and ask, or else its price, or else its vol."""

    strike: Floats
    is_call: Flags
    bid: Floats
    ask: Floats
    price: Floats
    vol: Floats

    @property
    def has_market(self) -> Flags:
        return ~(np.isnan(self.bid) & np.isnan(self.ask))

    @property
    def mid(self) -> Floats:
        """NaN for a quote that has only a volatility."""
        return np.where(self.has_market, 0.5 * self.bid + 0.5 * self.ask, self.price)

    @property
    def half_spread(self) -> Floats:
        return np.where(self.has_market, 0.5 * self.ask - 0.5 * self.bid, 0.0)


def screen(quotes: Quotes, *, vols_are_quotes: bool) -> Statuses:
    """The faults that show without knowing the forward."""
    market, priced = quotes.has_market, ~np.isnan(quotes.mid)
    vol_only = ~market & ~priced & ~np.isnan(quotes.vol) & vols_are_quotes
    placeholder = quotes.vol < _LOWEST_VOL
    # A vendor that found no volatility for one price distrusts it. One that has hardly any just does not supply them.
    two_sided = priced & ~(quotes.bid <= 0.0)
    distrusted = placeholder & (np.sum(two_sided & placeholder) < np.sum(two_sided & (quotes.vol >= _LOWEST_VOL)))
    stalled = (np.abs(quotes.vol[:, None] - _HALVINGS) < 6e-7).any(axis=1) | (quotes.vol > _HIGHEST_VOL)
    tests = {
        Fault.ZERO_BID: market & ~(quotes.bid > 0.0),
        Fault.NO_ASK: market & ~(quotes.ask > 0.0),
        Fault.CROSSED_MARKET: quotes.bid > quotes.ask,
        Fault.NO_PRICE: ~vol_only & ~(quotes.mid > 0.0),
        Fault.PLACEHOLDER_VOL: np.where(vol_only, placeholder | stalled, distrusted),
    }
    faults = np.select(list(tests.values()), list(tests), Fault.NONE).astype(np.uint8)
    # Of two quotes for one contract keep the tighter, or else the first.
    sound = np.flatnonzero(faults == Fault.NONE)
    order = sound[np.lexsort((quotes.half_spread[sound], quotes.is_call[sound], quotes.strike[sound]))]
    repeats = (np.diff(quotes.strike[order]) == 0.0) & ~np.diff(quotes.is_call[order])
    faults[order[1:][repeats]] = Fault.DUPLICATE
    return faults


def pairs(quotes: Quotes, usable: Flags) -> tuple[Positions, Positions]:
    """The calls and the puts that share a strike, in order of strike."""
    calls, puts = np.flatnonzero(usable & quotes.is_call), np.flatnonzero(usable & ~quotes.is_call)
    _, in_calls, in_puts = np.intersect1d(quotes.strike[calls], quotes.strike[puts], return_indices=True)
    return calls[in_calls], puts[in_puts]


def longest_consistent_run(strike: Floats, put: Floats, slack: Floats, vol: Floats) -> Flags:
    """The most quotes that leave no vertical spread free to take; of equal sets, the smoothest in volatility.

    Strikes are ascending. `put` is the undiscounted European put and `slack` how far its bid and ask are from it.
    """
    score, previous = np.ones(len(strike)), np.full(len(strike), -1)
    for j in range(1, len(strike)):
        rise, room = put[j] - put[:j], slack[j] + slack[:j]
        fair = (rise >= -room) & (rise <= strike[j] - strike[:j] + room)
        if fair.any():
            gains = np.where(fair, score[:j] - 1e-6 * np.abs(vol[j] - vol[:j]), -np.inf)
            previous[j] = np.argmax(gains)
            score[j] += gains[previous[j]]
    kept = np.zeros(len(strike), bool)
    j = int(np.argmax(score)) if len(strike) else -1
    while j >= 0:
        kept[j], j = True, previous[j]
    return kept
