"""Delimited text."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np
import polars as pl

from services.inputs.errors import UnreadableTable
from services.tables.formats import Limits
from services.tables.quick_series import frame_of
from services.tables.raw_cells import (
    HEADER_SEARCH_LINES,
    ROW_FAULT,
    Origin,
    RawCells,
    find_header,
    unique_headers,
    without_empty_rows,
)
from services.tables.reading import Reading

PIECE_BYTES = 4 * 2**20
_HEAD_BYTES = 2**18
_SMALL_BYTES = 2**13
# polars would take a block that starts so for zlib, or drop its first letter as a byte-order mark.
_MISLEADING_STARTS = (b"x^", b"x\x01", b"x\xda", b"\xef\xbb\xbf")
_SEPARATOR_LINE = re.compile(rb'"?sep=([ -~\t])"?[,;\t]*(\r\n|\r|\n)', re.IGNORECASE)


@dataclass(frozen=True)
class _Dialect:
    separator: str
    title_lines: list[list[str]]
    header: list[str]
    start: int  # of the first row, in bytes
    usual_width: int  # of the first rows


def read_csv(file: IO[bytes], reading: Reading, limits: Limits) -> Iterator[RawCells]:
    dialect = _sniff(file.read(_HEAD_BYTES), reading)
    limits.check_shape(0, len(dialect.header))
    headers, unnamed = unique_headers(dialect.header)
    file.seek(dialect.start)
    for block in _blocks(file):
        cells = _parse_regular(block, dialect.separator, headers)
        if cells is None and b'"' not in block:  # perhaps only for its blank lines or its line ending
            block = b"\n".join(filter(None, block.splitlines()))
            cells = _parse_regular(block, dialect.separator, headers)
        if cells is None:
            cells = _parse_irregular(block, dialect, headers, limits)
        origin: Origin = "semicolon_csv" if dialect.separator == ";" else "csv"
        yield RawCells(without_empty_rows(cells), origin, dialect.title_lines, unnamed)


def _sniff(head: bytes, reading: Reading) -> _Dialect:
    """The separator and header line under which the most inputs are named."""
    declared = _SEPARATOR_LINE.match(head)
    skipped = declared.end() if declared else 0
    lines = head[skipped:].splitlines(keepends=True)
    found: list[tuple[tuple[int, int], _Dialect]] = []
    for separator in declared[1].decode() if declared else ",;\t|":
        if found and separator.encode() not in head:
            continue
        records, ends = _first_records(lines, separator)
        if records:
            position, fit = find_header(records, reading)
            header, rows = records[position], records[position + 1 :]
            widths = Counter(map(len, rows))
            usual_width = max([len(header), *widths], key=widths.__getitem__)
            # A separator at the end of the rows, though not of the header, is an empty column.
            if usual_width == len(header) + 1 and not any(row[-1].strip() for row in rows if len(row) == usual_width):
                header = [*header, ""]
            start = skipped + sum(map(len, lines[: ends[position]]))
            found.append((fit, _Dialect(separator, records[:position], header, start, usual_width)))
    if not found:
        raise UnreadableTable("The body has no header line. Send a table.", field="body")
    dialect = max(found, key=lambda entry: entry[0])[1]
    if dialect.start >= _HEAD_BYTES:
        raise UnreadableTable("The header line does not end. Is a quote left open?", field="body")
    return dialect


def _first_records(lines: list[bytes], separator: str) -> tuple[list[list[str]], list[int]]:
    """The first records that are not empty, and the line on which each ends."""
    records, ends = [], []
    try:
        reader = csv.reader(
            (line.decode(errors="ignore") for line in lines), delimiter=separator, skipinitialspace=True
        )
        for record in itertools.islice((r for r in reader if any(map(str.strip, r))), HEADER_SEARCH_LINES):
            records.append(record)
            ends.append(reader.line_num)
    except (csv.Error, ValueError):
        pass  # not this separator
    return records, ends


def _blocks(file: IO[bytes]) -> Iterator[bytes]:
    """At least one block, each ending where a row does."""
    block = file.read(PIECE_BYTES)
    while more := file.read(PIECE_BYTES):
        end = _last_row_end(block)
        if not end:
            raise UnreadableTable("A line runs on for megabytes. Is this a table?", field="body")
        yield block[:end]
        block = block[end:] + more
    yield block


def _last_row_end(block: bytes) -> int:
    newline = b"\n" if b"\n" in block else b"\r"
    last = end = block.rfind(newline) + 1
    quotes = block.count(b'"', 0, end) if b'"' in block else 0  # a search is far quicker than a count
    for _ in range(1000):
        if quotes % 2 == 0:
            return end or last
        previous = block.rfind(newline, 0, end - 1) + 1
        quotes -= block.count(b'"', previous, end)
        end = previous
    return last  # a stray quote, as in 5" disk, not a cell that spans lines


def _parse_regular(block: bytes, separator: str, headers: list[str]) -> pl.DataFrame | None:
    """The fast way, for a block whose every line is a full row."""
    if b"\r" in block and block.count(b"\r") != block.count(b"\r\n"):
        return None
    # polars gives every blank line a full row of cells.
    if block.startswith(_MISLEADING_STARTS) or (len(headers) > 20 and block.count(b"\n") * len(headers) > len(block)):
        return None
    quoted = b'"' in block
    if quoted and f'{separator} "'.encode() in block:
        return None
    if not quoted and len(block) < _SMALL_BYTES:
        return _split(block, separator, headers)
    try:
        cells = pl.read_csv(block, has_header=False, separator=separator, schema=dict.fromkeys(headers, pl.String))
    except pl.exceptions.PolarsError:
        return None
    # polars pads a short row silently, so count the separators.
    inside = sum(int(s.str.count_matches(separator, literal=True).sum()) for s in cells) if quoted else 0
    separators = np.count_nonzero(np.frombuffer(block, np.uint8) == ord(separator))  # 8 times as fast as bytes.count
    if separators - inside != len(cells) * (len(headers) - 1):
        return None
    return cells.select(pl.all().replace("", None)) if quoted else cells


def _split(block: bytes, separator: str, headers: list[str]) -> pl.DataFrame | None:
    """A few lines with no quotes, for which polars' reader takes longer to start than this does to finish."""
    rows = [line.split(separator) for line in block.decode().replace("\r\n", "\n").removesuffix("\n").split("\n")]
    if not block or any(len(row) != len(headers) for row in rows):
        return None
    columns = zip(headers, zip(*rows, strict=True), strict=True)
    return frame_of(pl.Series(header, [cell or None for cell in cells], pl.String) for header, cells in columns)


