"""Checks a call's shape and cuts it into chunks, before anything is stored."""

import io
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import IO

import polars as pl

from services.inputs.validation import Query
from services.jobs.precheck import check_shape
from services.jobs.storage_format import Plan, pack, unpack
from services.operations.calls import reading_for
from services.operations.declarations import Operation, RowCalculation
from services.tables import JOB_LIMITS, Layout, Upload, read_raw_cells, survey
from services.tables.formats import new_spool
from services.tables.layout import conform
from services.tables.raw_cells import RawCells

# Enough chunks to share and to show progress, each large enough to be worth its two transactions.
AIMED_CHUNKS = 40
FEWEST_ROWS = 5_000
MOST_ROWS = 50_000
MOST_BYTES = 8 * 2**20
_CELL_BYTES = 16  # in memory, even when it is empty


@dataclass(frozen=True)
class Prepared:
    plan: Plan
    rows: int | None
    inputs: Iterable[IO[bytes]]  # one for each chunk, and at least one


def prepare(operation: Operation, upload: Upload, query: Query) -> Prepared:
    if isinstance(operation, RowCalculation):
        return _prepare_rows(operation, upload, query)
    check_shape(operation, upload, query)
    return Prepared(Plan(kind="analysis", query=dict(query), media_type=upload.media_type), None, [upload.file])


def _prepare_rows(calculation: RowCalculation, upload: Upload, query: Query) -> Prepared:
    """The pieces wait in a file until the last has been seen, since any of them can change how all are read."""
    reading = reading_for(calculation, query)
    file = new_spool()
    sizes: list[tuple[int, int]] = []  # in rows and in bytes

    def set_aside(piece: RawCells) -> RawCells:
        for cells in _evenly(piece.cells, MOST_ROWS):
            sizes.append((len(cells), file.write(pack(cells).getbuffer())))
        return piece

    def read_back() -> Iterator[tuple[int, bytes]]:
        with file:
            file.seek(0)
            yield from ((rows, file.read(size)) for rows, size in sizes)

    try:
        layout = survey(map(set_aside, read_raw_cells(upload, reading, JOB_LIMITS)), reading)
    except BaseException:
        file.close()
        raise
    plan = Plan(kind="rows", query=dict(query), layout=layout)
    return Prepared(plan, layout.rows, _chunks(read_back(), layout))


def _chunks(slices: Iterable[tuple[int, bytes]], layout: Layout) -> Iterator[IO[bytes]]:
    """Packed slices, joined or cut to the size that suits the table. Most of a large table's already have it."""
    aimed_rows = min(max(layout.rows // AIMED_CHUNKS, FEWEST_ROWS), MOST_ROWS)
    # A slice of JSON gains the columns that only other slices have, and must fit then too.
    most_as_packed = min(aimed_rows, MOST_BYTES / _CELL_BYTES / max(len(layout.types), 1))
    held: list[pl.DataFrame] = []
    held_bytes = 0.0
    for rows, packed in slices:
        if not held and aimed_rows / 2 <= rows <= most_as_packed:
            yield io.BytesIO(packed)
        elif rows or not layout.rows:  # a table with no rows still has a chunk
            held.append(conform(unpack(packed), layout.types))
            held_bytes += _bytes_in_memory(held[-1])
            if held_bytes >= MOST_BYTES or sum(map(len, held)) >= aimed_rows:
                yield from map(pack, _evenly(pl.concat(held), aimed_rows))
                held, held_bytes = [], 0
    if held:
        yield from map(pack, _evenly(pl.concat(held), aimed_rows))


def _evenly(cells: pl.DataFrame, most_rows: int) -> Iterable[pl.DataFrame]:
    """At least one slice."""
    count = math.ceil(max(len(cells) / most_rows, _bytes_in_memory(cells) / MOST_BYTES))
    return cells.iter_slices(math.ceil(len(cells) / count)) if len(cells) else [cells]


def _bytes_in_memory(cells: pl.DataFrame) -> float:
    return cells.estimated_size() + _CELL_BYTES * math.prod(cells.shape)
