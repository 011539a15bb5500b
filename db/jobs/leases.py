"""Sharing chunks among workers. A chunk is leased, so that it comes free by itself when its worker dies."""

import io
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Select, Update, func, literal, select, tuple_

from db.base import Timestamp
from db.database import Database
from db.jobs import parts, records, tables
from db.jobs.clock import reading, writing
from db.jobs.tables import IS_UNFINISHED, QUEUE, Queue, Role, State, chunks, jobs


@dataclass(frozen=True)
class Lease:
    job: records.StoredJob
    position: int
    attempt: int  # from 1


@dataclass(frozen=True)
class Outcome:
    content: bytes
    summary: str | None = None
    rows_failed: int = 0


@dataclass(frozen=True)
class Wanted:
    """Which free chunks a worker would take."""

    queues: Collection[Queue] = tuple(Queue)
    free_for_seconds: float = 0
    chunk: tuple[str, int] | None = None  # only this one, by its job and position


ANY = Wanted()


def count_free(database: Database, release: int, at_most: int, wanted: Wanted = ANY) -> int:
    with reading(database) as (connection, now):
        return len(connection.execute(_free(now, release, wanted).limit(at_most)).all())


def take(
    database: Database,
    release: int,
    seconds: float,
    wanted: Wanted = ANY,
    *,
    retries: bool = True,
    in_hand: Iterable[Lease] = (),
) -> Lease | None:
    """The first free chunk of the job whose turn it is. Without `retries`, only one that nobody has tried.

    Never one that the caller has `in_hand`, though an outage may have let its lease lapse.
    """
    with writing(database) as (connection, now):
        free = _free(now, release, wanted)
        free = free if retries else free.where(chunks.c.attempts == 0)
        if own := [(lease.job.job_id, lease.position) for lease in in_hand]:
            free = free.where(tuple_(chunks.c.job_id, chunks.c.position).not_in(own))
        if not wanted.chunk:  # A few jobs first, so that the chunks of thousands are not sorted.
            has_free = free.correlate(jobs).exists()
            next_jobs = select(jobs.c.job_id).where(IS_UNFINISHED, has_free).order_by(jobs.c.served_at).limit(8)
            free = free.where(chunks.c.job_id.in_(connection.scalars(next_jobs).all()))
        in_turn = free.order_by(jobs.c.served_at, chunks.c.position).limit(1)
        # A task waits for its chunk's row, which a dispatcher may hold for a moment.
        in_turn = in_turn.with_for_update(of=chunks, skip_locked=not wanted.chunk)
        if (found := connection.execute(in_turn).first()) is None:
            return None
        job_id, position, attempts = found
        leased = chunks.update().filter_by(job_id=job_id, position=position)
        connection.execute(leased.values(attempts=attempts + 1, free_at=now + timedelta(seconds=seconds), sent_at=None))
        served = jobs.update().filter_by(job_id=job_id).where(IS_UNFINISHED)
        connection.execute(
            served.values(
                status=State.RUNNING,
                served_at=now,
                started_at=func.coalesce(jobs.c.started_at, literal(now, Timestamp)),
            )
        )
        return Lease(records.stored_job(connection, job_id), position, attempts + 1)


def hold(database: Database, leases: Iterable[Lease], seconds: float) -> None:
    """Keep others off the chunks for this long from now: to go on with them, or to pause before another try."""
    for lease in leases:
        with writing(database) as (connection, now):
            connection.execute(_leased(lease).values(free_at=now + timedelta(seconds=seconds)))


def hand_back(database: Database, lease: Lease, after_seconds: float = 0) -> None:
    """Free the chunk as though it had not been tried."""
    with writing(database) as (connection, now):
        free_at = now + timedelta(seconds=after_seconds)
        connection.execute(_leased(lease).values(free_at=free_at, attempts=lease.attempt - 1))


def complete(database: Database, lease: Lease, outcome: Outcome) -> bool:
    """Keep the outcome, unless the chunk has one or the job has moved on. The last chunk ends its job.

    A lease that has lapsed is good enough: the first to finish wins, so a slow worker's work is not wasted.
    """
    job = lease.job
    with writing(database) as (connection, now):
        chunk = chunks.update().filter_by(job_id=job.job_id, position=lease.position, is_done=False)
        if not connection.execute(chunk.values(is_done=True, summary=outcome.summary)).rowcount:
            return False
        parts.insert(connection, parts.cut(job.job_id, Role.RESULT, lease.position, io.BytesIO(outcome.content)))
        done = connection.scalar(
            jobs.update()
            .filter_by(job_id=job.job_id, release=job.release)
            .where(IS_UNFINISHED)
            .values(chunks_done=jobs.c.chunks_done + 1, rows_failed=jobs.c.rows_failed + outcome.rows_failed)
            .returning(jobs.c.chunks_done)
        )
        if done is None:
            connection.rollback()
        elif done == job.chunks:
            records.end(connection, now, job, State.DONE)
        return done is not None


def adopt_older(database: Database, release: int) -> None:
    """Start the unfinished jobs of earlier releases again, so that no result mixes two releases' numbers."""
    older = (IS_UNFINISHED, jobs.c.release < release)
    with database.connect() as connection:
        found = connection.scalars(select(jobs.c.job_id).where(*older)).all()
    for job_id in found:
        with writing(database) as (connection, now):
            again = chunks.update().filter_by(job_id=job_id)
            connection.execute(again.values(is_done=False, attempts=0, free_at=now, summary=None, sent_at=None))
            connection.execute(tables.parts.delete().filter_by(job_id=job_id, role=Role.RESULT))
            adopted = jobs.update().filter_by(job_id=job_id).where(*older)
            if not connection.execute(adopted.values(release=release, chunks_done=0, rows_failed=0)).rowcount:
                connection.rollback()


def _free(now: datetime, release: int, wanted: Wanted) -> Select[Any]:
    of_job = (chunks.c.job_id == jobs.c.job_id, IS_UNFINISHED, jobs.c.release == release, QUEUE.in_(wanted.queues))
    is_free = (~chunks.c.is_done, chunks.c.free_at <= now - timedelta(seconds=wanted.free_for_seconds))
    free = select(chunks.c.job_id, chunks.c.position, chunks.c.attempts).where(*of_job, *is_free)
    return (
        free.where(chunks.c.job_id == wanted.chunk[0], chunks.c.position == wanted.chunk[1]) if wanted.chunk else free
    )


def _leased(lease: Lease) -> Update:
    return chunks.update().filter_by(job_id=lease.job.job_id, position=lease.position, attempts=lease.attempt)
