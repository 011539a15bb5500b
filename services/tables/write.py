"""Writes tables. Text never becomes a formula."""

import io
import itertools
import tempfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import orjson
import polars as pl
import polars.selectors as cs
from pydantic_core import from_json, to_json

from services.inputs.errors import NotAcceptable
from services.tables.formats import BLOCK_BYTES, END_OF_STREAM, Format
from services.tables.formulas import defused
from services.tables.quick_series import frame_of, is_surely_finite
from services.tables.raw_cells import MIXED, as_text, is_text, json_text
from services.tables.right_of_way import give_way
from services.tables.sizes import long_name_bytes, slices, unpacked_bytes
from services.tables.small_csv import few_csv_rows
from services.tables.temporary_files import writing_to_disk

# Blocks are written on every core. A pass over a larger text would hold the GIL long enough to delay single calls.
_JSON_BLOCK_ROWS, _CSV_BLOCK_ROWS = 2048, 4096
_SLICE_BYTES = 16 * 2**20
_TEXT_BYTES = 20  # of a usual cell
_IN_MEMORY_BYTES = 32 * 2**20
XLSX_MAX_ROWS = 1_048_575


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
    return _arrow((frame_of(as_text(s) if is_text(s.dtype) else s for s in frame) for frame in frames), format)


def _sliced(frames: Iterable[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """So that only a few megabytes of an answer are text at once."""
    for frame in frames:
        size = unpacked_bytes(frame) + long_name_bytes(frame) + _TEXT_BYTES * frame.height * frame.width
        yield from slices(frame, size, _SLICE_BYTES)


def _json(frames: Iterable[pl.DataFrame]) -> Iterator[bytes]:
    opening = b"["
    for whole in frames:
        for rows in _in_blocks(_json_rows, whole, _JSON_BLOCK_ROWS):
            yield opening
            yield rows
            opening = b","
    yield b"]" if opening == b"," else b"[]"


def _json_rows(frame: pl.DataFrame) -> bytes:
    kinds = set(map(type, frame.dtypes))
    if pl.Binary in kinds:
        frame = frame.with_columns(as_text(series) for series in frame if series.dtype == pl.Binary)
    if pl.Struct not in kinds or MIXED not in frame.dtypes:
        return _unbracketed(frame)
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


def _unbracketed(frame: pl.DataFrame) -> bytes:
    file = _Blocks()
    frame.write_json(file)
    file.blocks[0] = file.blocks[0][1:]
    file.blocks[-1] = file.blocks[-1][:-1]
    return b"".join(filter(None, file.blocks))  # a long text comes apart from its brackets, and so is not copied


def _in_blocks(write: Callable[[pl.DataFrame], bytes], frame: pl.DataFrame, rows: int) -> list[bytes]:
    if frame.height <= rows:
        return [write(frame)] if frame.height else []
    from obligor._internal import parallel_map  # not above, as the decoders have no use for the core

    def in_turn(block: pl.DataFrame) -> bytes:
        give_way()
        return write(block)

    return parallel_map(in_turn, list(frame.iter_slices(rows)))


def _flat(frame: pl.DataFrame) -> pl.DataFrame:
    """Only what a cell can hold, and no NaN or infinity."""
    columns = []
    for series, dtype in zip(frame.get_columns(), frame.dtypes, strict=True):
        if dtype.is_float():
            if not is_surely_finite(series):
                series = series.set(~series.is_finite().fill_null(True), None)
        elif dtype.is_nested() or dtype in (pl.Binary, pl.Duration):
            series = as_text(series)
        columns.append(series)
    return frame_of(columns)


def _csv(frames: Iterable[pl.DataFrame]) -> Iterator[bytes]:
    for position, frame in enumerate(frames):
        if position == 0:
            yield _csv_header(frame.columns)
        yield from [rows] if (rows := few_csv_rows(frame)) else _many_csv_rows(frame)


def _many_csv_rows(whole: pl.DataFrame) -> Iterator[bytes]:
    # Cells are prepared in larger slices than are written, as that costs a few calls for each column.
    for part in slices(whole, unpacked_bytes(whole), 4 * _SLICE_BYTES):
        cells = [defused(series) if series.dtype == pl.String else series for series in _flat(part)]
        for frame in _sliced([frame_of(cells)]):
            yield from _in_blocks(_csv_rows, frame, _CSV_BLOCK_ROWS)


def _csv_header(names: list[str]) -> bytes:
    if all(map(str.isidentifier, names)):
        return f"{','.join(names)}\n".encode()
    return _csv_rows(pl.DataFrame([defused(pl.Series(names, dtype=pl.String)).to_list()], orient="row"))


def _csv_rows(frame: pl.DataFrame) -> bytes:
    file = _Blocks()
    frame.write_csv(file, include_header=False)
    return b"".join(file.blocks)


def _xlsx(frames: Iterable[pl.DataFrame]) -> Iterator[bytes]:
    import xlsxwriter  # which would add a twentieth to a small run of the command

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
        file = _Blocks()
        if format == Format.PARQUET:
            first[0].write_parquet(file)
        else:
            first[0].write_ipc(file, compat_level=oldest, compression="uncompressed")
        yield from file.blocks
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
