"""Turns a workbook into raw cells. It runs in a decoder."""

import io
import re
import zipfile
from collections.abc import Iterator

import fastexcel
import numpy as np
import polars as pl
from numpy.typing import NDArray

from services.inputs.errors import AmbiguousTable, InvalidInput, UnreadableTable
from services.tables import sheet_xml
from services.tables.formats import BLOCK_BYTES, Limits
from services.tables.numbers import unmistakable
from services.tables.raw_cells import HEADER_SEARCH_LINES, RawCells, empty_rows, find_header, unique_headers
from services.tables.reading import Reading
from services.tables.sizes import unpacked_bytes

_FILLED_CELL = re.compile(rb"""\br=["']([A-Za-z]{1,3})(\d{1,9})["'][^<>/]*>""")


def decode_xlsx(body: bytes, reading: Reading, limits: Limits) -> Iterator[RawCells]:
    piece = _piece(_checked(body, limits), reading)
    # Cells need not say where they are, and many may share one text, so only now is the size certain.
    limits.check_shape(*piece.cells.shape)
    limits.check_bytes(unpacked_bytes(piece.cells))
    yield piece


def _piece(body: bytes, reading: Reading) -> RawCells:
    workbook, archive = fastexcel.read_excel(body), zipfile.ZipFile(io.BytesIO(body))
    name = _choose_sheet(workbook, reading)
    merged = list(sheet_xml.merged_down(archive, name))
    cells, numbers = _cells(workbook, name, merged)
    if cells.is_empty():
        raise UnreadableTable(f"Sheet {name} is empty.", field="sheet")
    lines = _first_lines(cells)
    position, _ = find_header(lines, reading)
    headers, unnamed = unique_headers(lines[position])
    below = zip(cells[position + 1 :], numbers[position + 1 :], headers, strict=True)
    columns = [_column(text.alias(header), values, reading) for text, values, header in below]
    # A cell shown as 5% holds 0.05, which must not be divided again.
    in_percent = [i for i, header in enumerate(headers) if reading.takes_as_percent(header)]
    if in_percent and (shown := sheet_xml.with_percents_as_text(archive)):
        cells, numbers = (grid[position + 1 :] for grid in _cells(fastexcel.read_excel(shown), name, merged))
        for i in in_percent:
            columns[i] = _column(cells.to_series(i).alias(headers[i]), numbers.to_series(i), reading)
    return RawCells(pl.DataFrame(columns), "typed", lines[:position], unnamed)


def _checked(body: bytes, limits: Limits) -> bytes:
    """The workbook, once it is known to fit: a sheet is held as a full grid, however few cells are filled."""
    has_errors = False
    with zipfile.ZipFile(io.BytesIO(body)) as archive:
        for entry in archive.infolist():
            rows = columns = 0
            with archive.open(entry) as file:  # reading it to the end checks its stated size
                tail = b""
                while block := file.read(BLOCK_BYTES):
                    if found := _FILLED_CELL.findall(tail + block):
                        letters, numbers = zip(*found, strict=True)
                        columns = max(columns, *map(sheet_xml.column_number, set(letters)))
                        rows = max(rows, *map(int, set(numbers)))
                        limits.check_shape(rows - HEADER_SEARCH_LINES, columns)
                        has_errors |= sheet_xml.may_hide_faults(tail + block)
                    tail = block[-200:]
        return sheet_xml.with_faults_as_text(archive) if has_errors else body


def _choose_sheet(workbook: fastexcel.ExcelReader, reading: Reading) -> str:
    """The one named, else the only visible one whose header names the most inputs."""
    names = workbook.sheet_names
    if (wanted := reading.options.sheet) is not None:
        numbered = {str(number): name for number, name in enumerate(names, 1)}
        if found := (numbered | {name.casefold(): name for name in names}).get(wanted.casefold()):
            return found
        raise InvalidInput(f"There is no sheet {wanted[:100]}. The sheets are: {', '.join(names)}.", field="sheet")
    scores = {}
    for name in names if len(names) > 1 else ():
        sheet = workbook.load_sheet(name, header_row=None, dtypes="string")
        cells = pl.DataFrame(sheet)
        if sheet.visible == "visible" and (lines := _first_lines(cells.filter(~empty_rows(cells)))):
            scores[name] = find_header(lines, reading)[1][0]
    best = [name for name, score in scores.items() if score == max(scores.values())] or names[:1]
    if len(best) > 1 and scores[best[0]]:
        choices = " or ".join(f"sheet={name}" for name in best[:10])
        detail = f"Sheets {' and '.join(best)} each hold such a table. Choose with {choices}."
        raise AmbiguousTable(detail, field="sheet")
    if not best:
        raise UnreadableTable("The workbook has no sheet.", field="body")
    return best[0]


def _cells(
    workbook: fastexcel.ExcelReader, name: str, merged: list[tuple[int, int, int]]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Every cell as text, and the number cells as numbers, since fastexcel's text rounds them to nine places."""
    sheets = (workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes=d) for d in ("string", "float", "boolean"))
    sheet = next(sheets)
    names = {column.absolute_index: column.name for column in sheet.selected_columns}
    text = pl.DataFrame(sheet)
    filled = ~empty_rows(text)
    text, floats, flags = (_unmerged(grid, names, merged) for grid in (text, *map(pl.DataFrame, sheets)))
    # Read as floats, text and flags give numbers too; read as flags, text gives null.
    numbers = [
        exact.set(flag.is_null() | shown.cast(pl.Float64, strict=False).is_null(), None)
        for shown, exact, flag in zip(text, floats, flags, strict=True)
    ]
    text = text.select(pl.all().str.replace(r"^(\d{4}-\d\d-\d\d) 00:00:00$", "$1"))
    return text.filter(filled), pl.DataFrame(numbers).filter(filled)


def _unmerged(cells: pl.DataFrame, names: dict[int, str], merged: list[tuple[int, int, int]]) -> pl.DataFrame:
    """A cell that is merged over several rows counts for each."""
    sources: dict[str, NDArray[np.int64]] = {}
    for column, first, last in merged:
        if name := names.get(column):
            if name not in sources:
                sources[name] = np.arange(len(cells))
            sources[name][first : last + 1] = first
    return cells.with_columns(cells[name].gather(rows) for name, rows in sources.items())


def _column(text: pl.Series, numbers: pl.Series, reading: Reading) -> pl.Series:
    """Numbers if every filled cell is one, else text."""
    numbers = numbers.alias(text.name)
    if numbers.null_count() == len(numbers):
        return text
    if numbers.null_count() == text.null_count():
        is_whole = ((numbers == numbers.round()) & (numbers.abs() < 2**53)).all()
        return numbers.cast(pl.Int64) if is_whole else numbers
    exact = numbers.cast(pl.String).str.strip_suffix(".0")
    return (unmistakable(exact) if reading.may_hold_numbers(text.name) else exact).fill_null(text)


def _first_lines(cells: pl.DataFrame) -> list[list[str]]:
    return [[cell or "" for cell in line] for line in cells.head(HEADER_SEARCH_LINES).rows()]
