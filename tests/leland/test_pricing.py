"""Prices against the paper's formulas in 120 digits, its defining integrals, QuantLib and the models' own limits."""

import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad

from obligor import Status, leland
from tests.leland.oracle import Firm

FIRM = {"asset_vol": 0.25, "payout_rate": 0.02, "rate": 0.04}
FIGURES = ("default_boundary", "equity", "equity_vol", "debt_value", "tax_benefit", "default_costs", "spread_bp")


def assert_matches_paper(assets, rtol, **firm):
    result, paper = leland.price(assets, debt=1, **firm), Firm(**firm)
    if paper.equity(assets) < 0:
        assert result.status == Status.NEGATIVE_EQUITY
        return
    assert result.status == Status.OK
    expected = paper.figures(assets) | {"spread_bp": paper.spread_bp(assets, result.spread_bp)}
    for name, value in expected.items():
        assert getattr(result, name) == pytest.approx(float(value), rel=rtol, abs=1e-40), name


@pytest.mark.parametrize("seed", range(80))
def test_extreme_firms_match_the_paper(seed):
    random = np.random.default_rng(seed)

    def spread_over(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    rate = spread_over(1e-5, 0.3)
    firm = {
        "model": leland.MODELS[seed % 4 == 0],
        "asset_vol": spread_over(0.002, 2),
        "payout_rate": random.uniform(-0.05, 0.15),
        "rate": rate,
        "coupon": (rate, spread_over(0.002, 0.2))[seed % 3 == 0],
        "debt_growth": (rate, 0.0, random.uniform(-0.1, 0.3), random.uniform(0, 0.1), 2 * rate)[seed % 5],
        "issue_maturity": spread_over(0.02, 100),
        "tax_rate": random.uniform(0, 0.5),
        "default_cost": random.choice([0, 0.15, 0.6, 1]),
    }
    assert_matches_paper(float(Firm(**firm).beta) * (1 + spread_over(0.01, 30)), 1e-9, **firm)


@pytest.mark.parametrize("offset", [0, 1e-15, -1e-12, 1e-9, -1e-6, 1e-3, 0.0293, 0.0295, -0.0295])
@pytest.mark.parametrize("point", ["growth equal to the rate", "no growth", "no rate", "no rate and no growth"])
def test_full_accuracy_at_and_beside_the_singular_points(point, offset):
    rate, growth = {
        "growth equal to the rate": (0.04, 0.04 + offset),
        "no growth": (0.04, offset),
        "no rate": (offset, 0.04),
        "no rate and no growth": (offset, -offset),
    }[point]
    assert_matches_paper(1.3, 2e-13, **FIRM | {"rate": rate, "debt_growth": growth, "coupon": 0.05})


@pytest.mark.parametrize("point", [0.0, FIRM["rate"]])
@pytest.mark.parametrize("model", leland.MODELS)
def test_results_are_smooth_through_the_singular_points(model, point):
    result = leland.price(1.3, debt=1, model=model, debt_growth=point + 1e-8 * np.arange(-20, 21), **FIRM)
    for name in FIGURES:
        values = getattr(result, name)
        assert np.ptp(values) > 0
        assert np.abs(np.diff(values, 2)).max() < 1e-12 * values[20], name


@pytest.mark.parametrize("growth", [0.09, 0.04 + 0.02**2 / 2 / 0.2**2, 0.3])
def test_debt_that_outgrows_the_rate_makes_the_papers_root_zero_or_imaginary(growth):
    firm = {"asset_vol": 0.2, "payout_rate": 0.04 - growth, "rate": 0.04, "debt_growth": growth, "issue_maturity": 30}
    assert_matches_paper(1.2, 1e-12, **firm)


@pytest.mark.parametrize("growth", [0.0, 0.04, 0.1])
def test_debt_is_the_integral_of_its_bonds(growth):
    # (11) over (7), by quadrature: it shares no closed form with the kernel.
    coupon, maturity, assets = 0.06, 8.5, 1.2
    result = leland.price(assets, debt=1, coupon=coupon, debt_growth=growth, **FIRM)
    x, vol, rate = np.log(assets / result.default_boundary), FIRM["asset_vol"], FIRM["rate"]
    a = rate - growth - FIRM["payout_rate"] - vol**2 / 2

    def promised(t):
        return coupon * -np.expm1(-rate * t) / rate + np.exp(-rate * t)

    def bond(left):
        def loss(t):
            density = x / (vol * np.sqrt(2 * np.pi * t**3)) * np.exp(-((x + a * t) ** 2) / (2 * vol**2 * t))
            return density * np.exp(-rate * t) * (promised(left - t) - result.recovery)

        return promised(left) - quad(loss, 0, left, epsabs=1e-13)[0]

    principal = quad(lambda left: np.exp(growth * left), 0, maturity)[0]
    value = quad(lambda left: np.exp(growth * left) * bond(left), 0, maturity, epsabs=1e-12)[0]
    assert result.debt_value == pytest.approx(value / principal, rel=1e-10)
    assert result.new_bond_price == pytest.approx(100 * bond(maturity), rel=1e-10)


def test_perpetual_debt_without_growth_is_leland_1994():
    # Leland's base case with a coupon of 5, as the tests of the oxyba package give it.
    terms = {"model": "leland", "coupon": 0.05, "debt_growth": 0, "tax_rate": 0.35, "default_cost": 0.5}
    result = leland.price(100, 0.2, 0, 100, 0.06, **terms)
    assert (result.default_boundary, result.debt_value, result.equity) == pytest.approx(
        (40.625, 79.11, 46.74), abs=6e-3
    )


def test_the_boundary_has_the_shape_of_the_papers_figure_1():
    # Section 2.1: under the principal at every volatility, and falling from 1% on.
    terms = {"debt_growth": 0, "issue_maturity": 5, "default_cost": 0.4}
    boundary = leland.price(10, np.linspace(0.01, 1, 100), 0.05, 1, 0.06, **terms).default_boundary
    assert (boundary < 1).all()
    assert (np.diff(boundary) < 0).all()


def test_default_probability_is_quantlibs_one_touch():
    result = leland.price(1.2, debt=1, horizon=3, **FIRM)
    today, days = ql.Settings.instance().evaluationDate, ql.Actual365Fixed()

    def flat(rate):
        return ql.YieldTermStructureHandle(ql.FlatForward(today, rate, days))

    vol = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), FIRM["asset_vol"], days))
    for premium, probability in ((0, result.pd_risk_neutral), (0.2 * FIRM["asset_vol"], result.pd_physical)):
        spot = ql.QuoteHandle(ql.SimpleQuote(1.2))
        process = ql.BlackScholesMertonProcess(spot, flat(FIRM["payout_rate"] - premium), flat(0.0), vol)
        payoff = ql.CashOrNothingPayoff(ql.Option.Put, float(result.default_boundary), 1.0)
        option = ql.VanillaOption(payoff, ql.AmericanExercise(today, today + 3 * 365))
        option.setPricingEngine(ql.AnalyticDigitalAmericanEngine(process))
        assert probability == pytest.approx(option.NPV(), rel=1e-10)


