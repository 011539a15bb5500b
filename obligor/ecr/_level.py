"""The distribution of a bond's spread at one level of it: the density, and the chances of passing it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from obligor._jit import jit
from obligor._normal import cdf, mills, pdf
from obligor._rows import Floats, Rows, Statuses, run_rows, store
from obligor._status import Status
from obligor.ecr._betas import BP, BUILT_IN, Alphas
from obligor.ecr._bond import BondTerms, bond_inputs, read_bond, stiffness
from obligor.ecr._distribution import equity_fall
from obligor.ecr._path import ENDLESS, FLOOR, WORKSPACE, fall_to, is_still, today
from obligor.ecr._shock import after_fall


@dataclass(frozen=True)
class SpreadLevel(Rows):
    probability_above: Floats  # of ending above the level
    probability_touch: Floats  # of reaching it, from either side, at any time up to the horizon
    density_per_bp: Floats  # NaN where the spread cannot move, and at zero
    equity_return: Floats  # that takes the spread to the level; NaN if none does


def spread_level(
    level_bp: ArrayLike,
    oas_bp: ArrayLike,
    terms: BondTerms,
    equity_vol: ArrayLike,
    *,
    horizon: ArrayLike = 1.0,
    equity_drift: ArrayLike = 0.0,
    alphas: Alphas = BUILT_IN,
    beta_floor: ArrayLike | None = None,
) -> SpreadLevel:
    """The distribution of `spread_distribution` at a spread of `level_bp`, which is zero or more."""
    inputs = *bond_inputs(oas_bp, terms, alphas, beta_floor), *equity_fall(equity_vol, horizon, equity_drift), level_bp
    return run_rows(_level_rows, SpreadLevel, *inputs, chunk=512)


def density_grid(
    oas_bp: float,
    terms: BondTerms,
    equity_vol: float,
    *,
    horizon: float = 1.0,
    equity_drift: float = 0.0,
    alphas: Alphas = BUILT_IN,
    points: int = 201,
    beta_floor: ArrayLike | None = None,
) -> Floats:
    """Spreads at which to draw one bond's density, over five standard deviations of equity each way.

    They are close together both in probability and in log spread. There are none if the spread cannot move.
    """
    scores = np.linspace(-5.0, 5.0, points)
    centre, width = equity_fall(equity_vol, horizon, equity_drift)
    spreads = after_fall(oas_bp, terms, centre + width * scores, alphas, beta_floor).shocked_oas_bp
    positive = spreads > FLOOR / BP
    logs, scores = np.log(spreads[positive]), scores[positive]
    if len(logs) < 2 or logs[-1] - logs[0] < 1e-9:
        return np.empty(0)
    progress = (logs - logs[0]) / (logs[-1] - logs[0]) + (scores - scores[0]) / (scores[-1] - scores[0])
    return np.exp(np.interp(np.linspace(0.0, 2.0, points), progress, logs))


@jit
def _level_rows(rows: Floats, out: Floats, status: Statuses) -> None:
    work = np.empty(WORKSPACE)
    for i in range(len(rows)):
        bond, valid = read_bond(rows[i])
        centre, width, level = rows[i, 11], rows[i, 12], rows[i, 13] * BP
        if not (valid and math.isfinite(centre) and 0.0 <= level < math.inf):
            status[i] = Status.INVALID_INPUT
            continue
        fall = fall_to(bond, level, work)
        if math.isnan(fall):
            status[i] = Status.NOT_CONVERGED
        elif math.isinf(fall) or is_still(today(bond), ENDLESS):
            store(out[i], (1.0 if level < bond.spread else 0.0, 1.0 if level == bond.spread else 0.0))
        else:
            score = (fall - centre) / width
            density = pdf(score) / width * stiffness(bond, level) * BP
            gain = math.expm1(-fall)
            store(out[i], (cdf(-score), _touch(fall / width, centre / width), _finite(density), _finite(gain)))


@jit
def _touch(barrier: float, drift: float) -> float:
    """The chance that a Brownian motion of unit variance at the horizon has met the barrier by then."""
    if barrier < 0.0:
        barrier, drift = -barrier, -drift
    if barrier + drift > 0.0:  # the reflected paths, in a form that cannot overflow
        reflected = pdf(barrier - drift) * mills(barrier + drift)
    else:
        reflected = math.exp(2.0 * barrier * drift) * cdf(-barrier - drift)
    return min(1.0, cdf(drift - barrier) + reflected)


@jit
def _finite(value: float) -> float:
    return value if math.isfinite(value) else math.nan
