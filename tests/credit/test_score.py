"""The score against its printed formulas, S&P's published rates and Merton's model, and the order that it promises."""

import itertools

import numpy as np
import pytest
from scipy.special import expit

from obligor import Status, credit, merton
from tests.credit.oracle import linear, random_firms, terms

BUILT_IN = credit.built_in_coefficients()
OPTIONAL = ("usd_per_unit", "equity_return", "net_income", "cash")
FIGURES = ("pd_physical", "pd_low", "pd_high", "rating_notch", "fair_spread_bp", "fair_cds_bp")
# S&P's one-year default rates by notch, 1981-2016, in percent.
ONE_YEAR = {
    3: 0.02,
    4: 0.03,
    5: 0.05,
    6: 0.06,
    7: 0.07,
    8: 0.12,
    9: 0.17,
    10: 0.26,
    11: 0.36,
    12: 0.58,
    13: 1.05,
    14: 2.15,
    15: 3.89,
    16: 7.49,
}


def fit_with(part, names):
    optional = {"equity_return", "net_income", "cash", "size"}
    (found,) = (fit for fit in BUILT_IN[part] if fit.keys() & optional == set(names))
    return found


def wild_firms(count):
    """Far beyond every range, with each optional input missing in a third of them."""
    random = np.random.default_rng(5)
    firms = random_firms(count)
    firms["debt"] = firms["debt"] * 10 ** random.uniform(-3, 3, count) * (random.random(count) > 0.01)
    firms["equity_vol"] = 10 ** random.uniform(-1.5, 0.8, count)
    firms["usd_per_unit"] = 10 ** random.uniform(2, 10, count)
    for name in (*OPTIONAL, "rate"):
        firms[name] = np.where(random.random(count) < 1 / 3, np.nan, firms[name])
    return firms | {"horizon": random.uniform(0.01, 15, count), "maturity": random.uniform(0.1, 30, count)}


@pytest.mark.parametrize(
    "lacking", [c for size in range(5) for c in itertools.combinations(OPTIONAL, size)], ids="+".join
)
def test_the_printed_model(lacking):
    firms = random_firms(500)
    found = credit.score(**{name: values for name, values in firms.items() if name not in lacking})
    default, rating = terms(firms, BUILT_IN["ranges"])
    fit = fit_with("default", set(OPTIONAL[1:]) - set(lacking))
    notch = linear(fit_with("rating", [] if "usd_per_unit" in lacking else ["size"]), rating)
    history = np.interp(notch, list(ONE_YEAR), list(ONE_YEAR.values())) / 100
    floor = np.maximum(1 / (1 / history + 1 / 0.0017), 1e-4)
    odds = np.hypot(np.exp(linear(fit, default)), floor / (1 - floor))
    pd, rows = odds / (1 + odds), (notch > 3) & (notch < 16)
    assert found.pd_physical[rows] == pytest.approx(pd[rows], rel=1e-10)
    own = np.interp(-np.log1p(-pd), -np.log1p(-np.array(list(ONE_YEAR.values())) / 100), list(ONE_YEAR))
    rows &= own < 16
    assert found.rating_notch[rows] == pytest.approx(np.maximum(notch, own - 2)[rows], rel=1e-10)
    band = fit["band"]
    reach = 1.959964 * np.hypot(band["level_error"], band["slope_error"] * (np.log(odds) - band["centre"]))
    assert found.pd_high[rows] == pytest.approx(expit(np.log(odds) + reach)[rows], rel=1e-6)
    parts = [values for name, values in vars(found).items() if name.startswith(("contribution_", "baseline_"))]
    assert np.nansum(parts, axis=0) == pytest.approx(found.log_odds)
    assert set(found.missing_inputs) == {sum(1 << credit.OPTIONAL_INPUTS.index(name) for name in lacking)}


def test_spreads_follow_their_formula_and_cover_the_expected_loss():
    firms = random_firms(2000) | {"financial": False}
    years = np.random.default_rng(0).uniform(2, 12, 2000)
    found = credit.score(**firms, horizon=years, maturity=years, market_spread_bp=300)
    expected_loss = -0.6e4 * np.log1p(-found.pd_physical) / years
    formula = np.exp(1.51 + 0.303 * found.rating_notch + 0.54 * np.log(years))
    rows = (found.rating_notch > 5) & (found.rating_notch < 14)
    assert found.fair_spread_bp[rows] == pytest.approx(np.maximum(formula, expected_loss)[rows], rel=1e-6)
    assert found.fair_cds_bp[rows] == pytest.approx(np.maximum(0.53 * formula, expected_loss)[rows], rel=1e-6)
    assert (found.fair_cds_bp >= expected_loss * (1 - 1e-9)).all()
    assert (found.fair_cds_bp < expected_loss * (1 + 1e-9)).any()
    assert found.spread_gap_bp == pytest.approx(300 - found.fair_spread_bp)


