"""How widely returns scatter among bonds of like spread and duration: the weights of the fit of the alphas."""

import numpy as np

from obligor._groups import Indices
from obligor._rows import Floats

_CELL_SIZE = 100
_MOST_SPREAD_GROUPS = 60
_DURATION_GROUPS = 4
_MEAN_TO_SD, _MEDIAN_TO_SD = 1.2533, 1.4826  # of the absolute value of a normal variable
_LEVERAGE_LIMIT = 3.0  # standard deviations


class Cells:
    """The panel cut by quantiles of spread and then of duration, into cells of about 100 returns or more."""

    def __init__(self, spread: Floats, duration: Floats) -> None:
        cells = len(spread) // _CELL_SIZE
        durations = _DURATION_GROUPS if cells >= 5 * _DURATION_GROUPS and np.ptp(duration) > 0.0 else 1
        spread_groups = _split(spread, min(_MOST_SPREAD_GROUPS, cells // durations))
        self.members = [rows[part] for rows in spread_groups for part in _split(duration[rows], durations)]

    def scale(self, values: Floats, *, robust: bool) -> Floats:
        """The standard deviation about zero in each value's cell, from the mean or median absolute value."""
        size = np.abs(values)
        scale = np.empty_like(size)
        for rows in self.members:
            # Where most are zero, as with stale prices, the median says nothing of the rest.
            median = _MEDIAN_TO_SD * np.median(size[rows]) if robust else 0.0
            scale[rows] = median or _MEAN_TO_SD * size[rows].mean()
        # A cell that happens to fit exactly must not take all the weight.
        return np.clip(scale, 0.01 * float(np.median(scale)), None)


def leverage_weights(regressors: Floats, cells: Cells) -> Floats:
    """Mallows' weights: 1, but for a return whose regressors (a row each) are far out for its cell."""
    distance = sum(np.square(row / np.maximum(cells.scale(row, robust=True), 1e-100)) for row in regressors)
    return np.asarray(_LEVERAGE_LIMIT**2 / np.maximum(distance, _LEVERAGE_LIMIT**2))


def _split(values: Floats, groups: int) -> list[Indices]:
    """The positions of the values in each of up to `groups` quantile groups. Equal values stay together."""
    order = np.argsort(values, kind="stable")
    ranked = values[order]
    cuts = [0]
    for cut in np.searchsorted(ranked, ranked[np.arange(1, groups) * len(values) // max(groups, 1)]):
        if min(cut - cuts[-1], len(values) - cut) >= _CELL_SIZE // 2:
            cuts.append(cut)
    return np.split(order, cuts[1:])
