"""Signs that a table of market quotes is not what a study of excess volatility takes it for."""

from collections.abc import Iterator

import polars as pl

from schemas.base import Notice
from schemas.bonds.excess import ExcessOptions
from services.models.bonds.markets import BONDS, Market
from services.models.bonds.panel import Panel
from services.models.bonds.terms import price_scale_warnings
from services.models.common.firm_checks import high_rate_warnings
from services.models.common.spread_checks import spread_scale_warnings
from services.tables import Table
from services.tables.label_checks import look_alikes

_JUMP = 1.8  # a two-for-one split, less a day's move
_JUMP_ADVICE = {
    "equity_price": "Unless the shares did move so, adjust the prices for a split.",
    "price": "Unless the bond fell into distress, look for a misreported trade.",
}
_RATES = ("short_rate", "theta", "treasury_yield", "benchmark_yield")


def quote_warnings(table: Table, panel: Panel, market: Market, options: ExcessOptions) -> Iterator[Notice]:
    frame = table.frame
    quotes = [name for name in market.bid_and_ask if name in table.headers]
    if market is BONDS:
        yield from price_scale_warnings(frame["price"], ["price", *quotes])
    else:
        yield from spread_scale_warnings("spread_bp", table.numbers("spread_bp"), lowest_bp=3.0, also=quotes)
    yield from high_rate_warnings(**{name: table.numbers(name) for name in _RATES if name in frame})
    in_use = {"treasury_yield": not table.has("rate_vol"), "benchmark_yield": options.net_of_treasury}
    for name, used in in_use.items():
        if used and name in frame and frame[name].drop_nulls().n_unique() == 1:
            effect = "the model has no rate risk" if name == "treasury_yield" else "the returns keep their rate risk"
            message = f"{name} never changes, so {effect}. Send each day's yield."
            yield Notice(code="constant_yield", message=message)
    if options.remove_bounce and _at_mid(frame, market):
        message = f"{market.quote} is mostly the mid of its quotes, which does not bounce. Add remove_bounce=false."
        yield Notice(code="mid_prices", message=message)
    if ties := _ties(frame, market.quote):
        message = (
            f"Different quotes share a date and time in {ties:,} cases, and the later row counts. If they are of "
            "several instruments, add columns=instrument_id:HEADER; if of one, put each quote's time in date."
        )
        yield Notice(code="simultaneous_quotes", message=message)
    for notice in look_alikes(frame.select("firm_id", "instrument_id")):
        yield Notice(code="similar_ids", message=notice.message)
    yield from jump_warnings(panel.firm_days, "firm", "equity_price")
    if market is BONDS:
        yield from jump_warnings(panel.days, "instrument", "price")


def _at_mid(frame: pl.DataFrame, market: Market) -> bool:
    bid, ask = map(pl.col, market.bid_and_ask)
    near = (pl.col(market.quote) - (bid + ask) / 2).abs() < (ask - bid) / 10
    return bool(frame.filter(ask > bid).select(near.mean() > 0.5).item())


def _ties(frame: pl.DataFrame, quote: str) -> int:
    """How often only the order of the rows says which quote is last. A named instrument's tape in order is trusted."""
    owner = "firm_id", "instrument_id"
    in_order = (pl.col("date") >= pl.col("date").shift()).all().over(owner)
    doubtful = frame.select(*owner, "date", quote).drop_nulls(quote)
    doubtful = doubtful.filter(pl.col("instrument_id").is_null() | ~in_order)
    moments = doubtful.group_by(*owner, "date").agg(tied=pl.col(quote).min() < pl.col(quote).max())
    return int(moments["tied"].sum())


def jump_warnings(days: pl.DataFrame, owner: str, name: str) -> Iterator[Notice]:
    """`days` are in order of `owner` and `date`."""
    advice = _JUMP_ADVICE[name]
    ratio = pl.col(name) / pl.col(name).shift()
    jumped = (pl.col(owner) == pl.col(owner).shift()) & ~ratio.is_between(1 / _JUMP, _JUMP)
    dates = days.select(owner, "date", name).drop_nulls(name).filter(jumped)["date"].sort()
    if len(dates):
        message = f"{name} about halves or doubles, or more, from one quote to the next, first on {dates[0]}. {advice}"
        yield Notice(code="price_jump", message=message)
