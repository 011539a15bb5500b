"""Each position's default probability: as given, from its spread, or from Merton's model."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from schemas.base import Notice
from schemas.portfolio import Measure
from schemas.problem import FieldError
from services.inputs.checks import Mask, given
from services.inputs.columns import columns_of
from services.inputs.errors import MAX_ERRORS, InvalidInput
from services.models.common.row_selection import RowSelection
from services.models.merton import CALIBRATE, PRICE
from services.operations.declarations import RowCalculation
from services.operations.row_runner import calculate_columns
from services.tables import Table
from services.tables.cells import DTYPES


@dataclass
class Probabilities:
    measure: Measure
    values: NDArray[np.float64]  # of every row of the table
    sources: dict[str, int] = field(default_factory=dict)
    warnings: list[Notice] = field(default_factory=list)

    def fill(self, source: str, rows: Mask, values: NDArray[np.float64]) -> None:
        if rows.any():
            self.values[rows], self.sources[source] = values, int(rows.sum())


def default_probabilities(selection: RowSelection, asked: Measure | None) -> Probabilities:
    """Refuses the table if a row in use has no source for one: leaving an exposure out would understate the risk."""
    table = selection.table = _without_default_maturity(selection.table)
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
    from_firm = np.zeros(len(table), np.bool_)
    for source, column, calculation in (("equity", "equity", CALIBRATE), ("assets", "asset_value", PRICE)):
        if (rows := open_rows_with(column)).any():
            results = _calculate(calculation, selection, rows)
            from_firm |= rows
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
    found.warnings += _horizon_warnings(table, selection.used, from_spread, from_firm)
    return found


def _without_default_maturity(table: Table) -> Table:
    """Where no maturity is given at all, firms are priced to `horizon`."""
    if "maturity" in table.headers or "maturity" not in table.defaults_used:
        return table
    frame = table.frame.with_columns(maturity=pl.lit(None, pl.Float64))
    return replace(table, frame=frame, defaults_used={**table.defaults_used, "maturity": None})


def _horizon_warnings(table: Table, used: Mask, from_spread: Mask, from_firm: Mask) -> Iterator[Notice]:
    horizon, maturity = table.numbers("horizon"), table.numbers("maturity")
    # A spread's own maturity does not matter, and Leland's probabilities are to `horizon`.
    found = np.where(from_firm & given(maturity), maturity, horizon)[from_spread | from_firm]
    as_given = used & ~from_spread & ~from_firm
    periods = found, maturity[as_given], horizon[used & ~from_firm]
    if any(len(np.unique(years[given(years)])) > 1 for years in periods):
        message = "The rows differ in maturity or horizon, so their probabilities may cover different periods."
        yield Notice(code="mixed_horizons", message=message)

    def in_query(name: str) -> bool:
        return name not in table.headers and name not in table.defaults_used

    other = given(maturity) & (maturity != horizon)
    if in_query("horizon") and (count := int(np.sum(as_given | (from_firm & other)))):
        message = f"horizon has no effect on {count:,} rows, whose probability is given, or is to their maturity."
        yield Notice(code="horizon_not_used", message=message)
    elif in_query("maturity") and not from_firm.any() and (from_spread & other).any():
        message = "maturity has no effect on a probability that is found from spread_bp. Give horizon."
        yield Notice(code="maturity_not_used", message=message)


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
