"""Fits the score to defaults, ratings and quotes, and scores each firm by a fit that did not see it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from obligor._groups import Indices, numbered, totals
from obligor._rows import Floats
from obligor._threads import steps
from obligor.credit._coefficients import Coefficients, built_in_coefficients, weights_of
from obligor.credit._features import FIRM, RANGES, features
from obligor.credit._fit_parts import Findings, Mask, fit_part
from obligor.credit._fit_spreads import fit_spreads
from obligor.credit._history import WORST_NOTCH
from obligor.credit._regression import Estimate, FitError
from obligor.credit._score import Score, score

_DEFAULTS = dict.fromkeys(FIRM, np.nan) | {"financial": 0.0, "horizon": 1.0, "maturity": 5.0, "recovery": 0.4}
_OUTCOMES = ("defaulted", "notch", "market_spread_bp", "cds_bp")
_TAIL = 0.0005  # of the rows, at each end of a range, so that a few wild ones do not set a slope
_DIGITS = 8


@dataclass(frozen=True)
class Fit:
    coefficients: Coefficients
    estimates: list[Estimate]
    warnings: dict[str, str]  # by code


def fit(
    *,
    firm: ArrayLike | None = None,
    spread_slopes: bool = False,
    coefficients: Coefficients | None = None,
    **columns: ArrayLike | None,
) -> Fit:
    """Refits each part for which there are outcomes, and keeps the others from `coefficients`, or the built-in ones.

    `columns` are the inputs of `score` with any of `defaulted` (within a year, 0 or 1), `notch`, `market_spread_bp`
    and `cds_bp`, each NaN where it is not known. Rows with one `firm` label count as one firm. Quotes move only the
    level of the spreads, unless `spread_slopes`. Raises FitError where the data cannot give a part.
    """
    return _fit(*_arrays(columns, firm), spread_slopes, coefficients)


def _fit(
    inputs: Mapping[str, Any],
    outcomes: Mapping[str, Floats],
    firms: Indices,
    spread_slopes: bool,
    coefficients: Coefficients | None,
) -> Fit:
    """On rows that `_arrays` has checked."""
    has = {name: not np.isnan(values).all() for name, values in outcomes.items()}
    if not any(has.values()):
        raise FitError("nothing_to_fit", "No row has an outcome: a default, a rating or a quote.")
    weights_of(found := coefficients or built_in_coefficients())
    found, findings = {**found, "ranges": {**found["ranges"], **_ranges(inputs, has)}}, Findings()
    x, _ = features(np.column_stack([inputs[name] for name in FIRM]), weights_of(found).ranges)
    for part, name in (("default", "defaulted"), ("rating", "notch")):
        if has[name]:
            found[part] = fit_part(part, x, outcomes[name], firms, found[part], findings)
    try:
        if has["market_spread_bp"] or has["cds_bp"]:
            found = fit_spreads(found, inputs, x, outcomes, firms, findings, slopes=spread_slopes)
        weights_of(found)
    except FitError:
        raise
    except ValueError as error:
        raise FitError(
            "collinear_inputs", f"The inputs vary too little to give usable coefficients: {error}."
        ) from None
    return Fit(_rounded(found), findings.estimates, findings.warnings)


def out_of_fold(
    *,
    firm: ArrayLike | None = None,
    folds: int = 5,
    seed: int = 0,
    spread_slopes: bool = False,
    coefficients: Coefficients | None = None,
    **columns: ArrayLike | None,
) -> Score:
    """Each row's score by a `fit` to the other folds. All of a firm's rows are in one fold."""
    inputs, outcomes, firms = _arrays(columns, firm)
    count = int(firms.max()) + 1
    # Firms that defaulted are dealt first, so that every fold has its share of them.
    survived = totals(np.nan_to_num(outcomes["defaulted"]), firms, count) == 0
    fold = np.argsort(np.lexsort((np.random.default_rng(seed).random(count), survived)))[firms] % folds
    figures = {field.name: np.empty(len(firms)) for field in fields(Score)[1:]}
    for held_out in steps(np.unique(fold).tolist()):
        rows = fold == held_out
        found = _fit(_only(inputs, ~rows), _only(outcomes, ~rows), firms[~rows], spread_slopes, coefficients)
        scored = score(**_only(inputs, rows), coefficients=found.coefficients)
        for name, values in figures.items():
            values[rows] = getattr(scored, name)
    return Score(np.zeros(len(firms), np.uint8), **figures)


def _only(columns: Mapping[str, Floats], rows: Mask) -> dict[str, Any]:
    return {name: values[rows] for name, values in columns.items()}


def _arrays(
    columns: Mapping[str, ArrayLike | None], firm: ArrayLike | None
) -> tuple[dict[str, Any], dict[str, Floats], Indices]:
    if unknown := columns.keys() - {*_DEFAULTS, *_OUTCOMES}:
        raise TypeError(f"unexpected arguments: {', '.join(sorted(unknown))}")
    given = {name: values for name, values in columns.items() if values is not None}
    wanted = _DEFAULTS | dict.fromkeys(_OUTCOMES, np.nan) | given
    arrays = np.broadcast_arrays(*(np.atleast_1d(np.asarray(values, np.float64)) for values in wanted.values()))
    inputs: dict[str, Any] = dict(zip(wanted, arrays, strict=True))
    outcomes = {name: inputs.pop(name) for name in _OUTCOMES}
    firms = np.arange(len(arrays[0])) if firm is None else numbered(firm)
    defaulted, notch = outcomes["defaulted"], outcomes["notch"]
    if arrays[0].shape != firms.shape or score(**inputs).status.any():
        raise ValueError("expected lists of one length, in which every row can be scored")
    if not np.isin(defaulted[~np.isnan(defaulted)], (0, 1)).all() or ((notch < 1) | (notch > WORST_NOTCH)).any():
        raise ValueError(f"defaulted must be 0 or 1, and notch from 1 to {WORST_NOTCH}")
    return inputs, outcomes, firms


def _ranges(inputs: Mapping[str, Floats], has: Mapping[str, bool]) -> dict[str, list[float]]:
    """Defaults set the ranges of the logit's inputs, and ratings that of size."""
    equity = inputs["equity"]
    with np.errstate(over="ignore"):
        measures = (
            inputs["equity_vol"],
            inputs["debt"] / equity,
            inputs["equity_return"],
            equity * inputs["usd_per_unit"],
        )
    ranges = {}
    for name, values in zip(RANGES, measures, strict=True):
        # A firm with no debt, or one that lost everything, has no logarithm and is put at the edge.
        values = values[(values > (-0.9999 if name == "equity_return" else 1e-99)) & (values < 1e99)]
        if len(values) and has["notch" if name == "market_value_usd" else "defaulted"]:
            low, high = np.quantile(values, _TAIL, method="lower"), np.quantile(values, 1 - _TAIL, method="higher")
            ranges[name] = [float(low), float(high)]
    return ranges


def _rounded(value: Any) -> Any:
    """Coefficients travel in a query, so they are kept short."""
    if isinstance(value, dict):
        return {name: _rounded(entry) for name, entry in value.items() if entry is not None}
    if isinstance(value, list | tuple):
        return [_rounded(entry) for entry in value]
    return float(f"{value:.{_DIGITS}g}") if isinstance(value, float) else value
