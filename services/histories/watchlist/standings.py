"""Each firm's score on the list's date, and when the lookback began."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import partial
from typing import cast

import orjson
import polars as pl

from db import observations, standings
from db.database import Database
from schemas.histories import CalibrationOptions
from schemas.watchlist import WatchlistOptions
from services.histories.by_firm import FIRM, IS_LAST
from services.histories.inputs import daily_inputs
from services.histories.models import result_columns
from services.histories.recalculation import in_batches
from services.histories.results import calculate
from services.histories.settings import settings_of

_MODEL = "score"


@dataclass(frozen=True)
class Standings:
    date: date
    # A row for each firm: its labels, `changed`, its result with `is_stored`, and the earlier result as `previous_*`.
    firms: pl.DataFrame


def read_standings(database: Database, options: WatchlistOptions) -> Standings:
    """A firm with no stored result for a date is scored here, as its next calibration will. Nothing is written."""
    as_of, today = options.as_of, (options.as_of or datetime.now(UTC)).date()
    with database.connect() as connection:
        results_on = partial(standings.results_on, connection, _MODEL, result_columns(_MODEL), as_of=as_of)
        # It is tomorrow already in some markets. A mistyped year must not make every other firm look old.
        latest = results_on(options.date or _moved(today, 1))
        day = options.date or cast(date | None, latest["date"].max()) or today
        days = day, _moved(day, -options.lookback_days)
        found = latest, results_on(days[1])
        firms = standings.every_firm(connection, _MODEL, as_of)
        lacking = pl.concat(rows.filter(pl.col("status").is_null())["firm_key"] for rows in found).unique()
        sizes = observations.counts(connection, lacking.to_list())
    scored = list(_scored_now(database, firms.filter(FIRM.is_in(lacking.implode())), sizes, days, as_of))
    firms = firms.rename({"rating": "rating_label"})
    for on, stored, prefix in zip(days, found, ("", "previous_"), strict=True):
        fresh = (rows.filter(pl.col("date") <= on).filter(IS_LAST).with_columns(is_stored=False) for rows in scored)
        rows = pl.concat([stored.drop_nulls("status").with_columns(is_stored=True), *fresh])
        rows = rows.filter(FIRM.is_first_distinct()).select(FIRM, pl.exclude("firm_key").name.prefix(prefix))
        firms = firms.join(rows, "firm_key", "left")
    return Standings(day, firms)


def _scored_now(
    database: Database, firms: pl.DataFrame, sizes: dict[int, int], days: Sequence[date], as_of: datetime | None
) -> Iterator[pl.DataFrame]:
    """Each firm's last result up to each of the days, under the settings that it last had."""
    day = pl.col("date")
    is_wanted = pl.any_horizontal((day <= on) & (IS_LAST | (day.shift(-1) > on)) for on in days)
    for text, keys in firms.group_by("settings").agg(FIRM).iter_rows():
        settings = orjson.loads(text) if text else settings_of(CalibrationOptions(model="score"))
        for batch in in_batches([(key, sizes[key]) for key in keys]):
            with database.connect() as connection:
                observed = observations.in_force(observations.versions(connection, batch, None, max(days), as_of))
            yield calculate(daily_inputs(observed, _MODEL, settings), _MODEL, settings, is_wanted)


def _moved(day: date, days: int) -> date:
    return day + timedelta(days=min(max(days, (date.min - day).days), (date.max - day).days))
