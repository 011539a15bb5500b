"""The distribution of a bond's spread at a horizon, when its issuer's equity is lognormal and rates are held still."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from obligor._jit import jit
from obligor._normal import cdf
from obligor._rows import Floats, Rows, Statuses, run_rows
from obligor._simd import cdf_from_pdf, pdf
from obligor._status import Status
from obligor.ecr._betas import BP, BUILT_IN, Alphas
from obligor.ecr._bond import Bond, BondTerms, bond_inputs, duration_at, power_at_zero, read_bond
from obligor.ecr._path import (
    FALLS,
    FLOOR,
    MAX_STEPS,
    ORDER,
    SPREADS,
    WEIGHTS,
    WORKSPACE,
    Point,
    fall_to,
    is_still,
    length_for,
    spread_at,
    spread_within,
    take_step,
    today,
)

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


def spread_distribution(
    oas_bp: ArrayLike,
    terms: BondTerms,
    equity_vol: ArrayLike,
    *,
    horizon: ArrayLike = 1.0,
    equity_drift: ArrayLike = 0.0,
    alphas: Alphas = BUILT_IN,
    beta_floor: ArrayLike | None = None,
) -> SpreadDistribution:
    """The mean and quantiles of the spread. ln(1 + equity return) has mean (drift - σ²/2) h and variance σ² h."""
    inputs = *bond_inputs(oas_bp, terms, alphas, beta_floor), *equity_fall(equity_vol, horizon, equity_drift)
    return run_rows(_distribution_rows, SpreadDistribution, *inputs, chunk=512)


def equity_fall(equity_vol: ArrayLike, horizon: ArrayLike, equity_drift: ArrayLike) -> tuple[Floats, Floats]:
    """The mean and standard deviation of the fall in log equity. The mean is finite only for valid inputs."""
    vol, years, drift = (np.asarray(value, np.float64) for value in (equity_vol, horizon, equity_drift))
    with np.errstate(all="ignore"):
        width = vol * np.sqrt(years)
        return np.where((width > 0.0) & (width < np.inf), (0.5 * vol * vol - drift) * years, np.nan), width


@jit
def _distribution_rows(rows: Floats, out: Floats, status: Statuses) -> None:
    work = np.empty(WORKSPACE)
    for i in range(len(rows)):
        bond, valid = read_bond(rows[i])
        centre, width = rows[i, 11], rows[i, 12]
        if not (valid and math.isfinite(centre)):
            status[i] = Status.INVALID_INPUT
            continue
        out[i, 8], out[i, 9] = 0.0, duration_at(bond, bond.spread)
        start = today(bond)
        if is_still(start, abs(centre) + 40.0 * width):
            for k in range(8):
                out[i, k] = rows[i, 0]
            continue
        quantiles = out[i, 1:8]
        below, lowest = _walk(bond, start, centre, width, -1.0, quantiles, work)
        above, _ = _walk(bond, start, centre, width, 1.0, quantiles, work)
        out[i, 0] = lowest + below + above
        for k in range(len(_SCORES)):
            if math.isnan(quantiles[k]):  # under the floor, or closer to today's spread than a step can be
                quantiles[k] = spread_at(bond, centre + width * _SCORES[k], work)
        if power_at_zero(bond) < 1.0:
            out[i, 8] = cdf((fall_to(bond, 0.0, work) - centre) / width)
        for k in range(8):
            out[i, k] /= BP
            if math.isnan(out[i, k] + out[i, 8]):
                status[i] = Status.NOT_CONVERGED


@jit
def _walk(
    bond: Bond, at: Point, centre: float, width: float, way: float, quantiles: Floats, work: Floats
) -> tuple[float, float]:
    """Walk to wider (`way` 1) or tighter (-1) spreads until the tail is spent, and store the quantiles passed.

    The mean is the integral of P(spread > s) from zero. Returns this side's part of it, and the spread reached.
    """
    area = 0.0
    # A spread that a far tail of equity would send from next to nothing to the usual sizes needs that tail.
    highest_beta = max(bond.alpha4, bond.beta_floor * bond.maturity)
    leap = max(1.0, highest_beta * width / (bond.maturity * bond.spread)) if way > 0.0 else 1.0
    tail = math.sqrt(_TAIL * _TAIL + 2.0 * math.log(leap))
    # Narrower than this, the distribution is a point as far as the mean can tell.
    least = 1e-13 * abs(centre)
    for _ in range(MAX_STEPS):
        passed = way * (at.w - centre)
        if passed >= tail * width or (way < 0.0 and at.spread < FLOOR):
            return area, at.spread
        # Short of the distribution, P is 0 or 1 and a step may go all the way to it.
        most = max(_STRIDE * width, -passed - (tail - 1.0) * width, least)
        wanted = min(0.95 * most, max(1.05 * tail * width - passed, least))
        if at.t == 0.0 and is_still(at, wanted):
            return area, at.spread
        step = take_step(bond, at, length_for(bond, at, way * wanted), most, work)
        if math.isnan(step.length):
            break
        area += 0.5 * abs(step.length) * _integral_above(work[SPREADS:FALLS], work[FALLS:], centre - at.w, width)
        for k in range(len(_SCORES)):
            target = centre + width * _SCORES[k]
            if way * at.w <= way * target < way * step.end.w:
                quantiles[k] = spread_within(step, target, work)
        at = step.end
    return math.nan, math.nan


@jit
def _integral_above(spreads: Floats, falls: Floats, centre: float, width: float) -> float:
    """Gauss's sum over a step's nodes of the spread times the chance of ending above it. It overwrites `spreads`."""
    for j in range(len(spreads)):
        score = (centre - falls[j]) / width
        spreads[j] *= WEIGHTS[j] * cdf_from_pdf(score, pdf(score))
    total = 0.0
    for j in range(ORDER):
        total += spreads[j]
    return total
