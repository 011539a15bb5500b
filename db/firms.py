"""Queries on firms."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import ColumnElement, Connection, bindparam, false, func, null, select
from sqlalchemy.dialects import postgresql, sqlite

from db.tables import calibrations, firms, observations, results

PER_STATEMENT = 5000  # well under both databases' limits on parameters


@dataclass(frozen=True)
class Firm:
    firm_key: int
    firm_id: str
    name: str | None
    sector: str | None
    rating: str | None
    created_at: datetime
    observed_at: datetime | None


_FIRMS = select(*(firms.c[name] for name in Firm.__annotations__))


def find(connection: Connection, firm_id: str, *, lock: bool = False) -> Firm | None:
    query = _FIRMS.where(firms.c.firm_id == firm_id)
    row = connection.execute(query.with_for_update() if lock else query).first()
    return Firm(*row) if row else None


def find_all(connection: Connection, firm_ids: Iterable[str], *, lock: bool = False) -> list[Firm]:
    """Those that exist. They are locked in order of id, as by every writer."""
    queries = (_FIRMS.where(firms.c.firm_id.in_(ids)).order_by(firms.c.firm_id) for ids in batches(sorted(firm_ids)))
    return [Firm(*row) for query in queries for row in connection.execute(query.with_for_update() if lock else query)]


def all_ids(connection: Connection) -> list[str]:
    return list(connection.scalars(select(firms.c.firm_id).order_by(firms.c.firm_id)))


def page(
    connection: Connection, words: Iterable[str], labels: Mapping[str, str], limit: int, offset: int
) -> tuple[list[Firm], int]:
    """The firms that have every word and label, in order of id, and how many there are in all."""
    conditions: list[ColumnElement[bool]] = [firms.c[name] == value for name, value in labels.items()]
    conditions += [firms.c.search_text.contains(word.casefold(), autoescape=True) for word in words]
    total = connection.execute(select(func.count()).select_from(firms).where(*conditions)).scalar_one()
    rows = connection.execute(_FIRMS.where(*conditions).order_by(firms.c.firm_id).limit(limit).offset(offset))
    return [Firm(*row) for row in rows], total


def create_and_lock(connection: Connection, firm_ids: Iterable[str]) -> tuple[list[Firm], int]:
    """These firms, locked until the transaction ends, and how many of them are new."""
    insert = (sqlite.insert if connection.dialect.name == "sqlite" else postgresql.insert)(firms)
    # An update that applies to no row still locks the rows. All writers go in order of id, so none deadlock.
    # With None for null(), SQLAlchemy would send a statement for each firm.
    claim = insert.on_conflict_do_update(index_elements=["firm_id"], set_={"name": null()}, where=false())
    now, created, found = datetime.now(UTC), 0, list[Firm]()
    for ids in batches(sorted(firm_ids)):
        rows = [{"firm_id": firm_id, "search_text": _search_text(firm_id), "created_at": now} for firm_id in ids]
        created += len(connection.execute(claim.returning(firms.c.firm_key), rows).all())
        found += [Firm(*row) for row in connection.execute(_FIRMS.where(firms.c.firm_id.in_(ids)))]
    return found, created


def describe(connection: Connection, firm: Firm, labels: Mapping[str, str | None]) -> None:
    values = {**labels, "search_text": _search_text(firm.firm_id, *labels.values())}
    connection.execute(firms.update().where(firms.c.firm_key == firm.firm_key).values(values))


def describe_each(connection: Connection, described: Sequence[Firm]) -> None:
    """Store these firms' names and sectors."""
    rows = [
        {"key": f.firm_key, "name": f.name, "sector": f.sector}
        | {"search_text": _search_text(f.firm_id, f.name, f.sector, f.rating)}
        for f in described
    ]
    if rows:
        connection.execute(firms.update().where(firms.c.firm_key == bindparam("key")), rows)


def mark_observed(connection: Connection, keys: Sequence[int], instant: datetime) -> None:
    for batch in batches(keys):
        connection.execute(firms.update().where(firms.c.firm_key.in_(batch)).values(observed_at=instant))


def delete(connection: Connection, firm: Firm) -> None:
    for table in (results, calibrations, observations, firms):
        connection.execute(table.delete().where(table.c.firm_key == firm.firm_key))


def _search_text(*labels: str | None) -> str:
    return " ".join(filter(None, labels)).casefold()


def batches(items: Sequence[Any]) -> Iterable[Sequence[Any]]:
    return (items[start : start + PER_STATEMENT] for start in range(0, len(items), PER_STATEMENT))
