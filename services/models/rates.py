"""`rates/curve`."""

import datetime
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import polars as pl

from obligor import Status, rates
from schemas.base import Notice
from schemas.rates import ParQuote, RateCurve, RateCurveOptions
from services.inputs.errors import InvalidInput
from services.models.common.firm_checks import high_rate_warnings
from services.operations.declarations import Document, TableAnalysis
from services.tables import Table, columns_found
from services.tables.raw_cells import as_text
from services.tables.reading import fold
from services.tables.tenors import is_long, stacked, tenor_years, with_tenors_in_years

_CONVENTIONS = {"bond": (2, "act/365"), "swap": (1, "act/360")}
_MOST_QUOTES = 500  # as in a zero_curve
# Headers known to be over percentages: the Treasury's own `3 Mo` and `10 Yr`, and FRED's DGS3MO and DGS10.
_TREASURY = re.compile(r"X?\d+[ _.]?(Mo|Yr)", re.IGNORECASE)  # R writes X3.Mo
_FRED = re.compile(r"DGS(\d+)(MO)?", re.IGNORECASE)
_PERCENT_NOTE = re.compile(r"\s*\(?%\)?$")


def header_years(header: str) -> float | None:
    if fred := _FRED.fullmatch(header):
        return float(fred[1]) / (12.0 if fred[2] else 1.0)
    return tenor_years(_PERCENT_NOTE.sub("", header).removeprefix("X"))


def _one_quote_a_row(cells: pl.DataFrame) -> pl.DataFrame:
    years = {header: term for header in cells.columns if (term := header_years(header))}
    if is_long(cells) or not years:
        return with_tenors_in_years(cells)
    is_treasury = any(map(_TREASURY.fullmatch, years))
    if is_treasury:
        cells = cells.with_columns(_month_first(series) for series in cells if fold(series.name) == "date")
    in_percent = is_treasury or any(_FRED.fullmatch(header) or _PERCENT_NOTE.search(header) for header in years)
    return stacked(cells, years, "maturity", "par_yield (%)" if in_percent else "par_yield")


def _month_first(cells: pl.Series) -> pl.Series:
    """The Treasury's order, which a file of a month's first days would not show. Other forms are left to the reader."""
    text = as_text(cells)
    if not text.str.contains(r"^\d\d?/\d\d?/\d{4}$").all():
        return cells
    dates = text.str.to_date("%m/%d/%Y", strict=False)
    return dates if dates.null_count() == text.null_count() else cells


def _curve(table: Table, options: RateCurveOptions) -> Document:
    column = _quote_column(table, options)
    date, quotes = _days_quotes(table, column, options.date)
    instrument = options.instrument or ("swap" if column == "swap_rate" else "bond")
    frequency = options.frequency or _CONVENTIONS[instrument][0]
    day_count = options.day_count or _CONVENTIONS[instrument][1]
    maturities, par_rates = quotes["maturity"].to_numpy(), quotes[column].to_numpy()
    found = rates.bootstrap(maturities, par_rates, frequency=frequency, basis=360 if day_count == "act/360" else 365)
    if found.status != Status.OK or np.abs(found.rates).max() > 1.0:
        at = int(np.argmin(np.abs(found.rates) <= 1.0))
        raise InvalidInput(
            f"No zero rate within 100% prices the quote of {par_rates[at]:.4%} at maturity {maturities[at]:g} at par, "
            f"given the shorter ones. If the quotes are percentages, add percent={column}.",
            field=column,
            code="no_solution",
        )
    curve = found.curve()
    points = pl.DataFrame({"maturity": maturities, "rate": curve.rates, "par_rate": par_rates}).with_columns(
        discount_factor=curve.discount(maturities), forward_rate=curve.forward_rate(maturities)
    )
    return {
        "date": date,
        "zero_curve": points.select("maturity", "rate"),
        "points": points,
        "instrument": instrument,
        "frequency": frequency,
        "day_count": day_count,
        "ignored_columns": table.passed_through,
        "warnings": [*high_rate_warnings(**{column: par_rates}), *_warnings(points, date, options.date)],
    }


