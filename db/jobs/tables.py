"""The tables of jobs. JSON is kept as text, because a caller's header may hold NUL, which JSONB refuses."""

from enum import StrEnum

from sqlalchemy import BigInteger, Boolean, Column, Double, ForeignKey, Index, Integer, LargeBinary, Table, Text, case

from db.base import Identifier, Timestamp, metadata


class State(StrEnum):
    RECEIVING = "receiving"  # its input is being stored, and nobody has been given its id
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


class Role(StrEnum):
    INPUT = "input"
    RESULT = "result"


class Queue(StrEnum):
    JOBS = "jobs"  # tables of rows or firms, whose chunks are short
    ANALYSES = "analyses"


jobs = Table(
    "jobs",
    metadata,
    Column("job_id", Identifier, primary_key=True),
    Column("operation", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("storage_format", Integer, nullable=False),  # of `plan`, the chunks' `summary` and the parts
    Column("release", BigInteger, nullable=False),  # of the code that computes it
    Column("plan", Text, nullable=False),
    Column("idempotency_key", Identifier, unique=True),
    Column("fingerprint", Text),  # of the request, if it had a key
    Column("rows", BigInteger),
    Column("rows_failed", BigInteger, nullable=False),
    Column("chunks", Integer, nullable=False),
    Column("chunks_done", Integer, nullable=False),
    Column("error", Text),
    Column("retention_seconds", Double, nullable=False),
    Column("created_at", Timestamp, nullable=False, index=True),
    Column("served_at", Timestamp, nullable=False),  # jobs take turns: the one served longest ago is next
    Column("started_at", Timestamp),
    Column("finished_at", Timestamp),
    Column("expires_at", Timestamp),
    Column("tidy_at", Timestamp, index=True),  # when some of it can next be removed
    Column("owner", Text),  # the fingerprint of the API key that sent it
    Column("erased_at", Timestamp),  # when its result was erased on request
    Column("progress", Double),  # of an analysis, within its one chunk
    Index(None, "status", "served_at"),
)

chunks = Table(
    "job_chunks",
    metadata,
    Column("job_id", Identifier, ForeignKey(jobs.c.job_id), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("is_done", Boolean, nullable=False),
    Column("attempts", Integer, nullable=False),
    Column("free_at", Timestamp, nullable=False),  # the end of its lease, or of the wait before another try
    Column("summary", Text),
    Column("sent_at", Timestamp),  # when its task last went to the broker; null once a worker has taken it
)

# A chunk's input or result, cut small so that no statement is large.
parts = Table(
    "job_parts",
    metadata,
    Column("job_id", Identifier, ForeignKey(jobs.c.job_id), primary_key=True),
    Column("role", Text, primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("part", Integer, primary_key=True),
    Column("is_last", Boolean, nullable=False),
    Column("content", LargeBinary, nullable=False),
)

IS_UNFINISHED = jobs.c.status.in_([State.QUEUED, State.RUNNING])
QUEUE = case((jobs.c.rows.is_(None), Queue.ANALYSES.value), else_=Queue.JOBS.value)
