"""Estimates from a firm's history: asset volatility from its equity, and whether a volatility reverts.

Series are one-dimensional and in date order. Rates and volatilities are decimals per year; times are years.
"""

from obligor.series._calibrate import METHODS, Calibration, calibrate
from obligor.series._fit import MIN_RETURNS
from obligor.series._mean_reversion import (
    LONGEST_WALK,
    MAX_LAGS,
    MIN_POINTS,
    MeanReversion,
    default_max_lags,
    lag_limit,
    mean_reversion,
)
from obligor.series._volatility import EquityVolatility, equity_volatility, simple_returns
from obligor.series._windows import observations_per_year

__all__ = [
    "LONGEST_WALK",
    "MAX_LAGS",
    "METHODS",
    "MIN_POINTS",
    "MIN_RETURNS",
    "Calibration",
    "EquityVolatility",
    "MeanReversion",
    "calibrate",
    "default_max_lags",
    "equity_volatility",
    "lag_limit",
    "mean_reversion",
    "observations_per_year",
    "simple_returns",
]
