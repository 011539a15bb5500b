"""Fits the fair spreads to quotes: their level, and if asked their slopes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize import brentq

from obligor._groups import Indices
from obligor._rows import Floats
from obligor.credit._coefficients import Coefficients
from obligor.credit._features import FINANCIAL
from obligor.credit._fit_parts import FEWEST_FIRMS, Findings, fit_part
from obligor.credit._regression import FitError, is_constant, least_squares, regress
from obligor.credit._score import score
from obligor.credit._spreads import USUAL_LOSS, spread_terms

FEWEST_QUOTES = 5
# A kind with no quotes moves with the first of these that has some.
_FOLLOWS = {"bond": ("cds", "financial_cds"), "cds": ("bond", "financial_cds"), "financial_cds": ("cds", "bond")}
_FURTHEST = 8.0  # that a level may move, as a logarithm


def fit_spreads(
    coefficients: Coefficients,
    inputs: Mapping[str, Any],
    x: Floats,
    quotes: Mapping[str, Floats],
    firm: Indices,
    findings: Findings,
    *,
    slopes: bool,
) -> Coefficients:
    """Afterwards the median quote of each kind is its fair spread. With `slopes`, a kind with no quotes stays put."""
    is_financial, cds = x[FINANCIAL] == 1.0, quotes["cds_bp"]
    kinds = {
        "bond": quotes["market_spread_bp"],
        "cds": np.where(is_financial, np.nan, cds),
        "financial_cds": np.where(is_financial, cds, np.nan),
    }
    usable = {kind: (values > 0.0) & (inputs["recovery"] < 1.0) for kind, values in kinds.items()}
    logs = {
        kind: np.log(np.where(rows, kinds[kind], np.nan))
        for kind, rows in usable.items()
        if rows.sum() >= FEWEST_QUOTES
    }
    if not logs:
        raise FitError("too_few_quotes", f"The fit needs at least {FEWEST_QUOTES} quotes above zero of one kind.")
    for kind in usable:
        if kind not in logs and usable[kind].any():
            findings.warn("few_quotes", f"There are under {FEWEST_QUOTES} {kind} quotes, so they are not used.")
    if slopes:
        coefficients = _with_slopes(coefficients, inputs, x, logs, firm, findings)
    moves = dict.fromkeys(kinds.keys() - logs.keys(), 0.0) if slopes else {}
    for kind in logs:
        moves[kind] = _level(coefficients, inputs, kind, logs[kind], moves)
    return _moved(coefficients, moves)


def _level(
    coefficients: Coefficients, inputs: Mapping[str, Any], kind: str, logs: Floats, moves: Mapping[str, float]
) -> float:
    rows = ~np.isnan(logs)
    quoted = {name: values[rows] for name, values in inputs.items()}

    def miss(move: float) -> float:
        found = score(**quoted, coefficients=_moved(coefficients, {**moves, kind: move}))
        return float(np.median(logs[rows] - np.log(found.fair_spread_bp if kind == "bond" else found.fair_cds_bp)))

    if not miss(-_FURTHEST) > 0.0 > miss(_FURTHEST):
        raise FitError(
            "quotes_out_of_reach",
            f"No level fits the {kind} quotes: most are below the least that the score allows, such as the expected "
            "loss, or thousands of times the fair spread. They must be in basis points, as 150 for 1.5%.",
        )
    return float(brentq(miss, -_FURTHEST, _FURTHEST, xtol=1e-10))


def _moved(coefficients: Coefficients, moves: Mapping[str, float]) -> Coefficients:
    bond, cds, financial = (next(moves[k] for k in (kind, *others) if k in moves) for kind, others in _FOLLOWS.items())
    spread = dict(coefficients["spread"])
    spread["bond_intercept"] += bond
    spread["cds_intercept"] += cds
    fits = [{**fit, "intercept": fit["intercept"] + financial} for fit in coefficients["financial_cds"]]
    return {**coefficients, "spread": spread, "financial_cds": fits}


def _with_slopes(
    coefficients: Coefficients,
    inputs: Mapping[str, Any],
    x: Floats,
    logs: Mapping[str, Floats],
    firm: Indices,
    findings: Findings,
) -> Coefficients:
    notch, maturity = spread_terms(score(**inputs, coefficients=coefficients).rating_notch, inputs["maturity"].copy())
    with np.errstate(divide="ignore"):
        loss = np.log((1.0 - inputs["recovery"]) / USUAL_LOSS)
    spread, financial = dict(coefficients["spread"]), coefficients["financial_cds"]
    if kind := next((kind for kind in ("bond", "cds") if kind in logs), None):
        rows = ~np.isnan(logs[kind])
        if (firms := len(np.unique(firm[rows]))) < FEWEST_FIRMS:
            raise FitError("too_few_quotes", f"Slopes need quotes of at least {FEWEST_FIRMS} firms, not {firms}.")
        terms, offset = {"notch": notch[rows], "maturity": maturity[rows]}, loss[rows]
        if is_constant(terms["maturity"]):
            offset = offset + spread["maturity"] * terms.pop("maturity")
        estimate = regress(
            "spread", least_squares, terms, dict.fromkeys(terms, 1), logs[kind][rows], firm[rows], offset
        )
        spread |= findings.add(estimate)
        change = spread.pop("intercept") - spread[f"{kind}_intercept"]
        spread |= {name: spread[name] + change for name in ("bond_intercept", "cds_intercept")}
    if "financial_cds" in logs:
        at_five_years = logs["financial_cds"] - loss - spread["maturity"] * maturity
        financial = fit_part("financial_cds", x, at_five_years, firm, financial, findings)
    return {**coefficients, "spread": spread, "financial_cds": financial}
