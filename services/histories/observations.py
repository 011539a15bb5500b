"""Stores, restates, withdraws and reads back observations."""

import datetime
from collections import Counter
from typing import Any

import polars as pl
from sqlalchemy import Connection

from db import firms, observations
from db.database import Database
from db.tables import FIRST_FIGURES, LATER_FIGURES, OBSERVED_COLUMNS
from schemas.histories import DateRange, ObservationOptions, PastOptions
from services.histories.firms import instant_after, require_firm
from services.histories.later_columns import label_firms
from services.histories.money_unit import in_stored_unit
from services.histories.upload_warnings import upload_warnings
from services.histories.uploads import read_observations
from services.inputs.errors import InvalidInput
from services.inputs.validation import Query
from services.tables import Upload

_OUTCOMES = ("added", "extended", "restated", "unchanged")
_DEBTS = ("debt", "short_term_debt", "long_term_debt")
_FIRMS_PER_STEP = 200  # whose stored rows are in memory at once
_MOST_FIRMS_COMPARED = 50  # with what is stored, which a large daily upload must not wait for
_A_REPORT_LASTS = datetime.timedelta(days=460)
_LONGEST_STEP_SECONDS = 120  # one may merge millions of rows between two statements


def store_observations(database: Database, upload: Upload, query: Query, firm_id: str | None = None) -> dict[str, Any]:
    """An `UploadReport`. With no `firm_id` the table names the firms, and unknown ones are created."""
    rows, table = read_observations(upload, query, firm_id)
    counts, changed = Counter(dict.fromkeys(_OUTCOMES, 0)), list[int]()
    runs = rows["firm_id"].rle().struct.unnest()
    with database.begin(_LONGEST_STEP_SECONDS) as connection:
        if firm_id is None:
            locked, created = firms.create_and_lock(connection, runs["value"])
        else:
            locked, created = [require_firm(connection, firm_id, lock=True)], 0
        instant = instant_after(*(firm.observed_at for firm in locked))
        keys = {firm.firm_id: firm.firm_key for firm in locked}
        observed = {firm.firm_key for firm in locked if firm.observed_at}
        start, conversion = 0, None
        for step in runs.iter_slices(_FIRMS_PER_STEP):
            sent = rows.slice(start, int(step["len"].sum()))
            start += len(sent)
            sent = sent.with_columns(firm_key=pl.col("firm_id").replace_strict({id: keys[id] for id in step["value"]}))
            sent, notice = in_stored_unit(connection, sent, table)
            conversion = conversion or notice
            merged = _merged(connection, sent, observed)
            counts.update(dict(merged["outcome"].value_counts().iter_rows()))
            new = merged.filter(pl.col("outcome") != "unchanged").drop("outcome")
            observations.append(connection, new, instant)
            changed += new["firm_key"].unique().to_list()
        firms.mark_observed(connection, changed, instant)
        label_firms(connection, locked, table, query, firm_id)
        history = _history_around(connection, rows, keys) if observed else None
    return {
        "rows": len(table),
        "firms": len(runs),
        "firms_created": created,
        **counts,
        "recorded_at": instant if changed else None,
        "columns_read": dict(table.headers),
        "ignored_columns": table.passed_through,
        "warnings": [*upload_warnings(rows, table, history), *filter(None, [conversion])],
    }


def withdraw_observations(database: Database, firm_id: str, dates: DateRange) -> dict[str, Any]:
    check_range(dates)
    with database.begin() as connection:
        firm = require_firm(connection, firm_id, lock=True)
        stored = observations.in_force(observations.versions(connection, [firm.firm_key], dates.first, dates.last))
        if stored.is_empty():
            return {"withdrawn": 0, "recorded_at": None}
        instant = instant_after(firm.observed_at)
        observations.append(connection, stored.select("firm_key", "date"), instant)
        firms.mark_observed(connection, [firm.firm_key], instant)
    return {"withdrawn": len(stored), "recorded_at": instant}


def stored_observations(database: Database, firm_id: str, options: ObservationOptions) -> pl.DataFrame:
    """The figures as they were sent: nothing is carried or estimated."""
    check_range(options)
    with database.connect() as connection:
        key = require_firm(connection, firm_id).firm_key
        rows = observations.versions(connection, [key], options.first, options.last, options.as_of)
    rows = rows if options.versions else observations.in_force(rows)
    return rows.select("date", *FIRST_FIGURES, "recorded_at", *LATER_FIGURES)  # released columns keep their places


def check_range(dates: DateRange | PastOptions) -> None:
    if dates.first and dates.last and dates.first > dates.last:
        raise InvalidInput("from must not be after to.", field="from")


def _history_around(connection: Connection, sent: pl.DataFrame, keys: dict[str, int]) -> pl.DataFrame | None:
    """For an upload with only equity or only debt, whose unit can be judged only beside the other."""
    has_equity, has_debt = (any(sent[name].count() for name in names) for names in (("equity", "price"), _DEBTS))
    if has_equity == has_debt or len(keys) > _MOST_FIRMS_COMPARED:
        return None
    first, last = sent.select(first=pl.col("date").min(), last=pl.col("date").max()).row(0)
    found = observations.versions(connection, list(keys.values()), first - _A_REPORT_LASTS, last + _A_REPORT_LASTS)
    ids = pl.col("firm_key").replace_strict({key: id for id, key in keys.items()}, return_dtype=pl.String)
    return observations.in_force(found).with_columns(firm_id=ids)


def _merged(connection: Connection, sent: pl.DataFrame, observed: set[int]) -> pl.DataFrame:
    """What is known of each date once the sent figures are laid over the stored ones, and its `outcome`."""
    keys = [key for key in sent["firm_key"].unique() if key in observed]
    if not keys:
        return sent.select("firm_key", "date", *OBSERVED_COLUMNS, outcome=pl.lit("added"))
    span = sent.select(first=pl.col("date").min(), last=pl.col("date").max()).row(0)
    stored = observations.in_force(observations.versions(connection, keys, *span))
    both = sent.join(stored, on=("firm_key", "date"), how="left", suffix="_stored", maintain_order="left")
    old = {name: pl.col(f"{name}_stored") for name in OBSERVED_COLUMNS}
    # Debt in one form replaces debt in the other.
    keeps_debt = pl.all_horizontal(pl.col(_DEBTS).is_null())
    both = both.with_columns(
        pl.coalesce(
            name, pl.when(keeps_debt).then(old[name]) if name in (*_DEBTS, "is_interest_bearing") else old[name]
        )
        for name in OBSERVED_COLUMNS
    )
    differs = {name: pl.col(name).ne_missing(old[name]) for name in OBSERVED_COLUMNS}
    outcome = (
        pl.when(pl.col("recorded_at").is_null())
        .then(pl.lit("added"))
        .when(pl.any_horizontal(differs[name] & old[name].is_not_null() for name in OBSERVED_COLUMNS))
        .then(pl.lit("restated"))
        .when(pl.any_horizontal(differs.values()))
        .then(pl.lit("extended"))
        .otherwise(pl.lit("unchanged"))
    )
    return both.select("firm_key", "date", *OBSERVED_COLUMNS, outcome=outcome)
