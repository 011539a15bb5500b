"""The model at mean inputs against the mean of the model: Feldhütter and Schaefer, sections 3.2 to 3.4."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from obligor._groups import Indices, grouped, largest, means, totals
from obligor._rows import Floats
from obligor.merton._claims import SHARPE_RATIO
from obligor.studies._fit import Firms


@dataclass(frozen=True)
class ConvexityBias:
    """NaN is "undefined", as where no volatility gives the mean probability."""

    average_firm: Firms
    mean_spread_bp: Floats
    average_firm_spread_bp: Floats
    mean_pd_physical: Floats
    average_firm_pd_physical: Floats
    mean_pd_risk_neutral: Floats
    average_firm_pd_risk_neutral: Floats
    fitted_asset_vol: Floats  # gives the average firm the mean physical probability
    fitted_spread_bp: Floats


def convexity_bias(
    firms: Firms, weight: ArrayLike, *, group: ArrayLike | None = None, month: ArrayLike | None = None
) -> ConvexityBias:
    """Compare each group's weighted means with its average firm. Every group needs a row, every weight to be positive.

    With `month`, integers from 0, `weight` counts only within a month and a group's months count equally (Table 4).
    """
    codes, sizes, (weights,) = grouped(group, weight)
    if not (sizes.all() and (weights > 0.0).all()):
        raise ValueError("every group needs a row, and every weight must be positive")
    count = len(sizes)
    shares = _shares(weights, codes, count, np.zeros_like(codes) if month is None else np.asarray(month, np.int64))

    def mean(values: ArrayLike) -> Floats:
        return means(np.broadcast_to(np.asarray(values, dtype=np.float64), codes.shape), shares, codes, count)

    # What a missing optional input stands for, to average it with the rows that have one.
    implicit = {"asset_risk_premium": SHARPE_RATIO * np.asarray(firms.asset_vol), "recovery": np.ones(1)}
    inputs = {}
    for name in (field.name for field in fields(Firms)):
        values = np.asarray(getattr(firms, name), dtype=np.float64)
        filled = np.where(np.isnan(values), implicit.get(name, np.nan), values)
        inputs[name] = np.where(mean(~np.isnan(values)) > 0.0, mean(filled), np.nan)
    average_firm = Firms(**inputs)
    each, average = firms.price(), average_firm.price()
    mean_pd = mean(each.pd_physical)
    fitted_vol = average_firm.fit_volatility(mean_pd)
    return ConvexityBias(
        average_firm,
        mean(each.spread_bp),
        average.spread_bp,
        mean_pd,
        average.pd_physical,
        mean(each.pd_risk_neutral),
        average.pd_risk_neutral,
        fitted_vol,
        average_firm.spread_bp_at(fitted_vol),
    )


def _shares(weights: Floats, group: Indices, count: int, month: Indices) -> Floats:
    cells, cell = np.unique(month * count + group, return_inverse=True)
    scaled = weights / largest(weights, cell, len(cells))[cell]
    months = np.bincount(cells % count)
    return np.asarray(scaled / totals(scaled, cell, len(cells))[cell] / months[group])
