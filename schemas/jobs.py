"""A job as its caller sees it."""

from datetime import datetime
from typing import Annotated, Literal

from schemas.base import Answer, Options, Unit, label, quantity
from schemas.paging import Limit, NextOffset, Offset
from schemas.problem import Problem

JobStatus = Literal["queued", "running", "done", "failed", "cancelled"]


class Job(Answer):
    id: Annotated[str, label("Names the job in /v1/jobs/{id}")]
    operation: Annotated[str, label("What it runs, as in `merton/calibrate`")]
    status: Annotated[JobStatus, label("The last three are final")]
    progress: Annotated[float, quantity(Unit.FRACTION, "The share of its work that is done", ge=0, le=1)]
    rows: Annotated[int | None, label("The rows of its table, or the firms to calibrate; null for an analysis")]
    rows_failed: Annotated[int | None, label("How many of those have so far had a status other than ok")]
    error: Annotated[Problem | None, label("Why it failed")]
    created_at: Annotated[datetime, label("When it was accepted")]
    started_at: Annotated[datetime | None, label("When work on it began")]
    finished_at: Annotated[datetime | None, label("When its status became final")]
    expires_at: Annotated[datetime | None, label("When it is removed, with its result; null until it has finished")]
    erased_at: Annotated[datetime | None, label("When its result was erased on request")]


class JobListOptions(Options):
    status: Annotated[JobStatus | None, label("Only jobs with this status")] = None
    limit: Limit = 100
    offset: Offset = 0


class JobList(Answer):
    jobs: Annotated[list[Job], label("Newest first")]
    total: Annotated[int, label("Jobs that match, on all pages")]
    next_offset: NextOffset