@pytest.mark.parametrize("size", [1.001, 1.5, 30])
@pytest.mark.parametrize(("name", "power"), [("debt", 1), ("equity_vol", 1), ("equity", -1)])
def test_more_risk_never_improves_a_figure(name, power, size):
    firms = wild_firms(50_000)
    before, after = credit.score(**firms), credit.score(**firms | {name: firms[name] * size**power})
    assert not before.status.any()
    for figure in FIGURES:
        assert (getattr(after, figure) >= getattr(before, figure) * (1 - 1e-12)).all(), figure


def test_probabilities_never_fall_with_the_horizon_and_stay_in_their_band():
    firms = {name: values[:, None] for name, values in wild_firms(3000).items()}
    found = credit.score(**firms | {"horizon": np.arange(1, 151) / 10})
    for values in (found.pd_low, found.pd_physical, found.pd_high):
        assert (np.diff(values) >= 0).all()
    assert ((found.pd_low > 0) & (found.pd_low <= found.pd_physical) & (found.pd_physical <= found.pd_high)).all()
    assert found.pd_high.max() <= 1
    assert found.pd_physical[:, 9].min() >= 1e-4


def test_no_figure_depends_on_the_money_unit():
    firms = random_firms(200)
    scaled = {name: firms[name] * 1e3 for name in ("equity", "debt", "net_income", "cash")} | {"usd_per_unit": 1e3}
    for figure in FIGURES:
        assert getattr(credit.score(**firms | scaled), figure) == pytest.approx(getattr(credit.score(**firms), figure))


@pytest.mark.parametrize(
    ("notch", "published"),  # S&P's cumulative rates by letter at 3, 5, 10 and 15 years, 1981-2024, in percent
    [
        (3, (0.11, 0.28, 0.65, 0.9)),
        (5, (0.19, 0.39, 1.03, 1.56)),
        (12, (3.12, 5.75, 10.44, 13.05)),
        (18, (41.32, 46.53, 50.43, 52.3)),
    ],
)
def test_a_notch_whose_first_year_is_a_letters_has_its_history(notch, published):
    assert 100 * credit.rating_default_probability(notch, [3, 5, 10, 15]) == pytest.approx(published, rel=0.03)


@pytest.mark.parametrize(
    "wrong",
    [
        {"equity": 0},
        {"debt": -1},
        {"equity_vol": np.nan},
        {"horizon": 16},
        {"financial": 2},
        {"cash": np.inf},
        {"usd_per_unit": 0},
        {"equity_return": -1.1},
    ],
)
def test_an_invalid_firm_has_no_figures(wrong):
    found = credit.score(**{"equity": 5, "equity_vol": 0.3, "debt": 4} | wrong)
    assert (found.status, np.isnan(found.pd_physical)) == (Status.INVALID_INPUT, True)


def test_a_stress_is_mertons_firm_with_the_same_asset_volatility():
    firms = random_firms(300)
    found = credit.stress(**firms, equity_shock=-0.3, debt_shock=0.1)
    terms = {"rate": firms["rate"], "maturity": 5, "recovery": 0.4}
    before = merton.calibrate(firms["equity"], firms["equity_vol"], firms["debt"], **terms)
    after = merton.calibrate(0.7 * firms["equity"], found.stressed_equity_vol, 1.1 * firms["debt"], **terms)
    assert after.asset_vol == pytest.approx(before.asset_vol, rel=1e-8)
    assert found.merton_spread_bp == pytest.approx(before.spread_bp, rel=1e-8)
    assert found.stressed_merton_spread_bp == pytest.approx(after.spread_bp, rel=1e-8)
    changed = {"equity": 0.7 * firms["equity"], "debt": 1.1 * firms["debt"], "equity_vol": found.stressed_equity_vol}
    changed["equity_return"] = 0.7 * (1 + firms["equity_return"]) - 1
    assert found.after.pd_physical == pytest.approx(credit.score(**firms | changed).pd_physical)


@pytest.mark.parametrize(
    "shock", [{"equity_shock": -0.01}, {"equity_shock": -0.99}, {"vol_shock": 0.5}, {"debt_shock": 0.3}]
)
def test_a_bad_shock_never_helps(shock):
    found = credit.stress(**wild_firms(20_000), **shock)
    assert not found.status.any()
    assert (found.stressed_merton_spread_bp >= found.merton_spread_bp * (1 - 1e-9)).all()
    for figure in FIGURES:
        assert (getattr(found.after, figure) >= getattr(found.before, figure) * (1 - 1e-9)).all(), figure


def test_no_shock_changes_nothing_and_no_debt_leaves_volatility_alone():
    found = credit.stress(**random_firms(100))
    assert found.after.pd_physical.tolist() == found.before.pd_physical.tolist()
    assert credit.stress(50, 0.4, 0, equity_shock=-0.5, vol_shock=0.5).stressed_equity_vol == pytest.approx(0.6)
