"""Turns a Parquet or Arrow file into sound pieces. It runs in a decoder."""

from collections.abc import Iterator

import polars as pl

from services.inputs.errors import TooLarge
from services.tables.arrow_types import writable
from services.tables.formats import DIRECT_LIMITS, Format, Limits
from services.tables.raw_cells import RawCells, usable_name
from services.tables.sizes import slices, unpacked_bytes

PIECE_ROWS = 100_000
PIECE_BYTES = 32 * 2**20


def decode_arrow(body: bytes, format: Format, limits: Limits) -> Iterator[RawCells]:
    unpacked = 0
    for cells in _parts(body, format, limits):
        cells.columns = list(map(usable_name, cells.columns))  # first, as a cast of `*` would be one of every column
        if any(dtype in (pl.Categorical, pl.Enum) for dtype in cells.dtypes):
            cells = cells.cast({pl.Categorical: pl.String, pl.Enum: pl.String})
        unpacked += (size := unpacked_bytes(cells))
        limits.check_bytes(unpacked)
        if size > DIRECT_LIMITS.bytes * max(len(cells), 1):
            raise TooLarge(
                f"One row unpacks to more than {DIRECT_LIMITS.bytes // 2**20} MiB. Leave out its long cells."
            )
        for piece in slices(cells, size, 2 * PIECE_BYTES):
            yield RawCells(pl.DataFrame([writable(series) for series in piece]), "typed")


def _parts(body: bytes, format: Format, limits: Limits) -> Iterator[pl.DataFrame]:
    """At least one."""
    if format == Format.ARROW_STREAM:
        whole = pl.read_ipc_stream(body, n_rows=limits.rows + 1)
        limits.check_shape(*whole.shape)
        yield from whole.iter_slices(PIECE_ROWS) if len(whole) else [whole]
        return
    table = pl.scan_parquet(body) if format == Format.PARQUET else pl.scan_ipc(body)
    rows = table.select(pl.len()).collect().item()  # from the file's own index, before anything is unpacked
    limits.check_shape(rows, len(table.collect_schema()))
    unpacked = start = 0
    size = 1000  # a first taste, as a small file can hold a long text a million times
    while start < max(rows, 1):
        yield (cells := table.slice(start, size).collect())
        unpacked += int(cells.estimated_size())
        start += size
        size = max(100, min(PIECE_ROWS, PIECE_BYTES * start // (unpacked + 1)))
