"""Least squares and the logit, with coefficients that keep their signs and errors that are clustered by firm."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_expit

from obligor._groups import Indices
from obligor._rows import Floats
from obligor._sandwich import clustered_covariance

_HIGHEST_INFLATION = 1e6  # of a coefficient's variance, by the other terms
_MOST_STEPS = 60


class FitError(ValueError):
    """The data cannot give the coefficients. `code` is a stable name for the reason."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


@dataclass(frozen=True)
class Estimate:
    """One regression. A term whose sign came out wrong is held at 0, with no error."""

    part: str
    names: list[str]  # `intercept` first
    values: Floats
    covariance: Floats
    rows: int
    firms: int

    @property
    def standard_errors(self) -> Floats:
        errors: Floats = np.sqrt(np.diag(self.covariance))
        return errors

    @property
    def held_at_zero(self) -> list[str]:
        return [name for name, value in zip(self.names, self.values, strict=True) if value == 0.0]


# From the design, the outcome and an offset: the coefficients, each row's residual, and each row's weight.
Solver = Callable[[Floats, Floats, Floats], tuple[Floats, Floats, Floats]]


def regress(
    part: str,
    solver: Solver,
    terms: Mapping[str, Floats],
    signs: Mapping[str, int],
    outcome: Floats,
    firm: Indices,
    offset: Floats | None = None,
) -> Estimate:
    """While a sign is wrong, the term that is most surely so is dropped."""
    names = ["intercept", *terms]
    design = np.column_stack([np.ones(len(outcome)), *terms.values()])
    _check_independent(design[:, 1:], names[1:])
    sign, free = np.array([signs.get(name, 0) for name in names]), np.ones(len(names), np.bool_)
    while True:
        kept = design[:, free]
        found, residuals, weights = solver(kept, outcome, np.zeros(len(outcome)) if offset is None else offset)
        bread = np.linalg.inv((kept.T * weights) @ kept)
        wrongness = -found * sign[free] / np.sqrt(np.diag(bread))
        if wrongness.max() <= 0.0:
            break
        free[np.flatnonzero(free)[wrongness.argmax()]] = False
    values, covariance = np.zeros(len(names)), np.zeros((len(names), len(names)))
    values[free], covariance[np.ix_(free, free)] = found, bread @ clustered_covariance(kept.T * residuals, firm) @ bread
    return Estimate(part, names, values, covariance, len(outcome), len(np.unique(firm)))


def least_squares(design: Floats, outcome: Floats, offset: Floats) -> tuple[Floats, Floats, Floats]:
    values = np.linalg.lstsq(design, outcome - offset)[0].astype(np.float64)
    return values, outcome - offset - design @ values, np.ones(len(outcome))


def logit(design: Floats, outcome: Floats, offset: Floats) -> tuple[Floats, Floats, Floats]:
    """Newton's method, with a step halved until the likelihood rises."""
    side = 2.0 * outcome - 1.0
    values = np.zeros(design.shape[1])
    values[0] = np.log(outcome.mean() / (1.0 - outcome.mean()))
    likelihood = log_expit(side * (design @ values + offset)).sum()
    for _ in range(_MOST_STEPS):
        probability = expit(design @ values + offset)
        weights = probability * (1.0 - probability)
        try:
            step = np.linalg.solve((design.T * weights) @ design, design.T @ (outcome - probability))
        except np.linalg.LinAlgError:
            break
        if abs(step).max() < 1e-9:
            return values + step, outcome - probability, weights
        for _ in range(30):
            if (trial := log_expit(side * (design @ (values + step) + offset)).sum()) >= likelihood * (1 + 1e-12):
                break
            step /= 2.0
        values, likelihood = values + step, trial
        if not abs(values).max() <= 100.0:
            break
    # With independent terms the likelihood is strictly concave, so it lacks a top only if they part the outcomes.
    raise FitError(
        "perfect_separation",
        "The inputs tell the defaults from the survivors exactly, or all but, so no finite coefficients fit. Add "
        "firms, and check that no input was measured after the default.",
    )


def _check_independent(design: Floats, names: list[str]) -> None:
    if constant := [name for name, column in zip(names, design.T, strict=True) if is_constant(column)]:
        raise FitError(
            "collinear_inputs", f"{' and '.join(constant)} is the same in every row, so it cannot be fitted."
        )
    if len(names) > 1:
        sizes, directions = np.linalg.eigh(np.corrcoef(design.T))
        if sizes[0] < 1.0 / _HIGHEST_INFLATION:
            linked = " and ".join(
                name for name, share in zip(names, directions[:, 0], strict=True) if abs(share) > 0.05
            )
            raise FitError("collinear_inputs", f"{linked} move together exactly, so no fit can tell them apart.")


def is_constant(values: Floats) -> bool:
    return bool(np.ptp(values) < 1e-9)
