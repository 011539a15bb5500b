"""The day on which a chain was quoted."""

import datetime

import polars as pl

from schemas.base import Notice
from services.inputs.errors import InvalidInput
from services.models.options.titles import dated_title, title_date
from services.tables import Table


def _file_dates(table: Table, quotes: pl.DataFrame) -> tuple[datetime.date | None, datetime.date | None]:
    """The day that the file states, and that of its latest trade."""
    stated, traded = quotes.select(pl.col("quote_date", "last_trade_date").max()).row(0)
    if traded and traded.weekday() == 5:  # Friday's close, stamped in a time zone further east
        traded -= datetime.timedelta(days=1)
    return stated or title_date(table.title_lines), traded


def _friday(weekend_day: datetime.date) -> datetime.date:
    return weekend_day - datetime.timedelta(days=weekend_day.weekday() - 4)


def contradictions(table: Table, quotes: pl.DataFrame, day: datetime.date) -> list[Notice]:
    """A file may be dated a long weekend after its quotes, and no trade in it is later than they are."""
    stated, traded = _file_dates(table, quotes)
    if day.weekday() > 4:
        message = f"{day} is a {day:%A}, so the quotes are probably older. If so, send quote_date={_friday(day)}."
        return [Notice(code="quote_date_differs", message=message)]
    if stated and abs((stated - day).days) > 4:
        fact = f"is dated {stated}"
    elif traded and (traded - day).days > 1:  # a time stamp in UTC can be a day ahead
        fact = f"has a trade on {traded}"
    else:
        return []
    return [Notice(code="quote_date_differs", message=f"The file {fact}, but time to expiry is counted from {day}.")]


def quote_date_of(table: Table, quotes: pl.DataFrame, warnings: list[Notice]) -> datetime.date:
    stated, traded = _file_dates(table, quotes)
    if stated and stated.weekday() < 5:
        return stated
    if traded and (stated is None or 0 <= (stated - traded).days < 5):
        day, message = traded, f"The quotes are taken to be of {traded}, the day of the latest trade."
    elif stated:
        day = _friday(stated)
        message = f"The file is dated {stated}, a {stated:%A}, so its quotes are taken to be those of Friday, {day}."
    else:
        dated = dated_title(table.title_lines)
        fault = "The file does not say when it was quoted"
        if dated:
            fault = f"The date in '{dated}' was not understood, reads two ways, or is one of several"
        raise InvalidInput(f"{fault}. Add quote_date=YYYY-MM-DD.", field="quote_date")
    warnings.append(Notice(code="quote_date_assumed", message=f"{message} Set quote_date to be sure."))
    return day
