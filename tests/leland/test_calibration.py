"""Calibration against firms of known assets, and against the paper's three equations in 120 digits."""

import numpy as np
import pytest
from scipy.optimize import brentq

from obligor import Status, leland
from tests.leland.oracle import Firm


def assert_solves_the_papers_equations(equity, equity_vol, rate, dividend_yield=0.0, **terms):
    result = leland.calibrate(equity, equity_vol, 1, rate, dividend_yield=dividend_yield, **terms)
    assert result.status == Status.OK
    assets, payout = float(result.asset_value), float(result.payout_rate)
    paper = Firm(float(result.asset_vol), payout, rate, **terms)
    figures = paper.figures(assets)
    assert float(figures["equity"]) == pytest.approx(equity, rel=1e-9)
    assert float(figures["equity_vol"]) == pytest.approx(equity_vol, rel=1e-9)
    assert float(paper.dividend(assets, payout)) / equity == pytest.approx(dividend_yield, abs=1e-8)
    return result


def implied_dividend_yield(priced, rate, model, coupon, debt_growth, issue_maturity):
    """(51) and (52), per unit of principal and at the default tax rate."""
    with np.errstate(invalid="ignore"):
        issued = np.where(debt_growth == 0, 1 / issue_maturity, debt_growth / -np.expm1(-debt_growth * issue_maturity))
    issued = debt_growth if model == "leland" else issued
    to_lenders = 0.85 * coupon + issued - debt_growth - issued * priced.new_bond_price / 100
    return (priced.payout_rate * priced.asset_value - to_lenders) / priced.equity


@pytest.mark.parametrize("model", leland.MODELS)
def test_firms_from_near_default_to_almost_no_debt_calibrate_back(model):
    random, count = np.random.default_rng(5), 20_000

    def spread_over(low, high):
        return np.exp(random.uniform(np.log(low), np.log(high), count))

    rate, asset_vol, payout = spread_over(1e-3, 0.12), spread_over(0.03, 1), random.uniform(-0.02, 0.15, count)
    terms = {
        "model": model,
        "coupon": rate * random.choice([1, 0.8, 1.5], count),
        "debt_growth": rate * random.choice([1, 0, 0.5, 1.3], count),
        "issue_maturity": spread_over(1, 30),
    }
    boundary = leland.price(1e9, asset_vol, payout, 1, rate, **terms).default_boundary
    assets = boundary * (1 + spread_over(0.02, 1e6))
    priced = leland.price(assets, asset_vol, payout, 1, rate, **terms)
    dividend_yield = implied_dividend_yield(priced, rate, **terms)
    real = (priced.limited_liability == 1) & (np.abs(dividend_yield) < 1)
    assert real.sum() > 15_000
    assert (assets[real] < 1.05 * boundary[real]).any()

    result = leland.calibrate(priced.equity, priced.equity_vol, 1, rate, dividend_yield=dividend_yield, **terms)
    assert (result.status[real] == Status.OK).all()
    errors = np.abs([result.asset_value / assets - 1, result.asset_vol / asset_vol - 1, result.payout_rate - payout])
    same = errors.max(axis=0) < 1e-8
    assert same[real].mean() > 0.99
    # Any other answer is a second solution with a lower payout, and says so.
    other = real & ~same
    assert (result.ambiguous[other] == 1).all()
    assert (result.payout_rate[other] < payout[other]).all()


@pytest.mark.parametrize("rate", [0.05, 1e-4, 1e-9])
@pytest.mark.parametrize(("equity", "equity_vol"), [(0.1, 0.25), (0.033, 0.3), (0.033, 1.2), (0.002, 2.5), (1e-4, 0.7)])
@pytest.mark.parametrize("model", leland.MODELS)
def test_banks_at_rates_near_zero(model, equity, equity_vol, rate):
    assert_solves_the_papers_equations(equity, equity_vol, rate, model=model)