@pytest.mark.parametrize("growth", [0.0, 0.04, 0.07])
@pytest.mark.parametrize("model", leland.MODELS)
def test_equity_pastes_smoothly_at_the_boundary(model, growth):
    firm = FIRM | {"model": model, "debt_growth": growth}
    boundary = leland.price(2, debt=1, **firm).default_boundary
    gaps = np.array([1e-3, 1e-4, 1e-5, 1e-6])
    result = leland.price(boundary * (1 + gaps), debt=1, **firm)
    # With no value and no slope at the boundary, equity goes as the square of the distance from it.
    curvature = result.equity / gaps**2
    assert curvature == pytest.approx(curvature[-1], rel=5e-3)
    slope = result.equity_vol * result.equity / (FIRM["asset_vol"] * result.asset_value)
    assert 0 < slope[-1] < 1e-5
    assert_matches_paper(float(boundary) * (1 + 1e-6), 1e-8, **firm)


@pytest.mark.parametrize(("growth", "maturities", "rtol"), [(0.04, [10, 100, 1000], 1e-12), (0, [1e2, 1e4, 1e8], 1e-5)])
def test_leland_toft_tends_to_leland(growth, maturities, rtol):
    perpetual = leland.price(1.3, debt=1, model="leland", debt_growth=growth, **FIRM)
    finite = leland.price(1.3, debt=1, issue_maturity=maturities, debt_growth=growth, **FIRM)
    for name in FIGURES:
        errors = np.abs(getattr(finite, name) / getattr(perpetual, name) - 1)
        assert errors[0] > errors[1] > errors[2], name
        assert errors[2] < rtol, name


@pytest.mark.parametrize("model", leland.MODELS)
def test_claims_add_up_in_any_money_unit(model):
    units = np.array([1e-12, 1, 1e15])
    result = leland.price(1.3 * units, debt=units, model=model, **FIRM)
    firm_value = result.asset_value + result.tax_benefit - result.default_costs
    assert result.equity + result.debt_value == pytest.approx(firm_value, rel=1e-14, abs=0)
    assert result.spread_bp == pytest.approx(result.spread_bp[1], rel=1e-13)


def test_tiny_probabilities_and_spreads_keep_their_digits():
    firm = {"asset_vol": 0.05, "payout_rate": 0.0, "rate": 0.03, "issue_maturity": 2}
    assert 0 < leland.price(2, debt=1, **firm).spread_bp < 1e-20
    assert_matches_paper(2, 1e-11, **firm)


