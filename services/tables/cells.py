"""Turns one raw column into an input's type, and finds the cells that break its schema."""

import re
from collections.abc import Callable, Iterator

import polars as pl

from schemas.base import Unit
from services.inputs.columns import Column
from services.tables.dates import parse_dates, period_ends
from services.tables.header_text import fold
from services.tables.layout import Layout, written_numbers
from services.tables.numbers import is_missing, parse_numbers
from services.tables.quick_series import NO_ROWS, is_surely_finite, mapped
from services.tables.raw_cells import MIXED, as_text, json_text
from services.tables.reading import Reading
from services.tables.tenors import in_years

DTYPES: dict[str, pl.DataType] = {
    "number": pl.Float64(),
    "integer": pl.Int64(),
    "boolean": pl.Boolean(),
    "choice": pl.String(),
    "text": pl.String(),
    "date": pl.Date(),
    "datetime": pl.Datetime("us"),
}
_TENOR_END = r"[A-Za-z]\.?\s*$"
_FLOAT_FLAG = re.compile(r"\A([01])[.,]0+\Z")  # pandas writes 1.0 and 0.0 as soon as one flag is missing
_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1"), True) | dict.fromkeys(("false", "f", "no", "n", "0"), False)


def parse_column(
    raw: pl.Series, column: Column, layout: Layout, reading: Reading, money_power: int | None = None
) -> tuple[pl.Series, pl.Series]:
    """The values, null where missing or unreadable, and the rows that are unreadable."""
    strict = layout.origin == "json" and reading.strict_json
    if column.is_numeric:
        if column.unit == Unit.YEARS and raw.dtype == pl.String and not strict and raw.str.contains(_TENOR_END).any():
            raw = in_years(raw)
        values = _numbers(raw, column, layout, reading, money_power)
    elif column.kind in ("date", "datetime"):
        ends = period_ends(as_text(raw)) if "x-periods" in column.schema and not raw.dtype.is_temporal() else None
        values = _dates(raw, layout) if ends is None else ends
    elif column.kind == "text":
        values = _text(raw)
    elif column.kind == "boolean" and raw.dtype == pl.Boolean:
        values = raw
    else:
        values = mapped(as_text(raw), _meaning_of_cell(column, strict), DTYPES[column.kind])
    if values.dtype != DTYPES[column.kind] or values.name != raw.name:
        values = values.cast(DTYPES[column.kind], strict=False).alias(raw.name)
    if column.kind == "text" or values.null_count() == raw.null_count():
        return values, NO_ROWS
    rows = values.is_null().arg_true()
    unread = as_text(raw.gather(rows))
    return values, rows.filter(unread.is_not_null() if strict else ~is_missing(unread))


def _meaning_of_cell(column: Column, strict: bool) -> Callable[[str], bool | str | None]:
    if column.kind == "boolean":
        return lambda cell: _FLAGS.get(fold(_FLOAT_FLAG.sub(r"\1", cell)))
    if strict:
        return {choice: choice for choice in column.choices}.get
    known = {fold(choice): choice for choice in column.choices}
    return lambda cell: known.get(fold(cell))


def expectation(column: Column) -> str:
    """The start of a message about an unreadable cell."""
    if column.choices:
        return f"{column.name} must be one of {', '.join(map(str, column.choices))}"
    wanted = {"number": "a finite number", "integer": "a whole number", "boolean": "true or false"}
    return f"{column.name} must be {wanted.get(column.kind, 'a date, such as 2008-09-12')}"


def breaches(values: pl.Series, column: Column) -> Iterator[tuple[pl.Series, str]]:
    if column.is_numeric:
        if (least := values.min()) is not None and not column.admits(least, values.max()):
            yield from column.breaches(values)
    elif column.kind == "text" and (longest := column.schema.get("maxLength")):
        yield values.str.len_chars() > longest, f"{column.name} must have at most {longest} characters."


def _numbers(raw: pl.Series, column: Column, layout: Layout, reading: Reading, money_power: int | None) -> pl.Series:
    in_percent = column.name in layout.in_percent
    if (text := written_numbers(raw, layout.origin, reading)) is not None:
        mark = layout.marks.get(raw.name, "point")
        values = parse_numbers(
            text, mark, in_percent=in_percent, allow_percent=column.is_fraction or in_percent, money_power=money_power
        )
    else:
        if raw.dtype == pl.Float64:
            values = raw
        elif raw.dtype == MIXED:
            values = json_text(raw).cast(pl.Float64, strict=False)
        elif raw.dtype == pl.Float32:
            values = raw.cast(pl.String).cast(pl.Float64)  # 0.35, not 0.3499999940395355
        elif raw.dtype.is_numeric():
            values = raw.cast(pl.Float64)
        else:
            values = pl.repeat(None, len(raw), dtype=pl.Float64, eager=True)
        if in_percent:
            values = parse_numbers(values.cast(pl.String), "point", in_percent=True, allow_percent=True)
    if column.kind == "number" and not column.choices and is_surely_finite(values):
        return values
    usable = values.is_finite()
    if column.kind == "integer":
        usable &= values == values.round()
    if column.choices:
        usable &= values.is_in([float(choice) for choice in column.choices])
    return values if usable.all() else values.set(~usable.fill_null(True), None)


def _dates(raw: pl.Series, layout: Layout) -> pl.Series:
    if raw.dtype == pl.Datetime:
        values = raw.dt.replace_time_zone(None)
    else:
        values = raw if raw.dtype == pl.Date else parse_dates(as_text(raw), layout.orders.get(raw.name, "dmy"))
    plausible = values.dt.year().is_between(1700, 2300).fill_null(False)
    return values if plausible.all() else pl.select(pl.when(plausible).then(values)).to_series()


def _text(raw: pl.Series) -> pl.Series:
    text = as_text(raw).str.strip_chars()
    if text.str.len_bytes().sum() != text.str.len_chars().sum():
        text = _with_twins_joined(text)
    # pandas turns whole-number ids into floats as soon as one is missing.
    text = text.str.strip_suffix(".0") if raw.dtype.is_float() else text
    # NA is a ticker, but Excel's #N/A is no name: rows that have it must not become one firm.
    return text.set(((text == "") | text.str.starts_with("#N/A")).fill_null(False), None)


def _with_twins_joined(text: pl.Series) -> pl.Series:
    """Labels that nobody could tell apart become one. Others stay as sent: they may be stored so."""
    labels = text.drop_nulls().unique()
    plain = labels.str.normalize("NFC").str.replace_all(r"\p{Zs}", " ")
    plain = plain.str.replace_all("[\u200b\u2060\ufeff]", "").str.strip_chars()
    twins = plain.is_duplicated()
    return text.replace(labels.filter(twins), plain.filter(twins))
