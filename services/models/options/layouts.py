"""Vendors' layouts of an option chain: calls and puts side by side, contract symbols, and facts in title lines."""

import datetime
import re
from collections.abc import Sequence

import polars as pl

from schemas.options import EXPIRY_SYNONYMS, TYPE_SYNONYMS
from services.tables.dates import parse_dates
from services.tables.raw_cells import as_text
from services.tables.reading import fold

SENT_ROW = "\x00row"  # where one row sent became two quotes
OCC_SYMBOL = r"^(?:O:)?(?<root>[A-Z][A-Z0-9./]{0,6}?)\s*(?<expiry>[0-9]{6})(?<type>[CP])(?<strike>[0-9]{8})(?:-\w+)?$"

_REPEAT = re.compile(r"\.\d+$")
_SIDE = re.compile(r"^(call|put|c|p)s?[\s_.]+(.+)|^(.+?)[\s_.]+(call|put)s?$", re.IGNORECASE)
_PRICES = {"bid", "ask", "price", "mid", "last", "lastsale", "lastprice", "iv", "impliedvol", "impliedvolatility"}
_NUMBER = r"(\d{1,3}(?:,\d{3})+(?:\.\d+)?|\d{1,12}(?:\.\d+)?)(?![\d.])"
# CBOE's first line is `Name,Last: 178.61,Change: 2.23`, and until 2019 was `XYZ (NAME),178.61,+2.23`.
_SPOT = re.compile(rf"\b(?:last|spot|underlying price)\s*:[\s,$]*{_NUMBER}|\),{_NUMBER},[-+]?\d", re.IGNORECASE)
_DATE = re.compile(r"\b[a-z]{3,9}\.? \d\d?,? ?\d{4}\b|\b\d\d? [a-z]{3,9} \d{4}\b|\b\d{4}-\d\d-\d\d", re.IGNORECASE)


def one_quote_a_row(cells: pl.DataFrame) -> pl.DataFrame:
    """Stack calls and puts that stand side by side. A table that has a type column keeps its rows."""
    cells = _name_years(cells.drop(SENT_ROW, strict=False))
    if "bid" in map(fold, cells.columns):  # beside a market, Vol is the volume
        cells = cells.drop(header for header in cells.columns if _REPEAT.sub("", header).lower() == "vol")
    folded = [fold(header) for header in cells.columns]
    if not {"type", *map(fold, TYPE_SYNONYMS)}.isdisjoint(folded):
        return cells
    paired = _named_sides(cells.columns) or _mirrored_sides(cells.columns)
    if _PRICES.isdisjoint(map(fold, paired)):
        return cells
    if "calls" in folded and "puts" in folded:
        paired["contract_symbol"] = cells.columns[folded.index("calls")], cells.columns[folded.index("puts")]
    own = {header for headers in paired.values() for header in headers}
    shared = [s for s in cells if s.name not in own]
    sides = []
    for side, kind in enumerate(("call", "put")):
        columns = {series.name: series for series in shared}
        for name, headers in paired.items():
            same = cells[headers[0]].dtype == cells[headers[1]].dtype
            columns[name] = cells[headers[side]] if same else as_text(cells[headers[side]])
        rows = pl.int_range(pl.len()).alias(SENT_ROW)
        sides.append(pl.DataFrame(columns).with_columns(rows, type=pl.lit(kind)))
    return pl.concat(sides)


def _mirrored_sides(headers: Sequence[str]) -> dict[str, tuple[str, str]]:
    """The call's and the put's header of each name found on both sides of the strike. Calls are left unless marked."""
    folded = [fold(header) for header in headers]
    middle = next((i for i, name in enumerate(folded) if name in ("strike", "strikeprice")), 0)
    left, right = ({_REPEAT.sub("", h): h for h in side} for side in (headers[:middle], headers[middle + 1 :]))
    calls, puts = (right, left) if "puts" in folded[:middle] else (left, right)
    return {name: (calls[name], puts[name]) for name in calls if name in puts}


def _named_sides(headers: Sequence[str]) -> dict[str, tuple[str, str]]:
    """The same for headers such as call_bid and Put Bid."""
    sides: dict[str, dict[str, str]] = {"c": {}, "p": {}}
    for header in headers:
        if found := _SIDE.match(header[:100]):
            sides[(found[1] or found[4])[0].lower()][found[2] or found[3]] = header
    return {name: (call, sides["p"][name]) for name, call in sides["c"].items() if name in sides["p"]}


def _name_years(cells: pl.DataFrame) -> pl.DataFrame:
    """An expiry column of numbers such as 0.25 is option_expiry. Whole numbers might be days, and stay unreadable."""
    folded = {fold(header): header for header in cells.columns}
    header = next((folded[name] for name in ("expiry", *map(fold, EXPIRY_SYNONYMS)) if name in folded), None)
    if header is None or "optionexpiry" in folded:
        return cells
    years = as_text(cells[header]).drop_nulls().cast(pl.Float64, strict=False)
    if years.has_nulls() or not (years < 10).all() or (years == years.round()).all():
        return cells
    return cells.rename({header: "option_expiry"})


def title_spot(lines: Sequence[Sequence[str]]) -> float | None:
    found = _SPOT.search(_joined(lines))
    return (float((found[1] or found[2]).replace(",", "")) or None) if found else None


def title_date(lines: Sequence[Sequence[str]]) -> datetime.date | None:
    """The one date in the title lines, as in `Date: August 25, 2023 at 4:15 PM EDT`."""
    text = pl.Series(_DATE.findall(_joined(lines)), dtype=pl.String)
    dates = parse_dates(text, "mdy").dt.date().drop_nulls().unique()
    return dates.item() if len(dates) == 1 else None


def _joined(lines: Sequence[Sequence[str]]) -> str:
    return "\n".join(",".join(cell.strip() for cell in line)[:1000] for line in lines)
