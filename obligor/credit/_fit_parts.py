"""Fits one part of the score: a regression for each set of optional inputs that the firms allow."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from obligor._groups import Indices
from obligor._rows import Floats
from obligor._threads import steps
from obligor.credit._coefficients import BAND, MOST_SLOPE_ERROR, PARTS, optional_terms
from obligor.credit._regression import Estimate, FitError, is_constant, least_squares, logit, regress

Mask = NDArray[np.bool_]

FEWEST_FIRMS = 10  # in any regression; for the logit, of those that defaulted and of those that did not
_FIRMS_PER_TERM = 3
_FEW_DEFAULTS = 50
_SHORTAGES = {"default": "too_few_defaults", "rating": "too_few_ratings", "financial_cds": "too_few_quotes"}


@dataclass
class Findings:
    """What fitting leaves beside the coefficients."""

    estimates: list[Estimate] = field(default_factory=list)
    warnings: dict[str, str] = field(default_factory=dict)  # by code

    def warn(self, code: str, message: str) -> None:
        earlier = self.warnings.get(code, "")
        self.warnings[code] = earlier if message in earlier else f"{earlier} {message}".strip()

    def add(self, estimate: Estimate) -> dict[str, Any]:
        """Returns its coefficients by name."""
        self.estimates.append(estimate)
        for name in estimate.held_at_zero:
            self.warn("wrong_sign", f"In {estimate.part}, {name} came out with the wrong sign, and is held at 0.")
        return dict(zip(estimate.names, estimate.values.tolist(), strict=True))


def fit_part(
    part: str, x: Floats, outcome: Floats, firm: Indices, earlier: Sequence[Mapping[str, Any]], findings: Findings
) -> list[dict[str, Any]]:
    """`outcome` is NaN where it is not known. `earlier` fits lend `financial`, if too few firms differ in it."""
    terms, fits = PARTS[part], []
    optional = [name for name in optional_terms(part) if not np.isnan(x[terms[name].feature] + outcome).all()]
    for chosen in steps(list(_subsets(optional))):
        names = [name for name, term in terms.items() if not term.is_optional or name in chosen]
        rows = ~np.isnan(x[[terms[name].feature for name in names]].sum(axis=0) + outcome)
        values, known, firms = {name: x[terms[name].feature, rows] for name in names}, outcome[rows], firm[rows]

        def count(among: Mask, known: Floats = known, firms: Indices = firms) -> int:
            """The firms that a regression can learn from: for the logit, those of the rarer outcome."""
            sides = (among & (known == 1), among & (known == 0)) if part == "default" else (among,)
            return min(len(np.unique(firms[side])) for side in sides)

        found = count(np.ones(len(known), np.bool_))
        if not chosen:
            _check_count(part, found, findings)
        elif found < _FIRMS_PER_TERM * (len(names) + 1) or any(is_constant(values[name]) for name in chosen):
            if len(chosen) == 1:
                findings.warn("input_not_fitted", f"Too few firms have or differ in {chosen[0]}, so it is not used.")
            continue
        kept = _kept_financial(values, count, earlier, chosen)
        if kept and values["financial"].any():
            findings.warn("financial_not_fitted", f"In {part}, too few firms differ in financial, so it is as before.")
        offset = kept["financial"] * values.pop("financial") if kept else np.zeros(len(known))
        signs = {name: term.sign for name, term in terms.items()}
        estimate = regress(part, logit if part == "default" else least_squares, values, signs, known, firms, offset)
        fits.append(findings.add(estimate) | kept)
        if part == "default":
            fits[-1]["band"] = _band(estimate, np.column_stack([np.ones(len(known)), *values.values()]), offset)
    return fits


def _subsets(names: Sequence[str]) -> Iterator[tuple[str, ...]]:
    """The empty one first."""
    return (subset for size in range(len(names) + 1) for subset in combinations(names, size))


def _check_count(part: str, firms: int, findings: Findings) -> None:
    if firms < FEWEST_FIRMS:
        what = {"default": "that defaulted, and as many that did not", "rating": "with a rating"}.get(
            part, "with a CDS"
        )
        raise FitError(_SHORTAGES[part], f"The fit needs at least {FEWEST_FIRMS} firms {what}, and has {firms}.")
    if part == "default" and firms < _FEW_DEFAULTS:
        findings.warn("few_defaults", f"Only {firms} firms defaulted, so the probabilities have wide bands.")


def _kept_financial(
    values: Mapping[str, Floats],
    count: Callable[[Mask], int],
    earlier: Sequence[Mapping[str, Any]],
    chosen: Sequence[str],
) -> dict[str, float]:
    if "financial" not in values or min(count(values["financial"] == flag) for flag in (0, 1)) >= 3:
        return {}
    nearest = max(earlier, key=lambda fit: (sum(name in fit for name in chosen), -len(fit)))
    return {"financial": float(nearest["financial"])}


def _band(estimate: Estimate, design: Floats, offset: Floats) -> dict[str, float]:
    """The variance of a firm's fitted log-odds L, as level_error² + (slope_error × (L - centre))².

    A firm's exact variance depends on which inputs are unusual, and a band made of it could fall as debt rises.
    This one is right on average where the defaults are, and widens as the slopes' common error says.
    """
    log_odds = design @ estimate.values + offset
    weights = expit(log_odds) * expit(-log_odds)
    centre, middle = np.average(log_odds, weights=weights), np.average(design, axis=0, weights=weights)
    slopes, covariance = estimate.values[1:], estimate.covariance
    wald = float(slopes @ np.linalg.pinv(covariance[1:, 1:]) @ slopes)
    slope_error = min(wald**-0.5, MOST_SLOPE_ERROR) if wald > 0.0 else MOST_SLOPE_ERROR
    variances = ((design @ covariance) * design).sum(axis=1) - (slope_error * (log_odds - centre)) ** 2
    level = max(float(np.average(variances, weights=weights)), float(middle @ covariance @ middle))
    return dict(zip(BAND, (float(centre), level**0.5, slope_error), strict=True))
