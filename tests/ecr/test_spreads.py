"""The shock and the distribution, against closed forms, SciPy's ODE solver on explicit cash flows, and simulation."""

import math

import numpy as np
import pytest
import QuantLib as ql
from scipy import integrate, stats

from obligor import Status, ecr

QUANTILES = {f"p{percent:02}_bp": percent / 100 for percent in (1, 5, 25, 50, 75, 95, 99)}
CURVE = (0.37, 14.0, 2.7, 1.4)


def equity_curve(a4, a5, a6, a7):
    return ecr.Alphas(alpha4=a4, alpha5=a5, alpha6=a6, alpha7=a7)


def cash_flows(coupon, maturity, frequency):
    times = maturity - np.arange(math.ceil(maturity * frequency)) / frequency
    return times, coupon / frequency + (times == maturity)


def price_and_duration(flows, bond_yield):
    times, amounts = flows
    values = amounts * np.exp(-bond_yield * times)
    return values.sum(), values @ times / values.sum()


def ode_path(oas_bp, duration_at, curve, reach, floor=0.0):
    """The spread in bp as a function of the fall in log equity, by Runge-Kutta on ds = β / D dw."""
    a4, a5, a6, a7 = curve

    def slope(_, spread):
        s = abs(spread[0])
        duration = duration_at(s)
        return math.hypot(a4 * (-math.expm1(-(a5 + a7 * duration) * s)) ** a6 / duration, floor * s / (s + 0.001))

    settings = {"method": "DOP853", "rtol": 1e-13, "atol": 1e-18, "dense_output": True}
    up, down = (integrate.solve_ivp(slope, (0, end), [oas_bp / 1e4], **settings).sol for end in (reach, -reach))
    return lambda w: 1e4 * (up if w > 0 else down)(w)[0]


def assert_distribution(result, path, vol, horizon, drift):
    centre, width = (vol**2 / 2 - drift) * horizon, vol * math.sqrt(horizon)
    for name, p in QUANTILES.items():
        assert getattr(result, name) == pytest.approx(path(centre + width * stats.norm.ppf(p)), rel=1e-9, abs=0)
    scores = np.linspace(-9, 9, 2401)
    mean = np.trapezoid(stats.norm.pdf(scores) * [path(centre + width * z) for z in scores], scores)
    assert result.mean_bp == pytest.approx(mean, rel=1e-9)


@pytest.mark.parametrize(("oas_bp", "vol"), [(3, 0.3), (55, 0.4), (140, 1.2), (600, 0.6)])
@pytest.mark.parametrize("coupon", [None, 0.05])
def test_the_floor_matches_an_ode_solver(oas_bp, vol, coupon):
    flows = cash_flows(coupon or 0, 6, 2)
    path = ode_path(oas_bp, lambda s: price_and_duration(flows, 0.04 + s)[1], CURVE, 13, floor=0.002)
    inputs, curve = (
        (oas_bp, ecr.BondTerms(6, coupon, 6, 2, 0.04)),
        {"alphas": equity_curve(*CURVE), "beta_floor": 0.002},
    )
    assert_distribution(ecr.spread_distribution(*inputs, vol, **curve), path, vol, 1, 0)
    assert ecr.spread_shock(*inputs, -0.9, **curve).shocked_oas_bp == pytest.approx(path(math.log(10)), rel=1e-9)
    assert ecr.spread_level(path(-0.5), *inputs, vol, **curve).equity_return == pytest.approx(math.expm1(0.5), rel=1e-8)


def test_a_tight_spread_moves_about_as_far_as_the_published_beta_implies():
    """Table 1 has 0.01 from 0 to 170 bp, so at a duration of 5 a 90% fall adds 0.01 / 5 × ln 10, or 46 bp."""
    assert ecr.spread_shock(55, ecr.BondTerms(5), -0.9).shocked_oas_bp - 55 == pytest.approx(46, rel=0.25)


