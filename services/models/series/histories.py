"""Turns a table into histories: one row a date, each firm's together and in order."""

from dataclasses import replace

import numpy as np
import polars as pl

from services.inputs.errors import InvalidInput
from services.models.common.firm_checks import ONE_DEBT, default_point
from services.tables import Table, columns_found
from services.tables.label_checks import refuse_total
from services.tables.publication_lag import with_publication_lag
from services.tables.totals import with_totals_named

_DEBTS = ("debt", "short_term_debt", "long_term_debt")
_KEY = ("firm", "date")


def require(table: Table, name: str, *, found: bool, advice: str = "") -> None:
    """Refuse a table that lacks an input whose cells may be blank, but not all of them."""
    if not found:
        advice = advice or f"If one holds it, name it with columns={name}:HEADER."
        detail = f"No values for {name}. {columns_found(table.sent.columns)} {advice}"
        raise InvalidInput(detail, field=name, code="missing_column")


def in_order(table: Table) -> pl.DataFrame:
    """The inputs with `row` (from 1) and `firm` (its first row), by firm and date. Any fault refuses the table."""
    rows, faults = _ordered(table)
    _with_faults(table, faults).require_valid()
    return rows


def equity_histories(table: Table) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The sound firms' rows, with `equity`, `debt` and `rate` worked out or carried forward where they can be.

    Also every `firm` with its `firm_id`, and its `fault` if a cell of its own is bad.
    """
    table = replace(table, faults=table.faults.filter(~pl.col("field").is_in(_unused(table)).fill_null(False)))
    refuse_total(table, "equity")
    rows, faults = _ordered(table)
    debts = {name: table.numbers(name) for name in _DEBTS}
    unsound = ONE_DEBT.when(debts) & ~np.isnan(list(debts.values())).all(axis=0)
    faults.append(_faults(pl.Series(unsound).arg_true(), "debt", ONE_DEBT.message))
    with np.errstate(over="ignore"):  # the firm's status reports it
        debt = default_point({name: rows[name].to_numpy() for name in _DEBTS})
    values = [pl.col("equity"), pl.col("price") * pl.col("shares")]
    rows = (
        rows.with_columns(debt=pl.Series(debt, nan_to_null=True))
        .with_columns(pl.col("debt", "rate", "shares").forward_fill().over("firm"))
        .with_columns(equity=pl.coalesce(values[::-1] if _chose_shares(table) else values))
    )
    has_equity = table.has("equity") or (table.has("price") and table.has("shares"))
    # Skipping such a row would lose its part of the next return.
    stray = rows.filter(has_equity, pl.col("equity").is_null(), pl.col("equity_return").is_not_null())["row"]
    faults.append(_faults(stray - 1, "equity", "A row with equity_return needs equity."))
    firms = _firms(_with_faults(table, faults))
    require(table, "equity", found=has_equity, advice=_equity_advice(table))
    require(table, "debt", found=any(map(table.has, _DEBTS)))
    require(table, "rate", found=table.has("rate"), advice="Name it with columns=rate:HEADER, or add rate=VALUE.")
    if len(failed := firms.drop_nulls("fault")):
        rows = rows.join(failed, on="firm", how="anti", maintain_order="left")
    return rows, firms


def has_gap(date: pl.Expr) -> pl.Expr:
    """Whether a step is about twice the usual one or more. Markets may close for ten days."""
    days = date.diff().dt.total_days()
    return (days.max() > 10) & (days.max() > 1.75 * days.median())


def _numbered(table: Table) -> pl.DataFrame:
    return table.frame.with_row_index("row", 1).with_columns(firm=pl.col("row").first().over("firm_id"))


def _ordered(table: Table) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """The rows, of which those of one date become one, and the faults that this shows."""
    if not len(table):
        raise InvalidInput("The table has no rows.", field="body", code="too_few_observations")
    faults = [
        _faults(table.frame[name].is_null().arg_true(), name, f"{name} is blank. Give it in every row, or in none.")
        for name in ("firm_id", "date")
        if table.has(name)
    ]
    rows = with_publication_lag(_numbered(table), table)
    if not table.has("date"):
        return rows.sort("firm", "row"), faults
    rows = rows.drop_nulls("date")
    if rows.select(pl.len().over(_KEY) > 1).to_series().any():
        values = [name for name in table.headers if name not in ("firm_id", "date")]
        for name in values:
            differing = rows.filter(pl.col(name).min().over(_KEY) != pl.col(name).max().over(_KEY))["row"]
            faults.append(_faults(differing - 1, name, f"{name} has two different values for this firm and date."))
        # The row that stays is the one with the market's figures, as the caller's other columns go with it.
        is_report = pl.all_horizontal(pl.col(name).is_null() for name in ("equity", "price", "value") if name in rows)
        rows = rows.sort(is_report, maintain_order=True).with_columns(pl.col(values).max().over(_KEY))
        rows = rows.unique(_KEY, keep="first")
    return rows.sort(_KEY), faults


def _faults(rows: pl.Series, field: str, message: str) -> pl.DataFrame:
    return rows.to_frame("row").with_columns(field=pl.lit(field), message=pl.lit(message))


def _with_faults(table: Table, more: list[pl.DataFrame]) -> Table:
    """A row with a bad cell gets no more faults, as they would only follow from it."""
    found = pl.concat([table.faults.clear(), *more]).join(table.faults, on="row", how="anti", maintain_order="left")
    faults = pl.concat([table.faults, with_totals_named(found, table.sent)])
    return replace(table, faults=faults.sort("row", maintain_order=True))


def _firms(table: Table) -> pl.DataFrame:
    """Refuses the table if no firm is sound, or if there is no telling whose a fault is."""
    rows = _numbered(table).select("firm", "firm_id")
    firms = rows.unique("firm").sort("firm")
    if table.faults.is_empty():
        return firms.with_columns(fault=pl.lit(None, pl.String))
    faults = table.faults.hstack(rows[table.faults["row"]])
    # The id on a line whose cells have shifted counts only if a whole line has it too.
    broken = faults.filter(pl.col("field").is_null())
    whole = rows.with_row_index("row").join(broken, on="row", how="anti")
    if (
        faults["firm"].n_unique() == len(firms)
        or faults["firm_id"].has_nulls()
        or len(broken.join(whole, on="firm", how="anti"))
    ):
        table.require_valid()
    worded = pl.format("Row {}: {}", pl.lit(table.row_numbers(faults["row"])), "message")
    more = pl.when(pl.len() > 3).then(pl.format(" And {} more.", pl.len() - 3)).otherwise(pl.lit(""))
    by_firm = faults.with_columns(fault=worded).group_by("firm").agg(pl.col("fault").head(3).str.join(" ") + more)
    return firms.join(by_firm, on="firm", how="left", maintain_order="left")


def _chose_shares(table: Table) -> bool:
    return "shares" in table.chosen and "equity" not in table.chosen


def _unused(table: Table) -> list[str]:
    """The inputs that have a column, but that nothing is taken from."""
    frame = table.frame
    if table.faults.is_empty() or _chose_shares(table):
        return []
    has_price = frame["price"].is_not_null().scatter(table.faults.filter(field="price")["row"], True)
    if (has_price & frame["equity"].is_null()).any() or not table.has("equity"):
        return []
    has_returns = (frame["equity_return"].is_null() & frame["equity"].is_not_null()).sum() <= frame[
        "firm_id"
    ].n_unique()
    return ["shares", "price"] if has_returns and table.has("equity_return") else ["shares"]


def _equity_advice(table: Table) -> str:
    if "price" in table.headers and table.has("price"):
        return (
            f"{table.headers['price'][:60]} is read as the price of one share, so add shares=NUMBER or "
            "columns=shares:HEADER, counted in the unit of debt: in millions if debt is in millions."
        )
    return (
        "Name the market value of all the shares with columns=equity:HEADER, or the price of one with "
        "columns=price:HEADER and add shares=NUMBER. If each column is a firm, add wide=equity or wide=price."
    )
