"""`read_chain` on chains priced from a known forward and smile."""

import dataclasses

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtri

from obligor import options
from obligor.options import Fault
from tests.options import oracle

RATE, EXPIRY, FORWARD = 0.04, 0.2, 100.3
STRIKES = np.arange(70, 131, 2.5)


def smile(strike):
    return 0.35 - 0.3 * np.log(strike / FORWARD)


def vol_at(delta):
    def gap(vol):
        u = vol * np.sqrt(EXPIRY)
        return smile(FORWARD * np.exp(u * ndtri(delta) + u * u / 2)) - vol

    return brentq(gap, 0.1, 1)


def chain(strikes=STRIKES, sides=(True, False), unit=1.0):
    strike, is_call = np.tile(strikes, len(sides)), np.repeat(sides, len(strikes))
    price = oracle.black(FORWARD, strike, smile(strike), EXPIRY, RATE, is_call) * unit
    blank = np.full(len(strike), np.nan)
    return options.Quotes(strike * unit, is_call, price - 0.01 * unit, price + 0.01 * unit, blank, smile(strike))


def read(quotes, **terms):
    return options.read_chain(quotes, **{"option_expiry": EXPIRY, "rate": RATE} | terms)


def position(quotes, strike, is_call):
    return np.flatnonzero((quotes.strike == strike) & (quotes.is_call == is_call))[0]


def assert_recovers_the_smile(result, tolerance=1e-10):
    assert (result.atm.vol, result.put25.vol) == pytest.approx((vol_at(0.5), vol_at(0.25)), abs=tolerance)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
@pytest.mark.parametrize("spot", [None, 100, 60])
def test_forward_and_volatilities_need_no_spot_and_no_money_unit(unit, spot):
    quotes = chain(unit=unit)
    result = read(quotes, spot=spot and spot * unit)
    assert (result.forward_source, result.forward) == ("parity", pytest.approx(FORWARD * unit, rel=1e-12))
    on_smile = result.faults == Fault.NONE
    assert (quotes.is_call == (quotes.strike > FORWARD * unit))[on_smile].all()
    assert result.implied_vol[on_smile] == pytest.approx(quotes.vol[on_smile], rel=1e-10)
    assert_recovers_the_smile(result)


@pytest.mark.parametrize("side", [True, False])
def test_one_side_alone_takes_the_forward_from_the_spot(side):
    result = read(chain(sides=[side]), spot=FORWARD * np.exp(-0.03 * EXPIRY), dividend_yield=0.01)
    assert result.forward_source == "spot"
    assert_recovers_the_smile(result)
    assert np.isnan(read(chain(sides=[side])).forward)


def test_prices_or_volatilities_alone_serve():
    quotes = chain()
    blank = quotes.price
    assert_recovers_the_smile(read(dataclasses.replace(quotes, bid=blank, ask=blank, price=quotes.mid, vol=blank)))
    vols = dataclasses.replace(quotes, bid=blank, ask=blank)
    assert_recovers_the_smile(read(vols, forward=FORWARD))
    assert (read(vols, forward=FORWARD, vols_are_quotes=False).faults == Fault.NO_PRICE).all()


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"bid": 0}, Fault.ZERO_BID),
        ({"bid": np.nan}, Fault.ZERO_BID),
        ({"ask": 0}, Fault.NO_ASK),
        ({"bid": 3, "ask": 2}, Fault.CROSSED_MARKET),
        ({"bid": 95, "ask": 96}, Fault.OUTSIDE_BOUNDS),
        ({"vol": 1e-5}, Fault.PLACEHOLDER_VOL),
        ({"bid": np.nan, "ask": np.nan, "vol": 0.2500075}, Fault.PLACEHOLDER_VOL),
        ({"bid": np.nan, "ask": np.nan, "vol": np.nan}, Fault.NO_PRICE),
        ({"bid": 9, "ask": 9.1}, Fault.SPREAD_ARBITRAGE),
        ({"bid": 0.05, "ask": 0.06}, Fault.SPREAD_ARBITRAGE),
    ],
)
def test_a_bad_quote_is_named_and_changes_nothing(change, fault):
    quotes = chain()
    bad = position(quotes, 90, False)  # next to the 25-delta strike
    for name, value in change.items():
        getattr(quotes, name)[bad] = value
    result = read(quotes, spot=100)
    assert result.faults[bad] == fault
    assert np.sum(~np.isin(result.faults, [Fault.NONE, Fault.OTHER_SIDE_USED])) == 1
    assert_recovers_the_smile(result)


def test_quoted_volatilities_are_those_of_the_puts():
    quotes = chain()
    vols = dataclasses.replace(quotes, bid=quotes.price, ask=quotes.price, vol=quotes.vol + 0.03 * quotes.is_call)
    assert_recovers_the_smile(read(vols, forward=FORWARD))


def test_a_deep_option_whose_spread_hides_its_time_value_is_left_out():
    quotes = chain(sides=[True])
    quotes.bid[0] -= 0.5
    quotes.ask[0] += 0.5
    assert read(quotes, forward=FORWARD).faults[:2].tolist() == [Fault.NO_TIME_VALUE, Fault.NONE]


def test_a_column_of_placeholders_does_not_condemn_good_prices():
    assert_recovers_the_smile(read(dataclasses.replace(chain(), vol=np.zeros(2 * len(STRIKES)))))


def test_two_stale_pairs_do_not_move_the_forward():
    quotes = chain()
    for strike in (97.5, 100):
        quotes.bid[position(quotes, strike, True)] += 2
        quotes.ask[position(quotes, strike, True)] += 2
    assert read(quotes).forward == pytest.approx(FORWARD, rel=1e-12)


def test_the_wider_of_two_quotes_is_the_duplicate():
    quotes = chain(np.append(90, STRIKES))
    quotes.ask[0] += 1
    faults = read(quotes).faults
    assert np.flatnonzero(faults == Fault.DUPLICATE).tolist() == [0, position(quotes, 90, False) + 9]


def test_a_free_butterfly_is_flagged():
    quotes = chain()
    assert read(quotes).put25.convex
    quotes.bid[position(quotes, 90, False)] += 0.4
    quotes.ask[position(quotes, 90, False)] += 0.4
    assert not read(quotes).put25.convex


def test_nothing_is_extrapolated():
    assert read(chain(STRIKES[STRIKES > 92])).put25 is None
    assert read(chain(STRIKES[STRIKES < 101])).atm is None
    assert read(chain(STRIKES[:0]), spot=100).atm is None


def test_american_prices_from_quantlib_give_back_their_smile_and_forward():
    quotes, spot = chain(np.arange(80, 121, 5.0)), 100
    dividend_yield = RATE - np.log(FORWARD / spot) / EXPIRY
    contracts = zip(quotes.strike, quotes.is_call, quotes.vol, strict=True)
    price = np.array([oracle.american(spot, *terms, 73, RATE, dividend_yield) for terms in contracts])
    quotes = dataclasses.replace(quotes, bid=price, ask=price)
    result = read(quotes, spot=spot, american=True)
    assert result.forward == pytest.approx(FORWARD, abs=1e-3)
    assert_recovers_the_smile(result, 1e-4)
    assert read(quotes, spot=spot).forward < FORWARD - 0.01
