"""Adding, finding and ending jobs."""

from dataclasses import asdict, dataclass, fields
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, exc, func, or_, select

from db.database import Database
from db.jobs.clock import reading, writing
from db.jobs.tables import IS_UNFINISHED, State, chunks, jobs

_LONGEST_RECEIVING = timedelta(hours=1)


@dataclass(frozen=True, kw_only=True)
class NewJob:
    job_id: str
    operation: str
    storage_format: int
    release: int
    plan: str
    fingerprint: str | None
    rows: int | None
    retention_seconds: float
    owner: str | None


@dataclass(frozen=True, kw_only=True)
class StoredJob(NewJob):
    status: str
    rows_failed: int
    chunks: int
    chunks_done: int
    error: str | None
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    expires_at: datetime | None
    erased_at: datetime | None
    progress: float | None


def reserve(database: Database, job: NewJob) -> None:
    """Add a job that stays unseen while its input is stored, and is tidied away if it is never published."""
    with writing(database) as (connection, now):
        counts = {"rows_failed": 0, "chunks": 0, "chunks_done": 0}
        times = {"created_at": now, "served_at": now, "tidy_at": now + _LONGEST_RECEIVING}
        connection.execute(jobs.insert(), {**asdict(job), **counts, **times, "status": State.RECEIVING})


def abandon(database: Database, job_id: str) -> None:
    """Make a reserved job due for removal, unless it was published after all."""
    with writing(database) as (connection, now):
        connection.execute(jobs.update().filter_by(job_id=job_id, status=State.RECEIVING).values(tidy_at=now))


def publish(database: Database, job_id: str, chunk_count: int, key: str | None) -> StoredJob:
    """Queue a reserved job. If another has taken the key meanwhile, drop this one and return the other."""
    this = jobs.update().filter_by(job_id=job_id)
    while True:
        try:
            with writing(database) as (connection, now):
                if key is not None:
                    expired = jobs.update().filter_by(idempotency_key=key).where(jobs.c.expires_at <= now)
                    connection.execute(expired.values(idempotency_key=None))
                    if holder := _first(connection, _select(jobs.c.idempotency_key == key)):
                        connection.execute(this.values(tidy_at=now))
                        return holder
                connection.execute(
                    this.values(status=State.QUEUED, idempotency_key=key, chunks=chunk_count, tidy_at=None)
                )
                waiting = chunks.insert().values(job_id=job_id, is_done=False, attempts=0, free_at=now)
                connection.execute(waiting, [{"position": position} for position in range(chunk_count)])
                return stored_job(connection, job_id)
        except exc.IntegrityError:
            # Two calls with one key got this far together, and the next round finds the winner.
            if key is None or find_by_key(database, key) is None:
                raise


def stored_job(connection: Connection, job_id: str) -> StoredJob:
    return StoredJob(**connection.execute(_select(jobs.c.job_id == job_id)).mappings().one())


def find(database: Database, job_id: str) -> StoredJob | None:
    with reading(database) as (connection, now):
        return _first(connection, _select(_is_visible(now), jobs.c.job_id == job_id))


def find_by_key(database: Database, key: str) -> StoredJob | None:
    with reading(database) as (connection, now):
        return _first(connection, _select(_is_visible(now), jobs.c.idempotency_key == key))


def page(
    database: Database, status: str | None, limit: int, offset: int, owner: str | None = None
) -> tuple[list[StoredJob], int]:
    """Some jobs, newest first, and how many there are in all."""
    with reading(database) as (connection, now):
        conditions = [_is_visible(now), *([jobs.c.status == status] if status else [])]
        conditions += [jobs.c.owner == owner] if owner else []
        query = _select(*conditions).order_by(jobs.c.created_at.desc(), jobs.c.job_id).limit(limit).offset(offset)
        total = connection.execute(select(func.count()).where(*conditions)).scalar_one()
        return [StoredJob(**row) for row in connection.execute(query).mappings()], total


def count_unfinished(database: Database) -> int:
    with database.connect() as connection:
        return connection.execute(select(func.count()).where(IS_UNFINISHED)).scalar_one()


def is_unfinished(database: Database, job_id: str) -> bool:
    with database.connect() as connection:
        return bool(connection.scalar(select(func.count()).where(IS_UNFINISHED, jobs.c.job_id == job_id)))


def note_progress(database: Database, job_id: str, share: float) -> None:
    """It never falls, though the work may start again."""
    with database.begin() as connection:
        behind = jobs.update().filter_by(job_id=job_id).where(IS_UNFINISHED, func.coalesce(jobs.c.progress, 0) < share)
        connection.execute(behind.values(progress=share))


def summaries(database: Database, job_id: str) -> list[str]:
    """The different summaries that the job's chunks have."""
    with database.connect() as connection:
        return list(connection.scalars(select(chunks.c.summary).filter_by(job_id=job_id, is_done=True).distinct()))


def stop(database: Database, job: StoredJob, status: State, error: str | None = None) -> None:
    with writing(database) as (connection, now):
        end(connection, now, job, status, error)


def end(connection: Connection, now: datetime, job: StoredJob, status: State, error: str | None = None) -> None:
    """The first ending stands."""
    times = {"finished_at": now, "tidy_at": now, "expires_at": now + timedelta(seconds=job.retention_seconds)}
    unfinished = jobs.update().filter_by(job_id=job.job_id).where(IS_UNFINISHED)
    connection.execute(unfinished.values(status=status, error=error, **times))


def erase(database: Database, job: StoredJob, plan: str, error: str | None) -> None:
    """Mark a finished job, and overwrite what its row may quote of its input. Its parts are then due for removal."""
    with writing(database) as (connection, now):
        unerased = jobs.update().filter_by(job_id=job.job_id, erased_at=None)
        connection.execute(unerased.values(erased_at=now, tidy_at=now, plan=plan, error=error))


def _is_visible(now: datetime) -> ColumnElement[bool]:
    return or_(IS_UNFINISHED, jobs.c.expires_at > now)


def _select(*conditions: ColumnElement[bool]) -> Select[Any]:
    return select(*(jobs.c[field.name] for field in fields(StoredJob))).where(*conditions)


def _first(connection: Connection, query: Select[Any]) -> StoredJob | None:
    row = connection.execute(query).mappings().first()
    return StoredJob(**row) if row else None
