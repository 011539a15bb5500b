"""Which chunks the broker should have a task for. Only the database knows, as a broker may lose any of them."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, Select, case, func, select, tuple_

from db.database import Database
from db.jobs.clock import reading, writing
from db.jobs.tables import IS_UNFINISHED, QUEUE, Queue, chunks, jobs

MOST_AT_ONCE = 1000


@dataclass(frozen=True)
class Task:
    job_id: str
    position: int
    queue: Queue


@dataclass(frozen=True)
class Backlog:
    waiting: int = 0
    running: int = 0  # or pausing before another try
    longest_wait_seconds: float = 0


def claim_unsent(database: Database) -> list[Task]:
    """Chunks that are new, or free again since a worker took them. They count as sent from now on."""
    with reading(database) as (connection, now):  # most of the time there is none, and no need for a write
        if not connection.execute(_waiting(now).where(chunks.c.sent_at.is_(None)).limit(1)).first():
            return []
    return _claim(database, MOST_AT_ONCE, chunks.c.sent_at.is_(None))


def count_sent(database: Database, queue: Queue, seconds_ago: float) -> int:
    """How many tasks the queue must hold at least, of those that have had time to get there."""
    with reading(database) as (connection, now):
        sent = _waiting(now).where(QUEUE.in_([queue]), chunks.c.sent_at <= now - timedelta(seconds=seconds_ago))
        return connection.execute(select(func.count()).select_from(sent.subquery())).scalar_one()


def claim_again(database: Database, queue: Queue, count: int) -> list[Task]:
    """Those that were sent longest ago. If others were the ones lost, their turn comes next."""
    return _claim(database, min(count, MOST_AT_ONCE), QUEUE.in_([queue]), chunks.c.sent_at.is_not(None))


def backlog(database: Database) -> dict[Queue, Backlog]:
    with reading(database) as (connection, now):
        is_free = chunks.c.free_at <= now
        each = _unfinished(QUEUE.label("queue"), case((is_free, chunks.c.free_at)).label("since")).subquery()
        counts = select(each.c.queue, func.count(each.c.since), func.count(), func.min(each.c.since))
        found = {
            Queue(queue): Backlog(waiting, total - waiting, (now - since).total_seconds() if since else 0)
            for queue, waiting, total, since in connection.execute(counts.group_by(each.c.queue))
        }
    return {queue: found.get(queue, Backlog()) for queue in Queue}


def _claim(database: Database, count: int, *conditions: ColumnElement[bool]) -> list[Task]:
    with writing(database) as (connection, now):
        chosen = _waiting(now).where(*conditions).order_by(chunks.c.sent_at, chunks.c.position, jobs.c.created_at)
        rows = connection.execute(chosen.limit(count).with_for_update(of=chunks, skip_locked=True)).all()
        if keys := [(job_id, position) for job_id, position, _ in rows]:
            connection.execute(
                chunks.update().where(tuple_(chunks.c.job_id, chunks.c.position).in_(keys)).values(sent_at=now)
            )
    return [Task(job_id, position, Queue(queue)) for job_id, position, queue in rows]


def _waiting(now: datetime) -> Select[Any]:
    return _unfinished(chunks.c.job_id, chunks.c.position, QUEUE).where(chunks.c.free_at <= now)


def _unfinished(*columns: ColumnElement[Any]) -> Select[Any]:
    return select(*columns).select_from(chunks.join(jobs)).where(IS_UNFINISHED, ~chunks.c.is_done)
