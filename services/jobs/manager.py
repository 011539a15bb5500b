"""Takes jobs in, reports on them and cancels them."""

import re
import uuid
from collections.abc import Callable
from dataclasses import dataclass

from db.database import Database
from db.errors import DatabaseFull
from db.jobs import parts, records
from db.jobs.cleanup import clean_up
from db.jobs.records import NewJob, StoredJob
from db.jobs.tables import State
from schemas.jobs import Job, JobList, JobListOptions
from schemas.problem import Problem
from services.inputs.errors import Conflict, InvalidInput, NotFound, Unavailable
from services.inputs.validation import Query
from services.jobs.calibrations import prepare_calibrations
from services.jobs.callers import ANYONE, Caller
from services.jobs.prepare import Prepared, prepare
from services.jobs.storage_format import RELEASE, STORAGE_FORMAT, Plan
from services.operations.declarations import Operation
from services.operations.digests import digest_of
from services.tables import Upload

MAX_UNFINISHED = 10_000
KEY_HEADER = "Idempotency-Key"
KEY_PATTERN = "^[ -~]{1,255}$"


@dataclass(frozen=True)
class Accepted:
    job: Job
    is_replay: bool


@dataclass(frozen=True)
class JobManager:
    database: Database
    retention_hours: float
    announce: Callable[[int], None]  # told how many chunks have been queued; must neither wait nor raise
    caller: Caller = ANYONE

    def submit(self, operation: Operation, upload: Upload, query: Query, key: str | None = None) -> Accepted:
        return self._accept(operation.name, upload, query, key, lambda: prepare(operation, upload, query))

    def submit_calibrations(self, query: Query, key: str | None = None) -> Accepted:
        """For the firms that are stored now."""
        return self._accept(
            "calibrations", Upload.of(b""), query, key, lambda: prepare_calibrations(self.database, query)
        )

    def stored(self, job_id: str) -> StoredJob:
        job = records.find(self.database, job_id) if re.fullmatch("[0-9a-f]{32}", job_id) else None
        if job is None or self.caller.only_jobs_of not in (None, job.owner):
            raise NotFound(f"There is no such job. One is removed {self.retention_hours:g} hours after it finishes.")
        return job

    def report(self, job_id: str) -> Job:
        return _describe(self.stored(job_id))

    def page(self, options: JobListOptions) -> JobList:
        found, total = records.page(
            self.database, options.status, options.limit, options.offset, self.caller.only_jobs_of
        )
        end = options.offset + len(found)
        return JobList(jobs=[_describe(job) for job in found], total=total, next_offset=end if end < total else None)

    def cancel(self, job_id: str) -> Job:
        """A job that has finished stays as it is."""
        records.stop(self.database, self.stored(job_id), State.CANCELLED)
        return self.report(job_id)

    def erase(self, job_id: str) -> Job:
        """Remove a finished job's result, and all else that holds its caller's data. The record that it ran stays."""
        job = self.stored(job_id)
        if not job.finished_at:
            raise Conflict(f"The job is {job.status}. Wait for it, or cancel it first.", code="job_not_finished")
        plan = Plan(kind=Plan.model_validate_json(job.plan).kind, query={})
        erased = {"detail": "The job failed, and the cause has been erased with its result.", "errors": []}
        error = job.error and Problem.model_validate_json(job.error).model_copy(update=erased).model_dump_json()
        records.erase(self.database, job, plan.model_dump_json(), error)
        clean_up(self.database, only=job_id)
        return self.report(job_id)

    def _accept(
        self, name: str, upload: Upload, query: Query, key: str | None, check: Callable[[], Prepared]
    ) -> Accepted:
        fingerprint = None
        if key is not None:
            if not re.fullmatch(KEY_PATTERN, key):
                raise InvalidInput(f"{KEY_HEADER} must be 1 to 255 printable ASCII characters.", field=KEY_HEADER)
            key, context = self.caller.stored_key(key), [name, sorted(query.items())]
            fingerprint = f"{digest_of(upload, context)} {upload.charset or ''}"
            if earlier := records.find_by_key(self.database, key):
                return _replay(earlier, fingerprint)
        if records.count_unfinished(self.database) >= MAX_UNFINISHED:
            raise Unavailable(f"{MAX_UNFINISHED:,} jobs are waiting. Try again later.", code="too_many_jobs")
        prepared = check()
        new = NewJob(
            job_id=uuid.uuid4().hex,
            operation=name,
            storage_format=STORAGE_FORMAT,
            release=RELEASE,
            plan=prepared.plan.model_dump_json(),
            fingerprint=fingerprint,
            rows=prepared.rows,
            retention_seconds=self.retention_hours * 3600,
            owner=self.caller.fingerprint,
        )
        records.reserve(self.database, new)
        try:
            chunk_count = parts.store_inputs(self.database, new.job_id, prepared.inputs)
            job = records.publish(self.database, new.job_id, chunk_count, key)
        except DatabaseFull:  # Its input may be what filled the disk. After any other failure, it goes in an hour.
            records.abandon(self.database, new.job_id)
            clean_up(self.database, only=new.job_id)
            raise
        if job.job_id != new.job_id:
            return _replay(job, fingerprint)
        self.announce(job.chunks)
        return Accepted(_describe(job), is_replay=False)


def _replay(job: StoredJob, fingerprint: str | None) -> Accepted:
    # The first release stored the digest alone, without the code page after it.
    if job.fingerprint not in (fingerprint, str(fingerprint).partition(" ")[0]):
        detail = f"This {KEY_HEADER} belongs to job {job.job_id}, whose route, options or body differ. Use a new key."
        raise InvalidInput(detail, field=KEY_HEADER, code="idempotency_key_reused")
    return Accepted(_describe(job), is_replay=True)


def _describe(job: StoredJob) -> Job:
    return Job(
        id=job.job_id,
        operation=job.operation,
        status=job.status,
        progress=job.chunks_done / job.chunks or job.progress or 0,
        rows=job.rows,
        rows_failed=None if job.rows is None else job.rows_failed,
        error=Problem.model_validate_json(job.error) if job.error else None,
        created_at=job.created_at,
        started_at=job.started_at,
        finished_at=job.finished_at,
        expires_at=job.expires_at,
        erased_at=job.erased_at,
    )