@pytest.mark.parametrize("rate", [0.0, -1e-4, -0.01])
@pytest.mark.parametrize("equity", [0.033, 2.0])
def test_finite_maturity_debt_needs_no_positive_rate(equity, rate):
    assert_solves_the_papers_equations(equity, 0.5, rate, 0.02)
    assert leland.calibrate(equity, 0.5, 1, rate, model="leland").status == Status.RATE_NOT_POSITIVE


def test_the_payout_rate_can_be_negative():
    assert assert_solves_the_papers_equations(2.0, 0.2, 0.05).payout_rate < 0


def scan_payouts(equity, equity_vol, rate, payouts, dividend_yield=0.0, **terms):
    """The dividend yield that each payout rate needs, less the true one, by nested searches on `price` alone."""

    def priced(vol, payout):
        def at(assets):
            return leland.price(assets, vol, payout, 1, rate, **terms)

        return at(brentq(lambda assets: np.nan_to_num(at(assets).equity) - equity, 1e-3, 3, xtol=1e-12))

    def excess(payout):
        vol = brentq(lambda vol: priced(vol, payout).equity_vol - equity_vol, 1e-4, 1, xtol=1e-9)
        return implied_dividend_yield(priced(vol, payout), rate, "leland_toft", rate, rate, 8.5) - dividend_yield

    return np.array([excess(payout) for payout in payouts])


def test_of_several_solutions_the_lowest_payout_is_taken_and_flagged():
    payouts = np.array([-0.01, -0.002, 0.0005, 0.002, 0.01, 0.03, 0.1])
    turns = np.flatnonzero(np.diff(np.sign(scan_payouts(0.02, 0.25, 0.002, payouts))))
    assert len(turns) == 3
    result = assert_solves_the_papers_equations(0.02, 0.25, 0.002)
    assert result.ambiguous == 1
    assert payouts[turns[0]] < result.payout_rate < payouts[turns[0] + 1]


def test_a_single_solution_is_not_flagged():
    payouts = np.array([-0.01, -0.002, 0.0005, 0.002, 0.01, 0.03, 0.1])
    assert np.count_nonzero(np.diff(np.sign(scan_payouts(0.05, 0.25, 0.002, payouts)))) == 1
    assert assert_solves_the_papers_equations(0.05, 0.25, 0.002).ambiguous == 0


@pytest.mark.parametrize(
    ("assets", "asset_vol", "payout", "rate", "coupon", "debt_growth", "issue_maturity", "several"),
    [
        (0.955, 0.026, 0.093, 0.091, 0.068, -0.0047, 3.5, True),  # it issues shares
        (1.064, 0.018, 0.037, 0.012, 0.01, -0.0059, 17, True),
        (1.082, 0.036, 0.09, 0.055, 0.036, 0.063, 5.2, True),
        (0.585, 0.016, 0.0085, 0.077, 0.02, 0.13, 30, True),
        (1.136, 0.0057, 0.016, 0.087, 0.052, 0.13, 23, True),  # little debt, but a strong drift to the boundary
        (1.727, 0.036, 0.29, 0.012, 0.0067, 0.02, 5.7, True),  # where default turns from remote to certain
        (0.412, 0.0038, 0.029, 0.11, 0.026, 0.19, 27, False),
        (1.507, 0.0062, 0.18, 0.031, 0.0046, 0.02, 14, False),
    ],
)
def test_the_search_does_not_pass_over_a_known_firm(
    assets, asset_vol, payout, rate, coupon, debt_growth, issue_maturity, several
):
    terms = {"coupon": coupon, "debt_growth": debt_growth, "issue_maturity": issue_maturity}
    paper = Firm(asset_vol, payout, rate, **terms)
    equity, equity_vol = (float(paper.figures(assets)[name]) for name in ("equity", "equity_vol"))
    dividend_yield = float(paper.dividend(assets, payout)) / equity
    result = assert_solves_the_papers_equations(equity, equity_vol, rate, dividend_yield, **terms)
    assert result.payout_rate < payout + 1e-9
    assert result.ambiguous == several


