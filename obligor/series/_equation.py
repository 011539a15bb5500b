"""The equations whose roots in u = ln σ are the two estimates of asset volatility. A prime is d/du.

Each return runs between two *points*: an equity value under one date's debt. A point keeps its last inversion, which
is the answer if the same volatility is tried again and a guess if another is.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from obligor._jit import inline, jit
from obligor._rows import Floats, Statuses, store
from obligor._status import Status
from obligor.merton._claims import has_valid_terms
from obligor.series._invert import LEAST_COVER, MOST_COVER, invert
from obligor.series._volatility import equity_status, log_return

# The columns of an observation,
_EQUITY, _DEBT, _RATE, _MATURITY, _PAYOUT, _PREMIUM, _RECOVERY, _RETURN = range(8)
# and of a point: e (infinite with no debt), √T, the u of its last inversion, x, x', x'', and J' and J'' of the
# likelihood's Jacobian term J = x + ln N(d1).
_COVER, _ROOT_TIME, _U, _X, _X1, _X2, _J1, _J2 = range(8)


class Chain(NamedTuple):
    """A stretch of one firm's history. Return i ends on date i."""

    opens: NDArray[np.int64]  # each date's own point, where the next return starts
    closes: NDArray[np.int64]  # the point where return i ends
    shifts: Floats  # the asset return is x(close) - x(open) + shift
    equity_returns: Floats
    faults: Statuses


class Sums(NamedTuple):
    """Over returns: r, r' and r'' (0, 1 and 2), their products, J' and J''.

    r is the asset log return less an origin, one of the returns, which keeps the variance's digits under a trend.
    """

    s0: float
    s1: float
    s2: float
    s00: float
    s01: float
    s02: float
    s11: float
    j1: float
    j2: float


NO_RETURNS = Sums(*[0.0] * 9)


class Evaluation(NamedTuple):
    f: float
    slope: float
    mean: float  # of the asset log returns
    mean_slope: float


@jit
def link(rows: Floats, hold_debt: bool, from_first: bool) -> tuple[Floats, Chain]:
    """The points of these observations, and how they join up. `from_first` if they start the firm's history."""
    count = len(rows)
    points = np.empty((2 * count, 8))
    opens, closes = np.zeros(count, np.int64), np.zeros(count, np.int64)
    shifts, equity_returns, faults = np.zeros(count), np.zeros(count), np.zeros(count, np.uint8)
    used, unit = 0, math.nan
    for i in range(count):
        row = rows[i]
        given = math.nan if i == 0 and from_first else row[_RETURN]
        faults[i] = equity_status(row[_EQUITY], given)
        valid = has_valid_terms(row[_DEBT], row[_RATE], row[_MATURITY], row[_PAYOUT], row[_PREMIUM], row[_RECOVERY])
        if faults[i] == Status.OK and not valid:
            faults[i] = Status.INVALID_INPUT
        if i > 0:
            before = rows[i - 1, _EQUITY]
            equity_returns[i] = log_return(before, row[_EQUITY], given)
            equity = row[_EQUITY] if math.isnan(given) else before * (1.0 + given)
            shifts[i] = _place(points[used], equity, rows[i - 1] if hold_debt else row) - unit
            closes[i] = used
            used += 1
        unit = _place(points[used], row[_EQUITY], row)
        if faults[i] == Status.OK and math.isnan(unit):
            faults[i] = Status.OUT_OF_RANGE
        # Where debt and rate did not move, one point ends this return and starts the next.
        if i > 0 and points[used, _COVER] == points[used - 1, _COVER]:
            used -= points[used, _ROOT_TIME] == points[used - 1, _ROOT_TIME]
        opens[i] = used
        used += 1
    return points, Chain(opens, closes, shifts, equity_returns, faults)


@jit
def _place(point: Floats, equity: float, terms: Floats) -> float:
    """Set up a point, and return ln(assets) - x: NaN if out of range. With no debt, x is 0 at any volatility."""
    debt, rate, maturity, payout = terms[_DEBT], terms[_RATE], terms[_MATURITY], terms[_PAYOUT]
    cover = equity / debt * math.exp(rate * maturity) if debt > 0.0 else math.inf
    store(point, (cover, math.sqrt(maturity), math.nan, 0.0, 0.0, 0.0, 0.0, 0.0))
    if debt == 0.0:
        return float(math.log(equity) + payout * maturity)
    return float(math.log(debt) + (payout - rate) * maturity) if LEAST_COVER < cover < MOST_COVER else math.nan


