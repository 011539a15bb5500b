"""The simulation against the exact distribution, found by convolution and quadrature over the factor."""

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import ndtr, ndtri

from obligor.portfolio import default_loss, large_portfolio_loss
from obligor.portfolio._scenarios import Book, simulate_block

FACTOR = np.linspace(-8.5, 8.5, 1701)
FACTOR_WEIGHT = stats.norm.pdf(FACTOR) / stats.norm.pdf(FACTOR).sum()


def lumpy_book(count=40):
    random = np.random.default_rng(5)
    return random.integers(1, 60, count), random.uniform(0.002, 0.08, count), random.uniform(0.05, 0.5, count)


def given_factor(pd, correlation):
    return ndtr((ndtri(pd) - np.sqrt(correlation) * FACTOR[:, None]) / np.sqrt(1 - correlation))


def convolve(losses, pds, size):
    """P(loss = k | factor), for whole losses."""
    mass = np.zeros((len(FACTOR), size))
    mass[:, 0] = 1
    for loss, pd in zip(losses, pds.T, strict=True):
        mass = mass * (1 - pd[:, None]) + np.roll(mass, loss, axis=1) * pd[:, None]
    return mass


def exact_tail(mass, confidence):
    """The quantile, the shortfall, and the part of each loss's probability that is in the tail."""
    below = np.cumsum(mass)
    quantile = int(np.searchsorted(below, confidence))
    inside = (np.arange(len(mass)) > quantile).astype(float)
    inside[quantile] = (below[quantile] - confidence) / mass[quantile]
    return quantile, np.sum(inside * mass * np.arange(len(mass))) / (1 - confidence), inside


@pytest.fixture(scope="module")
def lumpy_mass():
    losses, pd, correlation = lumpy_book()
    return FACTOR_WEIGHT @ convolve(losses, given_factor(pd, correlation), losses.sum() + 1)


@pytest.mark.parametrize("confidence", [0.9, 0.99, 0.999, 0.9999])
def test_matches_the_exact_distribution(lumpy_mass, confidence):
    losses, pd, correlation = lumpy_book()
    result = default_loss(2 * losses, pd, 0.5, correlation, confidence=confidence, seed=1)
    quantile, shortfall, _ = exact_tail(lumpy_mass, confidence)
    risk, sample, grid = result.risk, result.sample, np.arange(len(lumpy_mass))
    assert abs(risk.value_at_risk - quantile) <= 4 * risk.value_at_risk_error < 0.04 * quantile
    assert abs(risk.expected_shortfall - shortfall) < 4 * risk.expected_shortfall_error < 0.02 * shortfall
    assert sample.expected_loss == pytest.approx(lumpy_mass @ grid, rel=1e-10)
    assert abs(sample.mean - sample.expected_loss) < 4 * sample.mean_error
    assert sample.standard_deviation == pytest.approx(np.sqrt(lumpy_mass @ (grid - sample.expected_loss) ** 2), 0.01)


def test_contributions_match_the_exact_ones():
    losses, pd, correlation = lumpy_book(12)
    pds, size = given_factor(pd, correlation), losses.sum() + 1
    mass = FACTOR_WEIGHT @ convolve(losses, pds, size)
    quantile, _, inside = exact_tail(mass, 0.99)
    parts = default_loss(losses, pd, 0, correlation, scenarios=400_000, seed=2).contributions
    for i, loss in enumerate(losses):
        others = convolve(np.delete(losses, i), np.delete(pds, i, axis=1), size)
        joint = np.roll((FACTOR_WEIGHT * pds[:, i]) @ others, loss)  # i defaults, and the loss is k
        assert abs(parts.expected_shortfall[i] - loss * joint @ inside / 0.01) < 4 * parts.expected_shortfall_error[i]
        near = slice(quantile - 2, quantile + 3)
        assert parts.value_at_risk[i] == pytest.approx(loss * joint[near].sum() / mass[near].sum(), abs=0.15 * loss)


def test_errors_are_the_spread_across_seeds():
    losses, pd, correlation = lumpy_book()
    runs = [default_loss(losses + 0.37, pd, 0, correlation, scenarios=6000, seed=seed) for seed in range(200)]
    for figure in (
        lambda run: (run.sample.mean, run.sample.mean_error),
        lambda run: (run.risk.value_at_risk, run.risk.value_at_risk_error),
        lambda run: (run.risk.expected_shortfall, run.risk.expected_shortfall_error),
        lambda run: (run.contributions.expected_shortfall, run.contributions.expected_shortfall_error),
    ):
        values, errors = np.array([figure(run) for run in runs]).swapaxes(0, 1)
        # The standard deviation of 200 runs is itself uncertain by 5%.
        assert np.sqrt(np.mean(errors**2, axis=0)) == pytest.approx(values.std(axis=0), rel=0.2)


@pytest.mark.parametrize(("pd", "correlation", "confidence"), [(0.01, 0.2, 0.999), (0.05, 0.5, 0.99)])
def test_a_large_uniform_portfolio_matches_vasicek(pd, correlation, confidence):
    def vasicek(level):
        return 0.6 * ndtr((ndtri(pd) + np.sqrt(correlation) * ndtri(level)) / np.sqrt(1 - correlation))

    exposure = np.full(20_000, 1 / 20_000)
    risk = default_loss(exposure, pd, 0.4, correlation, confidence=confidence, scenarios=10_000, seed=3).risk
    assert risk.value_at_risk == pytest.approx(vasicek(confidence), rel=0.01)
    shortfall = integrate.quad(vasicek, confidence, 1)[0] / (1 - confidence)
    assert risk.expected_shortfall == pytest.approx(shortfall, rel=0.003)
    assert large_portfolio_loss(exposure, pd, 0.4, correlation, confidence) == pytest.approx(vasicek(confidence))


