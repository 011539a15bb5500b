"""Attribution against least squares on dummies, and portfolio risk against the bonds-by-bonds covariance matrix."""

import numpy as np
import pytest

from obligor import ecr
from tests.ecr.panels import simulate, true_betas


def test_attribution_matches_least_squares_on_dummies():
    panel, rng = simulate(600, 0), np.random.default_rng(0)
    bond, government, equity, duration = (panel[name] for name in list(panel)[1:])
    beta_rate, beta_equity = true_betas(panel["oas_bp"], duration)
    period, factor = rng.integers(5, size=600), rng.integers(3, size=600)
    result = ecr.attribute(bond, government, equity, beta_rate, beta_equity, duration, period, factor)

    design = -duration[:, None] * np.eye(15)[3 * period + factor]
    left = np.column_stack([bond - government, bond - beta_rate * government - beta_equity * equity])
    moves, squares, *_ = np.linalg.lstsq(design, left)
    assert result.factor_move.ravel() == pytest.approx(moves[:, 1])
    sums = [left[:, 0] @ left[:, 0], squares[0], left[:, 1] @ left[:, 1], squares[1]]
    assert result.r_squared() == pytest.approx(1 - np.array(sums) / (bond @ bond))
    assert result.rate_part + result.equity_part + result.spread_part + result.residual == pytest.approx(bond)


def test_a_lone_bond_is_not_given_a_factor_of_its_own():
    ones, bond = np.ones(3), np.array([0.01, 0.03, 0.05])
    result = ecr.attribute(bond, 0 * ones, 0 * ones, ones, ones, 4 * ones, np.zeros(3, int), np.array([0, 0, 1]))
    assert result.factor_move[0] == pytest.approx([-0.005, np.nan], nan_ok=True)
    assert result.residual == pytest.approx([-0.01, 0.01, 0.05])


def test_the_covariance_of_factors_is_numpys_without_gaps_and_still_a_covariance_with_them():
    rng = np.random.default_rng(1)
    moves = rng.standard_normal((12, 1)) + 0.3 * rng.standard_normal((12, 20))
    assert ecr.factor_covariance(moves) == pytest.approx(np.cov(moves.T))
    moves[rng.random(moves.shape) < 0.3] = np.nan
    covariance = ecr.factor_covariance(moves)
    assert np.diag(covariance) == pytest.approx(np.nanvar(moves, axis=0, ddof=1))
    assert np.linalg.eigvalsh(covariance)[0] > -1e-12


def sparse(matrix, first):
    position, factor = np.nonzero(matrix)
    return ecr.Loadings(position, factor + first, matrix[position, factor])


@pytest.fixture
def book():
    """Forty positions, long and short, on nine correlated factors: the arguments, and the matrix that risk avoids."""
    rng = np.random.default_rng(2)
    loadings, root = rng.normal(size=(40, 9)) * (rng.random((40, 9)) < 0.6), rng.normal(size=(9, 9))
    issuer, specific, residual = rng.integers(12, size=40), rng.random(40), rng.random(40)
    arguments = {name: sparse(loadings[:, k : k + 3], k) for name, k in (("rate", 0), ("equity", 3), ("spread", 6))}
    arguments |= {"covariance": root @ root.T, "issuer": issuer, "specific_loading": specific, "residual_vol": residual}
    parts = [loadings[:, k : k + 3] @ root[k : k + 3] for k in (0, 3, 6)]
    own = [np.outer(specific, specific) * (issuer[:, None] == issuer), np.diag(residual**2)]
    total = sum(parts) @ sum(parts).T + sum(own)
    return rng.normal(50, 100, 40), arguments, total, [part @ part.T for part in parts] + own


def test_risk_matches_the_full_covariance_matrix(book):
    value, arguments, matrix, by_source = book
    result = ecr.portfolio_risk(value, **arguments)
    volatility = np.sqrt(value @ matrix @ value)
    assert result.volatility == pytest.approx(volatility, rel=1e-12)
    assert result.marginal == pytest.approx(matrix @ value / volatility, rel=1e-10)
    assert result.contribution.sum(axis=0) == pytest.approx(value * (matrix @ value) / volatility, rel=1e-10)
    assert result.standalone == pytest.approx([np.sqrt(value @ part @ value) for part in by_source], rel=1e-12)


def test_contributions_add_up_to_the_total(book):
    result = ecr.portfolio_risk(book[0], **book[1])
    assert result.contribution.sum() == pytest.approx(result.volatility, rel=1e-12)
    assert result.factor_contribution.reshape(3, 3).sum(axis=1) == pytest.approx(result.contribution[:3].sum(axis=1))


@pytest.mark.parametrize("unit", [0, 1e-200, 1e200])
def test_risk_is_in_proportion_to_the_money(book, unit):
    expected = unit * ecr.portfolio_risk(book[0], **book[1]).volatility
    assert ecr.portfolio_risk(unit * book[0], **book[1]).volatility == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("entries", "reason", "factors"),
    [
        ({(2, 2): -1}, "negative variance", [2]),
        ({(1, 4): 0.5}, "not symmetric", [1, 4]),
        ({(1, 4): 1.2, (4, 1): 1.2}, "beyond", [1, 4]),
        ({(3, 3): 0, (3, 5): 0.1, (5, 3): 0.1}, "beyond", [3, 5]),
        ({(i, j): -0.9 for i in (0, 5, 7) for j in (0, 5, 7) if i != j}, "eigenvalue of -0.8", [0, 5, 7]),
    ],
)
def test_a_matrix_that_is_no_covariance_is_refused_with_the_factors_at_fault(book, entries, reason, factors):
    correlation, vols = np.eye(9), np.geomspace(1e-6, 1, 9)
    for place, entry in entries.items():
        correlation[place] = entry
    with pytest.raises(ecr.NotCovarianceError, match=reason) as caught:
        ecr.portfolio_risk(book[0], **book[1] | {"covariance": correlation * np.outer(vols, vols)})
    assert caught.value.factors == factors
