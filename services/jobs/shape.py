"""Refuses an analysis whose call has the wrong shape, without holding a large table whole: that is for a worker."""

from collections.abc import Callable
from dataclasses import replace

from services.calls import analysis_arguments, call_analysis, reading_for
from services.errors import ObligorError
from services.operations import Analysis, ObjectAnalysis
from services.tables import JOB_LIMITS, Upload, bind, read_pieces, survey
from services.tables.pieces import ROW_FAULT, Piece
from services.tables.read import join_pieces
from services.validation import Query, parse_options

SAMPLE_ROWS = 100_000


def check_shape(analysis: Analysis, upload: Upload, query: Query) -> None:
    if isinstance(analysis, ObjectAnalysis):
        analysis_arguments(analysis, upload, query, JOB_LIMITS)
        return
    reading = reading_for(analysis, query)
    options = parse_options(analysis.options, query)
    kept: list[Piece] = []  # the first rows, and all the columns
    rows = 0

    def keep(piece: Piece) -> Piece:
        nonlocal rows
        kept.append(piece if rows < SAMPLE_ROWS else replace(piece, cells=piece.cells.clear()))
        rows += len(piece.cells)
        return piece

    pieces = map(keep, read_pieces(upload, reading, JOB_LIMITS))
    if analysis.reshape:  # which needs its table in one piece, so it gets only the sample
        for _ in pieces:
            pass
        sample = join_pieces(kept)
        cells = analysis.reshape(sample.cells)
        if len(sample.cells) < rows:
            names = [name for name in cells.columns if name != ROW_FAULT]
            reading.check_required(reading.match(names), names)
            return
        layout = survey([replace(sample, cells=cells)], reading)
    else:
        layout, cells = survey(pieces, reading), kept[0].cells
    if any(column.required for column in reading.columns.values()):
        return
    # Any column can stand in for another, so only the analysis can tell. One row shows cheaply whether to ask it.
    first_row = bind(cells.head(1), layout, reading)
    if _missing_column(lambda: analysis.run(first_row, options)) and (
        refusal := _missing_column(lambda: call_analysis(analysis, upload, query))
    ):
        raise refusal


def _missing_column(run: Callable[[], object]) -> ObligorError | None:
    try:
        run()
    except ObligorError as error:
        return error if error.code == "missing_column" else None
    return None
