"""The ISDA model in the core, against QuantLib and by round trips."""

import datetime

import numpy as np
import pytest
import QuantLib as ql

from obligor import Status, cds
from obligor.rates import ZeroCurve
from services.inputs.columns import from_days
from tests.market import quantlib

TWO_YEARS = np.arange("2025-01-01", "2027-01-02", dtype="M8[D]")
TRADE = datetime.date(2026, 3, 2)
NODE_DAYS, NODE_RATES = np.array([30, 200, 365, 900, 1830, 3000]), [-0.006, -0.002, 0.01, 0.03, 0.025, 0.04]
CURVE = ZeroCurve(NODE_DAYS / 365, NODE_RATES)
# QuantLib sees the last coupon a day before its payment, and not at maturity. That matters only at a weekend.
LAST_COUPON = 1e-7


def test_maturities_of_every_trade_date_are_quantlibs():
    for tenor in (0.5, 5):
        ours = [from_days(days) for days in cds.standard_maturity(TWO_YEARS, tenor)]
        assert ours == [quantlib.cds_maturity(trade, tenor) for trade in TWO_YEARS.tolist()]


def test_a_tenor_needs_whole_quarters_and_the_semiannual_roll():
    assert np.isnan(cds.standard_maturity(["2015-12-19", "2026-03-02", "2026-03-02"], [5, 0.3, -1])).all()


@pytest.mark.parametrize("on_curve", [False, True])
def test_upfronts_of_every_trade_date_are_quantlibs(on_curve):
    spreads = np.random.default_rng(1).uniform(10, 900, len(TWO_YEARS))
    ends = cds.standard_maturity(TWO_YEARS, 3)
    rates = {"zero_curve": CURVE} if on_curve else {"rate": 0.03}
    ours = cds.convert(TWO_YEARS, ends, quoted_spread_bp=spreads, **rates)
    theirs = []
    for trade, end, spread in zip(TWO_YEARS.tolist(), ends, spreads, strict=True):
        today = quantlib.set_today(trade)
        curve = quantlib.zero_rates(today, NODE_DAYS, NODE_RATES) if on_curve else quantlib.flat_rates(today, 0.03)
        theirs.append(quantlib.cds_convert(today, from_days(end), spread / 1e4, 0.01, 0.4, curve))
    hazard, upfront = np.array(theirs).T
    np.testing.assert_allclose(ours.upfront, upfront, atol=1e-9, rtol=0)
    np.testing.assert_allclose(ours.hazard_rate, hazard, rtol=1e-8)


def test_each_conversion_comes_back_on_every_trade_date():
    random = np.random.default_rng(2)
    trades = np.repeat(TWO_YEARS, 40)
    count = len(trades)
    ends = cds.standard_maturity(trades, random.choice([0.5, 1, 3, 5, 10, 30], count))
    ends[::7] = trades[::7].astype(float) + random.integers(1, 200, len(ends[::7]))  # any day, even tomorrow
    terms = {
        "coupon_bp": random.choice([0, 25, 100, 500, 1000], count),
        "recovery": random.uniform(0, 0.9, count),
        "rate": random.uniform(-0.01, 0.12, count),
    }
    spreads = 10 ** random.uniform(0, 4, count)
    there = cds.convert(trades, ends, quoted_spread_bp=spreads, **terms)
    back = cds.convert(trades, ends, upfront=there.upfront, **terms)
    assert not there.status.any()
    assert there.hazard_rate.max() > 5
    assert not back.status.any()
    # Where default is as good as certain, every spread has much the same upfront.
    telling = (back.ambiguous == 0) & (there.pd_risk_neutral < 1 - 1e-6)
    assert telling.mean() > 0.95
    assert (back.quoted_spread_bp <= spreads * (1 + 1e-6))[back.ambiguous == 1].all()
    np.testing.assert_allclose(back.quoted_spread_bp[telling], spreads[telling], rtol=1e-9)
    again = cds.convert(trades, ends, quoted_spread_bp=back.quoted_spread_bp, **terms)
    np.testing.assert_allclose(again.upfront, there.upfront, atol=1e-11, rtol=0)


@pytest.mark.parametrize("spread", [0, 40, 300, 5000, 40_000])
def test_the_value_of_a_basis_point_is_that_of_a_bump(spread):
    found = cds.convert(TRADE, "2030-12-20", quoted_spread_bp=[spread, spread + 1], rate=0.04)
    assert found.spread_dv01[0] == pytest.approx(np.diff(found.upfront)[0], rel=1e-5)


def test_the_bounds_of_an_upfront_are_attained():
    refused = cds.convert(TRADE, "2030-12-20", upfront=[-0.2, 0.7], rate=0.04)
    assert refused.status.tolist() == [Status.UPFRONT_OUT_OF_BOUNDS] * 2
    assert refused.upfront_bound[1] == pytest.approx(0.6, abs=1e-3)  # 1 - recovery
    inside = cds.convert(TRADE, "2030-12-20", upfront=refused.upfront_bound + np.array([1e-9, -1e-6]), rate=0.04)
    assert inside.hazard_rate[0] < 1e-8 < 1000 < inside.hazard_rate[1]


