"""Removes what is no longer needed: inputs once a job has ended, and everything once it has expired."""

from collections.abc import Callable

from sqlalchemy import select

from db.database import Database
from db.jobs.clock import reading
from db.jobs.tables import Role, State, chunks, jobs, parts


def clean_up(database: Database, should_stop: Callable[[], bool] = lambda: False, only: str | None = None) -> None:
    """Of all jobs, or `only` one. Safe to run in many processes at once, and to interrupt anywhere."""
    with reading(database) as (connection, now):
        due = select(jobs.c.job_id, jobs.c.status, jobs.c.expires_at, jobs.c.erased_at)
        found = connection.execute(due.where(jobs.c.tidy_at <= now).filter_by(**{"job_id": only} if only else {})).all()
    for job_id, status, expires_at, erased_at in found:
        is_expired = expires_at is None or expires_at <= now
        keeps_result = status == State.DONE and not is_expired and not erased_at
        unneeded = select(*parts.primary_key).filter_by(job_id=job_id)
        with database.connect() as connection:
            keys = connection.execute(unneeded.filter_by(role=Role.INPUT) if keeps_result else unneeded).all()
        # One at a time: removing gigabytes at once would lock a SQLite file for seconds.
        for key in keys:
            if should_stop():
                return
            with database.begin() as connection:
                connection.execute(parts.delete().filter_by(**key._asdict()))
        with database.begin() as connection:
            if not keeps_result:
                connection.execute(chunks.delete().filter_by(job_id=job_id))
            # One that was erased meanwhile stays due.
            job = (
                jobs.delete() if is_expired else jobs.update().filter_by(erased_at=erased_at).values(tidy_at=expires_at)
            )
            connection.execute(job.where(jobs.c.job_id == job_id))
    if found:
        database.shrink()