@pytest.mark.parametrize("confidence", [0.5, 0.95, 0.999])
@pytest.mark.parametrize(
    "book", [lumpy_book(), (np.full(30, 0.1), 0.02, 0.3), ([1, 2], [1, 0], 1), (5, 0.02, 0), ([5e-324] * 3, 0.05, 0.2)]
)
def test_contributions_add_up(book, confidence):
    exposure, pd, correlation = book
    result = default_loss(exposure, pd, 0.4, correlation, confidence=confidence, scenarios=20_000)
    parts = result.contributions
    assert parts.expected_loss.sum() == pytest.approx(result.sample.expected_loss, rel=1e-12)
    assert parts.value_at_risk.sum() == pytest.approx(result.risk.value_at_risk, rel=1e-12)
    assert parts.expected_shortfall.sum() == pytest.approx(result.risk.expected_shortfall, rel=1e-10)


def test_positions_in_one_issuer_default_together():
    result = default_loss([1, 20, 2, 10], 0.3, 0, 0.2, issuer=["a", "b", "a", "b"], scenarios=5000)
    assert set(result.sample.losses) == {0, 3, 30, 33}


def test_an_issuers_safer_position_never_defaults_alone():
    sample = default_loss([1, 2], [0.1, 0.3], 0, 0.4, issuer="a", seed=4).sample
    assert set(sample.losses) == {0, 2, 3}
    chances = [sample.probabilities[sample.losses == loss].sum() for loss in (2, 3)]
    assert chances == pytest.approx([0.2, 0.1], abs=0.005)


def test_no_correlation_is_binomial():
    risk = default_loss(np.ones(200), 0.05, 0, 0).risk
    quantile, shortfall, _ = exact_tail(stats.binom.pmf(np.arange(201), 200, 0.05), 0.99)
    assert (risk.value_at_risk, risk.value_at_risk_error) == (quantile, 0)
    assert abs(risk.expected_shortfall - shortfall) < 4 * risk.expected_shortfall_error


def test_full_correlation_defaults_in_order_of_risk():
    risk = default_loss([1, 10, 100], [0.1, 0.02, 0.004], 0, 1).risk
    assert risk.value_at_risk == 11
    assert risk.expected_shortfall == pytest.approx(11 + 100 * 0.4, rel=1e-3)


def test_defaults_too_rare_to_draw_still_count_in_the_shortfall():
    risk = default_loss([100, 50], [1e-20, 1e-28], 0.4, 0.2).risk
    assert risk.value_at_risk == 0
    assert risk.expected_shortfall == pytest.approx(60e-20 / 0.01, rel=1e-7, abs=0)


def test_a_position_never_drawn_has_an_error_that_covers_its_true_contribution():
    parts = default_loss([1, 1e6], [0.2, 1e-12], 0, 0.1).contributions
    assert parts.expected_shortfall[1] == 0
    assert parts.expected_shortfall_error[1] == pytest.approx(1e6 * 1e-12 / 0.01)  # each default is in the tail


@pytest.mark.parametrize("unit", [1e-200, 0.1, 1e200])
def test_the_unit_of_money_changes_nothing(unit):
    losses, pd, correlation = lumpy_book()
    plain, scaled = (default_loss(losses * u, pd, 0, correlation, scenarios=4000) for u in (1, unit))
    assert scaled.risk.expected_shortfall_error / unit == pytest.approx(plain.risk.expected_shortfall_error)
    for name in ("value_at_risk", "expected_shortfall"):
        assert getattr(scaled.contributions, name) / unit == pytest.approx(getattr(plain.contributions, name))


def test_a_seed_repeats_on_any_number_of_threads(monkeypatch):
    losses, pd, correlation = lumpy_book()

    def run(threads, seed):
        monkeypatch.setenv("OBLIGOR_THREADS", str(threads))
        result = default_loss(losses / 7, pd, 0.4, correlation, scenarios=30_001, seed=seed)
        return result.risk, result.contributions.expected_shortfall.tolist()

    assert run(1, 7) == run(3, 7) != run(3, 8)


@pytest.mark.parametrize(
    "change",
    [{"exposure": [1, -1]}, {"exposure": []}, {"pd": np.nan}, {"recovery": 40}, {"correlation": [0.1, 0.2]}],
)
def test_bad_input_is_refused(change):
    with pytest.raises(ValueError, match="must"):
        default_loss(**{"exposure": [1, 2], "pd": 0.1, "recovery": 0.4, "correlation": 0.2} | change, issuer="a")


@pytest.mark.parametrize("correlation", [0.0, 0.2, 0.9, 0.9999])
@pytest.mark.parametrize(("worst", "best"), [(-8, -4), (-3, 3), (-1.1, -1)])
def test_the_chord_decides_each_default_as_the_hazard_itself_would(correlation, worst, best):
    # A first position that always defaults skips no scenario, so each takes one exponential draw.
    threshold, factor = ndtri([1, 0.3, 0.02]), np.linspace(worst, best, 20_000)
    book = Book(np.array([0, 3]), np.array([correlation]), threshold, np.array([1.0, 2.0, 4.0]), np.array([False]))
    losses = np.zeros(len(factor))
    simulate_block(book, factor, np.random.default_rng(3), losses, np.empty((0, 3)), np.empty((0, 4)))
    hazard = -stats.norm.logsf((threshold - np.sqrt(correlation) * factor[:, None]) / np.sqrt(1 - correlation))
    draws = np.random.default_rng(3).standard_exponential(len(factor))
    assert (losses == (draws[:, None] < hazard) @ book.loss).all()
