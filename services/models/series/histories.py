"""Turns a table into histories: one row a date, each firm's together and in order."""

import numpy as np
import polars as pl

from services.inputs.errors import InvalidInput
from services.models.common.firm_checks import ONE_DEBT, default_point
from services.tables import Table, columns_found

_DEBTS = ("debt", "short_term_debt", "long_term_debt")


def require(table: Table, name: str, *, found: bool, instead: str = "") -> None:
    """Refuse a table that lacks an input whose cells may be blank, but not all of them."""
    if not found:
        headers = columns_found(table.sent.columns)
        detail = f"No values for {name}{instead}. {headers} Name it with columns={name}:HEADER."
        raise InvalidInput(detail, field=name, code="missing_column")


def in_order(table: Table) -> pl.DataFrame:
    """The inputs with `row` (from 1) and `firm` (its first row), by firm and date. Rows of one date become one."""
    table.require_valid()
    if not len(table):
        raise InvalidInput("The table has no rows.", field="body", code="too_few_observations")
    for name in ("firm_id", "date"):
        if table.has(name):
            table.refuse(table.frame[name].is_null(), name, f"{name} is blank. Give it in every row, or in none.")
    rows = table.frame.with_row_index("row", 1).with_columns(firm=pl.col("row").first().over("firm_id"))
    if not table.has("date"):
        return rows.sort("firm", "row")
    key = ("firm", "date")
    repeated = rows.select(pl.len().over(key) > 1).to_series()
    if repeated.any():
        values = [name for name in table.headers if name not in ("firm_id", "date")]
        for name in values:
            differs = rows.select(pl.col(name).min().over(key) != pl.col(name).max().over(key)).to_series()
            table.refuse(differs.fill_null(False), name, f"{name} has two different values for this firm and date.")
        rows = rows.with_columns(pl.col(values).max().over(key)).unique(key, keep="first")
    return rows.sort(key)


def equity_histories(table: Table) -> pl.DataFrame:
    """`in_order`, with `equity`, `debt` and `rate` worked out or carried forward where they can be."""
    rows = in_order(table)
    has_equity = table.has("equity") or (table.has("price") and table.has("shares"))
    require(table, "equity", found=has_equity, instead=", or for price and shares")
    require(table, "debt", found=any(map(table.has, _DEBTS)))
    require(table, "rate", found=table.has("rate"))
    debts = {name: table.numbers(name) for name in _DEBTS}
    table.refuse(ONE_DEBT.when(debts) & ~np.isnan(list(debts.values())).all(axis=0), "debt", ONE_DEBT.message)
    with np.errstate(over="ignore"):  # the firm's status reports it
        debt = default_point({name: rows[name].to_numpy() for name in _DEBTS})
    rows = (
        rows.with_columns(debt=pl.Series(debt, nan_to_null=True))
        .with_columns(pl.col("debt", "rate", "shares").forward_fill().over("firm"))
        .with_columns(equity=pl.coalesce("equity", pl.col("price") * pl.col("shares")))
    )
    # Skipping such a row would lose its part of the next return.
    stray = rows.filter(pl.col("equity").is_null(), pl.col("equity_return").is_not_null())["row"]
    table.refuse(np.isin(np.arange(1, len(table) + 1), stray), "equity", "A row with equity_return needs equity.")
    return rows


def has_gap(date: pl.Expr) -> pl.Expr:
    """Whether a step is about twice the usual one or more. Markets may close for ten days."""
    days = date.diff().dt.total_days()
    return (days.max() > 10) & (days.max() > 1.75 * days.median())
