"""Each position's default probability: as given, or from its spread, Merton's model or its rating."""

from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from obligor import credit
from schemas.base import Notice
from schemas.portfolio import Measure
from schemas.problem import FieldError
from services.inputs.checks import Mask, given
from services.inputs.columns import columns_of
from services.inputs.errors import MAX_ERRORS, InvalidInput
from services.models.common.ratings import rating_positions
from services.models.common.row_selection import RowSelection
from services.models.merton import CALIBRATE, PRICE
from services.models.portfolio.probability_warnings import probability_warnings
from services.operations.declarations import RowCalculation
from services.operations.row_runner import calculate_columns
from services.tables import Table
from services.tables.cells import DTYPES
from services.tables.decimal_comma_marks import is_batch_answer

# The columns that a row takes its probability from, first to last, and their names in `pd_sources`.
_FIRMS = {"equity": "equity", "asset_value": "assets"}
_SOURCES = {
    "physical": {
        "stressed_pd_physical": "stressed",
        "pd_physical": "given",
        "pd": "given",
        **_FIRMS,
        "rating": "rating",
    },
    "risk_neutral": {"pd_risk_neutral": "given", "spread_bp": "spread", **_FIRMS},
}
_MODELS = {"equity": CALIBRATE, "asset_value": PRICE}
_GIVING_COLUMNS = {*_SOURCES["physical"], *_SOURCES["risk_neutral"]} - {*_MODELS}


@dataclass
class Probabilities:
    measure: Measure
    values: NDArray[np.float64]  # of every row of the table
    rows_from: dict[str, Mask] = field(default_factory=dict)  # by source
    warnings: list[Notice] = field(default_factory=list)

    def fill(self, source: str, rows: Mask, values: NDArray[np.float64]) -> None:
        if rows.any():
            self.values[rows], self.rows_from[source] = values, rows | self.rows_from.get(source, False)

    @property
    def sources(self) -> dict[str, int]:
        return {source: int(rows.sum()) for source, rows in self.rows_from.items()}


def default_probabilities(selection: RowSelection, asked: Measure | None) -> Probabilities:
    """Refuses the table if a row in use has no source for one: leaving an exposure out would understate the risk."""
    table = selection.table = _without_default_maturity(selection.table)
    found = Probabilities(asked or _natural_measure(table), np.full(len(table), np.nan))
    name, sources = f"pd_{found.measure}", _SOURCES[found.measure]
    for column in sorted({*table.chosen} & _GIVING_COLUMNS - {*sources}):
        message = f"columns names {column}, which gives no {found.measure} probability and is not used."
        found.warnings.append(Notice(code="other_measure", message=message))
    # Where the caller named a column, a batch's own probabilities do not fill its gaps.
    chosen = [column for column in sources if column in table.chosen and column in _GIVING_COLUMNS]
    is_answer = bool(chosen) and is_batch_answer(table.sent)
    for column in [*chosen, *(column for column in sources if column not in chosen and not is_answer)]:
        rows: Mask = selection.used & np.isnan(found.values)
        if column == "rating" and not table.has("rating"):
            continue
        selection.require_valid([column], rows)
        if column == "rating":
            _fill_from_ratings(found, selection, rows)
        elif not (rows := rows & given(table.numbers(column))).any():
            continue
        elif column == "spread_bp":
            selection.require_valid(["horizon"], rows)
            found.fill("spread", rows, _spread_pd(table, rows))
        elif column in _MODELS:
            results = _calculate(_MODELS[column], selection, rows)
            found.fill(sources[column], rows, results[name].to_numpy())
            found.warnings += [
                Notice(code="firm_inputs", message=f"In {count:,} rows: {message}")
                for message, count in results["message"].drop_nulls().value_counts().sort("message").iter_rows()
            ]
        else:
            found.fill(sources[column], rows, table.numbers(column)[rows])
    other = "spread_bp" if found.measure == "risk_neutral" else "rating"
    message = f"Give {name}, {other}, or equity, equity_vol, debt and rate. Name a column with columns={name}:HEADER."
    message = f"{' or '.join(chosen)} is required, as the columns option names it." if is_answer else message
    table.refuse(selection.used & np.isnan(found.values), name, message)

    if found.measure == "risk_neutral" and not asked:
        message = "The probabilities are risk-neutral, so they hold a risk premium and overstate real-world losses."
        found.warnings.append(Notice(code="risk_neutral", message=message))
    found.warnings += probability_warnings(table, selection.used, found.values, found.rows_from)
    return found