@jit
def log_equity_share(points: Floats, chain: Chain, i: int) -> float:
    """ln(equity / assets) on date i, were the debt riskless."""
    return -math.log1p(1.0 / points[chain.opens[i], _COVER])


@jit
def move_points(points: Floats, guides: Floats, chain: Chain, a: int, z: int, u: float) -> None:
    """Invert the points of dates `a` to `z` at σ = exp(u). `guides` holds the same points at a nearby σ."""
    vol = math.exp(u)
    for p in range(chain.opens[z], chain.opens[a] - 1, -1):
        if points[p, _U] == u:  # windows only move forward, so the earlier points are there too
            return
        if points[p, _COVER] == math.inf:
            points[p, _U] = u
            continue
        w, move = vol * points[p, _ROOT_TIME], u - guides[p, _U]
        guess = guides[p, _X] + move * (guides[p, _X1] + 0.5 * move * guides[p, _X2]) if abs(move) < 0.5 else math.nan
        x, h = invert(points[p, _COVER], w, guess)
        d1 = x / w + 0.5 * w
        d1_slope = w - d1 - h
        h_slope = -h * (d1 + h) * d1_slope
        points[p, _U], points[p, _X], points[p, _X1], points[p, _X2] = u, x, -w * h, -w * (h + h_slope)
        points[p, _J1] = -h * (d1 + h)
        points[p, _J2] = -h_slope * (d1 + 2.0 * h) - h * d1_slope


@inline
def asset_return(points: Floats, chain: Chain, i: int) -> float:
    return float(points[chain.closes[i], _X] - points[chain.opens[i - 1], _X] + chain.shifts[i])


@inline
def add_returns(sums: Sums, sign: float, points: Floats, chain: Chain, a: int, z: int, origin: float) -> Sums:
    """Add, or with a `sign` of -1 take out, the returns from date `a` to `z`."""
    s0, s1, s2, s00, s01, s02, s11, j1, j2 = sums
    for i in range(a + 1, z + 1):
        p, q = np.uint64(chain.opens[i - 1]), np.uint64(chain.closes[i])
        r = points[q, _X] - points[p, _X] + chain.shifts[i] - origin
        r1, r2 = points[q, _X1] - points[p, _X1], points[q, _X2] - points[p, _X2]
        s0, s1, s2 = s0 + sign * r, s1 + sign * r1, s2 + sign * r2
        s00, s01, s02, s11 = s00 + sign * r * r, s01 + sign * r * r1, s02 + sign * r * r2, s11 + sign * r1 * r1
        j1, j2 = j1 + sign * points[q, _J1], j2 + sign * points[q, _J2]
    return Sums(s0, s1, s2, s00, s01, s02, s11, j1, j2)


@jit
def equation(points: Floats, chain: Chain, a: int, z: int, u: float, per_year: float, mle: bool) -> Evaluation:
    """The equation f(u) = 0 on dates `a` to `z`."""
    move_points(points, points, chain, a, z, u)
    origin = asset_return(points, chain, a + 1)
    return evaluate(add_returns(NO_RETURNS, 1.0, points, chain, a, z, origin), z - a, origin, u, per_year, mle)


@jit
def evaluate(sums: Sums, count: int, origin: float, u: float, per_year: float, mle: bool) -> Evaluation:
    """The iterative method's f is ln(volatility of the asset returns / σ).

    The other is the derivative of Duan's log-likelihood per return, with the drift at its best value for this σ.
    """
    s0, s1, s2, s00, s01, s02, s11, j1, j2 = sums
    precision, mean, mean1 = per_year * math.exp(-2.0 * u), s0 / count, s1 / count
    # The variance, and half of its first and second derivatives.
    v = s00 / count - mean * mean
    v1 = s01 / count - mean * mean1
    v2 = (s11 + s02 - mean * s2) / count - mean1 * mean1
    if mle:
        score = precision * (v - v1) - 1.0 - j1 / count
        return Evaluation(score, precision * (4.0 * v1 - 2.0 * v - v2) - j2 / count, origin + mean, mean1)
    return Evaluation(0.5 * math.log(precision * v), v1 / v - 1.0, origin + mean, mean1)
