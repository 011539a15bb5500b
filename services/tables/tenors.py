"""Tenors as people write them, such as `6M`, `1.5 Month` and `10 Yr`, in cells or as the headers of a wide table."""

import re
from collections.abc import Mapping

import polars as pl

from services.inputs.errors import TooLarge
from services.tables.raw_cells import as_text
from services.tables.reading import fold

_TENOR = re.compile(r"(\d{1,4}(?:\.\d+)?)[\s_.-]*(d|days?|w|wks?|weeks?|m|mos?|mths?|months?|y|yrs?|years?)\.?", re.I)
_A_YEAR = {"d": 365.0, "w": 365.0 / 7.0, "m": 12.0, "y": 1.0}
_TENOR_HEADERS = ("tenor", "maturity", "term")
_MOST_STACKED_CELLS = 20_000_000


def tenor_years(text: str) -> float | None:
    found = _TENOR.fullmatch(text.strip())
    return float(found[1]) / _A_YEAR[found[2][0].lower()] if found else None


def is_long(cells: pl.DataFrame) -> bool:
    """Whether each row says its tenor. A header such as `1M` is then something else, like a month's change."""
    return any(fold(header) in (*_TENOR_HEADERS, "maturitydate") for header in cells.columns)


def with_tenors_in_years(cells: pl.DataFrame) -> pl.DataFrame:
    return cells.with_columns(in_years(series) for series in cells if fold(series.name) in _TENOR_HEADERS)


def in_years(cells: pl.Series) -> pl.Series:
    """The column as numbers if its tenors are all written with a unit, and as text if only some are."""
    text = as_text(cells)
    years = {cell: tenor_years(cell) for cell in text.drop_nulls().unique() if cell.strip()}
    known = {cell: value for cell, value in years.items() if value is not None}
    if not known:
        return cells
    if len(known) == len(years):
        return text.replace_strict(known, default=None, return_dtype=pl.Float64)
    # Never three decimals, which could pass for thousands.
    return text.replace({cell: f"{value:.0f}" if value % 1 == 0 else f"{value:.17f}" for cell, value in known.items()})


def stacked(cells: pl.DataFrame, years: Mapping[str, float], tenor: str, value: str) -> pl.DataFrame:
    """A row for each cell under one of the headers of `years`. Those of one line stay together."""
    others = cells.select(series for series in cells if series.name not in (*years, tenor, value))
    if len(cells) * len(years) * (others.width + 2) > _MOST_STACKED_CELLS:
        raise TooLarge("With a row for each tenor the table is too large. Send fewer rows, or fewer other columns.")
    is_typed = all(cells[header].dtype.is_numeric() or cells[header].dtype == pl.Null for header in years)
    parts = []
    for header, term in years.items():
        values = cells[header].cast(pl.Float64) if is_typed else as_text(cells[header])
        parts.append(pl.DataFrame([*others, pl.repeat(term, len(cells), eager=True).alias(tenor), values.alias(value)]))
    by_line = pl.int_range(len(cells) * len(years), eager=True)
    return pl.concat(parts)[by_line % len(years) * len(cells) + by_line // len(years)]