def _fill_from_ratings(found: Probabilities, selection: RowSelection, rows: Mask) -> None:
    table = selection.table
    notch = rating_positions(table, rows).cast(pl.Float64).to_numpy() + 1
    rows, horizon = rows & given(notch), table.numbers("horizon")
    selection.require_valid(["horizon"], rows)
    table.refuse(rows & (horizon > 15), "horizon", "Default rates by rating reach to a horizon of 15 years.")
    found.fill("rating", rows, credit.rating_default_probability(notch[rows], horizon[rows]))


def _without_default_maturity(table: Table) -> Table:
    """Where no maturity is given at all, firms are priced to `horizon`."""
    if "maturity" in table.headers or "maturity" not in table.defaults_used:
        return table
    frame = table.frame.with_columns(maturity=pl.lit(None, pl.Float64))
    return replace(table, frame=frame, defaults_used={**table.defaults_used, "maturity": None})


def _natural_measure(table: Table) -> Measure:
    physical, risk_neutral = ({*table.chosen} & _GIVING_COLUMNS & {*columns} for columns in _SOURCES.values())
    if physical or risk_neutral:
        return "physical" if physical else "risk_neutral"
    if table.has("pd_physical") or (table.has("pd") and not table.has("pd_risk_neutral")):
        return "physical"
    # In a batch's answer the spread is a model's result, and the firm inputs only passed through.
    has_firms = (table.has("equity") or table.has("asset_value")) and not table.has("status")
    return "risk_neutral" if table.has("pd_risk_neutral") or (table.has("spread_bp") and not has_firms) else "physical"


def _spread_pd(table: Table, rows: Mask) -> NDArray[np.float64]:
    """With a constant default intensity of spread / (1 - recovery)."""
    spread_bp, horizon, recovery = (table.numbers(name)[rows] for name in ("spread_bp", "horizon", "recovery"))
    with np.errstate(all="ignore"):
        return np.where(spread_bp > 0.0, -np.expm1(-1e-4 * spread_bp * horizon / (1.0 - recovery)), 0.0)


def _calculate(calculation: RowCalculation, selection: RowSelection, rows: Mask) -> pl.DataFrame:
    table, inputs = selection.table, columns_of(calculation.inputs)
    selection.require_valid(inputs.keys() & table.columns.keys(), rows)
    for name in (name for name, column in inputs.items() if column.required):
        table.refuse(rows & ~given(table.numbers(name)), name, f"{name} is required to find a default probability.")
    selection.require_valid(["horizon"], rows & ~given(table.numbers("maturity")))
    firms = table.frame.filter(rows).with_columns(pl.col("maturity").fill_null(pl.col("horizon")))
    others = (pl.lit(c.default, DTYPES[c.kind]).alias(name) for name, c in inputs.items() if name not in firms)
    table_of_firms = replace(table, frame=firms.with_columns(others), columns=inputs, faults=table.faults.clear())
    results = calculate_columns(calculation, table_of_firms)
    failed = results.with_columns(row=np.flatnonzero(rows) + 1).filter(pl.col("status") != "ok")
    if len(failed):
        first = failed.head(MAX_ERRORS).select("row", "message").iter_rows()
        raise InvalidInput.listing([FieldError(field=None, message=text, row=row) for row, text in first], len(failed))
    return results
