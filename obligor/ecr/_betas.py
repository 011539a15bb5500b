"""A bond's betas to government bonds and to its issuer's equity, as curves of its spread."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from obligor._jit import inline, jit
from obligor._rows import Floats, Rows, Statuses, is_positive, run_rows, store
from obligor._status import Status

# The output of scripts/fit_ecr_alphas.py. The paper's own alphas were not published.
RATE_ALPHAS = (0.8717, 32.94, 1.694)
EQUITY_ALPHAS = (0.3333, 29.88, 3.159)
EQUITY_ALPHAS_WITH_DURATION = (0.3703, 13.4, 2.727, 1.438)
BETA_FLOOR = 0.00191
USUAL_DURATION = 5.4  # for the floor of a bond that has none
FLOOR_KNEE = 0.001  # the spread at which the floor has half its height; it has none at zero

BP = 1e-4


class Alphas(NamedTuple):
    """The parameters of the two curves, for a spread s as a decimal and a duration D:

        beta_rate = 1 - alpha1 (1 - exp(-alpha2 s)) ** alpha3
        beta_equity = alpha4 (1 - exp(-(alpha5 + alpha7 D) s)) ** alpha6

    One that is left out takes its built-in value, except that alpha7 is 0 when alpha4 to alpha6 are all given.

    Where the calculations take a `beta_floor`, the equity beta is the root of the sum of the squares of that curve and
    of beta_floor D s / (s + 0.001). So tight spreads, at which the curve is next to nothing, still move with equity.
    """

    alpha1: ArrayLike | None = None
    alpha2: ArrayLike | None = None
    alpha3: ArrayLike | None = None
    alpha4: ArrayLike | None = None
    alpha5: ArrayLike | None = None
    alpha6: ArrayLike | None = None
    alpha7: ArrayLike | None = None

    def filled(self, has_duration: ArrayLike = True) -> list[Floats]:
        """The seven that are used, for bonds with or without a duration."""
        given = [np.asarray(np.nan if alpha is None else alpha, np.float64) for alpha in self]
        pairs = zip(EQUITY_ALPHAS_WITH_DURATION, (*EQUITY_ALPHAS, 0.0), strict=True)
        defaults: list[float | Floats] = [*RATE_ALPHAS, *(np.where(has_duration, one, other) for one, other in pairs)]
        defaults[6] = defaults[6] * np.isnan(given[3] + given[4] + given[5])
        return [np.where(np.isnan(alpha), default, alpha) for alpha, default in zip(given, defaults, strict=True)]

    def floor(self, beta_floor: ArrayLike | None = None) -> Floats:
        """The one that is used: as given; else the built-in one, or 0 if any of alpha4 to alpha7 is given."""
        given, *alphas = (
            np.asarray(np.nan if value is None else value, np.float64) for value in (beta_floor, *self[3:])
        )
        built_in = np.isnan(alphas[0]) & np.isnan(alphas[1]) & np.isnan(alphas[2]) & np.isnan(alphas[3])
        return np.where(np.isnan(given), BETA_FLOOR * built_in, given)


BUILT_IN = Alphas()


@dataclass(frozen=True)
class Betas(Rows):
    beta_rate: Floats
    beta_equity: Floats


def betas(
    oas_bp: ArrayLike,
    duration: ArrayLike | None = None,
    *,
    alphas: Alphas = BUILT_IN,
    beta_floor: ArrayLike | None = None,
) -> Betas:
    """The bond's excess return per unit of a like government bond's, and per unit of its issuer's equity's.

    Without a duration the built-in equity curve is one fitted without it. A spread of zero or less has betas 1 and 0.
    """
    has_duration = duration is not None and ~np.isnan(np.asarray(duration, np.float64))
    return run_rows(_beta_rows, Betas, oas_bp, duration, *alphas.filled(has_duration), alphas.floor(beta_floor))


@jit
def _beta_rows(rows: Floats, out: Floats, status: Statuses) -> None:
    for i in range(len(rows)):
        oas_bp, duration, a1, a2, a3, a4, a5, a6, a7, floor = rows[i]
        speed = a5 if a7 == 0.0 else a5 + a7 * duration
        valid = math.isfinite(oas_bp) and (math.isnan(duration) or 0.0 <= duration < math.inf)
        if not (valid and is_curve(abs(a1), a2, a3) and is_curve(a4, speed, a6) and 0.0 <= floor < math.inf):
            status[i] = Status.INVALID_INPUT
            continue
        spread = max(oas_bp, 0.0) * BP
        floor *= USUAL_DURATION if math.isnan(duration) else duration
        beta_equity = floored(a4 * saturation(speed * spread, a6), floor, spread)
        store(out[i], (1.0 - a1 * saturation(a2 * spread, a3), beta_equity))


@inline
def floored(curve: float, floor: float, spread: float) -> float:
    """The equity beta. Unlike the larger of the two it is smooth, which the integral along the spread needs."""
    least = floor * spread / (spread + FLOOR_KNEE)
    return math.sqrt(curve * curve + least * least) if least > 1e-150 else max(curve, least)


@jit
def saturation(x: float, power: float) -> float:
    """(1 - exp(-x)) ** power, which rises from 0 to 1."""
    return math.exp(power * math.log(-math.expm1(-x) if x < 0.1 else 1.0 - math.exp(-x)))


@jit
def is_curve(height: float, speed: float, power: float) -> bool:
    return 0.0 <= height < math.inf and is_positive(speed) and is_positive(power)
