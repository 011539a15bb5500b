"""credit/fit."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

from obligor import credit
from obligor.studies import backtest, rank_correlations
from schemas.base import Notice
from schemas.credit import fit as schemas
from schemas.credit.score import QuotedFirm
from services.inputs.checks import Columns, given
from services.inputs.columns import columns_of
from services.inputs.errors import InvalidInput
from services.models.common.firm_checks import ONE_DEBT
from services.models.common.firm_labels import firm_labels
from services.models.common.ratings import rating_positions
from services.models.common.row_selection import RowSelection
from services.models.credit.score import EXAMPLE, arguments, checked, derived_columns
from services.models.credit.warnings import INPUT_WARNINGS
from services.operations.declarations import Document, TableAnalysis
from services.tables import Table, columns_found

_OUTCOMES = {"defaulted": "default", "rating": "rating", "market_spread_bp": "spread", "cds_bp": "spread"}
_WORST_LIVING_NOTCH = 21  # a firm rated D is already in default


def _run(table: Table, options: schemas.FitOptions) -> Document:
    selection = RowSelection(table)
    selection.leave_out_missing(["equity", "equity_vol"])
    columns = {name: table.numbers(name) for name in (*columns_of(QuotedFirm), "defaulted")}
    debts = ("debt", "short_term_debt", "long_term_debt")
    if not any(name in table.headers or table.has(name) for name in debts):
        raise _missing_column("debt", table)
    if not any(name in table.headers or table.has(name) for name in _OUTCOMES):
        raise _missing_column("defaulted", table, "any of defaulted, rating, market_spread_bp and cds_bp")
    selection.require_valid(table.columns)
    selection.leave_out(
        ~(given(columns["debt"]) | given(columns["short_term_debt"]) | given(columns["long_term_debt"])), "missing_debt"
    )
    table.refuse(selection.used & ONE_DEBT.when(columns), "debt", ONE_DEBT.message)
    notch = rating_positions(table, selection.used).cast(pl.Float64).to_numpy() + 1
    selection.leave_out(notch > _WORST_LIVING_NOTCH, "in_default")
    selection.require_rows()
    columns = {name: values[selection.used] for name, values in {**columns, "notch": notch}.items()}
    inputs = arguments(columns)
    outcomes: dict[str, Any] = {name: columns[name] for name in ("defaulted", "notch")}
    firm, warnings = firm_labels(selection)
    with checked(table.call_values["coefficients"]) as start, np.errstate(all="ignore"):
        settings: dict[str, Any] = {"firm": firm, "spread_slopes": options.spread_slopes, "coefficients": start}
        found = credit.fit(**settings, **inputs, **outcomes)
        warnings += [Notice(code=code, message=message) for code, message in found.warnings.items()]
        warnings += _input_warnings({**columns, **derived_columns(columns, inputs)})
        held_out = None
        try:
            if options.folds > 1:
                scored = credit.out_of_fold(folds=options.folds, seed=options.seed, **settings, **inputs, **outcomes)
                held_out = _quality(scored, columns)
        except ValueError as error:
            message = f"The fit could not be tested out of sample, as it fails with some firms held out. {error}"
            warnings.append(Notice(code="not_validated", message=message))
        before = _quality(credit.score(**inputs, coefficients=start), columns)
    fitted = (part for name, part in _OUTCOMES.items() if given(columns["notch" if name == "rating" else name]).any())
    return {
        "coefficients": found.coefficients,
        "refitted": list(dict.fromkeys(fitted)),
        "regressions": [_regression(estimate) for estimate in found.estimates],
        "out_of_sample": held_out,
        "before": before,
        "seed": options.seed,
        **selection.account(warnings),
    }


def _missing_column(field: str, table: Table, wanted: str | None = None) -> InvalidInput:
    detail = (
        f"The fit needs {wanted or field}. {columns_found(table.sent.columns)} Name one with columns={field}:HEADER."
    )
    return InvalidInput(detail, field=field, code="missing_column")


def _input_warnings(columns: Columns) -> Iterator[Notice]:
    """A large sample has a few of every oddity, and the ranges keep those from setting a slope."""
    for check in INPUT_WARNINGS:
        if (rows := check.when(columns)).mean() > 0.02:
            yield Notice(code=check.code, message=f"In {rows.sum():,} rows: {check.message}")


def _regression(estimate: credit.Estimate) -> dict[str, Any]:
    terms = zip(estimate.names, estimate.values, estimate.standard_errors, strict=True)
    listed = [{"name": name, "value": value, "standard_error": error or None} for name, value, error in terms]
    return {"part": estimate.part, "rows": estimate.rows, "firms": estimate.firms, "terms": listed}


def _quality(found: credit.Score, outcomes: Columns) -> Mapping[str, float | None]:
    figures: dict[str, Any] = dict.fromkeys(schemas.ScoreQuality.model_fields)
    if (rows := given(outcomes["defaulted"])).any():
        test = backtest(found.pd_physical[rows], outcomes["defaulted"][rows], draws=0).model
        figures |= {name: getattr(test, name).value for name in ("accuracy_ratio", "predicted_over_observed")}
    if (rows := given(outcomes["notch"])).any():
        implied, actual = found.rating_notch[rows], outcomes["notch"][rows]
        figures["rating_spearman"] = rank_correlations(implied, actual).spearman[0]
        figures["rating_within_two_notches"] = np.mean(abs(np.floor(implied + 0.5) - actual) <= 2)
    for kind, fair, name in (
        ("spread", found.fair_spread_bp, "market_spread_bp"),
        ("cds", found.fair_cds_bp, "cds_bp"),
    ):
        if (rows := outcomes[name] > 0).any():
            figures[f"{kind}_spearman"] = rank_correlations(fair[rows], outcomes[name][rows]).spearman[0]
            figures[f"{kind}_within_factor_two"] = np.mean(abs(np.log2(fair[rows] / outcomes[name][rows])) <= 1)
    return figures


FIT = TableAnalysis(
    name="credit/fit",
    summary="Refit the score on your own defaults, ratings or quotes",
    description="Each row is a firm as it was known at one time, with any of `defaulted`, `rating`, `market_spread_bp` "
    "and `cds_bp`. Each outcome refits its own part, and the other parts stay. Quotes alone move the spreads to their "
    "level. Pass the answer's `coefficients` to any credit route.",
    row=schemas.FirmWithOutcome,
    options=schemas.FitOptions,
    answer=schemas.FitAnswer,
    run=_run,
    example=[
        {"firm_id": name, **EXAMPLE, "equity": equity, "equity_vol": vol, "market_spread_bp": spread}
        for name, equity, vol, spread in (
            ("ALDER", 52000, 0.21, 62),
            ("BIRCH", 18000, 0.26, 105),
            ("CEDAR", 9500, 0.29, 120),
            ("ELM", 4200, 0.38, 235),
            ("HAZEL", 2600, 0.41, 260),
            ("LARCH", 1500, 0.52, 450),
            ("MAPLE", 700, 0.66, 610),
        )
    ],
)
