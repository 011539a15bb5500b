"""From a table of quotes to those of one stock, one day and one expiry."""

import datetime
import math
import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from schemas.base import Notice
from schemas.options import ChainOptions
from services.inputs.errors import InvalidInput, TooLarge
from services.models.options.layouts import OCC_SYMBOL, SENT_ROW
from services.models.options.quote_dates import contradictions, quote_date_of
from services.models.options.strikes import in_price_units
from services.models.options.surface import is_surface, with_strikes
from services.models.options.titles import title_spot
from services.tables import Table, columns_found

MAX_QUOTES = 5000  # of one expiry
_TYPES = {"c": "call", "call": "call", "calls": "call", "p": "put", "put": "put", "puts": "put"}
# A bad cell in any other column is only ignored.
_ESSENTIAL = ("strike", "expiry", "option_expiry", "bid", "ask", "price")
# Another series on one underlying: XYZ1 after a corporate action, or an index's SPXW, NDXP or SPXPM.
_SERIES = re.compile(r"(?<=[A-Z])[0-9]$|(?<=^[A-Z]{3})(?:W|P|Q|PM)$")


@dataclass(frozen=True)
class Expiry:
    """`quotes` has the inputs of OptionQuote, `row`, and a `reason` and `message` for those already left out."""

    quotes: pl.DataFrame
    date: datetime.date | None
    years: float
    quote_date: datetime.date | None
    spot: float | None
    rate: float
    forward: float | None  # the one given, or the one at which a surface's strikes are set
    expiries: list[datetime.date]
    warnings: list[Notice]


def choose_expiry(table: Table, chosen: ChainOptions) -> Expiry:
    warnings: list[Notice] = []
    quotes = _contracts(table, chosen)
    by_delta = is_surface(quotes)
    quotes = _one_day(_one_stock(quotes, chosen.root), chosen.quote_date, warnings)
    target = chosen.option_expiry or 1 / 6
    date, quote_date, expiries = None, chosen.quote_date, []
    if quotes["expiry"].is_not_null().any():
        if quote_date:
            warnings += contradictions(table, quotes, quote_date)
        quote_date = quote_date or quote_date_of(table, quotes, warnings)
        expiries = [day for day in quotes["expiry"].drop_nulls().unique().sort() if day > quote_date]
        date = _expiry_date(expiries, quote_date, chosen.expiry, target)
        key, value, years = "expiry", pl.lit(date), (date - quote_date).days / 365
    elif chosen.expiry:
        raise InvalidInput("The table gives times in years, so choose with option_expiry.", field="expiry")
    else:
        years = min(quotes["option_expiry"].drop_nulls().unique().sort(), key=lambda time: abs(time - target))
        key, value = "option_expiry", pl.lit(years)
    unplaced = pl.col(key).is_null()
    quotes = _leave_out(quotes.filter(unplaced | (pl.col(key) == value)), unplaced, "unreadable", f"{key} is missing.")
    if len(quotes) > MAX_QUOTES:
        raise TooLarge(f"The expiry has more than {MAX_QUOTES:,} quotes. Send one stock's quotes of one moment.")
    quotes = _one_root(quotes, warnings)

    sound = quotes.filter(pl.col("reason").is_null())
    spot, rate = sound.select(pl.col("spot", "rate").median()).row(0)
    rate = rate if chosen.rate is None else chosen.rate
    if rate is None:
        raise InvalidInput("rate is required: add rate=0.04, say, to the query.", field="rate")
    spot, forward = chosen.spot or spot or title_spot(table.title_lines), chosen.forward
    if by_delta:
        quote_date = quote_date or quotes.select(pl.col("quote_date").max()).item()
        forward = forward or (spot * math.exp((rate - (chosen.dividend_yield or 0.0)) * years) if spot else 1.0)
        quotes = _surface_points(quotes, years, forward)
    else:
        _refuse_mixed_markets(sound, "strike")
        quotes = in_price_units(table, quotes, spot or forward, warnings)
    return Expiry(quotes, date, years, quote_date, spot, rate, forward, expiries, warnings)


def _surface_points(quotes: pl.DataFrame, years: float, forward: float) -> pl.DataFrame:
    _refuse_mixed_markets(quotes.filter(pl.col("reason").is_null()), "delta")
    quotes = with_strikes(quotes, years, forward)
    unplaced = "A point needs implied_vol, and a delta between 0 and 1, or 0 and 100."
    quotes = _leave_out(quotes, pl.col("strike").is_null(), "unreadable", unplaced)
    # A vendor's calls and puts disagree, and their strikes interleave, so the gap would pass for skew.
    has_puts = ((pl.col("type") == "put") & pl.col("reason").is_null()).any()
    return _leave_out(quotes, has_puts & (pl.col("type") == "call"), "other_side_used", "The surface's puts are used.")


