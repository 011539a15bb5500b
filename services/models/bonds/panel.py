"""Sorts a table of market quotes into the days of each firm and of each instrument."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from services.models.bonds.terms import require_some, shared_value
from services.tables import Table

# These hold from the day they are given until the next.
FIRM_TERMS = (
    "leverage",
    "firm_maturity",
    "payout_rate",
    "short_rate",
    "kappa",
    "theta",
    "rate_vol",
    "long_run_equity_vol",
    "long_run_rate_vol",
)
_FIRM_FIGURES = (*FIRM_TERMS, "equity_price", "treasury_yield")


@dataclass(frozen=True)
class Panel:
    """`firm` and `instrument` are numbers; the days are sorted by those and `date`."""

    instruments: pl.DataFrame  # the ids and constant terms of those that have a quote
    firm_days: pl.DataFrame  # FIRM_TERMS, `equity_price` and `treasury_yield`
    days: pl.DataFrame  # the instrument's own columns, its terms, and `short_rate`
    rows: pl.DataFrame  # `row` (from 0), `firm`, `instrument` and `date` of the table's rows, in order of time


def identify(table: Table, quote: str, terms: Mapping[str, float | None]) -> pl.DataFrame:
    """The table's rows in order, numbered by `firm` and `instrument`, each with its instrument's constant `terms`.

    A term whose default is None is required.
    """
    table.require_valid()
    required = [name for name, default in terms.items() if default is None]
    require_some(table, quote, "equity_price", "leverage", "firm_maturity", "short_rate", *required)
    firm_id, instrument_id = pl.col("firm_id"), pl.col("instrument_id")
    named_elsewhere = pl.when(instrument_id.is_not_null()).then(firm_id.drop_nulls().first().over(instrument_id))
    rows = table.frame.with_columns(firm_id.fill_null(named_elsewhere)).with_row_index("row")
    first_row = pl.col("row").first()
    rows = rows.with_columns(
        # An instrument with no firm is a firm of its own.
        firm=first_row.over(firm_id, pl.when(firm_id.is_null()).then(instrument_id)),
        instrument=first_row.over(firm_id, instrument_id),
    )
    rows = _adopt_unowned(table, rows, quote)
    for name, default in terms.items():
        values = shared_value(table, rows, name, "instrument", "the same instrument_id")
        rows = rows.with_columns(values if default is None else values.fill_null(default))
        table.refuse(rows[quote].is_not_null() & rows[name].is_null(), name, f"No row of this instrument has {name}.")
    return rows


def _adopt_unowned(table: Table, rows: pl.DataFrame, quote: str) -> pl.DataFrame:
    """Figures on rows with no id, such as a stacked file of rates, go to the only firm. Of several, none gets them."""
    unowned = rows["firm_id"].is_null() & rows["instrument_id"].is_null()
    if rows[quote].filter(unowned).count():
        return rows
    firms = rows.drop_nulls(quote)["firm"].unique()
    if len(firms) == 1:
        return rows.with_columns(firm=pl.when(unowned).then(firms[0]).otherwise("firm"))
    sent = [table.sent[header].is_not_null() for name, header in table.headers.items() if name in _FIRM_FIGURES]
    message = "The row has no firm_id, so its figures reach no firm. Repeat them on each firm's rows."
    table.refuse(unowned & rows.select(pl.any_horizontal(False, *sent)).to_series(), "firm_id", message)
    return rows


def arrange(rows: pl.DataFrame, quote: str, own: Sequence[str], terms: Sequence[str]) -> Panel:
    """Keep each day's last value of each column: by the time, and then by the order of the rows."""
    rows = rows.sort("date", "row").with_columns(pl.col("date").cast(pl.Date))
    instruments = (
        rows.drop_nulls(quote).unique("instrument").select("instrument", "firm", "firm_id", "instrument_id", *terms)
    )
    firm_days = _last_of_day(rows, "firm", _FIRM_FIGURES)
    firm_days = firm_days.with_columns(pl.col(FIRM_TERMS).forward_fill().over("firm"))
    days = (
        _last_of_day(rows, "instrument", [quote, *own])
        .join(instruments.drop("firm_id", "instrument_id"), on="instrument", maintain_order="left")
        .join(firm_days.select("firm", "date", "short_rate"), on=["firm", "date"], maintain_order="left")
    )
    return Panel(instruments, firm_days, days, rows.select("row", "firm", "instrument", "date"))


def _last_of_day(rows: pl.DataFrame, owner: str, names: Sequence[str]) -> pl.DataFrame:
    return rows.group_by(owner, "date").agg(pl.col(names).last(ignore_nulls=True)).sort(owner, "date")
