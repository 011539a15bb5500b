"""The bytes of chunks' inputs and results."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, Any

from sqlalchemy import Connection, Select, select

from db.database import Database
from db.disk_space import require_room
from db.jobs.tables import Role, parts
from db.postgres import driver_cursor

PART_BYTES = 4 * 2**20

Part = dict[str, Any]


class PartsGone(Exception):
    """The job ended or expired while it was being read."""


def cut(job_id: str, role: Role, position: int, file: IO[bytes]) -> Iterator[Part]:
    """The file as at least one part."""
    file.seek(0)
    content = file.read(PART_BYTES)
    for part in itertools.count():
        following = file.read(PART_BYTES)
        key = {"job_id": job_id, "role": role, "position": position, "part": part}
        yield {**key, "is_last": not following, "content": content}
        if not (content := following):
            return


def insert(connection: Connection, new: Iterable[Part]) -> None:
    size = 0
    for part in new:
        require_room(connection, size := size + len(part["content"]))
        connection.execute(parts.insert(), part)


def store_inputs(database: Database, job_id: str, files: Iterable[IO[bytes]]) -> int:
    """Store a file for each chunk, and count them. Transactions are short, so SQLite's other writers have a turn."""
    batch: list[Part] = []
    count = 0
    for count, file in enumerate(files, 1):
        for part in cut(job_id, Role.INPUT, count - 1, file):
            if sum(len(held["content"]) for held in batch) >= PART_BYTES:
                with database.begin() as connection:
                    insert(connection, batch)
                batch = []
            batch.append(part)
    with database.begin() as connection:
        insert(connection, batch)
    return count


def read(database: Database, job_id: str, role: Role, position: int) -> Iterator[bytes]:
    """All of one input or result, or PartsGone. No connection is held between parts, as the reader may be slow."""
    of_chunk = select(parts.c.content, parts.c.is_last).filter_by(job_id=job_id, role=role, position=position)
    for part in itertools.count():
        with database.connect() as connection:
            found = _first_row(connection, of_chunk.filter_by(part=part))
        if found is None:
            raise PartsGone(f"The {role} of job {job_id} has been removed.")
        content, is_last = found
        yield content
        if is_last:
            return


def _first_row(connection: Connection, query: Select[bytes, bool]) -> Sequence[Any] | None:
    if connection.dialect.name == "sqlite":
        return connection.execute(query).first()
    # SQLAlchemy asks for text, in which Postgres writes every byte as two hex digits.
    compiled = query.compile(connection)
    with driver_cursor(connection, binary=True) as cursor:
        cursor.execute(str(compiled), compiled.params)
        return cursor.fetchone()
