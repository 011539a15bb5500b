"""Applies the layouts that fit a table, before any cell is parsed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from services.tables.dates import is_date
from services.tables.downloads.declaration import SOURCE_ROW, Download, headers_of
from services.tables.downloads.known import DOWNLOADS
from services.tables.header_text import fold, stem
from services.tables.raw_cells import RawCells, as_text
from services.tables.reading import Reading
from services.tables.row_warnings import RowWarning


@dataclass(frozen=True)
class Arranged:
    raw: RawCells
    reading: Reading  # which knows the vendor's names
    applied: Sequence[Download] = ()
    source_rows: pl.Series | None = None
    warnings: Sequence[RowWarning] = ()


def with_downloads(reading: Reading) -> Reading:
    """So that a history's header is also looked for where a download has it."""
    finders = [download.find_header for download in DOWNLOADS if download.find_header]
    return replace(reading, header_finders=finders) if reading.is_history else reading


def arrange(raw: RawCells, reading: Reading) -> Arranged:
    if not reading.is_history or not headers_of(raw.cells):
        return Arranged(raw, reading)
    cells, applied = raw.cells, []
    for download in DOWNLOADS:
        if reading.options.wide and not download.unfold:  # the headers are firms
            continue
        if download.shown_by and {*map(fold, download.shown_by)}.isdisjoint(map(stem, headers_of(cells))):
            continue
        if download.unless_read and any(reading.has_column(name, headers_of(cells)) for name in download.unless_read):
            continue
        if download.unfold:
            if (unfolded := download.unfold(cells, _with_index_as_date(cells, reading))) is None:
                continue
            cells = unfolded
        reading = _with_names(download, headers_of(cells), reading)
        applied.append(download)
    if not applied:
        return Arranged(raw, reading)
    reading = _with_index_as_date(cells, reading)
    read = reading.match(headers_of(cells))
    mend = {fold(header): function for download in applied for header, function in download.mend.items()}
    cells = cells.with_columns(mend[fold(h)](as_text(cells[h])) for h in read.values() if fold(h) in mend)
    warners = dict.fromkeys(download.warn for download in applied)
    warnings = [warning for warn in warners if warn for warning in warn(read, cells, reading)]
    source_rows = cells.get_column(SOURCE_ROW, default=None)
    return Arranged(replace(raw, cells=cells.drop(SOURCE_ROW, strict=False)), reading, applied, source_rows, warnings)


def _with_names(download: Download, headers: Sequence[str], reading: Reading) -> Reading:
    names = {name: known for name, known in download.names.items() if name in reading.columns}
    unread = [header for header in headers if stem(header) in map(fold, download.set_aside)]
    reading = replace(reading, layout_names={**reading.layout_names, **names}, set_aside=[*reading.set_aside, *unread])
    # A statement lists the parts of a total too. They would not add up to the same, so they never stand in for it.
    for name in names:
        parts = reading.columns[name].schema.get("x-instead-of", ())
        if parts and reading.named.keys().isdisjoint(parts) and reading.has_column(name, headers):
            unread += [header for header in headers if any(reading.has_column(part, [header]) for part in parts)]
    return replace(reading, set_aside=[*reading.set_aside, *unread])


def _with_index_as_date(cells: pl.DataFrame, reading: Reading) -> Reading:
    """pandas writes its index first, and often under no name."""
    headers = headers_of(cells)
    if reading.has_column("date", headers) or reading.score(headers[:1]):
        return reading
    first = as_text(cells[headers[0]].head(1)).drop_nulls()
    if len(first) and is_date(first[0]) and not (first[0].isdigit() and len(first[0]) < 8):
        return replace(reading, layout_names={**reading.layout_names, "date": (headers[0],)})
    return reading