@pytest.mark.parametrize("model", leland.MODELS)
def test_a_firm_without_debt_is_its_assets(model):
    result = leland.price(5, 0.3, 0.02, 0, [0.04, 0, -0.01], model=model)
    assert (result.status == Status.OK).all()
    assert (result.equity == 5).all()
    assert (result.equity_vol == 0.3).all()
    assert not np.any([result.default_boundary, result.pd_physical, result.spread_bp, result.debt_value])
    assert np.isnan(result.recovery).all()


def test_a_firm_in_default_still_reports_its_boundary():
    boundary = leland.price(2, debt=1, **FIRM).default_boundary
    result = leland.price([boundary, boundary / 2], debt=1, **FIRM)
    assert (result.status == Status.IN_DEFAULT).all()
    assert (result.default_boundary == boundary).all()
    assert np.isnan(result.equity).all()


def test_limited_liability_fails_exactly_where_the_papers_equity_dips_below_zero():
    firm = {"asset_vol": 0.01, "rate": 0.06}
    payouts = np.linspace(-0.02, 0.1, 25)
    dips = [paper.equity(paper.beta * (1 + 1e-9)) < 0 for paper in (Firm(payout_rate=p, **firm) for p in payouts)]
    assert 0 < sum(dips) < len(dips)
    assert list(leland.price(2, debt=1, payout_rate=payouts, **firm).limited_liability == 0) == dips


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({"model": "leland", "rate": 0}, Status.RATE_NOT_POSITIVE),
        ({"model": "leland", "rate": -0.01, "coupon": 0.03}, Status.RATE_NOT_POSITIVE),
        ({"model": "leland", "coupon": 0}, Status.NO_DEFAULT_BOUNDARY),
        ({"coupon": -0.5}, Status.NO_DEFAULT_BOUNDARY),
        ({"asset_value": 0.94, "asset_vol": 0.002, "rate": 0.06, "payout_rate": 0.01}, Status.NEGATIVE_EQUITY),
        ({"rate": -1, "issue_maturity": 1000}, Status.OUT_OF_RANGE),
        ({"debt": 1.7e308, "coupon": 1}, Status.OUT_OF_RANGE),
        ({"asset_vol": 0}, Status.INVALID_INPUT),
        ({"debt": -1}, Status.INVALID_INPUT),
        ({"tax_rate": 1}, Status.INVALID_INPUT),
        ({"issue_maturity": 0}, Status.INVALID_INPUT),
        ({"payout_rate": np.nan}, Status.INVALID_INPUT),
    ],
)
def test_impossible_firms_have_a_named_reason(change, status):
    result = leland.price(**FIRM | {"asset_value": 1.3, "debt": 1} | change)
    assert result.status == status
    assert np.isnan(result.equity)


@pytest.mark.parametrize("model", leland.MODELS)
def test_term_structure_matches_the_paper(model):
    firm = FIRM | {"model": model, "coupon": 0.055, "debt_growth": 0.01}
    maturities = [0.1, 1, 8.5, 30, 300]
    valuation = leland.price(1.1, debt=1, **firm)
    curve = leland.term_structure(valuation, maturities, FIRM["rate"], coupon=0.055, debt_growth=0.01)
    paper = Firm(**firm)
    for i, maturity in enumerate(maturities):
        assert curve.pd_risk_neutral[i] == pytest.approx(float(paper.hit(1.1, maturity, 0)), rel=1e-11, abs=0)
        assert curve.pd_physical[i] == pytest.approx(float(paper.hit(1.1, maturity, 0, 0.05)), rel=1e-11, abs=0)
        assert curve.bond_price[i] == pytest.approx(100 * float(paper.bond(1.1, maturity)), rel=1e-12)
        spread = paper.spread_bp(1.1, curve.spread_bp[i], maturity)
        assert curve.spread_bp[i] == pytest.approx(float(spread), rel=1e-11, abs=0)


@pytest.mark.parametrize(("payout", "gap"), [(0.5, 0.5), (-0.2, 1e-5), (0.02, 1e-5)])
def test_survival_keeps_its_digits_where_default_is_all_but_certain(payout, gap):
    firm = FIRM | {"payout_rate": payout}
    paper = Firm(**firm)
    assets = float(paper.beta) * (1 + gap)
    curve = leland.term_structure(leland.price(assets, debt=1, **firm), 40, FIRM["rate"])
    assert curve.pd_risk_neutral > 0.999
    assert np.exp(curve.log_survival_risk_neutral) == pytest.approx(
        float(1 - paper.hit(assets, 40, 0)), rel=1e-9, abs=0
    )
