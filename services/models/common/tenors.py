"""Tenors as people write them, such as `6M`, `1.5 Month` and `10 Yr`, in cells or as the headers of a wide table."""

import re
from collections.abc import Mapping

import polars as pl

from services.tables.raw_cells import as_text

_TENOR = re.compile(r"(\d{1,4}(?:\.\d+)?)[\s_-]*(d|days?|w|wks?|weeks?|m|mos?|mths?|months?|y|yrs?|years?)\.?", re.I)
_A_YEAR = {"d": 365.0, "w": 365.0 / 7.0, "m": 12.0, "y": 1.0}


def tenor_years(text: str) -> float | None:
    found = _TENOR.fullmatch(text.strip())
    return float(found[1]) / _A_YEAR[found[2][0].lower()] if found else None


def with_tenors_in_years(cells: pl.Series) -> pl.Series:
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
    is_typed = all(cells[header].dtype.is_numeric() or cells[header].dtype == pl.Null for header in years)
    parts = []
    for header, term in years.items():
        values = cells[header].cast(pl.Float64) if is_typed else as_text(cells[header])
        parts.append(pl.DataFrame([*others, pl.repeat(term, len(cells), eager=True).alias(tenor), values.alias(value)]))
    by_line = pl.int_range(len(cells) * len(years), eager=True)
    return pl.concat(parts)[by_line % len(years) * len(cells) + by_line // len(years)]
