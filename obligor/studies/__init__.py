"""Studies of whether a model fits the market: Feldhütter and Schaefer (2013), and Hull, Nelken and White (2004).

Where a function takes `group`, that is each row's group as an integer from 0, and results have one entry a group.
"""

from obligor.studies._backtest import Backtest, Band, Interval, Performance, backtest
from obligor.studies._convexity import ConvexityBias, convexity_bias
from obligor.studies._fit import Firms
from obligor.studies._frequency import DefaultFrequency, Economy, default_frequency
from obligor.studies._panel import PanelRegression, panel_regression
from obligor.studies._ranks import RankCorrelations, rank_correlations
from obligor.studies._ratings import RATINGS, rating_notch, rating_range
from obligor.studies._regression import Regressions, regressions
from obligor.studies._significance import Estimate, difference, mean_kendall, mean_spearman
from obligor.studies._spreads import gap_quantiles, weighted_quantiles

__all__ = [
    "RATINGS",
    "Backtest",
    "Band",
    "ConvexityBias",
    "DefaultFrequency",
    "Economy",
    "Estimate",
    "Firms",
    "Interval",
    "PanelRegression",
    "Performance",
    "RankCorrelations",
    "Regressions",
    "backtest",
    "convexity_bias",
    "default_frequency",
    "difference",
    "gap_quantiles",
    "mean_kendall",
    "mean_spearman",
    "panel_regression",
    "rank_correlations",
    "rating_notch",
    "rating_range",
    "regressions",
    "weighted_quantiles",
]
