"""Empirical credit risk (Cheyette and Tomaich, 2003): a bond moves with rates and with its issuer's equity.

How much it moves with each depends on its option-adjusted spread, so no balance sheet is needed. Spreads are in basis
points, durations and times in years, and returns are decimals in excess of the riskless return. In the calculations by
row, arguments broadcast against each other, and NaN in an optional one means "not given".
"""

from obligor.ecr._attribution import Attribution, attribute, factor_covariance, leading_eigenvectors
from obligor.ecr._betas import Alphas, Betas, betas
from obligor.ecr._bond import BondTerms
from obligor.ecr._curves import AlphaFit, fit_alphas
from obligor.ecr._distribution import SpreadDistribution, spread_distribution
from obligor.ecr._level import SpreadLevel, density_grid, spread_level
from obligor.ecr._regression import DURATION_EDGES, OAS_EDGES_BP, BinnedBetas, binned_betas
from obligor.ecr._returns import BondReturns, bond_returns
from obligor.ecr._risk import RISK_SOURCES, Loadings, NotCovarianceError, PortfolioRisk, portfolio_risk
from obligor.ecr._shock import SpreadShock, spread_shock

__all__ = [
    "DURATION_EDGES",
    "OAS_EDGES_BP",
    "RISK_SOURCES",
    "AlphaFit",
    "Alphas",
    "Attribution",
    "Betas",
    "BinnedBetas",
    "BondReturns",
    "BondTerms",
    "Loadings",
    "NotCovarianceError",
    "PortfolioRisk",
    "SpreadDistribution",
    "SpreadLevel",
    "SpreadShock",
    "attribute",
    "betas",
    "binned_betas",
    "bond_returns",
    "density_grid",
    "factor_covariance",
    "fit_alphas",
    "leading_eigenvectors",
    "portfolio_risk",
    "spread_distribution",
    "spread_level",
    "spread_shock",
]
