"""Warnings that come from how a table was read: columns that bear on the answer, and were not used."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from schemas.base import Notice, Unit
from services.inputs.checks import Check, Mask
from services.tables.currencies import differing_currencies
from services.tables.header_text import fold, stem
from services.tables.numbers import is_missing
from services.tables.raw_cells import as_text
from services.tables.reading import Reading

_CURRENCY_HEADER = re.compile(r"currency|ccy|crncy|^curcd")


@dataclass(frozen=True)
class RowWarning:
    code: str
    message: str
    rows: Mask | None = None  # None is all of them

    def as_check(self, length: int) -> Check:
        rows = np.ones(length, np.bool_) if self.rows is None else self.rows
        return Check(lambda _: rows, self.message.replace("{", "(").replace("}", ")"), code=self.code)

    def as_notice(self) -> Notice:
        if self.rows is None or self.rows.all():
            return Notice(code=self.code, message=self.message)
        return Notice(code=self.code, message=f"In {self.rows.sum():,} of {len(self.rows):,} rows: {self.message}")


def warning_where(rows: pl.Series, code: str, message: str) -> Iterator[RowWarning]:
    if rows.any():
        yield RowWarning(code, message, rows.fill_null(False).to_numpy())


def unread_columns(
    others: list[pl.Series], inputs: Mapping[str, pl.Series], headers: Mapping[str, str], reading: Reading
) -> Iterator[RowWarning]:
    """`others` are the columns that are no input, and that the caller has not set aside."""
    for name, column in reading.columns.items():
        if name in headers or not (likes := {fold(header) for header in column.schema.get("x-resembles", ())}):
            continue
        for cells in (cells for cells in others if stem(cells.name) in likes):
            text, header = as_text(cells), cells.name[:60]
            used = inputs[name]
            agrees = text.cast(pl.Float64, strict=False) == used if column.is_numeric else text == as_text(used)
            message = f"Column {header} was not used. If it holds {name}, add columns={name}:{header}; "
            rows = ~is_missing(text) & ~agrees.fill_null(False)
            yield from warning_where(rows, "column_not_used", f"{message}if not, add ignore={header}.")
    currencies = [cells for cells in others if _CURRENCY_HEADER.search(fold(cells.name))]
    if len(currencies) > 1 and any(column.unit == Unit.MONEY for column in reading.columns.values()):
        for first, second, rows in differing_currencies(currencies):
            message = f"{first[:60]} and {second[:60]} name two currencies, but all money is taken to be in one. "
            advice = f"Convert the figures to one currency. If they are already, add ignore={second[:60]}."
            yield from warning_where(rows, "two_currencies", message + advice)
