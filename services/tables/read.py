"""From a body to raw pieces, and to a whole table."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import polars as pl

from services.tables.binding import bind
from services.tables.decimal_comma_marks import is_batch_answer
from services.tables.downloads.arrange import arrange, with_downloads
from services.tables.formats import Format, Limits, Upload
from services.tables.header_text import says_percent
from services.tables.layout import conform, joint_types, survey
from services.tables.quick_series import as_floats, frame_of, is_surely_finite
from services.tables.raw_cells import ROW_FAULT, RawCells
from services.tables.read_arrow import read_arrow
from services.tables.read_csv import read_csv
from services.tables.read_json import read_json
from services.tables.read_xlsx import read_xlsx
from services.tables.reading import Reading
from services.tables.right_of_way import give_way
from services.tables.table import Table
from services.tables.text import as_utf8


def read_table(
    upload: Upload, reading: Reading, limits: Limits, reshape: Callable[[pl.DataFrame], pl.DataFrame] | None = None
) -> Table:
    whole = join_raw_cells(list(read_raw_cells(upload, reading, limits)))
    if reshape:
        whole = replace(whole, cells=reshape(whole.cells))
    arranged = arrange(whole, reading)
    if arranged.applied:
        limits.check_shape(*arranged.raw.cells.shape)
    whole, reading = _with_plain_numbers(arranged.raw, arranged.reading), arranged.reading
    table = bind(whole.cells, survey([whole], reading), reading)
    if not arranged.applied:
        return table
    warnings = [*arranged.warnings, *table.warnings]
    return replace(table, is_download=True, source_rows=arranged.source_rows, warnings=warnings)


def read_raw_cells(upload: Upload, reading: Reading, limits: Limits) -> Iterator[RawCells]:
    """The raw cells, a few megabytes at a time and within the limits. There is at least one piece."""
    rows = 0
    headers: set[str] = set()
    for piece in _pieces(upload.unpacked(limits), with_downloads(reading), limits):
        rows += len(piece.cells)
        headers.update(piece.cells.columns)
        limits.check_shape(rows, len(headers - {ROW_FAULT}))
        yield piece
        give_way()


def join_raw_cells(pieces: list[RawCells]) -> RawCells:
    if len(pieces) == 1:
        return pieces[0]
    types = joint_types(piece.cells.schema for piece in pieces)
    return replace(pieces[0], cells=pl.concat([conform(piece.cells, types) for piece in pieces]))


def _with_plain_numbers(whole: RawCells, reading: Reading) -> RawCells:
    """A short cut for most CSV files: if every number is plain, there is no decimal mark to gather evidence on."""
    if whole.origin != "csv" or reading.options.decimal == "comma" or reading.options.percent:
        return whole
    if is_batch_answer(whole.cells):  # which may say that a column has decimal commas
        return whole
    columns = {series.name: series for series in whole.cells}
    matched = reading.match([header for header in columns if header != ROW_FAULT])
    numeric = {header: column for name, header in matched.items() if (column := reading.columns[name]).is_numeric}
    for header, values in zip(numeric, as_floats([columns[header] for header in numeric]), strict=True):
        if values.null_count() > columns[header].null_count() or not is_surely_finite(values):
            return whole
        column = numeric[header]
        if column.kind == "number" and not (column.choices or says_percent(header)):  # the others need their text
            columns[header] = values
    return replace(whole, cells=frame_of(columns.values()))


def _pieces(upload: Upload, reading: Reading, limits: Limits) -> Iterator[RawCells]:
    match format := upload.format():
        case Format.CSV:
            return read_csv(as_utf8(upload, reading.options.encoding), reading, limits)
        case Format.JSON:
            return read_json(as_utf8(upload, reading.options.encoding), reading, limits)
        case Format.XLSX:
            return read_xlsx(upload.file.read(), reading, limits)
        case _:
            return read_arrow(upload.file.read(), format, limits)