def test_the_built_in_curve_has_a_distribution_over_extreme_inputs():
    random = np.random.default_rng(2)
    oas_bp, years, vol, horizon = (10 ** random.uniform(*ends, 3000) for ends in ((-6, 5), (-3, 2), (-3, 1), (-3, 2)))
    result = ecr.spread_distribution(oas_bp, ecr.BondTerms(years), vol, horizon=horizon)
    assert (result.status == Status.OK).all()
    median = ecr.spread_shock(oas_bp, ecr.BondTerms(years), np.expm1(-np.minimum(vol**2 * horizon / 2, 5)))
    mild = vol**2 * horizon < 10
    assert result.p50_bp[mild] == pytest.approx(median.shocked_oas_bp[mild], rel=1e-8)


def test_shocks_solve_the_integral_equation_over_extreme_inputs():
    rng = np.random.default_rng(1)
    for _ in range(500):
        oas_bp, duration, a5, a6 = np.exp(rng.uniform(np.log([1e-3, 0.01, 0.5, 1]), np.log([1e5, 60, 300, 8])))
        gain = math.expm1(rng.choice([-1, 1]) * 10 ** rng.uniform(-6, 1.2))
        result = ecr.spread_shock(oas_bp, ecr.BondTerms(duration), gain, alphas=equity_curve(0.4, a5, a6, 0))
        assert result.status == Status.OK
        if result.shocked_oas_bp < 1e-300:
            continue

        def integrand(t, a5=a5, a6=a6, duration=duration):
            return duration * np.exp(t - a6 * np.log(-np.expm1(-a5 * np.exp(t)))) / 0.4

        start, end = math.log(oas_bp / 1e4), math.log(result.shocked_oas_bp / 1e4)
        reached = integrate.fixed_quad(integrand, start, end, n=500)[0]
        assert abs(reached + math.log1p(gain)) <= 1e-10 * integrand(end) + 1e-12 * abs(reached)


@pytest.mark.parametrize("equity_return", [-0.999999, -0.5, -1e-9, 0.0, 0.3, 1e3, 1e30])
@pytest.mark.parametrize("oas_bp", [1e-25, 0.5, 300, 20_000])
def test_the_shock_matches_the_closed_form_of_alpha6_equal_to_one(oas_bp, equity_return):
    # Then exp(k s) - 1 is proportional to equity to the power of -alpha4 k / D.
    expected = math.log1p(math.expm1(20 * oas_bp / 1e4) * (1 + equity_return) ** (-0.4 * 20 / 4)) / 20
    result = ecr.spread_shock(oas_bp, ecr.BondTerms(4.0), equity_return, alphas=equity_curve(0.4, 20, 1, 0))
    assert result.shocked_oas_bp == pytest.approx(1e4 * expected, rel=1e-10, abs=0)
    assert result.bond_return == pytest.approx(math.expm1(-4 * (expected - oas_bp / 1e4)), rel=1e-9, abs=1e-14)


@pytest.mark.parametrize("level_bp", [1e-30, 1e-3, 299, 5000])
def test_the_equity_return_to_a_level_matches_the_same_closed_form(level_bp):
    result = ecr.spread_level(level_bp, 300, ecr.BondTerms(4.0), 0.5, alphas=equity_curve(0.4, 20, 1, 0))
    expected = (math.expm1(20 * 0.03) / math.expm1(20 * level_bp / 1e4)) ** 0.5 - 1
    assert result.equity_return == pytest.approx(expected, rel=1e-11)


def test_a_small_shock_returns_beta_times_the_equity_return():
    result = ecr.spread_shock(500, ecr.BondTerms(6.0), 1e-6)
    assert result.bond_return == pytest.approx(1e-6 * ecr.betas(500, 6.0).beta_equity, rel=1e-5)


