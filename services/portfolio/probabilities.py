"""Each position's default probability: as given, from its spread, or from Merton's model."""

from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from schemas.base import Notice
from schemas.portfolio import Measure
from schemas.problem import FieldError
from services.checks import Mask, given
from services.columns import columns_of
from services.errors import MAX_ERRORS, InvalidInput
from services.merton import CALIBRATE, PRICE
from services.operations import RowCalculation
from services.rows import calculate_columns
from services.tables import Table
from services.upstream import Selection


@dataclass
class Probabilities:
    measure: Measure
    values: NDArray[np.float64]  # of every row of the table
    sources: dict[str, int] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)

    def fill(self, source: str, rows: Mask, values: NDArray[np.float64]) -> None:
        if rows.any():
            self.values[rows], self.sources[source] = values, int(rows.sum())


def default_probabilities(selection: Selection, asked: Measure | None) -> Probabilities:
    """Refuses the table if a row in use has no source for one: leaving an exposure out would understate the risk."""
    table = selection.table
    found = Probabilities(asked or _natural_measure(table), np.full(len(table), np.nan))
    name = f"pd_{found.measure}"

    def open_rows_with(column: str) -> Mask:
        rows: Mask = selection.used & np.isnan(found.values)
        selection.require_valid([column], rows)
        return rows & given(table.numbers(column))

    rows = open_rows_with(name)
    found.fill("given", rows, table.numbers(name)[rows])
    from_spread = open_rows_with("spread_bp") if found.measure == "risk_neutral" else np.zeros(len(table), np.bool_)
    selection.require_valid(["horizon"], from_spread)
    found.fill("spread", from_spread, _spread_pd(table, from_spread))
    for source, column, calculation in (("equity", "equity", CALIBRATE), ("assets", "asset_value", PRICE)):
        if (rows := open_rows_with(column)).any():
            results = _calculate(calculation, selection, rows)
            found.fill(source, rows, results[name].to_numpy())
            found.warnings += [
                Notice(code="firm_inputs", message=f"In {count:,} rows: {message}")
                for message, count in results["message"].drop_nulls().value_counts().sort("message").iter_rows()
            ]
    spread = "spread_bp, " if found.measure == "risk_neutral" else ""
    message = f"Give {name}, {spread}or equity, equity_vol, debt and rate. Name a column with columns={name}:HEADER."
    table.refuse(selection.used & np.isnan(found.values), name, message)

    if found.measure == "risk_neutral" and not asked:
        message = "The probabilities are risk-neutral, so they hold a risk premium and overstate real-world losses."
        found.warnings.append(Notice(code="risk_neutral", message=message))
    # A spread's own maturity does not matter, and Leland's probabilities are to `horizon`.
    horizons = table.frame.select(pl.when(pl.Series(~from_spread)).then("maturity"), "horizon").filter(selection.used)
    if any(series.drop_nulls().n_unique() > 1 for series in horizons):
        message = "The rows differ in maturity or horizon, so their probabilities may cover different periods."
        found.warnings.append(Notice(code="mixed_horizons", message=message))
    return found


def _natural_measure(table: Table) -> Measure:
    if table.has("pd_physical"):
        return "physical"
    # In a batch's answer the spread is a model's result, and the firm inputs only passed through.
    has_firms = (table.has("equity") or table.has("asset_value")) and not table.has("status")
    return "risk_neutral" if table.has("pd_risk_neutral") or (table.has("spread_bp") and not has_firms) else "physical"


def _spread_pd(table: Table, rows: Mask) -> NDArray[np.float64]:
    """With a constant default intensity of spread / (1 - recovery)."""
    spread_bp, horizon, recovery = (table.numbers(name)[rows] for name in ("spread_bp", "horizon", "recovery"))
    with np.errstate(all="ignore"):
        return np.where(spread_bp > 0.0, -np.expm1(-1e-4 * spread_bp * horizon / (1.0 - recovery)), 0.0)


def _calculate(calculation: RowCalculation, selection: Selection, rows: Mask) -> pl.DataFrame:
    table, inputs = selection.table, columns_of(calculation.inputs)
    selection.require_valid(inputs, rows)
    for name in (name for name, column in inputs.items() if column.required):
        table.refuse(rows & ~given(table.numbers(name)), name, f"{name} is required to find a default probability.")
    results = calculate_columns(
        calculation, replace(table, frame=table.frame.filter(rows), faults=table.faults.clear())
    )
    failed = results.with_columns(row=np.flatnonzero(rows) + 1).filter(pl.col("status") != "ok")
    if len(failed):
        first = failed.head(MAX_ERRORS).select("row", "message").iter_rows()
        raise InvalidInput.listing([FieldError(field=None, message=text, row=row) for row, text in first], len(failed))
    return results
