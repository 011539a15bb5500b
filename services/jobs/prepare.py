"""Checks a call's shape and cuts it into chunks, before anything is stored."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import IO

import polars as pl

from services.calls import reading_for
from services.jobs.shape import check_shape
from services.jobs.stored import Plan, pack, unpack
from services.operations import Operation, RowCalculation
from services.tables import JOB_LIMITS, Layout, Upload, read_pieces, survey
from services.tables.formats import new_spool
from services.tables.layout import conform
from services.tables.pieces import Piece
from services.validation import Query

# Enough chunks to share and to show progress, each large enough to be worth its two transactions.
AIMED_CHUNKS = 40
FEWEST_ROWS = 5_000
MOST_ROWS = 50_000
MOST_BYTES = 8 * 2**20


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
    sizes: list[int] = []

    def set_aside(piece: Piece) -> Piece:
        sizes.append(file.write(pack(piece.cells).getbuffer()))
        return piece

    def read_back() -> Iterator[pl.DataFrame]:
        with file:
            file.seek(0)
            yield from (unpack(file.read(size)) for size in sizes)

    try:
        layout = survey(map(set_aside, read_pieces(upload, reading, JOB_LIMITS)), reading)
    except BaseException:
        file.close()
        raise
    plan = Plan(kind="rows", query=dict(query), layout=layout)
    return Prepared(plan, layout.rows, map(pack, _chunks(read_back(), layout)))


def _chunks(pieces: Iterable[pl.DataFrame], layout: Layout) -> Iterator[pl.DataFrame]:
    rows = min(max(layout.rows // AIMED_CHUNKS, FEWEST_ROWS), MOST_ROWS)
    held: list[pl.DataFrame] = []
    size = 0.0
    for piece in pieces:
        held.append(conform(piece, layout.types))
        # In memory a cell takes 16 bytes, even when it is empty.
        size += held[-1].estimated_size() + 16 * math.prod(held[-1].shape)
        if size >= MOST_BYTES or sum(map(len, held)) >= rows:
            yield from _evenly(pl.concat(held), rows, size)
            held, size = [], 0
    if held:
        yield from _evenly(pl.concat(held), rows, size) if layout.rows else held[:1]


def _evenly(cells: pl.DataFrame, most_rows: int, size: float) -> Iterator[pl.DataFrame]:
    if len(cells):
        count = math.ceil(max(len(cells) / most_rows, size / MOST_BYTES))
        yield from cells.iter_slices(math.ceil(len(cells) / count))