def _contracts(table: Table, chosen: ChainOptions) -> pl.DataFrame:
    """Every row with its strike, type, expiry and root, from its own columns or else from its symbol."""
    if not len(table):
        raise InvalidInput("The table has no quotes.", field="body", code="too_few_quotes")
    if chosen.rate is None:
        table.require_valid(np.isin(np.arange(len(table)), _faulty(table, "rate")))
    faults = table.faults.filter(pl.col("field").is_null() | pl.col("field").is_in(_ESSENTIAL))
    faults = faults.group_by("row").agg(pl.col("message").str.join(" "))
    position, ticker = pl.int_range(pl.len(), dtype=pl.UInt32), pl.col("ticker").str.to_uppercase()
    symbol = pl.coalesce(pl.col("contract_symbol").str.to_uppercase(), ticker).str.extract_groups(OCC_SYMBOL).struct
    # A ticker such as 7203.T names the stock if it spans strikes; otherwise it is some vendor's name for the contract.
    names_stock = pl.col("strike").n_unique().over(ticker) > 1
    bounded = ("spot", "option_expiry")  # a number past its bounds is still in the frame
    quotes = table.frame.with_columns(
        *(pl.when(~position.is_in(_faulty(table, name).implode())).then(name).alias(name) for name in bounded),
        row=(pl.lit(table.sent[SENT_ROW]) if SENT_ROW in table.sent else position) + 1,
        message=position.replace_strict(faults["row"], faults["message"], default=None, return_dtype=pl.String),
        strike=pl.coalesce("strike", symbol["strike"].cast(pl.Float64).replace(0, None) / 1000),
        type=pl.coalesce("type", symbol["type"]).str.to_lowercase().replace_strict(_TYPES, default=None),
        expiry=pl.coalesce("expiry", ("20" + symbol["expiry"]).str.to_date("%Y%m%d", strict=False)),
        root=pl.coalesce(
            symbol["root"], ticker.str.extract(r"^\W?([A-Z./-]{1,8}[0-9]?)$"), pl.when(names_stock).then(ticker)
        ),
    ).with_columns(reason=pl.when(pl.col("message").is_not_null()).then(pl.lit("unreadable")))
    if quotes["expiry"].is_null().all() and quotes["option_expiry"].is_null().all() and "expiry" not in table.headers:
        # One expiry's quotes need not repeat it.
        years = pl.lit(chosen.option_expiry, pl.Float64)
        if table.has("days"):
            years = pl.when(pl.col("days").is_between(0, 36500, closed="right")).then(pl.col("days") / 365)
        is_named = not table.has("days") or quotes["days"].drop_nulls().n_unique() == 1
        quotes = quotes.with_columns(expiry=pl.lit(chosen.expiry if is_named else None, pl.Date), option_expiry=years)
    if by_delta := is_surface(quotes):
        quotes = quotes.with_columns(pl.col("type").fill_null(pl.when(pl.col("delta") < 0).then(pl.lit("put"))))
    else:
        if table.has("delta") and table.has("days"):  # a surface, if it has no strikes
            _require(table, quotes, "implied_vol", "strike")
        _require(table, quotes, "strike")
    _require(table, quotes, "type")
    _require(table, quotes, "expiry", "option_expiry")
    _require(table, quotes, "price", "bid", "ask", "last_price", "implied_vol")
    if not by_delta:
        quotes = _leave_out(quotes, pl.col("strike").is_null(), "unreadable", "strike is missing.")
    return _leave_out(quotes, pl.col("type").is_null(), "unreadable", "type must be call or put.")


def _faulty(table: Table, name: str) -> pl.Series:
    return table.faults.filter(pl.col("field") == name)["row"]


def _require(table: Table, quotes: pl.DataFrame, *names: str) -> None:
    """Refuse a table in which no row has any of these."""
    if any(quotes[name].is_not_null().any() for name in names):
        return
    if any(len(_faulty(table, name)) for name in names):
        table.require_valid()
    first, found = names[0], columns_found([name for name in table.sent.columns if name[:1] != "\x00"])
    wanted = "a type of call or put" if first == "type" else " or ".join(names)
    advice = {
        "type": ", or add type=put if all are puts",
        "expiry": " if it holds dates, or columns=days:HEADER if days; or add expiry=DATE if all share one",
    }
    raise InvalidInput(
        f"No row has {wanted}. {found} Name the column with columns={first}:HEADER{advice.get(first, '')}.",
        field=first,
        code="missing_column",
    )


