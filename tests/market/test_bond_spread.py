"""Prices, yields and z-spreads in the core, against QuantLib and by round trips."""

import datetime
import math

import numpy as np
import pytest

from obligor import Status, bonds
from obligor.rates import ZeroCurve
from services.inputs.columns import from_days
from tests.market import quantlib

NODE_DAYS, NODE_RATES = np.array([90, 365, 1830, 3650]), [-0.004, 0.01, 0.03, 0.035]
CURVE = ZeroCurve(NODE_DAYS / 365, NODE_RATES)
TWO_YEARS = np.arange("2027-01-01", "2029-01-02", dtype="M8[D]")
TODAY = datetime.date(2026, 3, 2)


def assert_same(ours, theirs):
    assert {name: float(getattr(ours, name)) for name in theirs} == pytest.approx(theirs, rel=1e-8, abs=1e-7)


@pytest.mark.parametrize("day_count", bonds.DAY_COUNTS)
def test_every_settlement_date_of_two_years_against_quantlib(day_count):
    random = np.random.default_rng(1)
    for settlement in TWO_YEARS.tolist():
        maturity = settlement + datetime.timedelta(int(random.integers(400, 6000)))
        if day_count == "30/360":
            # QuantLib sizes a coupon by its days, and counts anew from a settlement on the 31st or February's end.
            maturity = maturity.replace(day=min(maturity.day, 27))
            if settlement.day > 27 and (settlement.month == 2 or settlement.day == 31):
                continue
        frequency, coupon, price = int(random.choice([1, 2, 4, 12])), random.uniform(0, 0.1), random.uniform(70, 120)
        terms = {"coupon_frequency": frequency, "day_count": day_count}
        ours = bonds.bond_spread(settlement, maturity, coupon, price=price, zero_curve=CURVE, **terms)
        today = quantlib.set_today(settlement)
        bond = quantlib.fixed_bond(settlement - datetime.timedelta(800), maturity, coupon, frequency, day_count)
        rates = quantlib.zero_rates(today, NODE_DAYS, NODE_RATES)
        assert_same(ours, quantlib.bond_figures(bond, today, price, frequency, rates))


@pytest.mark.parametrize("day_count", bonds.DAY_COUNTS)
@pytest.mark.parametrize("first", [None, datetime.date(2026, 6, 15), datetime.date(2026, 12, 15)])
@pytest.mark.parametrize("month", [3, 8, 12])
def test_a_short_or_long_first_coupon_against_quantlib(day_count, first, month):
    issue, settlement, maturity = datetime.date(2026, 2, 10), datetime.date(2026, month, 20), datetime.date(2031, 6, 15)
    terms = {"issue_date": issue, "first_coupon_date": first, "day_count": day_count}
    ours = bonds.bond_spread(settlement, maturity, 0.06, price=99, rate=0.04, **terms)
    today, bond = quantlib.set_today(settlement), quantlib.fixed_bond(issue, maturity, 0.06, 2, day_count, first=first)
    assert_same(ours, quantlib.bond_figures(bond, today, 99, 2, quantlib.flat_rates(today, 0.04)))


def test_each_quote_comes_back_on_every_settlement_date():
    random = np.random.default_rng(2)
    settlement = np.repeat(TWO_YEARS, 30)
    count = len(settlement)
    bond = settlement, settlement + (10 ** random.uniform(0.5, 4.5, count)).astype(int), random.uniform(0, 0.12, count)
    bond[2][::10] = 0.0
    terms = {
        "coupon_frequency": random.choice([1, 2, 4, 12], count),
        "day_count": random.choice(bonds.DAY_COUNTS, count),
        "zero_curve": CURVE,
    }
    price = random.uniform(2, 180, count)
    there = bonds.bond_spread(*bond, price=price, **terms)
    assert not there.status.any()
    np.testing.assert_allclose(
        bonds.bond_spread(*bond, z_spread_bp=there.z_spread_bp, **terms).price, price, rtol=1e-11
    )
    np.testing.assert_allclose(bonds.bond_spread(*bond, bond_yield=there.bond_yield, **terms).price, price, rtol=1e-10)
    flat = bonds.bond_spread(*bond, z_spread_bp=there.z_spread_bp, **{**terms, "zero_curve": None}, rate=there.rate)
    np.testing.assert_allclose(flat.price, price, rtol=1e-11)


