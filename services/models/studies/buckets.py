"""Sorts trades into rating groups, maturity buckets and periods."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from obligor._internal import steps
from schemas.studies.common import BucketOptions
from services.inputs.errors import TooLarge
from services.models.common.named_columns import PERIODS, buckets
from services.models.common.ratings import group_of_notch, rating_positions
from services.models.common.row_selection import RowSelection
from services.tables.label_checks import refuse_total

KEYS = ("rating", "maturity_bucket", "period")
MAX_CELLS = 10_000


def read_trades(selection: RowSelection, options: BucketOptions, period: str, *, needs_dates: bool) -> pl.DataFrame:
    """The rows that can be placed, with `KEYS`, `notch` and a positive `volume`. A key that no row has is null."""
    table = selection.table
    optional = ["volume", "maturity", *(["date"] if needs_dates else [])]
    selection.require_valid(["rating", *optional])
    refuse_total(table, "volume")
    notch = rating_positions(table, selection.used)
    group = notch.replace_strict(group_of_notch(options.rating_groups), default=None, return_dtype=pl.String)
    selection.leave_out_missing(name for name in optional if table.has(name))
    selection.leave_out(table.numbers("volume") == 0.0, "zero_volume")
    if table.has("rating"):
        selection.leave_out(notch.is_null().to_numpy(), "unrated")
        selection.leave_out(group.is_null().to_numpy(), "no_rating_group")
    selection.require_rows()
    trades = table.frame.with_columns(
        pl.col("volume").fill_null(1.0),
        notch=notch,
        rating=group.cast(pl.Enum(options.rating_groups)),
        maturity_bucket=buckets(table.frame["maturity"], options.maturity_edges),
        period=period_of(period),
    ).filter(selection.used)
    if (count := trades.select(KEYS).n_unique()) > MAX_CELLS:
        detail = f"Ratings, maturities and periods make {count:,} groups, and {MAX_CELLS:,} is the most."
        raise TooLarge(f"{detail} Choose a longer period, or fewer buckets.", field="period")
    return trades


def period_of(period: str) -> pl.Expr:
    return pl.lit(None, pl.String) if period == "none" else PERIODS[period]


def splits(trades: pl.DataFrame, keys: Sequence[str]) -> dict[str, Sequence[str] | None]:
    """The keys behind each part of an answer; None where the rows have no periods."""
    has_periods = trades["period"].null_count() == 0
    return {"overall": (), "groups": keys, "periods": (*keys, "period") if has_periods else None}


def keeping(trades: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """The trades with their other keys null, which stands for "all"."""
    return trades.with_columns(pl.lit(None, trades.schema[key]).alias(key) for key in KEYS if key not in keys)


def cells(trades: pl.DataFrame, keys: Sequence[str] | None) -> Iterator[tuple[dict[str, Any], pl.DataFrame]]:
    """The names and the rows of each group by these keys."""
    if keys is not None:
        groups = keeping(trades, keys).sort(KEYS, maintain_order=True).partition_by(KEYS, as_dict=True)
        for values, rows in steps(groups.items()):
            yield dict(zip(KEYS, values, strict=True)), rows


def bucket_rows(answer: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """A `main_table` of all three parts, in which a null key stands for "all". `part` tells them apart."""
    parts = {"overall": [answer["overall"]], "groups": answer["groups"], "periods": answer["periods"]}
    return [{"part": part, **row} for part, rows in parts.items() for row in rows]
