"""Works out one chunk."""

from typing import cast

import polars as pl

from db.database import Database
from db.jobs import parts
from db.jobs.leases import Lease, Outcome
from db.jobs.tables import Role
from services.catalog import OPERATIONS
from services.jobs.calibrations import calibrate
from services.jobs.storage_format import Plan, Summary, pack, unpack
from services.operations.calls import call_analysis, reading_for
from services.operations.declarations import Analysis, RowCalculation
from services.operations.row_runner import calculate_table
from services.tables import JOB_LIMITS, Layout, Upload, bind
from services.tables.formats import spool


def compute(database: Database, lease: Lease) -> Outcome:
    job = lease.job
    plan = Plan.model_validate_json(job.plan)
    content = parts.read(database, job.job_id, Role.INPUT, lease.position)
    if plan.kind == "analysis":
        analysis = cast(Analysis, OPERATIONS[job.operation])
        with spool(content) as file:
            return Outcome(call_analysis(analysis, Upload(file, plan.media_type), plan.query, JOB_LIMITS))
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


def _table_outcome(frame: pl.DataFrame, summary: str | None = None) -> Outcome:
    return Outcome(pack(frame).getvalue(), summary, int((frame["status"] != "ok").sum()))
