"""Queries on calibrations and their results."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import polars as pl
from sqlalchemy import Connection, func, select

from db.frames import append_frame, read_frame
from db.tables import RESULT_FIGURES, calibrations, results

RESULT_COLUMNS = ("date", *RESULT_FIGURES, "status", "message")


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


def newest_of_each(connection: Connection, keys: Sequence[int], model: str | None) -> list[Calibration]:
    ids = select(func.max(calibrations.c.calibration_id)).where(calibrations.c.firm_key.in_(keys))
    ids = (ids.where(calibrations.c.model == model) if model else ids).group_by(calibrations.c.firm_key)
    query = select(calibrations).where(calibrations.c.calibration_id.in_(ids))
    return [Calibration(**row) for row in connection.execute(query).mappings()]


def add(connection: Connection, changed_results: pl.DataFrame, **fields: Any) -> Calibration:
    new_id = connection.execute(calibrations.insert().values(fields).returning(calibrations.c.calibration_id))
    calibration = Calibration(calibration_id=new_id.scalar_one(), **fields)
    keys = {name: pl.lit(getattr(calibration, name)) for name in ("firm_key", "model", "calibration_id")}
    append_frame(connection, results, changed_results.with_columns(**keys))
    return calibration


def results_of(
    connection: Connection, calibration: Calibration, first: date | None = None, last: date | None = None
) -> pl.DataFrame:
    """In date order. A date that was withdrawn before this calibration keeps the result that it last had."""
    query = select(*(results.c[name] for name in (*RESULT_COLUMNS, "calibration_id"))).where(
        results.c.firm_key == calibration.firm_key,
        results.c.model == calibration.model,
        results.c.date.between(first or date.min, last or date.max),
        results.c.calibration_id <= calibration.calibration_id,
    )
    rows = read_frame(connection, query).sort("date", "calibration_id")
    return rows.filter(pl.col("date").is_last_distinct()).select(RESULT_COLUMNS)


def last_results(connection: Connection, chosen: Sequence[Calibration]) -> dict[int, dict[str, Any]]:
    """By calibration id, the result on its last date."""
    earlier = results.alias()
    same_date = [
        (table.c.firm_key == calibrations.c.firm_key)
        & (table.c.model == calibrations.c.model)
        & (table.c.date == calibrations.c.last_date)
        for table in (results, earlier)
    ]
    version = select(func.max(earlier.c.calibration_id)).where(
        same_date[1], earlier.c.calibration_id <= calibrations.c.calibration_id
    )
    query = (
        select(calibrations.c.calibration_id, *(results.c[name] for name in RESULT_COLUMNS))
        .join_from(calibrations, results, same_date[0] & (results.c.calibration_id == version.scalar_subquery()))
        .where(calibrations.c.calibration_id.in_([calibration.calibration_id for calibration in chosen]))
    )
    return {row["calibration_id"]: row for row in read_frame(connection, query).to_dicts()}
