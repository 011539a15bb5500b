"""Parquet and Arrow."""

from collections.abc import Iterator

import polars as pl
import polars.selectors as cs

from services.errors import UnreadableTable
from services.tables.formats import Format, Limits
from services.tables.pieces import Piece

PIECE_ROWS = 100_000


def arrow_pieces(body: bytes, format: Format, limits: Limits) -> Iterator[Piece]:
    try:
        if format == Format.ARROW_STREAM:
            table = pl.read_ipc_stream(body, n_rows=limits.rows + 1).lazy()
        else:
            table = pl.scan_parquet(body) if format == Format.PARQUET else pl.scan_ipc(body)
        rows = table.select(pl.len()).collect().item()  # from the file's own index, before anything is unpacked
        limits.check_shape(rows, len(table.collect_schema()))
        table = table.with_columns((cs.categorical() | cs.enum()).cast(pl.String))
        unpacked = start = 0
        size = 1000  # a first taste, as a small file can hold a long text a million times
        while start < max(rows, 1):
            cells = table.slice(start, size).collect()
            unpacked += int(cells.estimated_size())
            limits.check_bytes(unpacked)
            yield Piece(cells, "typed")
            start += size
            size = max(100, min(PIECE_ROWS, 2**25 * start // (unpacked + 1)))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        kind = "Parquet" if format == Format.PARQUET else "Arrow"
        raise UnreadableTable(f"The {kind} file is truncated or corrupt.", field="body") from None
