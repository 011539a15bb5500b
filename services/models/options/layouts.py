"""Vendors' layouts of an option chain: calls and puts side by side, contract symbols, and their names for columns."""

import re
from collections.abc import Sequence

import polars as pl

from schemas.options import EXPIRY_SYNONYMS, TYPE_SYNONYMS
from services.tables.raw_cells import as_text
from services.tables.reading import fold

SENT_ROW = "\x00row"  # where one row sent became two quotes
OCC_SYMBOL = r"^(?:O:)?(?<root>[A-Z][A-Z0-9./]{0,6}?)\s*(?<expiry>[0-9]{6})(?<type>[CP])(?<strike>[0-9]{8})(?:-\w+)?$"

_REPEAT = re.compile(r"\.\d+$")
_SIDE = re.compile(r"^(call|put|c|p)s?[\s_.]+(.+)|^(.+?)[\s_.]+(call|put)s?$", re.IGNORECASE)
_BIDS = {"bid", "bidprice", "bestbid"}
_VOLATILITIES = {"iv", "impliedvol", "impliedvolatility", "implvolatility", "volatility"}
_PRICES = {*_BIDS, "ask", "price", "mid", "last", "lastsale", "lastprice", *_VOLATILITIES}
_FRACTION = r"^0?[.,]\d*[1-9]|%$"
_COUNT = r"^(?:-*|\d+(?:[,.' ]\d{3})*(?:\.0)?|[\d.,]+[kKmM])$"


def one_quote_a_row(cells: pl.DataFrame) -> pl.DataFrame:
    """Stack calls and puts that stand side by side. A table that has a type column keeps its rows."""
    return _without_volume(_stacked(_name_stock(_name_years(cells.drop(SENT_ROW, strict=False)))))


def _without_volume(cells: pl.DataFrame) -> pl.DataFrame:
    """Beside prices, Vol is the volume, unless its cells are written as volatilities and no other column has those."""
    folded = {header: fold(_REPEAT.sub("", header)) for header in cells.columns}
    names = set(folded.values())
    for header in (header for header, name in folded.items() if name == "vol"):
        text = as_text(cells[header]).str.strip_chars().replace("", None).drop_nulls()
        fractions = 2 * text.str.contains(_FRACTION).sum() > len(text)
        may_be_volume = names & _BIDS or (names & _PRICES and text.str.contains(_COUNT).all())
        if names & _VOLATILITIES or (may_be_volume and not fractions):
            cells = cells.drop(header)
    return cells


def _name_stock(cells: pl.DataFrame) -> pl.DataFrame:
    """OptionMetrics knows a stock by secid, and its `symbol` is the contract's."""
    folded = {fold(header): header for header in cells.columns}
    if "secid" not in folded or "ticker" in folded or cells[folded["secid"]].n_unique() < 2:
        return cells
    return cells.with_columns(as_text(cells[folded["secid"]]).alias("ticker"))


def _stacked(cells: pl.DataFrame) -> pl.DataFrame:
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
