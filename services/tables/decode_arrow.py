"""Turns a Parquet or Arrow file into sound pieces. It runs in a decoder."""

from collections.abc import Iterator

import polars as pl
from polars.datatypes import DataTypeClass

from services.inputs.errors import TooLarge
from services.tables.formats import DIRECT_LIMITS, Format, Limits
from services.tables.raw_cells import RawCells, usable_name
from services.tables.sizes import slices, unpacked_bytes

PIECE_ROWS = 100_000
PIECE_BYTES = 32 * 2**20
_PERIOD_UNITS = {'{"freq":"D"}': "d", '{"freq":"M"}': "mo", '{"freq":"Q-DEC"}': "q", '{"freq":"Y-DEC"}': "y"}


def decode_arrow(body: bytes, format: Format, limits: Limits) -> Iterator[RawCells]:
    unpacked = 0
    for cells in _parts(body, format, limits):
        if any(dtype in (pl.Categorical, pl.Enum) for dtype in cells.dtypes):
            cells = cells.cast({pl.Categorical: pl.String, pl.Enum: pl.String})
        unpacked += (size := unpacked_bytes(cells))
        limits.check_bytes(unpacked)
        if size > DIRECT_LIMITS.bytes * len(cells):
            raise TooLarge(
                f"One row unpacks to more than {DIRECT_LIMITS.bytes // 2**20} MiB. Leave out its long cells."
            )
        for piece in slices(cells, size, 2 * PIECE_BYTES):
            yield RawCells(pl.DataFrame([_plain(s.alias(usable_name(s.name))) for s in piece]), "typed")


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


def _plain(series: pl.Series) -> pl.Series:
    """In a type that every format can write."""
    if isinstance(dtype := series.dtype, pl.BaseExtension):
        series = series.ext.storage()
        if dtype.ext_name() == "pandas.period":  # counted from 1970
            unit = _PERIOD_UNITS.get((dtype.ext_metadata() or "").replace(" ", ""))
            text = series.cast(pl.String)
            if unit is None:  # its count must not pass for an Excel serial
                return ("period " + text).alias(series.name)
            return pl.select(pl.date(1970, 1, 1).dt.offset_by(pl.lit(text + unit)).alias(series.name)).to_series()
    if series.dtype.is_nested() and (wanted := _without_bytes(series.dtype)) != series.dtype:
        return series.cast(wanted, strict=False)
    return series


def _without_bytes(dtype: pl.DataType | DataTypeClass) -> pl.DataType | DataTypeClass:
    if isinstance(dtype, pl.Struct):
        return pl.Struct({field.name: _without_bytes(field.dtype) for field in dtype.fields})
    if isinstance(dtype, pl.List):
        return pl.List(_without_bytes(dtype.inner))
    return pl.String if dtype == pl.Binary else dtype
