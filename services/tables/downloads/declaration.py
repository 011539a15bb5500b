"""How a download's layout is declared."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from services.tables.raw_cells import ROW_FAULT
from services.tables.reading import Reading
from services.tables.row_warnings import RowWarning

Lines = Sequence[Sequence[str]]

SOURCE_ROW = "\x00row"  # a column of each unfolded row's place in the file, from 0
FIRM, DATE = "Ticker", "Date"  # the headers of the columns that unfolding makes


def headers_of(cells: pl.DataFrame) -> list[str]:
    return [header for header in cells.columns if header not in (ROW_FAULT, SOURCE_ROW)]


@dataclass(frozen=True, kw_only=True)
class Download:
    """Every one that fits a table applies, in order, so a shape and a vendor's names are declared apart."""

    # Its shape: the header's place among the first lines, and the cells as a row for each firm and date.
    # Each gives None for a table of another shape.
    find_header: Callable[[Lines], int | None] | None = None
    unfold: Callable[[pl.DataFrame, Reading], pl.DataFrame | None] | None = None
    shown_by: tuple[str, ...] = ()  # headers, of which the table must have one
    unless_read: tuple[str, ...] = ()  # inputs: a table that has a column for one already is left alone
    names: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # headers by input, best first
    set_aside: tuple[str, ...] = ()  # headers that do not mean what they would elsewhere
    mend: Mapping[str, Callable[[pl.Series], pl.Series]] = field(default_factory=dict)  # a column's text, by header
    # From the header of each input, and the cells.
    warn: Callable[[Mapping[str, str], pl.DataFrame, Reading], Iterable[RowWarning]] | None = None
