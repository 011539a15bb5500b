"""Puts a finished job's answer together, a chunk at a time."""

from collections.abc import Iterator

from db.database import Database
from db.jobs import parts, records
from db.jobs.records import StoredJob
from db.jobs.tables import Role, State
from services.inputs.errors import Conflict, NotAcceptable
from services.jobs.storage_format import Summary, unpack
from services.tables import Format, write_table
from services.tables.write import XLSX_MAX_ROWS


def require_done(job: StoredJob) -> None:
    if job.status == State.CANCELLED:
        raise Conflict("The job was cancelled, and has no result.", code="job_cancelled")
    if job.status != State.DONE:
        detail = f"The job is {job.status}. Ask again when /v1/jobs/{job.job_id} says that it is done."
        raise Conflict(detail, code="job_not_finished")


def document(database: Database, job: StoredJob) -> Iterator[bytes]:
    return parts.read(database, job.job_id, Role.RESULT, 0)


def table(database: Database, job: StoredJob, format: Format) -> Iterator[bytes]:
    if format == Format.XLSX and (job.rows or 0) > XLSX_MAX_ROWS:  # the writer would take minutes to find out
        raise NotAcceptable(f"A sheet holds {XLSX_MAX_ROWS:,} rows. Ask for CSV or Parquet.")
    contents = (b"".join(parts.read(database, job.job_id, Role.RESULT, position)) for position in range(job.chunks))
    return write_table(map(unpack, contents), format)


def summary(database: Database, job: StoredJob) -> Summary:
    """How the whole table was read: a default counts as used if any chunk used it."""
    each = [Summary.model_validate_json(text) for text in records.summaries(database, job.job_id)]
    if not each:
        raise parts.PartsGone(f"Job {job.job_id} has been removed.")
    used = {name: value for chunk in each for name, value in chunk.defaults_used.items()}
    return each[0].model_copy(update={"defaults_used": {name: used[name] for name in each[0].inputs if name in used}})
