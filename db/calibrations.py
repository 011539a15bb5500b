"""Queries on calibrations and their results."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import orjson
import polars as pl
from sqlalchemy import Connection, ScalarSelect, func, select

from db.firms import batches
from db.frames import append_frame, dtypes_of, newest_versions, of_firm, read_frame, read_from_dates
from db.tables import calibrations, firms, observations, results

RESULT_TYPES = dtypes_of(results.c)
_DOCUMENTS = ("settings", "statuses", "warnings")


@dataclass(frozen=True)
class Calibration:
    calibration_id: int
    firm_key: int
    model: str
    settings: dict[str, Any]
    code_version: str
    observed_at: datetime | None
    calibrated_at: datetime
    last_date: date | None
    statuses: dict[str, int]
    warnings: list[dict[str, str]]
    checkpoint: str | None


def newest_first(
    connection: Connection,
    key: int,
    model: str | None,
    *,
    as_of: datetime | None = None,
    limit: int = 1,
    offset: int = 0,
) -> list[Calibration]:
    query = select(calibrations).where(calibrations.c.firm_key == key)
    if model:
        query = query.where(calibrations.c.model == model)
    if as_of:
        query = query.where(calibrations.c.calibrated_at <= as_of)
    query = query.order_by(calibrations.c.calibration_id.desc()).limit(limit).offset(offset)
    return [Calibration(**row) for row in connection.execute(query).mappings()]


def newest(connection: Connection, key: int, model: str, as_of: datetime | None = None) -> Calibration | None:
    return next(iter(newest_first(connection, key, model, as_of=as_of)), None)


def newest_of_each(connection: Connection, keys: Sequence[int], model: str | None) -> dict[int, Calibration]:
    """By firm key."""
    ids = list(newest_ids(connection, keys, model).values())
    queries = (select(calibrations).where(calibrations.c.calibration_id.in_(batch)) for batch in batches(ids))
    return {row.firm_key: Calibration(*row) for query in queries for row in connection.execute(query)}


def newest_ids(connection: Connection, keys: Sequence[int], model: str | None) -> dict[int, int]:
    """The same, but only their ids."""
    queries = (select(firms.c.firm_key, newest_id(model)).where(firms.c.firm_key.in_(batch)) for batch in batches(keys))
    return {key: id for query in queries for key, id in connection.execute(query) if id is not None}


def add(
    connection: Connection, model: str, new: Sequence[Mapping[str, Any]], changed_results: pl.DataFrame
) -> dict[int, Calibration]:
    """Store one calibration for each of some locked firms, and its results. Other firms' results are left out."""
    types = {name: dtype for name, dtype in dtypes_of(calibrations.c).items() if name in new[0]}
    columns = {name: [orjson.dumps(c[name]).decode() if name in _DOCUMENTS else c[name] for c in new] for name in types}
    append_frame(connection, calibrations, pl.DataFrame(columns, types).with_columns(model=pl.lit(model)))
    ids = newest_ids(connection, [c["firm_key"] for c in new], model)
    rows = changed_results.with_columns(model=pl.lit(model), calibration_id=of_firm(ids, pl.Int64()))
    append_frame(connection, results, rows.drop_nulls("calibration_id"))
    return {c["firm_key"]: Calibration(calibration_id=ids[c["firm_key"]], model=model, **c) for c in new}


def results_of(
    connection: Connection, calibration: Calibration, names: Iterable[str], first: date | None, last: date | None
) -> pl.DataFrame:
    """In date order. A date that was withdrawn before this calibration keeps the result that it last had."""
    query = select(*_with_key(names)).where(
        results.c.firm_key == calibration.firm_key,
        results.c.model == calibration.model,
        results.c.date.between(first or date.min, last or date.max),
        results.c.calibration_id <= calibration.calibration_id,
    )
    return newest_results(read_frame(connection, query))


def results_from(connection: Connection, model: str, firsts: Mapping[int, date], names: Iterable[str]) -> pl.DataFrame:
    """The same of the newest calibrations, each firm from its own first date."""
    query = select(*_with_key(names)).where(results.c.model == model)
    return newest_results(read_from_dates(connection, results, query, firsts))


def last_results(connection: Connection, ids: Sequence[int], names: Iterable[str]) -> pl.DataFrame:
    """The result on the last date of each of these calibrations, which are of different firms."""
    on_last_date = (
        (results.c.firm_key == calibrations.c.firm_key)
        & (results.c.model == calibrations.c.model)
        & (results.c.date == calibrations.c.last_date)
        & (results.c.calibration_id <= calibrations.c.calibration_id)
    )
    query = select(*_with_key(names)).join_from(calibrations, results, on_last_date)
    found = (read_frame(connection, query.where(calibrations.c.calibration_id.in_(batch))) for batch in batches(ids))
    return newest_results(pl.concat(found))


def newest_results(versions: pl.DataFrame) -> pl.DataFrame:
    return newest_versions(versions.sort("firm_key", "date", "calibration_id")).drop("calibration_id")


def first_changed_date(as_of: datetime | None = None) -> ScalarSelect[Any]:
    """For a query on calibrations: the earliest date to have been added, restated or withdrawn since each."""
    is_unseen = calibrations.c.observed_at.is_(None) | (observations.c.recorded_at > calibrations.c.observed_at)
    query = select(func.min(observations.c.date)).where(observations.c.firm_key == calibrations.c.firm_key, is_unseen)
    return (query.where(observations.c.recorded_at <= as_of) if as_of else query).scalar_subquery()


def first_changed_dates(connection: Connection, ids: Sequence[int]) -> dict[int, date | None]:
    """That of each of these calibrations, by firm key."""
    query = select(calibrations.c.firm_key, first_changed_date())
    queries = (query.where(calibrations.c.calibration_id.in_(batch)) for batch in batches(ids))
    return {key: first for query in queries for key, first in connection.execute(query)}


def newest_id(model: str | None, as_of: datetime | None = None) -> ScalarSelect[Any]:
    """For a query on firms: the id of each one's newest calibration."""
    own = calibrations.alias().c
    query = select(func.max(own.calibration_id)).where(own.firm_key == firms.c.firm_key)
    query = query.where(own.model == model) if model else query
    return (query.where(own.calibrated_at <= as_of) if as_of else query).scalar_subquery()


def _with_key(names: Iterable[str]) -> list[Any]:
    return [results.c[name] for name in dict.fromkeys(("firm_key", "date", "calibration_id", *names))]