def _leave_out(quotes: pl.DataFrame, rows: pl.Expr, reason: str, message: str) -> pl.DataFrame:
    fresh = pl.when(rows & pl.col("reason").is_null())
    return quotes.with_columns(
        reason=fresh.then(pl.lit(reason)).otherwise("reason"), message=fresh.then(pl.lit(message)).otherwise("message")
    )


def _one_stock(quotes: pl.DataFrame, root: str | None) -> pl.DataFrame:
    roots = quotes["root"].drop_nulls().unique().sort().to_list()
    listed = ", ".join(roots[:20]) or "none"
    if root is not None:
        if root.upper() not in roots:
            raise InvalidInput(f"No contract has the root {root}. The roots are: {listed}.", field="root")
        return quotes.filter(pl.col("root") == root.upper())
    if len({_SERIES.sub("", other) for other in roots}) > 1:
        detail = f"The table has options on several stocks: {listed}. Choose one with root={roots[0]}."
        raise InvalidInput(detail, field="root", code="ambiguous_table")
    return quotes


def _one_root(quotes: pl.DataFrame, warnings: list[Notice]) -> pl.DataFrame:
    """A root that ends in a digit was adjusted for a corporate action, and delivers something else than the stock."""
    counts = dict(quotes["root"].drop_nulls().value_counts().iter_rows())
    if len(counts) < 2:
        return quotes
    root = min(counts, key=lambda root: (root[-1].isdigit(), -counts[root], root))
    message = f"This expiry has several series, and only {root} is used. Choose another with the root option."
    warnings.append(Notice(code="several_roots", message=message))
    return _leave_out(quotes, pl.col("root") != root, "other_root", f"The contract is not of the {root} series.")


def _refuse_mixed_markets(quotes: pl.DataFrame, place: str) -> None:
    """Repeats that disagree are of several stocks or moments, and the tightest of each would make a smile of none."""
    alone = pl.coalesce("price", "last_price", "implied_vol")
    low, high = pl.coalesce("bid", 0.95 * alone), pl.coalesce("ask", 1.05 * alone)
    sound = quotes.filter(low > 0.0, high >= low)
    contracts = sound.group_by(place, "type").agg(clash=low.max() > high.min())
    if (clashes := int(contracts["clash"].sum())) > max(2, len(contracts) // 10):
        detail = (
            f"{clashes:,} contracts have several quotes that disagree. They may be of several stocks, days or "
            "expiries, or be calls and puts together. Send one stock's quotes of one moment, or name the column that "
            "tells them apart: columns=ticker:HEADER, and likewise quote_date, expiry or type."
        )
        raise InvalidInput(detail, field="body", code="ambiguous_table")


def _one_day(quotes: pl.DataFrame, day: datetime.date | None, warnings: list[Notice]) -> pl.DataFrame:
    days = quotes["quote_date"].drop_nulls().unique().sort().to_list()
    if len(days) < 2:
        return quotes
    if day not in days:
        detail = f"The table has quotes of {len(days):,} days, {days[0]} to {days[-1]}. Choose one with quote_date."
        raise InvalidInput(detail, field="quote_date", code="ambiguous_table")
    warnings.append(Notice(code="several_days", message=f"Only the rows dated {day} are read."))
    return quotes.filter(pl.col("quote_date") == day)


def _expiry_date(
    expiries: list[datetime.date], today: datetime.date, named: datetime.date | None, target: float
) -> datetime.date:
    if not expiries or (named and named <= today):
        which = f"Options of {named} have" if named else "Every option in the table has"
        detail = f"{which} no time left on the quote date, {today}."
        raise InvalidInput(detail, field="expiry" if named else "quote_date", code="expired")
    if named and named not in expiries:
        detail = f"No quote expires on {named}. {nearest_expiries(expiries, named)}"
        raise InvalidInput(detail, field="expiry", code="expiry_not_found")
    day = named or min(expiries, key=lambda day: abs((day - today).days / 365 - target))
    if (day - today).days > 36500:
        raise InvalidInput(f"{day} is over 100 years after the quote date, {today}.", field="quote_date")
    return day


def nearest_expiries(expiries: list[datetime.date], day: datetime.date) -> str:
    others = sorted(sorted(set(expiries) - {day}, key=lambda other: (abs(other - day), other))[:4])
    return f"The nearest expiries are {', '.join(map(str, others))}." if others else ""
