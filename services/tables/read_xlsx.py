"""Excel workbooks."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator

import fastexcel
import polars as pl

from services.errors import AmbiguousTable, InvalidInput, UnreadableTable
from services.tables.formats import BLOCK_BYTES, Limits
from services.tables.numbers import LIKE_THOUSANDS
from services.tables.pieces import HEADER_SEARCH_LINES, Piece, empty_rows, find_header, unique_headers
from services.tables.reading import Reading

_FILLED_CELL = re.compile(rb"""\br=["']([A-Za-z]{1,3})(\d{1,9})["'][^<>/]*>""")
_ERROR_CELL = re.compile(rb"""t=["']e["']""")


def xlsx_pieces(body: bytes, reading: Reading, limits: Limits) -> Iterator[Piece]:
    try:
        workbook = fastexcel.read_excel(_checked(body, limits))
        name = _choose_sheet(workbook, reading)
        cells, numbers = _cells(workbook, name)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, fastexcel.FastExcelError):
        raise UnreadableTable("The workbook is truncated or corrupt, or is not xlsx.", field="body") from None
    if cells.is_empty():
        raise UnreadableTable(f"Sheet {name} is empty.", field="sheet")
    lines = _first_lines(cells)
    position, _ = find_header(lines, reading)
    headers, unnamed = unique_headers(lines[position])
    below = zip(cells[position + 1 :], numbers[position + 1 :], headers, strict=True)
    rows = pl.DataFrame([_column(text, values).alias(header) for text, values, header in below])
    yield Piece(rows, "typed", lines[:position], unnamed)


def _checked(body: bytes, limits: Limits) -> bytes:
    """The workbook, once it is known to fit: a sheet is held as a full grid, however few cells are filled."""
    has_errors = False
    with zipfile.ZipFile(io.BytesIO(body)) as archive:
        limits.check_bytes(sum(entry.file_size for entry in archive.infolist()))
        for entry in archive.infolist():
            rows = columns = 0
            with archive.open(entry) as file:  # reading it to the end checks its stated size
                tail = b""
                while block := file.read(BLOCK_BYTES):
                    if found := _FILLED_CELL.findall(tail + block):
                        letters, numbers = zip(*found, strict=True)
                        columns = max(columns, *map(_column_number, set(letters)))
                        rows = max(rows, *map(int, set(numbers)))
                        limits.check_shape(rows - HEADER_SEARCH_LINES, columns)
                        has_errors |= bool(_ERROR_CELL.search(tail + block))
                    tail = block[-200:]
        return _with_errors_as_text(archive) if has_errors else body


def _with_errors_as_text(archive: zipfile.ZipFile) -> bytes:
    """fastexcel reads #DIV/0! as an empty cell, which would quietly take the input's default."""
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as rewritten:
        for entry in archive.infolist():
            content = archive.read(entry)
            rewritten.writestr(
                entry.filename, _ERROR_CELL.sub(b't="str"', content) if "worksheets/" in entry.filename else content
            )
    return copy.getvalue()


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))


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
        detail = f"Sheets {' and '.join(best)} each hold such a table. Choose with sheet={best[0]}."
        raise AmbiguousTable(detail, field="sheet")
    if not best:
        raise UnreadableTable("The workbook has no sheet.", field="body")
    return best[0]


def _cells(workbook: fastexcel.ExcelReader, name: str) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Every cell as text, and the number cells as numbers, since fastexcel's text rounds them to nine places."""
    text, floats, flags = (
        pl.DataFrame(workbook.load_sheet(name, header_row=None, dtypes=dtype))
        for dtype in ("string", "float", "boolean")
    )
    # Read as floats, text and flags give numbers too; read as flags, text gives null.
    numbers = [
        exact.set(flag.is_null() | shown.cast(pl.Float64, strict=False).is_null(), None)
        for shown, exact, flag in zip(text, floats, flags, strict=True)
    ]
    text = text.select(pl.all().str.replace(r"^(\d{4}-\d\d-\d\d) 00:00:00$", "$1"))
    filled = ~empty_rows(text)
    return text.filter(filled), pl.DataFrame(numbers).filter(filled)


def _column(text: pl.Series, numbers: pl.Series) -> pl.Series:
    """Numbers if every filled cell is one, else text."""
    if numbers.null_count() == len(numbers):
        return text
    if numbers.null_count() == text.null_count():
        is_whole = ((numbers == numbers.round()) & (numbers.abs() < 2**53)).all()
        return numbers.cast(pl.Int64) if is_whole else numbers
    # Among text, a number cell 1.234 must not pass for a thousand and more.
    exact = numbers.cast(pl.String).str.strip_suffix(".0").str.replace(f"({LIKE_THOUSANDS})", "${1}0")
    return exact.fill_null(text)


def _first_lines(cells: pl.DataFrame) -> list[list[str]]:
    return [[cell or "" for cell in line] for line in cells.head(HEADER_SEARCH_LINES).rows()]
