"""Refuses an analysis whose call has the wrong shape or size, without holding a large table whole."""

import itertools
from collections.abc import Callable
from dataclasses import replace

import polars as pl

from services.inputs.errors import ObligorError
from services.inputs.validation import Query, parse_options
from services.operations.calls import analysis_arguments, call_analysis, reading_for
from services.operations.declarations import Analysis, ObjectAnalysis, TableAnalysis
from services.tables import JOB_LIMITS, Layout, Reading, Upload, bind, read_raw_cells, survey
from services.tables.downloads.arrange import arrange
from services.tables.raw_cells import ROW_FAULT, RawCells
from services.tables.read import join_raw_cells

SAMPLE_ROWS = 100_000


def check_shape(analysis: Analysis, upload: Upload, query: Query) -> None:
    if isinstance(analysis, ObjectAnalysis):
        (request,) = analysis_arguments(analysis, upload, query, JOB_LIMITS)
        if analysis.limit_job:
            analysis.limit_job(request)
        return
    reading = reading_for(analysis, query)
    options = parse_options(analysis.options, query)
    rows, sample, layout, reading = _look_through(analysis, upload, reading)
    if analysis.limit_job:
        analysis.limit_job(rows, options)
    if layout is None or any(column.required for column in reading.columns.values()):
        return
    # Any column can stand in for another, so only the analysis can tell. One row shows cheaply whether to ask it.
    first_cells = sample.drop(ROW_FAULT, strict=False).select(pl.all().drop_nulls().first()).head(len(sample))
    one_row = bind(first_cells, layout, reading)
    if _missing_column(lambda: analysis.run(one_row, options)) and (
        refusal := _missing_column(lambda: call_analysis(analysis, upload, query))
    ):
        raise refusal


def _look_through(
    analysis: TableAnalysis, upload: Upload, reading: Reading
) -> tuple[int, pl.DataFrame, Layout | None, Reading]:
    """The count of rows, the first of them, their layout unless too many to reshape here, and their reading."""
    kept: list[RawCells] = []  # the first rows, and all the columns
    rows = 0

    def keep(piece: RawCells) -> RawCells:
        nonlocal rows
        kept.append(piece if rows < SAMPLE_ROWS else replace(piece, cells=piece.cells.clear()))
        rows += len(piece.cells)
        return piece

    pieces = map(keep, read_raw_cells(upload, reading, JOB_LIMITS))
    first = next(pieces)
    if not (analysis.reshape or arrange(first, reading).applied):
        layout = survey(itertools.chain([first], pieces), reading)
        return rows, kept[0].cells, layout, reading
    for _ in pieces:
        pass
    sample = join_raw_cells(kept)
    arranged = arrange(replace(sample, cells=analysis.reshape(sample.cells)) if analysis.reshape else sample, reading)
    cells, reading = arranged.raw.cells, arranged.reading
    if len(sample.cells) == rows:
        return rows, cells, survey([arranged.raw], reading), reading
    names = [name for name in cells.columns if name != ROW_FAULT]
    reading.check_required(reading.match(names), names)
    return rows, cells, None, reading


def _missing_column(run: Callable[[], object]) -> ObligorError | None:
    try:
        run()
    except ObligorError as error:
        return error if error.code == "missing_column" else None
    return None
