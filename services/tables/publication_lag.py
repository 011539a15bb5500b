"""Moves the figures of a firm's reports from the end of their period to the day they were published."""

from collections.abc import Mapping

import polars as pl

from schemas.base import Unit
from services.inputs.columns import Column
from services.inputs.errors import InvalidInput
from services.tables.table import Table


def reported_inputs(headers: Mapping[str, str], columns: Mapping[str, Column]) -> list[str]:
    """Those with a column that come from a report: all money but the market's value of equity, and the shares."""
    return [name for name in headers if name == "shares" or (columns[name].unit == Unit.MONEY and name != "equity")]


def with_publication_lag(rows: pl.DataFrame, table: Table) -> pl.DataFrame:
    """`rows` has the table's inputs. One with market figures too is split, and the later part is `is_lagged`."""
    days, reported = table.options.publication_lag_days, reported_inputs(table.headers, table.columns)
    if not days:
        return rows.with_columns(is_lagged=False)
    if not (reported and (table.has("date") or "date" in table.headers)):
        detail = "publication_lag_days needs dates, and a column of reported figures such as debt."
        raise InvalidInput(detail, field="publication_lag_days")
    market = [name for name in table.headers if name not in (*reported, "firm_id", "date")]
    # Shares beside a price are that day's count.
    moves = {name: pl.col("price").is_null() if name == "shares" else pl.lit(True) for name in reported}
    has_report = pl.any_horizontal(moves[name] & pl.col(name).is_not_null() for name in reported)
    later = rows.filter(has_report).with_columns(
        pl.col("date") + pl.duration(days=days),
        *(pl.when(moves[name]).then(name) for name in reported),
        *(pl.lit(None, rows.schema[name]).alias(name) for name in market),
        is_lagged=True,
    )
    has_market = pl.any_horizontal(False, *(pl.col(name).is_not_null() for name in market))
    staying = rows.filter(has_market | ~has_report).with_columns(
        *(pl.when(~moves[name]).then(name) for name in reported), is_lagged=False
    )
    return pl.concat([staying, later])
