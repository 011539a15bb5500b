"""Expressions for many firms laid end to end, each in date order. None lets one firm's rows reach another's.

They do what `.over("firm_key")` would, without the cost of a group for each firm.
"""

import polars as pl

FIRM = pl.col("firm_key")
IS_LAST = FIRM.ne_missing(FIRM.shift(-1))
ROW = pl.int_range(pl.len())
POSITION = ROW - pl.when(FIRM.ne_missing(FIRM.shift())).then(ROW).forward_fill()  # among the firm's rows, from 0


def carried(values: pl.Expr) -> pl.Expr:
    """The last value that is not null."""
    return pl.when(pl.when(values.is_not_null()).then(FIRM).forward_fill() == FIRM).then(values.forward_fill())


def previous(values: pl.Expr) -> pl.Expr:
    return pl.when(FIRM.shift() == FIRM).then(values.shift())


def days_since(values: pl.Expr) -> pl.Expr:
    """Since the last value that is not null."""
    return (pl.col("date") - carried(pl.when(values.is_not_null()).then("date"))).dt.total_days()


DAYS_APART = (pl.col("date") - previous(pl.col("date"))).dt.total_days()
