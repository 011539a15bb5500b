"""Runs in this process, with no server or database."""

from collections.abc import Iterator

import polars as pl

from app.api.reading_headers import reading_headers
from app.cli.run.task import Task
from services.catalog import OPERATIONS
from services.operations.calls import MAX_OBJECT_BYTES, call_analysis, call_single, reading_for
from services.operations.declarations import RowCalculation
from services.operations.flat_tables import flat_table
from services.operations.row_runner import calculate_table
from services.operations.verdicts import failed_rows
from services.tables import JOB_LIMITS, Format, Upload, bind, read_raw_cells, survey, write_table


def run_locally(task: Task) -> dict[str, str]:
    """Writes the answer to the task's sink, and returns the headers that a server would send with it."""
    operation, upload = OPERATIONS[task.name], Upload(task.source)
    task.report("Reading", None)
    if not isinstance(operation, RowCalculation):
        task.report("Computing", None)
        answer = call_analysis(operation, upload, task.query, JOB_LIMITS)
        is_flat = task.format != Format.JSON
        task.sink.writelines(write_table([flat_table(operation, answer)], task.format) if is_flat else [answer])
        return {}
    if task.is_single:
        task.sink.write(call_single(operation, upload.read(MAX_OBJECT_BYTES), task.query))
        return {}
    reading = reading_for(operation, task.query)
    layout = survey(read_raw_cells(upload, reading, JOB_LIMITS), reading)
    headers: dict[str, str] = {}

    def results() -> Iterator[pl.DataFrame]:
        done = failed = 0
        defaults_used: dict[str, object] = {}
        for piece in read_raw_cells(upload, reading, JOB_LIMITS):
            table = bind(piece.cells, layout, reading)
            frame = calculate_table(operation, table)
            yield frame
            done, failed = done + len(frame), failed + failed_rows(frame)
            defaults_used.update(table.defaults_used)
            task.report("Computing", done / max(layout.rows, 1))
        headers.update(reading_headers(table.headers, table.passed_through, defaults_used))
        headers["X-Rows-Failed"] = str(failed)

    task.sink.writelines(write_table(results(), task.format))
    return headers
