"""Least squares of one variable on another within groups: Hull, Nelken and White, Tables 1 and 2."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from obligor._groups import Indices, grouped, largest, means, totals
from obligor._rows import Floats


@dataclass(frozen=True)
class Regressions:
    """NaN where undefined, as with a constant x, or beyond double precision."""

    constant: Floats
    constant_error: Floats
    slope: Floats
    slope_error: Floats
    r_squared: Floats


def regressions(x: ArrayLike, y: ArrayLike, group: ArrayLike | None = None) -> Regressions:
    """Fit y = constant + slope × x, with the classical standard errors."""
    codes, sizes, columns = grouped(group, x, y)
    count = len(sizes)
    with np.errstate(all="ignore"):
        (dx, x_mean, x_scale), (dy, y_mean, y_scale) = (_centred(column, codes, sizes) for column in columns)
        xx, xy, yy = (totals(product, codes, count) for product in (dx * dx, dx * dy, dy * dy))
        slope = xy / xx
        noise = totals((dy - slope[codes] * dx) ** 2, codes, count) / np.where(sizes > 2, sizes - 2, np.nan)
        figures = (
            (y_mean - slope * x_mean) * y_scale,
            np.sqrt(noise * (1.0 / sizes + x_mean**2 / xx)) * y_scale,
            slope * y_scale / x_scale,
            np.sqrt(noise / xx) * y_scale / x_scale,
            np.minimum(slope * xy / yy, 1.0),
        )
    return Regressions(*(np.where(np.isfinite(figure), figure, np.nan) for figure in figures))


def _centred(values: Floats, group: Indices, sizes: Indices) -> tuple[Floats, Floats, Floats]:
    """Deviations and means in units of each group's scale, as the square of a safe firm's spread can underflow."""
    scale = largest(np.abs(values), group, len(sizes))
    scale[scale <= 0.0] = 1.0
    scaled = values / scale[group]
    mean = means(scaled, 1.0 / sizes[group], group, len(sizes))
    return scaled - mean[group], mean, scale