def test_with_alpha6_under_one_the_spread_reaches_zero():
    # At alpha6 = 1/2 the integral from zero is 2 artanh(√(1 - exp(-k s))) / k.
    terms, alphas = ecr.BondTerms(3.0), equity_curve(0.4, 20, 0.5, 0)
    rise = 3 / 0.4 * 2 * math.atanh(math.sqrt(-math.expm1(-20 * 0.01))) / 20

    def spread(fall):
        return 1e4 * math.log(math.cosh(max(0, rise + fall) * 4 / 3)) / 10

    shocked = ecr.spread_shock(100, terms, np.expm1([0.999 * rise, 1.001 * rise]), alphas=alphas).shocked_oas_bp
    assert shocked == pytest.approx([spread(-0.999 * rise), 0], rel=1e-8, abs=0)
    result, fall = ecr.spread_distribution(100, terms, 0.6, alphas=alphas), stats.norm(0.18, 0.6)
    assert result.probability_zero == pytest.approx(fall.cdf(-rise), rel=1e-10)
    assert result.mean_bp == pytest.approx(integrate.quad(lambda w: spread(w) * fall.pdf(w), -rise, 8)[0], rel=1e-9)
    assert (result.p05_bp, result.p25_bp) == pytest.approx((0, spread(fall.ppf(0.25))), rel=1e-9, abs=0)
    assert ecr.spread_level(0, 100, terms, 0.6, alphas=alphas).probability_above == pytest.approx(fall.sf(-rise))


@pytest.mark.parametrize(
    ("oas_bp", "duration", "vol", "horizon", "drift"),
    [
        (250, 5, 0.4, 1, 0),
        (5, 0.5, 0.3, 1 / 252, 0),
        (60, 1, 1.5, 5, 0),
        (900, 0.25, 0.9, 1, 0.1),
        (8000, 2, 2.0, 0.5, 0),
        (400, 30, 0.2, 30, 0.3),
        (400, 5, 1e-7, 1, 0.2),
        (400, 5, 1e-14, 1, -0.2),
        (400, 5, 0.01, 10, -0.9),
        (150, 4, 4.0, 10, 0),
    ],
)
def test_the_distribution_matches_an_ode_solver(oas_bp, duration, vol, horizon, drift):
    result = ecr.spread_distribution(
        oas_bp, ecr.BondTerms(duration), vol, horizon=horizon, equity_drift=drift, alphas=equity_curve(*CURVE)
    )
    reach = (vol**2 / 2 + abs(drift)) * horizon + 10 * vol * math.sqrt(horizon)
    assert_distribution(result, ode_path(oas_bp, lambda _: duration, CURVE, reach), vol, horizon, drift)


@pytest.mark.parametrize(
    ("oas_bp", "coupon", "maturity", "frequency", "rate"),
    [
        (450, 0.07, 8, 2, 0.04),
        (1500, 0.11, 29.3, 4, 0.02),
        (300, 0.02, 6.01, 1, -0.03),
        (120, 0.01, 100, 12, -0.02),
        (700, 0.09, 0.3, 2, 0.05),
    ],
)
def test_the_exact_form_matches_an_ode_solver_on_the_cash_flows(oas_bp, coupon, maturity, frequency, rate):
    flows = cash_flows(coupon, maturity, frequency)
    path = ode_path(oas_bp, lambda s: price_and_duration(flows, rate + s)[1], CURVE, 5)
    terms, alphas = ecr.BondTerms(None, coupon, maturity, frequency, rate), equity_curve(*CURVE)
    assert_distribution(ecr.spread_distribution(oas_bp, terms, 0.5, alphas=alphas), path, 0.5, 1, 0)
    shock = ecr.spread_shock(oas_bp, terms, -0.8, alphas=alphas)
    (before, first), (after, last) = (price_and_duration(flows, rate + s / 1e4) for s in (oas_bp, path(-math.log(0.2))))
    found = shock.bond_return, shock.initial_duration, shock.shocked_duration
    assert found == pytest.approx((after / before - 1, first, last), rel=1e-9)


