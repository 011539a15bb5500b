"""Queries on observations."""

from collections.abc import Sequence
from datetime import date, datetime

import polars as pl
from sqlalchemy import Connection, func, select

from db.frames import INSTANT, append_frame, read_frame
from db.tables import OBSERVED_FIGURES, observations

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


def in_force(versions: pl.DataFrame) -> pl.DataFrame:
    """The last version of each date, unless it withdraws the date."""
    is_last = pl.any_horizontal(pl.col(name).ne_missing(pl.col(name).shift(-1)) for name in ("firm_key", "date"))
    return versions.filter(is_last & HAS_FIGURES)


def append(connection: Connection, rows: pl.DataFrame, instant: datetime) -> None:
    append_frame(connection, observations, rows.with_columns(recorded_at=pl.lit(instant, INSTANT)))


def first_changed_date(connection: Connection, key: int, since: datetime | None) -> date | None:
    """The earliest of a firm's dates to have been added, restated or withdrawn after `since`."""
    query = select(func.min(observations.c.date)).where(observations.c.firm_key == key)
    first: date | None = connection.scalar(query.where(observations.c.recorded_at > since) if since else query)
    return first
