"""The distribution of a bond's spread at a horizon, when its issuer's equity is lognormal and rates are held still."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from obligor._jit import jit
from obligor._normal import cdf, mills, pdf
from obligor._rows import Floats, Rows, Statuses, is_positive, run_rows, store
from obligor._status import Status
from obligor.ecr._betas import BP, BUILT_IN, Alphas
from obligor.ecr._bond import Bond, duration_at, read_bond, stiffness
from obligor.ecr._path import (
    FALLS,
    FLOOR,
    MAX_STEPS,
    ORDER,
    SPREADS,
    WEIGHTS,
    WORKSPACE,
    fall_to,
    is_still,
    length_for,
    spread_at,
    spread_within,
    take_step,
)
from obligor.ecr._shock import BondTerms, after_fall, bond_inputs

_SCORES = ndtri([0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99])
_TAIL = 6.5  # standard deviations, past which the mean changes by under 1e-11 of the spread's range
_STRIDE = 7.5  # standard deviations that one step's nodes can integrate over


@dataclass(frozen=True)
class SpreadDistribution(Rows):
    mean_bp: Floats
    p01_bp: Floats
    p05_bp: Floats
    p25_bp: Floats
    p50_bp: Floats
    p75_bp: Floats
    p95_bp: Floats
    p99_bp: Floats
    probability_zero: Floats  # of ending at zero, which takes alpha6 < 1
    initial_duration: Floats


@dataclass(frozen=True)
class SpreadLevel(Rows):
    probability_above: Floats  # of ending above the level
    probability_touch: Floats  # of reaching it, from either side, at any time up to the horizon
    density_per_bp: Floats  # NaN where the spread cannot move, and at zero
    equity_return: Floats  # that takes the spread to the level; NaN if none does


def spread_distribution(
    oas_bp: ArrayLike,
    terms: BondTerms,
    equity_vol: ArrayLike,
    *,
    horizon: ArrayLike = 1.0,
    equity_drift: ArrayLike = 0.0,
    alphas: Alphas = BUILT_IN,
) -> SpreadDistribution:
    """The mean and quantiles of the spread. ln(1 + equity return) has mean (drift - σ²/2) h and variance σ² h."""
    inputs = *bond_inputs(oas_bp, terms, alphas), equity_vol, horizon, equity_drift
    return run_rows(_distribution_rows, SpreadDistribution, *inputs, chunk=512)


def spread_level(
    level_bp: ArrayLike,
    oas_bp: ArrayLike,
    terms: BondTerms,
    equity_vol: ArrayLike,
    *,
    horizon: ArrayLike = 1.0,
    equity_drift: ArrayLike = 0.0,
    alphas: Alphas = BUILT_IN,
) -> SpreadLevel:
    """The distribution of `spread_distribution` at a spread of `level_bp`, which is zero or more."""
    inputs = *bond_inputs(oas_bp, terms, alphas), equity_vol, horizon, equity_drift, level_bp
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
) -> Floats:
    """Spreads at which to draw one bond's density, over five standard deviations of equity each way.

    They are close together both in probability and in log spread. There are none if the spread cannot move.
    """
    scores = np.linspace(-5.0, 5.0, points)
    falls = (0.5 * equity_vol**2 - equity_drift) * horizon + equity_vol * np.sqrt(horizon) * scores
    spreads = after_fall(oas_bp, terms, falls, alphas).shocked_oas_bp
    positive = spreads > FLOOR / BP
    logs, scores = np.log(spreads[positive]), scores[positive]
    if len(logs) < 2 or logs[-1] - logs[0] < 1e-9:
        return np.empty(0)
    progress = (logs - logs[0]) / (logs[-1] - logs[0]) + (scores - scores[0]) / (scores[-1] - scores[0])
    return np.exp(np.interp(np.linspace(0.0, 2.0, points), progress, logs))


@jit
def _read_equity(row: Floats) -> tuple[float, float, bool]:
    """The mean and standard deviation of the fall in log equity, and whether their inputs are valid."""
    vol, horizon, drift = row[10], row[11], row[12]
    centre, width = (0.5 * vol * vol - drift) * horizon, vol * math.sqrt(horizon)
    return centre, width, is_positive(width) and math.isfinite(centre)


@jit
def _distribution_rows(rows: Floats, out: Floats, status: Statuses) -> None:
    work = np.empty(WORKSPACE)
    for i in range(len(rows)):
        bond, valid_bond = read_bond(rows[i])
        centre, width, valid_equity = _read_equity(rows[i])
        if not (valid_bond and valid_equity):
            status[i] = Status.INVALID_INPUT
            continue
        out[i, 8], out[i, 9] = 0.0, duration_at(bond, bond.spread)
        if is_still(bond, abs(centre) + 40.0 * width):
            for k in range(8):
                out[i, k] = rows[i, 0]
            continue
        quantiles = out[i, 1:8]
        below, lowest = _walk(bond, centre, width, -1.0, quantiles, work)
        above, _ = _walk(bond, centre, width, 1.0, quantiles, work)
        out[i, 0] = lowest + below + above
        for k in range(len(_SCORES)):
            if math.isnan(quantiles[k]):  # under the floor, or closer to today's spread than a step can be
                quantiles[k] = spread_at(bond, centre + width * _SCORES[k], work)
        if bond.alpha6 < 1.0:
            out[i, 8] = cdf((fall_to(bond, 0.0, work) - centre) / width)
        for k in range(8):
            out[i, k] /= BP
            if math.isnan(out[i, k] + out[i, 8]):
                status[i] = Status.NOT_CONVERGED


@jit
def _walk(bond: Bond, centre: float, width: float, way: float, quantiles: Floats, work: Floats) -> tuple[float, float]:
    """Walk to wider (`way` 1) or tighter (-1) spreads until the tail is spent, and store the quantiles passed.

    The mean is the integral of P(spread > s) from zero. Returns this side's part of it, and the spread reached.
    """
    t = w = area = 0.0
    # A spread that a far tail of equity would send from next to nothing to the usual sizes needs that tail.
    leap = max(1.0, bond.alpha4 * width / (bond.maturity * bond.spread)) if way > 0.0 else 1.0
    tail = math.sqrt(_TAIL * _TAIL + 2.0 * math.log(leap))
    # Narrower than this, the distribution is a point as far as the mean can tell.
    least = 1e-13 * abs(centre)
    for _ in range(MAX_STEPS):
        spread = bond.spread * math.exp(t)
        passed = way * (w - centre)
        if passed >= tail * width or (way < 0.0 and spread < FLOOR):
            return area, spread
        # Short of the distribution, P is 0 or 1 and a step may go all the way to it.
        most = max(_STRIDE * width, -passed - (tail - 1.0) * width, least)
        wanted = min(0.95 * most, max(1.05 * tail * width - passed, least))
        if is_still(bond, wanted) and t == 0.0:
            return area, spread
        step = take_step(bond, t, w, length_for(bond, t, way * wanted), most, work)
        if math.isnan(step.length):
            break
        total = 0.0
        for j in range(ORDER):
            total += WEIGHTS[j] * work[SPREADS + j] * cdf((centre - w - work[FALLS + j]) / width)
        area += 0.5 * abs(step.length) * total
        for k in range(len(_SCORES)):
            target = centre + width * _SCORES[k]
            if way * w <= way * target < way * (w + step.rise):
                quantiles[k] = spread_within(bond, step, target, work)
        t, w = t + step.length, w + step.rise
    return math.nan, math.nan


@jit
def _level_rows(rows: Floats, out: Floats, status: Statuses) -> None:
    work = np.empty(WORKSPACE)
    for i in range(len(rows)):
        bond, valid_bond = read_bond(rows[i])
        centre, width, valid_equity = _read_equity(rows[i])
        level = rows[i, 13] * BP
        if not (valid_bond and valid_equity and 0.0 <= level < math.inf):
            status[i] = Status.INVALID_INPUT
            continue
        fall = fall_to(bond, level, work)
        if math.isnan(fall):
            status[i] = Status.NOT_CONVERGED
        elif math.isinf(fall) or is_still(bond, 1e100):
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
