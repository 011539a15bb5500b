"""Writes tables. Text never becomes a formula."""

import io
import itertools
import tempfile
from collections import deque
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import orjson
import polars as pl
import polars.selectors as cs
import xlsxwriter
from pydantic_core import from_json, to_json

from services.inputs.errors import NotAcceptable
from services.tables.formats import BLOCK_BYTES, END_OF_STREAM, Format
from services.tables.raw_cells import MIXED, as_text, json_text
from services.tables.sizes import long_name_bytes, slices, unpacked_bytes
from services.tables.temporary_files import writing_to_disk

# A pass over a larger text holds the GIL long enough to delay single calls.
_JSON_BLOCK_ROWS = 4096
_SLICE_BYTES = 16 * 2**20
_TEXT_BYTES = 20  # of a usual cell
_IN_MEMORY_BYTES = 32 * 2**20
XLSX_MAX_ROWS = 1_048_575
_SIGNS = r"[=@+\-＝＠＋－﹦﹫﹢﹣]"  # East Asian spreadsheets take the wide forms for the plain ones
_FORMULA = rf"^\s*{_SIGNS}|^[\t\r]"
# A spreadsheet that expects semicolons or tabs starts a cell after each, and at each line, whatever our quotes say.
_LATER_FORMULA = rf'([;\t\r\n])((?:[^\S\t\r\n]|")*{_SIGNS})'
_SIGNED_NUMBER = r"^\s*[-+][0-9.,]*([eE][-+]?[0-9]+)?%?$"


class _Blocks(io.BytesIO):
    """Keeps the blocks that polars writes. Copying them into one text would cost a page fault for every 4 KiB."""

    def __init__(self) -> None:
        self.blocks: deque[bytes] = deque()

    def write(self, block: Any) -> int:
        if block:
            self.blocks.append(block)
        return len(block)


def write_table(frames: Iterable[pl.DataFrame], format: Format) -> Iterator[bytes]:
    """One file from one or more frames of one schema, holding only one of them at a time."""
    if format == Format.JSON:
        return _json(_sliced(frames))
    if format == Format.CSV:
        return _csv(frames)
    if format == Format.XLSX:
        return _xlsx(frames)
    return _arrow((frame.with_columns(as_text(s) for s in frame if s.dtype == MIXED) for frame in frames), format)


