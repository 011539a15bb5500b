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


def read(name: str) -> NDArray[np.void]:
    return np.genfromtxt(TABLES / name, delimiter=",", names=True)


def saturation(spread: Floats, speed: Floats | float, power: float) -> Floats:
    return (-np.expm1(-speed * spread)) ** power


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
    miss = np.abs(curve(rounded) - beta).max()
    return rounded, f"{len(beta)} bins, chi-squared {2 * result.cost:.0f}, largest miss {miss:.3f}"


def fit_all() -> dict[str, tuple[Floats, str]]:
    one, two = read("betas_by_oas.csv"), read("betas_by_oas_and_duration.csv")
    tight = one[one["oas_to_bp"] <= NOISY_RATE_BETAS_FROM_BP]
    # Table 2 has the spread bins of Table 1, which gives their means.
    spread = one["mean_oas_bp"][np.searchsorted(one["oas_from_bp"], two["oas_from_bp"])] / 1e4
    duration = np.nan_to_num((two["duration_from"] + two["duration_to"]) / 2, nan=LONGEST_DURATION)
    error = two["beta_equity_se"]
    error = np.where(np.isnan(error), error_from_t(two["beta_equity"], two["beta_equity_t"]), error)
    return {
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


if __name__ == "__main__":
    for name, (alphas, quality) in fit_all().items():
        print(f"{name} = {tuple(alphas.tolist())}  # {quality}")