def test_without_a_rate_the_bond_is_at_par_and_its_duration_is_quantlibs():
    today, days = ql.Date(15, 1, 2030), ql.Thirty360(ql.Thirty360.BondBasis)
    schedule = ql.MakeSchedule(today, today + ql.Period(10, ql.Years), ql.Period(6, ql.Months))
    bond = ql.FixedRateBond(0, 100, schedule, [0.06], days)
    par_yield = ql.InterestRate(0.06, days, ql.Compounded, ql.Semiannual)
    expected = ql.BondFunctions.duration(bond, par_yield, ql.Duration.Macaulay, today)
    result = ecr.spread_shock(200, ecr.BondTerms(coupon=0.06, maturity=10), 0.1)
    assert result.initial_duration == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("bond_yield", [0, 1e-9, -1e-4, 0.0099, 0.0101, -0.0101, 0.199, 0.201, -0.201])
def test_the_duration_keeps_its_digits_where_its_series_end(bond_yield):
    found = ecr.spread_shock(0, ecr.BondTerms(None, 0.08, 9.8, 2, bond_yield), 0).initial_duration
    assert found == pytest.approx(price_and_duration(cash_flows(0.08, 9.8, 2), bond_yield)[1], rel=2e-14)


def test_a_bond_with_no_coupon_is_the_fixed_duration_form():
    exact = ecr.spread_distribution(350, ecr.BondTerms(coupon=0, maturity=7, rate=0.03), 0.5)
    assert exact.mean_bp == pytest.approx(ecr.spread_distribution(350, ecr.BondTerms(7), 0.5).mean_bp, rel=1e-13)


@pytest.mark.parametrize("terms", [ecr.BondTerms(1.5), ecr.BondTerms(coupon=0.08, maturity=9, rate=0.03)])
def test_the_density_integrates_to_one_and_has_the_mean(terms):
    logs = np.linspace(math.log(20), math.log(60_000), 4001)
    spreads = np.exp(logs)
    mass = ecr.spread_level(spreads, 450, terms, 0.6).density_per_bp * spreads
    assert np.trapezoid(mass, logs) == pytest.approx(1, abs=1e-9)
    mean = ecr.spread_distribution(450, terms, 0.6).mean_bp
    assert np.trapezoid(mass * spreads, logs) == pytest.approx(mean, rel=1e-9)


@pytest.mark.parametrize(("oas_bp", "duration", "vol"), [(30, 5, 0.2), (250, 5, 0.5), (150, 0.5, 1.0), (3000, 2, 1.2)])
def test_the_grid_is_fine_enough_to_integrate_the_density_on(oas_bp, duration, vol):
    spreads = ecr.density_grid(oas_bp, ecr.BondTerms(duration), vol)
    density = ecr.spread_level(spreads, oas_bp, ecr.BondTerms(duration), vol).density_per_bp
    assert np.trapezoid(density, spreads) == pytest.approx(1, abs=1e-3)


def test_the_distribution_agrees_with_a_simulation_of_daily_steps():
    a4, a5, a6, a7 = CURVE
    rng, paths, steps, vol, duration = np.random.default_rng(7), 20_000, 250, 0.5, 4.0

    def move(s):
        return a4 * (1 - np.exp(-(a5 + a7 * duration) * s)) ** a6 / duration

    spread, levels, missed = np.full(paths, 0.045), np.array([[0.038], [0.06], [0.08]]), np.ones((3, paths))
    for _ in range(steps):
        fall = (vol**2 / 2 - 0.05) / steps + vol / math.sqrt(steps) * rng.standard_normal(paths)
        speed = move(spread + 0.5 * move(spread) * fall)
        gaps = (levels - spread) * (levels - spread - speed * fall)
        missed *= -np.expm1(-2 * np.maximum(gaps, 0) * steps / (vol * speed) ** 2)  # a Brownian bridge within the day
        spread += speed * fall
    spread *= 1e4
    inputs, options = (450, ecr.BondTerms(duration), vol), {"equity_drift": 0.05, "alphas": equity_curve(*CURVE)}
    assert stats.kstest(spread, lambda s: 1 - ecr.spread_level(s, *inputs, **options).probability_above).pvalue > 0.01
    assert ecr.spread_distribution(*inputs, **options).mean_bp == pytest.approx(
        spread.mean(), abs=3 * stats.sem(spread)
    )
    touch = ecr.spread_level(1e4 * levels[:, 0], *inputs, **options).probability_touch
    assert (np.abs(touch - 1 + missed.mean(axis=1)) < 3 * stats.sem(missed, axis=1)).all()


