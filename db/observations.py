"""Queries on observations."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Any

import polars as pl
from sqlalchemy import ColumnElement, Connection, ScalarSelect, exists, func, select

from db.firms import batches
from db.frames import INSTANT, append_frame, newest_versions, read_frame, read_from_dates
from db.tables import OBSERVED_FIGURES, firms, observations

HAS_FIGURES = pl.any_horizontal(pl.col(OBSERVED_FIGURES).is_not_null())


def versions(
    connection: Connection,
    keys: Sequence[int],
    first: date | None = None,
    last: date | None = None,
    as_of: datetime | None = None,
) -> pl.DataFrame:
    """Every version of these firms' observations, by firm, date and age."""
    query = select(observations).where(observations.c.firm_key.in_(keys))
    if first:
        query = query.where(observations.c.date >= first)
    if last:
        query = query.where(observations.c.date <= last)
    if as_of:
        query = query.where(observations.c.recorded_at <= as_of)
    return read_frame(connection, query).sort("firm_key", "date", "recorded_at")


def versions_from(connection: Connection, firsts: Mapping[int, date], last: date = date.max) -> pl.DataFrame:
    """The same by firm key, each firm from its own first date."""
    query = select(observations).where(observations.c.date <= last)
    return read_from_dates(connection, observations, query, firsts).sort("firm_key", "date", "recorded_at")


def in_force(versions: pl.DataFrame) -> pl.DataFrame:
    """The last version of each date, unless it withdraws the date."""
    return newest_versions(versions).filter(HAS_FIGURES)


def append(connection: Connection, rows: pl.DataFrame, instant: datetime) -> None:
    append_frame(connection, observations, rows.with_columns(recorded_at=pl.lit(instant, INSTANT)))


def counts(connection: Connection, keys: Sequence[int]) -> dict[int, int]:
    """How many versions each of these firms has, if any."""
    query = select(observations.c.firm_key, func.count()).group_by(observations.c.firm_key)
    return {
        key: count
        for batch in batches(keys)
        for key, count in connection.execute(query.where(observations.c.firm_key.in_(batch)))
    }


def last_units(connection: Connection, keys: Sequence[int]) -> dict[int, float]:
    """The last `usd_per_unit` of each of these firms that has one."""
    units = last_of_firm("usd_per_unit", observations.c.usd_per_unit.is_not(None))
    query = select(firms.c.firm_key, units)
    return {key: unit for key, unit in connection.execute(query.where(firms.c.firm_key.in_(keys))) if unit}


def last_of_firm(name: str, condition: ColumnElement[bool], as_of: datetime | None = None) -> ScalarSelect[Any]:
    """For a query on firms: a column of each one's last observation in force that meets the condition."""
    this, later = observations.c, observations.alias().c
    is_replaced = exists().where(
        later.firm_key == this.firm_key, later.date == this.date, later.recorded_at > this.recorded_at
    )
    query = select(this[name]).where(this.firm_key == firms.c.firm_key, condition)
    if as_of:
        query, is_replaced = query.where(this.recorded_at <= as_of), is_replaced.where(later.recorded_at <= as_of)
    return query.where(~is_replaced).order_by(this.date.desc()).limit(1).scalar_subquery()
