"""The volatility of a bond portfolio under the factor model, in time and memory linear in its positions."""

import math
from dataclasses import dataclass, replace

import numpy as np

from obligor._groups import Indices, totals
from obligor._rows import Floats

RISK_SOURCES = ("rate", "equity_common", "spread", "equity_specific", "residual")
# Correlations printed to six decimals may miss being a covariance by about this much.
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Loadings:
    """Entries of a sparse matrix: the return of `position` per unit move of `factor`."""

    position: Indices
    factor: Indices
    loading: Floats

    def scaled(self, by_position: Floats) -> "Loadings":
        return replace(self, loading=self.loading * by_position[self.position])

    def renumbered(self, first_factor: int) -> "Loadings":
        return replace(self, factor=self.factor + first_factor)


@dataclass(frozen=True)
class PortfolioRisk:
    """In the money of the positions. Contributions are Euler's, so each kind adds up to `volatility`."""

    volatility: float
    exposure: Floats  # by factor
    factor_contribution: Floats  # which leave out the last two sources
    standalone: Floats  # the volatility of each of RISK_SOURCES alone
    contribution: Floats  # a row for each of RISK_SOURCES, a column for each position
    marginal: Floats  # the change in volatility per unit added to each position; NaN where the volatility is zero


class NotCovarianceError(ValueError):
    """A matrix is not symmetric or not positive semi-definite. `factors` are the positions of those most at fault."""

    def __init__(self, reason: str, factors: list[int]) -> None:
        super().__init__(reason)
        self.factors = factors


def check_covariance(covariance: Floats) -> None:
    """Raises NotCovarianceError. The test is on correlations, as factors come in very different units."""
    variance = np.diag(covariance)
    if (variance < 0.0).any():
        raise NotCovarianceError("has a negative variance", np.flatnonzero(variance < 0.0)[:5].tolist())
    size = np.maximum(np.sqrt(variance), 1e-100)
    correlation = covariance / size / size[:, None]
    for reason, excess in (
        ("is not symmetric", np.abs(correlation - correlation.T)),
        ("is not positive semi-definite: it implies a correlation beyond ±1", np.abs(correlation) - 1.0),
    ):
        if excess.max(initial=0.0) > _ROUNDING:
            raise NotCovarianceError(reason, sorted(divmod(int(excess.argmax()), len(size))))
    values = np.linalg.eigvalsh(correlation)
    if values.min(initial=0.0) < -_ROUNDING * math.sqrt(len(values)):
        weight = np.abs(np.linalg.eigh(correlation).eigenvectors[:, 0])
        worst = [int(k) for k in np.argsort(-weight)[:5] if weight[k] > 0.2 * weight.max()]
        reason = f"is not positive semi-definite: its correlations have an eigenvalue of {values[0]:.3g}"
        raise NotCovarianceError(reason, sorted(worst))


def portfolio_risk(
    value: Floats,
    covariance: Floats,
    *,
    rate: Loadings,
    equity: Loadings,
    spread: Loadings,
    issuer: Indices,
    specific_loading: Floats,
    residual_vol: Floats,
) -> PortfolioRisk:
    """The risk of positions worth `value`, which is negative for a short one.

    The three sets of loadings number their factors as the rows of `covariance`. `specific_loading` is a bond's equity
    beta times its issuer's specific volatility, a risk that the bonds of one `issuer` share. `residual_vol` is that of
    the return that is the position's alone.
    """
    check_covariance(covariance)
    covariance = 0.5 * (covariance + covariance.T)
    unit = float(np.abs(value).max(initial=0.0)) or 1.0  # keeps the squares in range in any money
    weight = value / unit
    blocks = rate, equity, spread
    exposures = np.array([totals(weight[b.position] * b.loading, b.factor, len(covariance)) for b in blocks])
    pulls = np.einsum("ij,sj->si", covariance, exposures)
    exposure, pull = exposures.sum(axis=0), pulls.sum(axis=0)
    by_issuer = totals(weight * specific_loading, issuer, 0)
    # The covariance of each position's return with the portfolio's, by source.
    with_portfolio = np.array(
        [totals(b.loading * pull[b.factor], b.position, len(value)) for b in blocks]
        + [specific_loading * by_issuer[issuer], weight * np.square(residual_vol)]
    )
    own = [np.square(by_issuer).sum(), np.square(weight * residual_vol).sum()]
    volatility = math.sqrt(max(0.0, (exposure * pull).sum() + sum(own)))
    standalone = np.sqrt(np.maximum(0.0, [*(exposures * pulls).sum(axis=1), *own]))
    per_variance = unit / volatility if volatility else 0.0
    return PortfolioRisk(
        volatility * unit,
        exposure * unit,
        exposure * pull * per_variance,
        standalone * unit,
        weight * with_portfolio * per_variance,
        with_portfolio.sum(axis=0) / (volatility or math.nan),
    )