def test_a_far_tail_keeps_its_digits():
    shocked = ecr.spread_shock(300, ecr.BondTerms(5.0), math.expm1(-0.045 - 0.3 * 12)).shocked_oas_bp
    result = ecr.spread_level(shocked, 300, ecr.BondTerms(5.0), 0.3)
    assert result.probability_above == pytest.approx(stats.norm.sf(12), rel=1e-8, abs=0)


def test_a_spread_of_zero_or_less_does_not_move():
    terms = ecr.BondTerms(5.0)
    assert ecr.spread_shock([0, -20], terms, -0.5).shocked_oas_bp.tolist() == [0, -20]
    result = ecr.spread_distribution(-20, terms, 0.4)
    assert (result.mean_bp, result.p01_bp, result.p99_bp) == (-20, -20, -20)
    assert ecr.spread_level(50, -20, terms, 0.4).probability_above == 0
    assert len(ecr.density_grid(-20, terms, 0.4)) == 0


@pytest.mark.parametrize("exact", [False, True])
def test_every_valid_input_has_an_answer_that_hangs_together(exact):
    rng = np.random.default_rng(3)
    low, high = [1e-12, 1e-3, 1e-9, 1e-4, 1e-3, 0.01, 0.05, 1e-3], [1e6, 100, 10, 100, 5, 2000, 15, 100]
    oas_bp, years, vol, horizon, *curve = np.exp(rng.uniform(np.log(low), np.log(high), (4000, 8))).T
    coupon, rate, drift = rng.uniform([0, -0.2, -1], [0.3, 0.5, 1], (4000, 3)).T
    terms = ecr.BondTerms(None, coupon, years, 2, rate) if exact else ecr.BondTerms(years)
    options = {"horizon": horizon, "equity_drift": drift, "alphas": equity_curve(*curve)}
    result = ecr.spread_distribution(oas_bp, terms, vol, **options)
    assert not result.status.any()
    quantiles = np.array([getattr(result, name) for name in QUANTILES])
    assert (np.diff(quantiles, axis=0) >= -1e-10 * quantiles[1:]).all()
    assert (result.mean_bp >= 0.4999 * result.p50_bp).all()  # Markov's inequality
    assert not ecr.spread_level(oas_bp * 10 ** rng.uniform(-3, 3, 4000), oas_bp, terms, vol, **options).status.any()


def test_a_batch_equals_its_rows_one_at_a_time():
    oas_bp = np.geomspace(10, 5000, 600)
    batch = ecr.spread_distribution(oas_bp, ecr.BondTerms(5.0), 0.5).mean_bp
    assert batch[::50].tolist() == [ecr.spread_distribution(s, ecr.BondTerms(5.0), 0.5).mean_bp for s in oas_bp[::50]]


@pytest.mark.parametrize(
    ("terms", "equity_return"),
    [({}, 0.1), ({"duration": 0}, 0.1), ({"duration": 5}, -1), ({"coupon": 0.05}, 0.1), ({"maturity": 5}, 0.1)],
)
def test_inputs_outside_the_model_are_refused(terms, equity_return):
    assert ecr.spread_shock(100, ecr.BondTerms(**terms), equity_return).status == Status.INVALID_INPUT
