"""The alphas, fitted to a panel of returns by generalised least squares, with a bounded-influence option."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import least_squares, lsq_linear

from obligor._groups import numbered
from obligor._rows import Floats
from obligor._sandwich import clustered_covariance
from obligor._status import Status
from obligor._threads import steps, stop_if_asked
from obligor.ecr._betas import BP, EQUITY_ALPHAS, EQUITY_ALPHAS_WITH_DURATION, RATE_ALPHAS
from obligor.ecr._regression import explained_share, is_regular
from obligor.ecr._scatter import Cells, leverage_weights

_FEWEST_RETURNS = 50
_FEWEST_SPREADS = 4  # each curve has three parameters
_FEWEST_CLUSTERS = 10
# The search is in the logarithms of alpha1 to alpha6, and of alpha5 + alpha7 D at the longest D in place of alpha7.
# So both curves rise for every bond in the panel.
_LOWEST = np.log([1e-4, 0.1, 0.1, 1e-4, 0.01, 0.1, 0.01])
_HIGHEST = np.log([5.0, 2000.0, 15.0, 5.0, 2000.0, 15.0, 2000.0])
# In standard deviations. Each keeps 95% of the efficiency of least squares on normal residuals.
_HUBER, _BISQUARE = 1.345, 4.685

Loss = Literal["squares", "huber", "bisquare"]


@dataclass(frozen=True)
class AlphaFit:
    """`status` is TOO_FEW_OBSERVATIONS, NO_SOLUTION (the panel cannot tell the curves apart) or NOT_CONVERGED."""

    status: Status
    alphas: Floats = field(default_factory=lambda: np.full(7, np.nan))  # alpha7 is 0 without durations
    # NaN for a curve with an alpha that the panel does not determine, or that ended at a limit of the search.
    standard_errors: Floats = field(default_factory=lambda: np.full(7, np.nan))
    uses_duration: bool = False
    r_squared: float = np.nan
    outliers: int = 0  # returns that bounded influence gave no weight


@dataclass(frozen=True)
class _Panel:
    spread: Floats
    length: Floats | None  # duration, as a share of the longest
    bond: Floats
    government: Floats
    equity: Floats

    def linearise(self, logs: Floats) -> Floats:
        """A row for the derivative of the fitted returns by each parameter, then one of residuals."""
        a1, a2, a3, a4, a5, a6 = np.exp(logs[:6])
        rows = np.empty((len(logs) + 1, len(self.bond)))
        speed = a5 if self.length is None else a5 + (np.exp(logs[6]) - a5) * self.length
        _curve(-a1 * self.government, a2 * self.spread, a3, rows[:3])
        _curve(a4 * self.equity, speed * self.spread, a6, rows[3:6])
        if self.length is not None:
            rows[6] = rows[4] * self.length * np.exp(logs[6]) / speed
            rows[4] -= rows[6]
        rows[-1] = self.bond - self.government - rows[0] - rows[3]
        return rows


def _curve(scale: Floats, x: Floats, power: float, out: Floats) -> None:
    """scale (1 - exp(-x)) ** power, and its derivatives by ln x and ln power."""
    base = -np.expm1(-x)
    exponent = power * np.log(base)
    out[0] = scale * np.exp(exponent)
    out[1] = out[0] * power * x * (1.0 - base) / base
    out[2] = out[0] * exponent


def fit_alphas(
    oas_bp: ArrayLike,
    bond_return: ArrayLike,
    government_return: ArrayLike,
    equity_return: ArrayLike,
    duration: ArrayLike | None = None,
    *,
    bounded_influence: bool = False,
    cluster: ArrayLike | None = None,
) -> AlphaFit:
    """Fit the two curves to excess returns, each weighted by the inverse variance of bonds of like spread and duration.

    `bounded_influence` gives less weight to a return far from the curves, and none past 4.7 standard deviations; it
    also caps the leverage of extreme government and equity returns. The errors are sandwich estimates, which allow for
    returns of one `cluster` to be correlated. Returns at spreads of zero or less say nothing of the alphas.
    """
    given = oas_bp, bond_return, government_return, equity_return, 1.0 if duration is None else duration
    columns = np.array(np.broadcast_arrays(*given), np.float64)
    if not np.isfinite(columns).all() or (columns[4] < 0.0).any():
        raise ValueError("inputs must be finite, and durations not negative")
    used = columns[0] > 1e-100
    spread_bp, bond, government, equity, years = np.ascontiguousarray(columns[:, used])
    if len(bond) < _FEWEST_RETURNS:
        return AlphaFit(Status.TOO_FEW_OBSERVATIONS)
    drivers = np.array([government, equity])
    if len(np.unique(spread_bp)) < _FEWEST_SPREADS or not is_regular(_gram(drivers, drivers)):
        return AlphaFit(Status.NO_SOLUTION)

    longest = years.max()
    uses_duration = bool(np.ptp(years) > 1e-6 * max(longest, 1.0))
    panel = _Panel(spread_bp * BP, years / longest if uses_duration else None, bond, government, equity)
    cells = Cells(spread_bp, years)
    a4, a5, a6, a7 = EQUITY_ALPHAS_WITH_DURATION
    logs = np.log([*RATE_ALPHAS, *((a4, a5, a6, a5 + a7 * longest) if uses_duration else EQUITY_ALPHAS)])
    leverage = leverage_weights(drivers, cells) if bounded_influence else np.ones(len(bond))
    least_scale = 1e-6 * float(np.abs(drivers).mean())  # for a panel without noise
    # Bisquare has false minima, so it starts from Huber's answer.
    losses: tuple[Loss, ...] = ("huber", "huber", "bisquare") if bounded_influence else ("squares",) * 3
    for loss in steps(losses):
        scale = np.maximum(cells.scale(panel.linearise(logs)[-1], robust=bounded_influence), least_scale)
        logs, converged = _minimise(panel, logs, scale, leverage, loss)
    if not converged:
        return AlphaFit(Status.NOT_CONVERGED)

    rows = panel.linearise(logs)
    gradient, z = rows[:-1] / scale, rows[-1] / scale
    _, weight, curvature = _loss(z, losses[-1])
    scores = gradient * (leverage * weight * z)
    free = (logs > _LOWEST[: len(logs)] + 0.05) & (logs < _HIGHEST[: len(logs)] - 0.05)
    inverse, determined = _invert(_gram(gradient * (leverage * curvature), gradient), free)
    labels = np.arange(len(bond)) if cluster is None else numbered(np.asarray(cluster)[used])
    for curve in (determined[:3], determined[3:]):  # errors that took one alpha of a curve as known would be too small
        curve &= curve.all() and labels.max() + 1 >= _FEWEST_CLUSTERS
    covariance = inverse @ clustered_covariance(scores, labels) @ inverse
    alphas, errors = _from_logs(logs, covariance, determined, longest)
    return AlphaFit(Status.OK, alphas, errors, uses_duration, explained_share(bond, rows[-1]), int((weight == 0).sum()))


def _gram(left: Floats, right: Floats) -> Floats:
    # Not by BLAS, whose sums can depend on its threads.
    return np.asarray(np.einsum("in,jn->ij", left, right))


def _loss(z: Floats, loss: Loss) -> tuple[Floats, Floats, Floats]:
    """Of each standardised residual: its cost ρ, which is z² near zero; its weight ρ'/2z; and its curvature ρ''/2."""
    if loss == "squares":
        return z * z, np.ones_like(z), np.ones_like(z)
    size = np.abs(z)
    if loss == "huber":
        inner = np.minimum(size, _HUBER)
        return inner * (2.0 * size - inner), _HUBER / np.maximum(size, _HUBER), (size < _HUBER).astype(np.float64)
    u = np.square(np.minimum(size / _BISQUARE, 1.0))
    return _BISQUARE**2 * u * (1.0 - u + u * u / 3.0), np.square(1.0 - u), (1.0 - u) * (1.0 - 5.0 * u)


