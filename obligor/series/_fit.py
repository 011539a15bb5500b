"""The iterative and maximum-likelihood estimates of asset volatility, with their standard errors."""

import math

from obligor._jit import jit
from obligor._rows import Floats, Statuses, store
from obligor._status import Status
from obligor.series._equation import Chain, Evaluation, equation, link, log_equity_share
from obligor.series._lattice import new_tables, root_near
from obligor.series._volatility import ROUNDING, mean_and_variance
from obligor.series._windows import Blocks, frequency

MIN_RETURNS = 9


@jit
def fit_blocks(
    rows: Floats,
    years: Floats,
    blocks: Blocks,
    window: int,
    least: int,
    fixed: float,
    mle: bool,
    hold_debt: bool,
    out: Floats,
    status: Statuses,
) -> None:
    """Write each row's volatility and drift, each with its error, and periods a year. Window 0 is the whole sample."""
    for b in range(len(blocks)):
        first, begin, end = blocks[b, 0], blocks[b, 1], blocks[b, 2]
        base = max(first, begin - window)
        points, chain = link(rows[base:end], hold_debt, base == first)
        tables = new_tables(points if window else points[:0])
        u, last_bad = math.nan, -1
        for i in range(base, end):
            if chain.faults[i - base] != Status.OK:
                last_bad = i
            if i < (begin if window else end - 1):
                continue
            start = max(base, i - window) if window else base
            a, z, count = start - base, i - base, i - start
            previous, u = u, math.nan
            if last_bad >= start or count < least:
                status[i] = chain.faults[last_bad - base] if last_bad >= start else Status.TOO_FEW_OBSERVATIONS.value
                continue
            variance = mean_and_variance(chain.equity_returns[a + 1 : z + 1])[1]
            if variance <= ROUNDING**2:
                status[i] = Status.CONSTANT_SERIES
                continue
            per_year = frequency(count, years[i] - years[start]) if math.isnan(fixed) else fixed
            u, root = root_near(tables, chain, a, z, previous, per_year, mle)
            if math.isnan(u):
                unlevered = 0.5 * math.log(variance * per_year) + log_equity_share(points, chain, z)
                u, root = _solve(points, chain, a, z, unlevered, per_year, mle)
            if math.isnan(u):
                status[i] = Status.NOT_CONVERGED
                continue
            vol = math.exp(u)
            # The error of u: from the likelihood's curvature, or from that of a sample volatility and f'.
            error = 1.0 / math.sqrt(-root.slope * count) if mle else -1.0 / (root.slope * math.sqrt(2.0 * count))
            drift, drift_slope = root.mean * per_year + 0.5 * vol * vol, root.mean_slope * per_year + vol * vol
            drift_error = math.hypot(vol * math.sqrt(per_year / count), drift_slope * error)
            store(out[i], (vol, vol * error, drift, drift_error, per_year))
        if not window:
            for i in range(begin, end - 1):
                status[i] = status[end - 1]
                for j in range(out.shape[1]):
                    out[i, j] = out[end - 1, j]


@jit
def _solve(
    points: Floats, chain: Chain, a: int, z: int, u: float, per_year: float, mle: bool
) -> tuple[float, Evaluation]:
    """Newton's method from `u`, kept inside the bracket found so far. NaN unless it ends where f falls through zero."""
    low, high, reach, last_step = -math.inf, math.inf, 1.0, math.inf
    for _ in range(100):
        here = equation(points, chain, a, z, u, per_year, mle)
        step = -here.f / here.slope
        if here.slope < 0.0 and abs(step) < 1e-7:  # which leaves an error of about its square
            return u + step, Evaluation(0.0, here.slope, here.mean + here.mean_slope * step, here.mean_slope)
        if math.isnan(here.f):
            break
        if mle and here.f > 1.0:  # far below its root the score goes as 1/σ², so step on its logarithm
            step = -math.log1p(here.f) * (1.0 + here.f) / here.slope
        if here.f > 0.0:
            low = u
        else:
            high = u
        if not (here.slope < 0.0 and abs(step) < reach):
            step = math.copysign(reach, here.f)
            reach *= 1.5
        # Steps that do not shrink may be going round in a circle.
        if high - low < math.inf and not (low < u + step < high and abs(step) < 0.7 * last_step):
            step = 0.5 * (low + high) - u
        u, last_step = u + step, abs(step)
    return math.nan, here