def test_rows_with_no_answer():
    ends = ["2026-03-02", "2030-12-20", "2030-12-20", "NaT", "9999-01-01"]
    found = cds.convert(TRADE, ends, quoted_spread_bp=[100, 1e7, -1, 100, 100], rate=0.04)
    assert found.status.tolist() == [Status.MATURED, Status.NO_SOLUTION, *[Status.INVALID_INPUT] * 3]


def random_curves(count):
    random = np.random.default_rng(3)
    trades = random.choice(TWO_YEARS, count)
    ends = cds.standard_maturity(trades[:, None], [1, 2, 3, 5, 7, 10])
    spreads = 10 ** random.uniform(1.3, 2.7, (count, 1)) * np.cumprod(random.uniform(0.95, 1.15, ends.shape), axis=1)
    return trades, ends, spreads


def test_every_curve_reprices_its_par_spreads():
    trades, ends, spreads = random_curves(600)
    fit = cds.bootstrap(np.repeat(trades, 6), ends.ravel(), spreads.ravel(), zero_curve=CURVE, lengths=[6] * 600)
    assert not fit.status.any()
    np.testing.assert_allclose(fit.at(np.arange(600)[:, None], ends).par_spread_bp, spreads, rtol=1e-11)


def test_quantlib_reprices_every_quote_on_our_curve():
    for trade, ends, spreads in zip(*random_curves(60), strict=True):
        upfronts = cds.convert(trade, ends, quoted_spread_bp=spreads, zero_curve=CURVE).upfront
        fit = cds.bootstrap(trade, ends, 100, upfronts, zero_curve=CURVE)
        today = quantlib.set_today(trade.item())
        nodes = [today, *(quantlib.to_ql(from_days(end)) for end in ends)]
        hazards = ql.HazardRateCurve(nodes, [fit.hazard_rate[0], *fit.hazard_rate], quantlib.YEARS)
        hazards.enableExtrapolation()
        rates = quantlib.zero_rates(today, NODE_DAYS, NODE_RATES)
        theirs = [quantlib.cds_upfront(today, from_days(end), 0.01, 0.4, hazards, rates) for end in ends]
        np.testing.assert_allclose(theirs, upfronts, atol=LAST_COUPON, rtol=0)
        between = ends[2] + 400
        assert fit.at(0, between).survival == pytest.approx(hazards.survivalProbability(nodes[3] + 400), rel=1e-13)


def test_survival_agrees_with_quantlibs_own_bootstrap():
    for trade, ends, spreads in zip(*random_curves(30), strict=True):
        today = quantlib.set_today(trade.item())
        terms = 0, quantlib.WEEKDAYS, ql.Quarterly, ql.Following, ql.DateGeneration.CDS2015, ql.Actual360(), 0.4
        rest = (
            quantlib.flat_rates(today, 0.04),
            True,
            True,
            ql.Date(),
            ql.Actual360(True),
            True,
            ql.CreditDefaultSwap.ISDA,
        )
        helpers = [
            ql.SpreadCdsHelper(spread / 1e4, ql.Period(tenor, ql.Years), *terms, *rest)
            for tenor, spread in zip((1, 2, 3, 5, 7, 10), spreads, strict=True)
        ]
        curve = ql.PiecewiseFlatHazardRate(today, helpers, quantlib.YEARS)
        theirs = [curve.survivalProbability(quantlib.to_ql(from_days(end))) for end in ends]
        ours = cds.bootstrap(trade, ends, spreads, rate=0.04).at(0, ends).survival
        # Its hazard changes a day or more after each maturity, and ISDA's on the day.
        np.testing.assert_allclose(ours, theirs, atol=5e-5, rtol=0)


def test_a_failed_curve_leaves_its_neighbours_alone():
    ends = np.tile(cds.standard_maturity(TRADE, [1, 5]), 3)
    fit = cds.bootstrap(TRADE, ends, [100, 200, 3000, 300, 100, 200], rate=0.04, lengths=[2, 2, 2])
    assert fit.status.tolist() == [0, 0, Status.NEGATIVE_HAZARD, Status.NEGATIVE_HAZARD, 0, 0]
    assert fit.hazard_rate[:2].tolist() == fit.hazard_rate[4:].tolist()
    assert fit.at([0, 1, 3], ends[0]).status.tolist() == [0, Status.NEGATIVE_HAZARD, Status.INVALID_INPUT]
    just_enough = cds.bootstrap(TRADE, ends[:2], [3000, fit.lowest_spread_bp[3] + 1e-6], rate=0.04)
    assert 0 < just_enough.hazard_rate[1] < 1e-8


def test_the_core_refuses_quotes_out_of_order():
    assert cds.bootstrap(TRADE, ["2030-12-20", "2027-12-20"], 100, rate=0.04).status[0] == Status.INVALID_INPUT
