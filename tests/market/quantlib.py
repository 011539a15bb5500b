"""The same instruments in QuantLib, for the tests and the benchmark. Dates here are Python's."""

import datetime

import QuantLib as ql
from scipy.optimize import brentq

WEEKDAYS, YEARS = ql.WeekendsOnly(), ql.Actual365Fixed()


def to_ql(date):
    return ql.Date(date.day, date.month, date.year)


def set_today(date):
    ql.Settings.instance().evaluationDate = today = to_ql(date)
    return today


def flat_rates(today, rate):
    return ql.YieldTermStructureHandle(ql.FlatForward(today, rate, YEARS))


def zero_rates(today, days, rates):
    """Log-linear discount factors."""
    factors = [
        1.0,
        *(
            ql.InterestRate(r, YEARS, ql.Continuous, 1).discountFactor(d / 365)
            for d, r in zip(days, rates, strict=True)
        ),
    ]
    curve = ql.DiscountCurve([today, *(today + int(d) for d in days)], factors, YEARS)
    curve.enableExtrapolation()
    return ql.YieldTermStructureHandle(curve)


def cds_maturity(trade, tenor):
    return ql.cdsMaturity(to_ql(trade), ql.Period(round(12 * tenor), ql.Months), ql.DateGeneration.CDS2015).to_date()


def cds_contract(today, maturity, coupon):
    quarters = today, to_ql(maturity), ql.Period(ql.Quarterly), WEEKDAYS, ql.Following, ql.Unadjusted
    schedule = ql.Schedule(*quarters, ql.DateGeneration.CDS2015, False)
    terms = ql.Following, ql.Actual360(), True, True, today, WEEKDAYS.advance(today, 3, ql.Days), None
    return ql.CreditDefaultSwap(
        ql.Protection.Buyer, 1.0, 0.0, coupon, schedule, *terms, ql.Actual360(True), True, today
    )


def cds_upfront(today, maturity, coupon, recovery, hazards, rates):
    contract = cds_contract(today, maturity, coupon)
    contract.setPricingEngine(ql.IsdaCdsEngine(ql.DefaultProbabilityTermStructureHandle(hazards), recovery, rates))
    return contract.fairUpfront()


def cds_convert(today, maturity, spread, coupon, recovery, rates):
    """The flat hazard and the upfront of a quoted spread."""

    def upfront(hazard, running):
        flat = ql.FlatHazardRate(today, ql.QuoteHandle(ql.SimpleQuote(hazard)), YEARS)
        return cds_upfront(today, maturity, running, recovery, flat, rates)

    if WEEKDAYS.isBusinessDay(today):
        quoted = cds_contract(today, maturity, spread)
        hazard = quoted.impliedHazardRate(0.0, rates, YEARS, recovery, 1e-12, ql.CreditDefaultSwap.ISDA)
    else:  # which QuantLib's own solver refuses
        hazard = brentq(upfront, 0.0, 1.0, args=(spread,), xtol=1e-14)
    return hazard, upfront(hazard, coupon)


def fixed_bond(start, maturity, coupon, frequency=2, day_count="30/360", redemption=100.0, first=None):
    """Coupons count back from maturity to `start`."""
    is_month_end = (maturity + datetime.timedelta(1)).day == 1
    dates = to_ql(start), to_ql(maturity), ql.Period(12 // frequency, ql.Months), ql.NullCalendar()
    schedule = ql.Schedule(
        *dates,
        ql.Unadjusted,
        ql.Unadjusted,
        ql.DateGeneration.Backward,
        is_month_end,
        to_ql(first) if first else ql.Date(),
    )
    counter = ql.Thirty360(ql.Thirty360.USA) if day_count == "30/360" else ql.ActualActual(ql.ActualActual.ISMA)
    return ql.FixedRateBond(0, 100.0, schedule, [coupon], counter, ql.Unadjusted, redemption)


def yield_and_spread_bp(bond, today, price, frequency, curve):
    quote = ql.BondPrice(price, ql.BondPrice.Clean)
    found = ql.BondFunctions.bondYield(bond, quote, bond.dayCounter(), ql.Compounded, frequency, today, 1e-12)
    return found, 1e4 * ql.BondFunctions.zSpread(bond, quote, curve, YEARS, ql.Continuous, 1, today, 1e-12)


def bond_figures(bond, today, price, frequency, rates):
    found, spread_bp = yield_and_spread_bp(bond, today, price, frequency, rates.currentLink())
    at_yield = ql.InterestRate(found, bond.dayCounter(), ql.Compounded, frequency)
    return {
        "bond_yield": found,
        "z_spread_bp": spread_bp,
        "accrued": bond.accruedAmount(today),
        "modified_duration": ql.BondFunctions.duration(bond, at_yield, ql.Duration.Modified, today),
        "convexity": ql.BondFunctions.convexity(bond, at_yield, today),
    }
