"""Queries on every firm at once, as it stood on a date and was stored at a time."""

from collections.abc import Iterable
from datetime import date, datetime
from typing import Any

import polars as pl
from sqlalchemy import Connection, Select, Text, case, cast, func, select

from db.calibrations import first_changed_date, newest_id, newest_results
from db.frames import read_frame
from db.observations import last_of_firm
from db.tables import calibrations, firms, observations, results


def every_firm(connection: Connection, model: str, as_of: datetime | None) -> pl.DataFrame:
    """Each firm's labels; and of its newest calibration the id, the settings and the first date changed since."""
    labels = ("firm_key", "firm_id", "name", "sector", "rating")
    each = _once(select(*firms.c[*labels, "observed_at"], newest_id(model, as_of).label("calibration_id")), as_of)
    # Only for a firm that has changed, as it takes a pass over all its dates.
    is_behind = calibrations.c.observed_at.is_distinct_from(each.c.observed_at)
    changed = case((is_behind, first_changed_date(as_of))).label("changed")
    query = select(*each.c[*labels, "calibration_id"], cast(calibrations.c.settings, Text).label("settings"), changed)
    is_its_newest = calibrations.c.calibration_id == each.c.calibration_id
    return read_frame(connection, query.outerjoin_from(each, calibrations, is_its_newest))


def results_on(
    connection: Connection, model: str, names: Iterable[str], day: date, as_of: datetime | None
) -> pl.DataFrame:
    """For each firm that has equity or a price by `day`, the last such date and its result, which may be null."""
    is_priced = func.coalesce(observations.c.equity, observations.c.price).is_not(None)
    last_priced = last_of_firm("date", is_priced & (observations.c.date <= day), as_of)
    chosen = newest_id(model, as_of).label("newest"), last_priced.label("date")
    each = _once(select(firms.c.firm_key, *chosen), as_of)
    is_its_result = (
        (results.c.firm_key == each.c.firm_key)
        & (results.c.model == model)
        & (results.c.date == each.c.date)
        & (results.c.calibration_id <= each.c.newest)
    )
    figures = (results.c[name] for name in ("calibration_id", *names) if name not in each.c)
    query = select(each.c.firm_key, each.c.date, *figures).outerjoin_from(each, results, is_its_result)
    return newest_results(read_frame(connection, query).drop_nulls("date"))


def _once(of_firms: Select[*tuple[Any, ...]], as_of: datetime | None) -> Any:
    """Left to themselves, both databases would run its subqueries again wherever their value is used."""
    return (of_firms.where(firms.c.created_at <= as_of) if as_of else of_firms).cte().prefix_with("MATERIALIZED")
