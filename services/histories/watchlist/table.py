"""The list itself: each firm beside its past, its peers and its agency, in order."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import get_args

import polars as pl

from db.database import Database
from obligor import studies
from schemas.watchlist import Signal, WatchlistOptions, WatchlistRow
from services.histories.firms import STALE_MESSAGE
from services.histories.results import joined
from services.histories.watchlist.signals import with_signals
from services.histories.watchlist.standings import read_standings

_NOT_CALIBRATED = "Scored just now, and not yet in its history. POST /v1/jobs/calibrations?model=score stores it."
_NO_DATA = "The firm has no equity, or price and number of shares, on or before this date."
_IN_ORDER = {
    "signal": pl.col("signal").cast(pl.Enum(get_args(Signal))),
    "implied_rating": pl.col("rating_notch"),
    "previous_implied_rating": pl.col("previous_rating_notch"),
    "rating": pl.col("agency_notch"),
}


@dataclass(frozen=True)
class Watchlist:
    date: date
    rows: pl.DataFrame
    total: int  # of the rows that match, on all pages


def watchlist(database: Database, options: WatchlistOptions) -> Watchlist:
    standings = read_standings(database, options)
    firms = standings.firms.with_columns(age_days=(standings.date - pl.col("date")).dt.total_days())
    firms = firms.with_columns(is_old=(pl.col("age_days") > options.max_age_days).fill_null(False))
    if not (options.date or options.as_of):  # a firm's own label has no history, so it serves only for now
        firms = firms.with_columns(rating=pl.coalesce("rating", "rating_label"))
    firms = _with_peers(_with_changes(firms))
    if options.sector is not None:
        firms = firms.filter(pl.col("sector") == options.sector)
    firms = _with_status(with_signals(firms))
    if options.signal:
        firms = firms.filter(pl.col("signal").is_in(options.signal))
    keys = [*(options.sort or ()), "is_old", "signal", "-pd_physical", "firm_id"]
    by = [_IN_ORDER.get(name := key.removeprefix("-"), pl.col(name)) for key in keys]
    firms = firms.sort(by, descending=[key.startswith("-") for key in keys], nulls_last=True)
    page = firms.slice(min(options.offset, len(firms)), options.limit)
    return Watchlist(standings.date, page.select(*WatchlistRow.model_fields), len(firms))


def _with_changes(firms: pl.DataFrame) -> pl.DataFrame:
    # With nothing new since the lookback began, no change is known, which is not to say that there was none.
    is_earlier = pl.col("previous_date") < pl.col("date")
    firms = firms.with_columns(pl.when(is_earlier).then(pl.col("^previous_.*$")).name.keep())
    for prefix in ("", "previous_"):
        of_one_year = 1 / (1 + (-pl.col(f"{prefix}log_odds")).exp())
        is_one_year = pl.col(f"{prefix}horizon") == 1
        firms = firms.with_columns(
            pl.when(is_one_year).then(f"{prefix}pd_physical").otherwise(of_one_year),
            *(pl.when(is_one_year).then(f"{prefix}{name}") for name in ("pd_low", "pd_high")),
            _notches(firms[f"{prefix}rating"]).alias(f"{prefix}agency_notch"),
        )
    notch = pl.col("rating_notch")
    return firms.with_columns(
        notch_change=notch - pl.col("previous_rating_notch"), rating_gap=notch - pl.col("agency_notch")
    )


def _notches(ratings: pl.Series) -> pl.Series:
    """AAA is 1. Null for no rating, and for a label on a scale of the caller's own."""
    notches: dict[str, int | None] = {"": None}
    for rating in ratings.drop_nulls().unique():
        with suppress(ValueError):
            notches[rating] = studies.rating_notch(rating)
    return ratings.replace_strict(notches, default=None, return_dtype=pl.Int64) + 1


def _with_peers(firms: pl.DataFrame) -> pl.DataFrame:
    """A firm with old data is no one's peer. An equal probability counts as half a lower one."""
    pd, has_sector = pl.when(~pl.col("is_old")).then("pd_physical"), pl.col("sector").is_not_null()
    lower, peers = (pl.when(has_sector).then(n.over("sector")).otherwise(n) - 1.0 for n in (pd.rank(), pd.count()))
    return firms.with_columns(
        peer_percentile=pl.when(peers > 0).then(lower / peers),
        peers=pl.when(pd.is_not_null()).then(peers.cast(pl.Int64)),
    )


def _with_status(firms: pl.DataFrame) -> pl.DataFrame:
    """`status` is the first of these that applies, and `message` has them all."""
    is_behind, is_stored = pl.col("changed") <= pl.col("date"), pl.col("is_stored")
    is_new = ~is_stored & (is_behind | pl.col("calibration_id").is_null())
    old = pl.format("Its last equity is of {}, {} days before the list's date.", "date", "age_days")
    states = [
        (pl.col("date").is_null(), pl.lit("no_data"), pl.lit(_NO_DATA)),
        (is_stored & is_behind, pl.lit("stale"), pl.lit(STALE_MESSAGE)),
        (pl.col("status") != "ok", pl.col("status"), pl.col("message")),
        (pl.col("is_old"), pl.lit("old_data"), old),
        (is_new, pl.lit("not_calibrated"), pl.lit(_NOT_CALIBRATED)),
    ]
    messages = [pl.when(applies).then(message) for applies, _, message in states]
    return firms.with_columns(
        status=pl.coalesce(*(pl.when(applies).then(status) for applies, status, _ in states), pl.lit("ok")),
        message=joined(*messages, pl.when(pl.col("status") == "ok").then("message")),
        reason=joined(pl.when("is_old").then(old), pl.coalesce("reason", *messages)),
    )
