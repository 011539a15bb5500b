"""Bonds and CDS under Merton's model with Vasicek rates, after Bao and Pan, "Excess Volatility of Corporate Bonds".

`bond_spread` is the market's side: a dated bond's price, yield and z-spread from one another.

Rates and volatilities are decimals per year; times are years; prices are per 100 of face value. Arguments broadcast
against each other. In an optional argument, NaN means "not given" for that row.
"""

from obligor.bonds._accrual import Accrual, accrual
from obligor.bonds._cash_flows import DAY_COUNTS
from obligor.bonds._clustered import ClusteredMean, clustered_mean
from obligor.bonds._long_run import asset_vol_at_fixed_sensitivities
from obligor.bonds._price import RECOVERY, BondRisk, CdsRisk, CreditRisk, bond_volatility, cds_volatility
from obligor.bonds._rate_fit import MIN_RATE_CHANGES, RateFit, fit_vasicek, matching_rate_vol
from obligor.bonds._returns import floater_return, par_bond_return
from obligor.bonds._spread import CALL_NOTICE_DAYS, BondSpread, bond_spread
from obligor.bonds._vasicek import KAPPA, RATE_VOL, THETA
from obligor.bonds._yield import BondYield, bond_yield

__all__ = [
    "CALL_NOTICE_DAYS",
    "DAY_COUNTS",
    "KAPPA",
    "MIN_RATE_CHANGES",
    "RATE_VOL",
    "RECOVERY",
    "THETA",
    "Accrual",
    "BondRisk",
    "BondSpread",
    "BondYield",
    "CdsRisk",
    "ClusteredMean",
    "CreditRisk",
    "RateFit",
    "accrual",
    "asset_vol_at_fixed_sensitivities",
    "bond_spread",
    "bond_volatility",
    "bond_yield",
    "cds_volatility",
    "clustered_mean",
    "fit_vasicek",
    "floater_return",
    "matching_rate_vol",
    "par_bond_return",
]
