"""Works out one chunk."""

from collections import deque
from dataclasses import replace
from functools import partial
from typing import IO, Any, cast

import polars as pl

from db.database import Database
from db.jobs import parts
from db.jobs.leases import Lease, Outcome
from db.jobs.tables import Role
from obligor._internal import current_watch, in_own_process
from services.catalog import OPERATIONS
from services.inputs.errors import TooLarge
from services.jobs.calibrations import calibrate
from services.jobs.storage_format import Plan, Summary, pack, unpack
from services.operations.calls import call_analysis, reading_for
from services.operations.declarations import Analysis, Document, ObjectAnalysis, RowCalculation
from services.operations.row_runner import calculate_table
from services.operations.verdicts import failed_rows
from services.tables import JOB_LIMITS, Layout, Limits, Upload, bind, read_raw_cells
from services.tables.formats import spool

# One sort of a large table can outlast the two seconds that a cancel may take, so such a table gets a process that can
# be killed. That takes a few seconds to start, which a small one is spared.
MOST_ON_A_THREAD = Limits(50_000, 8 * 2**20, "It is for a process.")
MOST_OBJECT_BYTES_ON_A_THREAD = 2**18
_SHARE_WHEN_READ, _SHARE_WHEN_ANALYSED = 0.25, 0.9  # roughly, for a large table


def compute(database: Database, lease: Lease) -> Outcome:
    job = lease.job
    plan = Plan.model_validate_json(job.plan)
    content = parts.read(database, job.job_id, Role.INPUT, lease.position)
    if plan.kind == "analysis":
        analysis = cast(Analysis, OPERATIONS[job.operation])
        with spool(content) as file:
            if _is_large(analysis, plan, file):
                return Outcome(in_own_process(partial(_analyse_large, job.operation, plan), file))
            return Outcome(_analyse(analysis, plan, file))
    cells = unpack(b"".join(content))
    if plan.kind == "calibrations":
        return _table_outcome(calibrate(database, cells["firm_id"], plan.query))
    calculation = cast(RowCalculation, OPERATIONS[job.operation])
    table = bind(cells, cast(Layout, plan.layout), reading_for(calculation, plan.query))
    summary = Summary(
        inputs=list(table.columns),
        read=dict(table.headers),
        passed_through=table.passed_through,
        defaults_used=dict(table.defaults_used),
    )
    return _table_outcome(calculate_table(calculation, table), summary.model_dump_json())


def _is_large(analysis: Analysis, plan: Plan, file: IO[bytes]) -> bool:
    """By reading its start, as the size of a packed file says nothing."""
    upload = Upload(file, plan.media_type)
    try:
        if isinstance(analysis, ObjectAnalysis):
            upload.read(MOST_OBJECT_BYTES_ON_A_THREAD)
        else:
            deque(read_raw_cells(upload, reading_for(analysis, plan.query), MOST_ON_A_THREAD), maxlen=0)
    except TooLarge:
        return True
    return False


def _analyse(analysis: Analysis, plan: Plan, file: IO[bytes]) -> bytes:
    return call_analysis(analysis, Upload(file, plan.media_type), plan.query, JOB_LIMITS)


def _analyse_large(name: str, plan: Plan, file: IO[bytes]) -> bytes:
    """Reading and writing are much of the work, and the only progress to show if the analysis has no loop."""
    analysis, progress = cast(Analysis, OPERATIONS[name]), current_watch().progress

    def run(*arguments: Any) -> Document:
        progress.at_least = _SHARE_WHEN_READ
        document = analysis.run(*arguments)
        progress.at_least = _SHARE_WHEN_ANALYSED
        return document

    return _analyse(replace(cast(Any, analysis), run=run), plan, file)


def _table_outcome(frame: pl.DataFrame, summary: str | None = None) -> Outcome:
    return Outcome(pack(frame).getvalue(), summary, failed_rows(frame))