def _parse_irregular(block: bytes, dialect: _Dialect, headers: list[str], limits: Limits) -> pl.DataFrame:
    """Row by row. One with too few or too many cells is marked, since its values may have shifted."""
    width = len(headers)
    named_width = max(position for position, cell in enumerate(dialect.header, 1) if cell.strip())
    rows: list[list[str | None]] = []
    for cells, fault in _records(block, dialect.separator):
        if any(cells):
            # Separators at the end may come and go, but not so as to make up for a cell that is missing.
            is_whole = named_width <= len(cells) <= width and (
                len(cells) in (width, dialect.usual_width) or cells[named_width - 1].strip()
            )
            if not (fault or is_whole) and any(map(str.strip, cells)):
                fault = f"The line has {len(cells)} cell{'s' * (len(cells) != 1)}, and should have {width}."
                fault += " Quote a cell that holds the separator." if len(cells) > width else ""
            rows.append([*(cell or None for cell in cells[:width]), *[None] * (width - len(cells)), fault])
            limits.check_shape(len(rows), width)
    return pl.DataFrame(rows, schema=dict.fromkeys([*headers, ROW_FAULT], pl.String), orient="row")


def _records(block: bytes, separator: str) -> Iterator[tuple[list[str], str | None]]:
    """Each record's cells, and its fault. A misplaced quote spoils only the line on which its record starts."""
    lines = block.splitlines(keepends=True)
    start = 0
    while start < len(lines):
        first = start
        rest = (lines[i].decode() for i in range(first, len(lines)))
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                yield cells, None
                start = first + reader.line_num
        except csv.Error as error:
            if "end of data" in str(error) and not block.endswith((b"\n", b"\r")):
                raise UnreadableTable("The CSV is truncated, or a quote is not closed.", field="body") from None
            cells = lines[start].decode().rstrip("\r\n").split(separator)
            yield cells, "The line has a quote that does not close at the end of a cell."
            start += 1