def test_a_solution_on_the_far_piece_of_the_curve_is_found():
    terms = {"coupon": 0.0829, "debt_growth": 0.1088, "issue_maturity": 0.8637, "tax_rate": 0.0132}
    assert_solves_the_papers_equations(0.0031, 0.1643, 0.0331, 0.0347, **terms)


@pytest.mark.parametrize(
    ("change", "status"),
    [
        # Bonds far above par: the payout equation changes sign only where the volatility reaches zero.
        (
            {"equity": 0.056, "equity_vol": 0.167, "rate": 0, "coupon": 0.0153, "issue_maturity": 17}
            | {"dividend_yield": 0.09, "tax_rate": 0.024, "default_cost": 0.022},
            Status.NO_SOLUTION,
        ),
        ({"model": "leland", "coupon": 0}, Status.NO_DEFAULT_BOUNDARY),
        ({"coupon": -0.5}, Status.NO_DEFAULT_BOUNDARY),
        ({"equity": 1e-9}, Status.OUT_OF_RANGE),
        ({"equity": 0}, Status.INVALID_INPUT),
        ({"equity_vol": np.inf}, Status.INVALID_INPUT),
        ({"dividend_yield": np.nan}, Status.INVALID_INPUT),
    ],
)
def test_impossible_firms_have_a_named_reason_and_no_guess(change, status):
    result = leland.calibrate(**{"equity": 1, "equity_vol": 0.4, "debt": 1, "rate": 0.03} | change)
    assert result.status == status
    assert np.isnan([result.asset_value, result.default_boundary, result.pd_risk_neutral]).all()


@pytest.mark.parametrize("model", leland.MODELS)
def test_no_debt_is_the_limit_of_little_debt(model):
    result = leland.calibrate(10, 0.3, [0, 1e-12, 1e-100], 0.03, dividend_yield=0.02, model=model)
    assert result.asset_value == pytest.approx(10, rel=1e-11)
    assert result.asset_vol == pytest.approx(0.3, rel=1e-11)
    assert result.payout_rate == pytest.approx(0.02, rel=1e-11)


def test_a_batch_equals_its_rows_one_at_a_time():
    equity, models = np.geomspace(1e-3, 100, 600), np.resize(leland.MODELS, 600)
    batch = leland.calibrate(equity, 0.5, 1, 0.03, model=models)
    for i in range(0, 600, 37):
        assert leland.calibrate(equity[i], 0.5, 1, 0.03, model=models[i]).asset_vol == batch.asset_vol[i]


def test_absurd_inputs_give_a_status_or_finite_figures():
    random, count = np.random.default_rng(9), 4000

    def anything(*values):
        return random.choice(values, count)

    rates = (-1, -0.01, 0, 1e-300, 1e-9, 0.05, 1)
    sizes, vols = (1e-300, 1e-6, 1, 3, 1e6, 1e300), (1e-300, 1e-8, 0.3, 10)
    terms = {
        "model": anything(*leland.MODELS),
        "coupon": anything(*rates),
        "debt_growth": anything(*rates),
        "issue_maturity": anything(1e-300, 1e-6, 8.5, 1e6),
        "default_cost": anything(0, 0.15, 1),
        "horizon": anything(1e-300, 1, 100),
    }
    for result in (
        leland.price(anything(*sizes), anything(*vols), anything(*rates), anything(*sizes), anything(*rates), **terms),
        leland.calibrate(anything(*sizes), anything(*vols), anything(*sizes), anything(*rates), **terms),
    ):
        ok = result.status == Status.OK
        assert ok.sum() > 100
        assert np.isfinite([result.equity[ok], result.equity_vol[ok], result.debt_value[ok]]).all()
        assert (result.equity[ok] > 0).all()
        assert ((result.pd_physical[ok] >= 0) & (result.pd_physical[ok] <= 1)).all()
