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


def header_warnings(
    inputs: Mapping[str, pl.Series], headers: Mapping[str, str], reading: Reading
) -> Iterator[RowWarning]:
    for name, header in headers.items():
        if (doubt := reading.columns[name].schema.get("x-header-warning")) and re.search(
            doubt["pattern"], header, re.I
        ):
            yield from warning_where(inputs[name].is_not_null(), doubt["code"], doubt["message"])


def set_aside(raw: pl.Series, rows: pl.Series, name: str) -> Iterator[RowWarning]:
    """For the bad cells of a lenient input."""
    return _not_used(as_text(raw).set(~rows, None), f"To be read as {name}, it must be a value that {name} can take")


def unread_columns(
    others: list[pl.Series], inputs: Mapping[str, pl.Series], headers: Mapping[str, str], reading: Reading
) -> Iterator[RowWarning]:
    """`others` are the columns that are no input, and that the caller has not set aside."""
    stems = [(stem(cells.name), cells) for cells in others]
    stems = [(written, cells) for written, cells in stems if written in reading.related_headers]
    for name, column in reading.columns.items() if stems else ():
        if name in headers:
            continue
        for like in column.schema.get("x-resembles", ()):
            for cells in (cells for written, cells in stems if written == fold(like)):
                text, used = as_text(cells), inputs[name]
                agrees = text.cast(pl.Float64, strict=False) == used if column.is_numeric else text == as_text(used)
                advice = f"If it holds {name}, add columns={name}:{cells.name[:60]}"
                yield from _not_used(text.set(agrees.fill_null(False), None), advice)
        for source, how in () if name in reading.fills else column.schema.get("x-follows-from", {}).items():
            for cells in (cells for written, cells in stems if written == fold(source)):
                yield from _not_used(as_text(cells), f"If it should count, send {name}, which is {how}")
    currencies = [cells for cells in others if _CURRENCY_HEADER.search(fold(cells.name))]
    if len(currencies) > 1 and any(column.unit == Unit.MONEY for column in reading.columns.values()):
        for first, second, rows in differing_currencies(currencies):
            message = f"{first[:60]} and {second[:60]} name two currencies, but all money is taken to be in one. "
            advice = f"Convert the figures to one currency. If they are already, add ignore={second[:60]}."
            yield from warning_where(rows, "two_currencies", message + advice)


def _not_used(text: pl.Series, advice: str) -> Iterator[RowWarning]:
    message = f"Column {text.name[:60]} was not used. {advice}; if not, add ignore={text.name[:60]}."
    return warning_where(~is_missing(text), "column_not_used", message)