def _quote_column(table: Table, options: RateCurveOptions) -> str:
    found = [name for name in ("par_yield", "swap_rate") if name in table.headers or table.has(name)]
    if not found:
        detail = "No column for par_yield or swap_rate. Name one, as with columns=swap_rate:HEADER. "
        raise InvalidInput(detail + columns_found(table.sent.columns), field="par_yield", code="missing_column")
    if len(found) == 1:
        return found[0]
    if options.instrument is None:
        detail = "The table has both par_yield and swap_rate. Choose with instrument=bond or instrument=swap."
        raise InvalidInput(detail, field="instrument", code="ambiguous_table")
    return "swap_rate" if options.instrument == "swap" else "par_yield"


def _days_quotes(table: Table, column: str, wanted: datetime.date | None) -> tuple[datetime.date | None, pl.DataFrame]:
    """The last day, up to `wanted`, that has any quote, and its quotes by maturity. Other days' faults do not count."""
    faults = table.faults.filter(pl.col("field").is_null() | pl.col("field").is_in(["date", "maturity", column]))
    rows = table.frame.with_row_index("row").join(faults.unique("row", keep="first"), "row", "left")
    rows = rows.filter(pl.col(column).is_not_null() | pl.col("message").is_not_null()).sort("row")
    date = None
    if table.has("date"):
        date = rows.filter(pl.col("date") <= (wanted or datetime.date.max)).select(pl.col("date").max()).item()
        if date is None and wanted and len(rows):
            detail = f"No quotes on or before {wanted}. The first are of {rows['date'].min()!s}."
            raise InvalidInput(detail, field="date")
        rows = rows.filter(pl.col("date").is_null() | (pl.col("date") == date))
    # A wide table's rows have been stacked, so a fault is placed by its maturity and not by a row's number.
    for row in rows.filter(pl.col("message").is_not_null()).head(1).iter_rows(named=True):
        place = f"At maturity {row['maturity']:g}: " if row["field"] == column and row["maturity"] else ""
        raise InvalidInput(place + row["message"], field=row["field"])
    if date and rows["date"].null_count():
        raise InvalidInput("Some quotes have a date and some have none. Give each its date.", field="date")
    quotes = rows.select("maturity", column).unique().sort("maturity", column)
    if not 0 < len(quotes) <= _MOST_QUOTES:
        raise InvalidInput(f"A curve takes from 1 to {_MOST_QUOTES} quotes, not {len(quotes):,}.", field=column)
    if len(repeated := quotes.filter(pl.col("maturity").is_duplicated())):
        maturity, first, second = repeated["maturity"][0], *repeated[column][:2]
        detail = f"The maturity {maturity:g} is quoted at both {first:.4%} and {second:.4%}. Keep one."
        raise InvalidInput(detail, field="maturity", code="repeated_tenor")
    return date, quotes


def _warnings(points: pl.DataFrame, date: datetime.date | None, wanted: datetime.date | None) -> Iterable[Notice]:
    maturity, par_rate, forward = (points[name].to_numpy() for name in ("maturity", "par_rate", "forward_rate"))
    if wanted and date and date != wanted:
        yield Notice(code="earlier_date", message=f"There are no quotes of {wanted}; those of {date} are used.")
    if maturity[-1] >= 5 and 0 < np.abs(par_rate).max() < 0.002:
        message = "Every quote is under 0.2%. If the cells are decimals, do not give them a header in percent."
        yield Notice(code="low_rate", message=message)
    if (jumps := np.abs(np.diff(forward, prepend=forward[0]))).max() > 0.05:
        at = int(np.argmax(jumps > 0.05))
        message = f"The forward rate jumps to {forward[at]:.2%} before maturity {maturity[at]:g}. Check that quote."
        yield Notice(code="forward_jump", message=message)


def _dated_points(answer: Mapping[str, Any]) -> Iterable[Mapping[str, Any]]:
    return ({"date": answer["date"], **point} for point in answer["points"])


CURVE = TableAnalysis(
    name="rates/curve",
    summary="A zero curve from the US Treasury's par yields, or from swap rates",
    description="Send the Treasury's daily par yield file as it is downloaded, or a row for each `maturity` with its "
    "`par_yield` or `swap_rate`. Forward rates are flat between the quotes, each of which is then worth par. "
    "Spreads over Treasuries are not spreads over swaps, on which CDS are quoted.",
    row=ParQuote,
    options=RateCurveOptions,
    answer=RateCurve,
    run=_curve,
    reshape=_one_quote_a_row,
    main_table=_dated_points,
    example=[{"maturity": t, "par_yield": y} for t, y in ((0.5, 0.036), (2, 0.035), (5, 0.037), (10, 0.042))],
)

OPERATIONS = (CURVE,)
