"""Strikes that are a thousand times the price, as OptionMetrics and OCC symbols have them."""

import polars as pl

from schemas.base import Notice
from services.tables import Table
from services.tables.reading import fold

_RESCALED = Notice(
    code="strikes_rescaled",
    message="The strikes are a thousand times the prices, as OptionMetrics writes them, and are divided by 1,000.",
)


def in_price_units(table: Table, quotes: pl.DataFrame, spot: float | None, warnings: list[Notice]) -> pl.DataFrame:
    """One expiry's quotes, with their strikes divided by 1,000 if the quotes themselves show that they must be."""
    sound = quotes.filter(pl.col("reason").is_null())
    if not len(sound) or not _are_thousandths(table, sound, spot):
        return quotes
    warnings.append(_RESCALED)
    return quotes.with_columns(pl.col("strike") / 1000)


def _are_thousandths(table: Table, quotes: pl.DataFrame, spot: float | None) -> bool:
    mid = pl.coalesce((pl.col("bid") + pl.col("ask")) / 2, "price", "last_price")
    call, put = (mid.filter(pl.col("type") == kind).mean() for kind in ("call", "put"))
    strikes = quotes.group_by("strike").agg(call=call, put=put).sort("strike")
    # By parity, the put less the call rises one for one with the strike.
    if (slope := _slope(strikes, pl.col("put") - pl.col("call"))) is not None:
        return 0.0007 < slope < 0.0013
    steepest = max(abs(_slope(strikes, pl.col(kind)) or 0.0) for kind in ("call", "put"))
    if steepest > 0.0013:
        return False
    if spot:
        return bool(300 < strikes.select(pl.col("strike").median()).item() / spot < 3000)
    return [fold(table.headers.get(name, "")) for name in ("strike", "type")] == ["strikeprice", "cpflag"]


def _slope(strikes: pl.DataFrame, value: pl.Expr) -> float | None:
    """The median of those between neighbouring strikes."""
    points = strikes.select("strike", value=value).drop_nulls()
    slope: float | None = points.select((pl.col("value").diff() / pl.col("strike").diff()).median()).item()
    return slope