def _sliced(frames: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """So that only a few megabytes of an answer are text at once."""
    for frame in frames:
        size = unpacked_bytes(frame) + long_name_bytes(frame) + _TEXT_BYTES * frame.height * frame.width
        yield from slices(frame, size, _SLICE_BYTES)


def _json(frames: Iterable[pl.DataFrame]) -> Iterator[bytes]:
    opening = b"["
    for whole in frames:
        for frame in whole.iter_slices(_JSON_BLOCK_ROWS):
            yield opening
            yield _json_rows(frame)
            opening = b","
    yield b"]" if opening == b"," else b"[]"


def _json_rows(frame: pl.DataFrame) -> bytes:
    frame = frame.with_columns(as_text(series) for series in frame if series.dtype == pl.Binary)
    if MIXED not in frame.dtypes:
        lines = io.BytesIO()
        frame.write_ndjson(lines)  # on every core, which write_json is not
        return lines.getvalue()[:-1].replace(b"\n", b",")
    parts: list[pl.Series | pl.Expr] = []
    for series in frame:
        text = json_text(series)
        if series.dtype == MIXED:  # NaN was read, but is not JSON
            unsound = text.filter(text.str.contains("NaN|Infinity")).unique()
            text = text.replace({cell: to_json(from_json(cell), inf_nan_mode="null").decode() for cell in unsound})
        key = ("," if parts else "{") + orjson.dumps(series.name).decode() + ":"
        parts += [pl.lit(key), text.fill_null("null")]
    rows: str = pl.select(pl.concat_str(*parts, pl.lit("}")).str.join(",")).item()
    return rows.encode()


def _flat(frame: pl.DataFrame) -> pl.DataFrame:
    """Only what a cell can hold, and no NaN or infinity."""
    columns = []
    for series in frame:
        if series.dtype.is_nested() or series.dtype in (pl.Binary, pl.Duration):
            series = as_text(series)
        elif series.dtype.is_float() and not (finite := series.is_finite()).all():
            series = series.set(~finite.fill_null(True), None)
        columns.append(series)
    return pl.DataFrame(columns)


def _defused(text: pl.Series) -> pl.Series:
    """With an apostrophe before whatever a spreadsheet would run."""
    if text.str.contains(_LATER_FORMULA).any():
        text = text.str.replace_all(_LATER_FORMULA, "${1}'${2}")
    if "A" <= str(text.min()) <= str(text.max()) < "~":  # quicker than the pattern: every cell starts with a letter
        return text
    risky = text.str.contains(_FORMULA).fill_null(False)
    if not risky.any():
        return text
    return ("'" + text).zip_with(risky & ~text.str.contains(_SIGNED_NUMBER).fill_null(False), text).alias(text.name)


def _csv(frames: Iterable[pl.DataFrame]) -> Iterator[bytes]:
    # Cells are prepared in larger slices than are written, as that costs a few calls for each column.
    parts = (part for frame in frames for part in slices(frame, unpacked_bytes(frame), 4 * _SLICE_BYTES))
    for position, part in enumerate(parts):
        if position == 0:
            headers = _defused(pl.Series(part.columns, dtype=pl.String))
            yield pl.DataFrame([headers.to_list()], orient="row").write_csv(include_header=False).encode()
        cells = [_defused(series) if series.dtype == pl.String else series for series in _flat(part)]
        for frame in _sliced([pl.DataFrame(cells)]):
            file = _Blocks()
            frame.write_csv(file, include_header=False)
            yield from file.blocks


def _xlsx(frames: Iterable[pl.DataFrame]) -> Iterator[bytes]:
    as_written = {"strings_to_formulas": False, "strings_to_urls": False, "strings_to_numbers": False}
    with writing_to_disk(), tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.xlsx"
        settings = {"constant_memory": True, "tmpdir": folder, "default_date_format": "yyyy-mm-dd", "use_zip64": True}
        with xlsxwriter.Workbook(path, as_written | settings | {"remove_timezone": True}) as workbook:
            sheet = workbook.add_worksheet("results")
            # Even with strings_to_formulas off, write() takes {=...} for an array formula.
            sheet.add_write_handler(
                str, lambda sheet, row, column, text, *_: sheet.write_string(row, column, text[:32767])
            )
            sheet.freeze_panes(1, 0)
            row = 0
            for frame in frames:
                if row + len(frame) > XLSX_MAX_ROWS:
                    raise NotAcceptable(f"A sheet holds {XLSX_MAX_ROWS:,} rows. Ask for CSV or Parquet.")
                if not row:
                    sheet.set_column(0, frame.width - 1, 16)
                    sheet.write_row(0, 0, frame.columns, workbook.add_format({"bold": True}))
                long_ids = [s.name for s in frame if s.dtype.is_integer() and (s.cast(pl.Float64).abs() >= 1e15).any()]
                zoned = frame.select(cs.datetime(time_zone="*"))  # whose local year may be one that Python lacks
                far = [s.name for s in zoned if not s.dt.year().is_between(1, 9999).all()]
                as_strings = cs.time() | cs.by_name(long_ids + far)  # Excel keeps 15 digits of a number
                for cells in _flat(frame).with_columns(as_strings.cast(pl.String)).iter_rows():
                    row += 1
                    sheet.write_row(row, 0, cells)
        yield from _read_blocks(path)


def _arrow(frames: Iterable[pl.DataFrame], format: Format) -> Iterator[bytes]:
    oldest = pl.CompatLevel.oldest()  # plain strings, which every Arrow library reads
    if format == Format.ARROW_STREAM:
        for position, frame in enumerate(_sliced(frames)):
            stream = frame.write_ipc_stream(None, compat_level=oldest).getvalue().removesuffix(END_OF_STREAM)
            # Each stream opens with its schema: a marker, a length, and that many bytes.
            yield stream[8 + int.from_bytes(stream[4:8], "little") :] if position else stream
        yield END_OF_STREAM
        return
    rest = iter(frames)
    first = list(itertools.islice(rest, 2))
    if len(first) == 1 and first[0].estimated_size() < _IN_MEMORY_BYTES:
        file = io.BytesIO()
        if format == Format.PARQUET:
            first[0].write_parquet(file)
        else:
            first[0].write_ipc(file, compat_level=oldest, compression="uncompressed")
        yield file.getvalue()
        return
    with writing_to_disk(), tempfile.TemporaryDirectory() as folder:
        parts: list[Path] = []
        for frame in itertools.chain(first, rest):
            parts.append(Path(folder) / f"{len(parts)}.arrow")
            frame.write_ipc(parts[-1])
        table, path = pl.scan_ipc(parts, glob=False), Path(folder) / "table"
        if format == Format.PARQUET:
            table.sink_parquet(path)
        else:
            table.sink_ipc(path, compat_level=oldest, compression="uncompressed")
        yield from _read_blocks(path)


def _read_blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(lambda: file.read(BLOCK_BYTES), b"")