def _minimise(panel: _Panel, start: Floats, scale: Floats, leverage: Floats, loss: Loss) -> tuple[Floats, bool]:
    """The best parameters, and whether they passed the check.

    SciPy's search needs the returns only through J'J, J'r and the cost, so a square root of those stands in for them.
    """
    lowest, highest = _LOWEST[: len(start)], _HIGHEST[: len(start)]
    start = np.clip(start, lowest + 0.01, highest - 0.01)  # from a limit, the search would take tiny steps and stop
    low, high = lowest - start, highest - start
    roots: dict[bytes, Floats] = {}

    def root(step: Floats) -> Floats:
        if step.tobytes() not in roots:
            stop_if_asked()
            rows = panel.linearise(start + step) / scale
            cost, weight, _ = _loss(rows[-1], loss)
            gram = _gram(rows * (leverage * weight), rows)
            gram[-1, -1] = (leverage * cost).sum()
            size = np.sqrt(np.maximum(np.diag(gram), 1e-300))
            values, vectors = np.linalg.eigh(gram / size / size[:, None])
            roots[step.tobytes()] = np.sqrt(np.maximum(values, 0.0))[:, None] * vectors.T * size
        return roots[step.tobytes()]

    def residuals(step: Floats, /) -> Floats:
        return root(step)[:, -1]

    def jacobian(step: Floats, /) -> Floats:
        return -root(step)[:, :-1]

    # The cost is about one a return, and a standard error costs one.
    result = least_squares(residuals, np.zeros(len(start)), jacobian, (low, high), ftol=1e-4 / len(scale), max_nfev=150)
    # The check: no change of a tenth in the alphas promises to gain more than a small part of a standard error.
    nearby = np.maximum(low - result.x, -0.1), np.minimum(high - result.x, 0.1)
    gain = 2.0 * (result.cost - lsq_linear(result.jac, -result.fun, nearby, method="bvls").cost)
    return start + result.x, bool(gain < 0.1)


def _invert(hessian: Floats, free: NDArray[np.bool_]) -> tuple[Floats, NDArray[np.bool_]]:
    """The inverse over the free parameters and the directions that the panel determines; and whose errors it gives."""
    values, vectors = np.linalg.eigh(hessian * np.outer(free, free))
    # Along the rest, an error of the logarithm is over 100.
    known = values > max(1e-4, 1e-13 * values[-1])
    inverse = (vectors[:, known] / values[known]) @ vectors[:, known].T
    return inverse, free & (np.square(vectors[:, ~known]).sum(axis=1) < 1e-4)


def _from_logs(logs: Floats, covariance: Floats, known: NDArray[np.bool_], longest: float) -> tuple[Floats, Floats]:
    """The seven alphas and their errors, from the parameters of the search."""
    values = np.exp(logs)
    linear = np.eye(7, len(logs))
    if len(logs) == 7:
        linear[6, [4, 6]] = -1.0 / longest, 1.0 / longest
    jacobian = linear * values
    errors = np.sqrt(np.maximum(np.diag(jacobian @ covariance @ jacobian.T), 0.0))
    return linear @ values, np.where(np.append(known[:6], len(logs) == 7 and known[6]), errors, np.nan)