def test_maturity_counts_coupon_periods_so_that_leap_days_add_no_coupon():
    found = bonds.bond_spread(["2026-03-02", "2026-03-03"], "2056-03-02", 0.06, price=96, rate=0.04)
    assert found.maturity.tolist() == pytest.approx([30, 29.5 + 183 / 184 / 2], rel=1e-14)


def test_spread_duration_is_the_slope_of_the_price():
    found = bonds.bond_spread(TODAY, "2040-06-15", 0.06, z_spread_bp=[199.99, 200, 200.01], zero_curve=CURVE)
    assert found.spread_duration[1] == pytest.approx(math.log(found.dirty_price[0] / found.dirty_price[2]) / 2e-6)


def test_to_worst_is_quantlibs_bond_that_ends_at_the_call():
    call = datetime.date(2028, 6, 15)
    found = bonds.bond_spread(TODAY, "2033-06-15", 0.08, price=[110, 95], rate=0.04, call_date=call, call_price=102)
    today, called = (
        quantlib.set_today(TODAY),
        quantlib.fixed_bond(datetime.date(2024, 6, 15), call, 0.08, redemption=102),
    )
    theirs = quantlib.bond_figures(called, today, 110, 2, quantlib.flat_rates(today, 0.04))
    assert found.yield_to_worst.tolist() == pytest.approx([theirs["bond_yield"], found.bond_yield[1]], rel=1e-9)
    assert found.spread_to_worst_bp.tolist() == pytest.approx([theirs["z_spread_bp"], found.z_spread_bp[1]], rel=1e-9)
    assert [str(from_days(days)) for days in found.worst_date] == ["2028-06-15", "2033-06-15"]


def test_a_call_between_coupons_pays_what_has_accrued():
    # By hand: 4 on 15 June, and on 15 September 100 and half a coupon. 77 of 180 days have gone.
    dirty = 4 / 1.025 ** (103 / 180) + 102 / 1.025 ** (193 / 180)
    found = bonds.bond_spread(TODAY, "2033-06-15", 0.08, price=dirty - 4 * 77 / 180, rate=0.04, call_date="2026-09-15")
    assert found.yield_to_worst == pytest.approx(0.05, rel=1e-12)


def test_a_call_date_that_has_passed_is_thirty_days_off():
    # By hand: simple interest for the 29 days that 30/360 counts to 1 April.
    found = bonds.bond_spread(TODAY, "2033-06-15", 0.08, price=100.3, rate=0.04, call_date="2025-06-15")
    assert from_days(found.worst_date) == datetime.date(2026, 4, 1)
    assert found.yield_to_worst == pytest.approx(((100 + 4 * 106 / 180) / (100.3 + 4 * 77 / 180) - 1) * 360 / 29)


def test_no_time_left_by_30_360_leaves_a_spread_and_no_yield():
    found = bonds.bond_spread("2026-12-31", "2027-01-01", 0.06, price=99.98, rate=0.04)
    assert np.isnan([found.bond_yield, found.modified_duration, found.convexity]).all()
    assert found.z_spread_bp == pytest.approx(1e4 * (365 * math.log(103 / 102.98) - 0.04))


def test_rows_with_no_answer():
    ends = ["2026-03-02", "2031-06-15", "2031-06-15", "2300-01-01"]
    found = bonds.bond_spread(TODAY, ends, 0.06, bond_yield=[0.05, 500, -3, 0.05], rate=0.04)
    assert found.status.tolist() == [Status.MATURED, *[Status.PRICE_OUT_OF_BOUNDS] * 2, Status.INVALID_INPUT]
