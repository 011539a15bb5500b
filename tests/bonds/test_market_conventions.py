"""Accrued interest, yields and returns against QuantLib and sums written out in full."""

import numpy as np
import pytest
import QuantLib as ql

from obligor import bonds

THIRTY_360 = ql.Thirty360(ql.Thirty360.USA)


def quantlib_bond(maturity_date, coupon, frequency):
    end, tenor = ql.DateParser.parseISO(maturity_date), ql.Period(12 // frequency, ql.Months)
    rules = ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, True
    return ql.FixedRateBond(
        0, 100.0, ql.Schedule(end - ql.Period(20, ql.Years), end, tenor, *rules), [coupon], THIRTY_360
    )


@pytest.mark.parametrize("frequency", [1, 2, 4, 12])
@pytest.mark.parametrize(
    "maturity", ["2031-03-15", "2031-08-31", "2031-08-30", "2031-02-28", "2032-02-29", "2031-06-30"]
)
def test_accrued_interest_is_quantlibs_30_360(maturity, frequency):
    dates = np.arange("2023-01-01", "2025-01-01", dtype="datetime64[D]")
    bond = quantlib_bond(maturity, 0.0725, frequency)
    theirs = [ql.DateParser.parseISO(str(date)) for date in dates]
    ours = bonds.accrual(dates, np.array([maturity], "datetime64[D]"), np.array([0.0725]), np.array([frequency]))
    np.testing.assert_allclose(ours.interest, [bond.accruedAmount(date) for date in theirs], atol=1e-12)
    paid_on = np.array([flow.date().ISO() for flow in bond.cashflows()[:-1]], "datetime64[D]")
    np.testing.assert_array_equal(ours.coupons_left, (paid_on > dates[:, None]).sum(axis=1))
    np.testing.assert_allclose(ours.maturity, (paid_on[-1] - dates).astype(int) / 365.25, atol=0.01)


@pytest.mark.parametrize(("price", "coupon"), [(100.0, 0.05), (61.5, 0.08), (140.0, 0.01), (70.0, 0.0)])
def test_yield_and_duration_are_quantlibs(price, coupon):
    bond, today = quantlib_bond("2031-03-15", coupon, 2), ql.Date(15, 12, 2023)
    basis = THIRTY_360, ql.Continuous, ql.Annual
    rate = ql.BondFunctions.bondYield(bond, ql.BondPrice(price, ql.BondPrice.Clean), *basis, today, 1e-14)
    ours = bonds.bond_yield(price, 7.25, coupon)
    assert ours.bond_yield == pytest.approx(rate, abs=1e-12)
    assert ours.duration == pytest.approx(ql.BondFunctions.duration(bond, rate, *basis, ql.Duration.Simple, today))


@pytest.mark.parametrize("end_yield", [0.047, 0.0, -0.004])
def test_par_bond_return_reprices_each_payment(end_yield):
    times = np.arange(1, 15) / 2 - 1 / 12
    value = np.sum((0.02 + (times == times[-1])) / (1 + end_yield / 2) ** (2 * times))
    assert bonds.par_bond_return(0.04, end_yield, 7.0, 1 / 12) == pytest.approx(np.log(value), rel=1e-12)


def test_floater_return_adds_up_the_three_positions_of_appendix_b():
    times = np.arange(1, 21) / 4 - 1 / 12
    discounts = np.exp(-(0.035 + 0.026) * times)
    floater = np.exp(0.03 / 4) * np.exp(-0.035 * times[0])
    premiums = 0.02 / 4 * discounts.sum()
    protection = 0.026 * np.sum(np.diff(times, prepend=0) * discounts)  # worth the premiums of a new contract
    total, riskless = bonds.floater_return(0.02, 0.026, 0.03, 0.035, 5.0, 1 / 12)
    assert total == pytest.approx(np.log(floater + premiums - protection), rel=1e-12)
    assert riskless == pytest.approx(np.log(floater), rel=1e-12)


@pytest.mark.parametrize("frequency", [0, 5])
def test_accrual_refuses_a_frequency_with_no_whole_months(frequency):
    date, maturity = np.array([["2024-01-15"], ["2030-06-30"]], "datetime64[D]")
    with pytest.raises(ValueError, match="divide 12"):
        bonds.accrual(date, maturity, np.array([0.05]), np.array([frequency]))
