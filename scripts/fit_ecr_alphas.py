"""Fit the built-in ECR alphas to the betas that Cheyette and Tomaich (2003) published by bin.

    python scripts/fit_ecr_alphas.py

It prints the constants of obligor/ecr/_betas.py, which a test holds equal to this fit, and how well they fit.
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

Floats = NDArray[np.float64]

TABLES = Path(__file__).parent / "ecr_tables"
# One unit in the last printed place is added to each error. With less, the bins printed as 0.01 ± 0.00 rule the fit;
# with this, chi-squared on Table 2 is about its degrees of freedom.
ROUNDING_ERROR = 0.01
NOISY_RATE_BETAS_FROM_BP = 700
# Table 2 gives no mean durations. Closed bins take their midpoints, and the one above 8.1 years takes this.
LONGEST_DURATION = 10.0
# The floor has half its height at this spread, and none at zero. The tables have no bin so tight, so it is a choice.
FLOOR_KNEE = 0.001


def read(name: str) -> NDArray[np.void]:
    return np.genfromtxt(TABLES / name, delimiter=",", names=True)


def saturation(spread: Floats, speed: Floats | float, power: float) -> Floats:
    return (-np.expm1(-speed * spread)) ** power


def floored(curve: Floats, spread: Floats, duration: Floats | float, floor: float) -> Floats:
    return np.hypot(curve, floor * duration * spread / (spread + FLOOR_KNEE))


def error_from_t(beta: Floats, t: Floats) -> Floats:
    """A beta printed as zero says nothing of its error, which is then below the rounding."""
    return np.abs(np.divide(beta, t, out=np.zeros_like(beta), where=t != 0))


def fit(curve: Callable[[Floats], Floats], beta: Floats, error: Floats, start: list[float]) -> tuple[Floats, str]:
    """Weighted least squares: the parameters to four figures, and a line on the quality of the fit."""
    scale = np.hypot(error, ROUNDING_ERROR)
    result = least_squares(lambda p: (curve(p) - beta) / scale, start, x_scale=start, ftol=1e-14, xtol=1e-14)
    if not result.success:
        raise RuntimeError(result.message)
    rounded = np.array([float(f"{value:.4g}") for value in result.x])
    return rounded, f"{ratios(curve(rounded), beta)}, chi-squared {2 * result.cost:.0f} on {len(beta)} bins"


def ratios(fitted: Floats, beta: Floats) -> str:
    """Over the bins that are not printed as zero."""
    ratio = fitted[beta != 0] / beta[beta != 0]
    close = np.sum((ratio > 0.5) & (ratio < 2.0))
    return f"{ratio.min():.2f} to {ratio.max():.2f} times the betas, {close} of {len(ratio)} within a factor of 2"


def fit_all() -> dict[str, tuple[Floats, str]]:
    one, two = read("betas_by_oas.csv"), read("betas_by_oas_and_duration.csv")
    tight = one[one["oas_to_bp"] <= NOISY_RATE_BETAS_FROM_BP]
    # Table 2 has the spread bins of Table 1, which gives their means.
    spread = one["mean_oas_bp"][np.searchsorted(one["oas_from_bp"], two["oas_from_bp"])] / 1e4
    duration = np.nan_to_num((two["duration_from"] + two["duration_to"]) / 2, nan=LONGEST_DURATION)
    error = two["beta_equity_se"]
    error = np.where(np.isnan(error), error_from_t(two["beta_equity"], two["beta_equity_t"]), error)
    fits = {
        "RATE_ALPHAS": fit(
            lambda p: 1 - p[0] * saturation(tight["mean_oas_bp"] / 1e4, p[1], p[2]),
            tight["beta_rate"],
            error_from_t(tight["beta_rate"], tight["beta_rate_t"]),
            [1, 30, 2],
        ),
        "EQUITY_ALPHAS": fit(
            lambda p: p[0] * saturation(one["mean_oas_bp"] / 1e4, p[1], p[2]),
            one["beta_equity"],
            error_from_t(one["beta_equity"], one["beta_equity_t"]),
            [0.3, 30, 2],
        ),
        "EQUITY_ALPHAS_WITH_DURATION": fit(
            lambda p: p[0] * saturation(spread, p[1] + p[3] * duration, p[2]),
            two["beta_equity"],
            error,
            [0.3, 20, 2, 1],
        ),
    }
    # The curves fall to nothing at tight spreads, where the betas level off. The floor is fitted to what they leave
    # of Table 1, in logarithms, so that a small beta counts as much as a large one.
    usual = np.round([np.average(duration, weights=two["events"])], 1)
    (height, speed, power), means = fits["EQUITY_ALPHAS"][0], one["mean_oas_bp"] / 1e4

    def log_beta(p: Floats) -> Floats:
        return np.log(floored(height * saturation(means, speed, power), means, usual[0], p[0]))

    floor, _ = fit(log_beta, np.log(one["beta_equity"]), np.ones(len(one)), [0.002])
    a4, a5, a6, a7 = fits["EQUITY_ALPHAS_WITH_DURATION"][0]
    held_out = floored(a4 * saturation(spread, a5 + a7 * duration, a6), spread, duration, floor[0])
    quality = (
        f"Table 1: {ratios(np.exp(log_beta(floor)), one['beta_equity'])}. Table 2, to which it is not fitted: "
        f"{ratios(held_out, two['beta_equity'])}, "
        f"chi-squared {np.sum(np.square(held_out - two['beta_equity']) / (error**2 + ROUNDING_ERROR**2)):.0f}"
    )
    return fits | {"BETA_FLOOR": (floor, quality), "USUAL_DURATION": (usual, "the mean of Table 2")}


if __name__ == "__main__":
    for name, (alphas, quality) in fit_all().items():
        print(f"{name} = {tuple(alphas.tolist()) if len(alphas) > 1 else alphas[0]}  # {quality}")
