"""Turns the shapes that downloads come in into a row for each firm and date."""

import re
from collections.abc import Mapping, Sequence

import polars as pl

from services.inputs.errors import InvalidInput
from services.tables.dates import is_date
from services.tables.downloads.declaration import DATE, FIRM, SOURCE_ROW, Lines, headers_of
from services.tables.header_text import as_written, fold
from services.tables.numbers import is_missing, unmistakable
from services.tables.raw_cells import ROW_FAULT, as_text, unique_headers
from services.tables.reading import Reading

_QUOTE_FIELDS = ("open", "high", "low", "close", "adjclose", "volume", "last", "bid", "ask", "pxlast", "prc")
_MOST_LINES = 1000
_FIRM_HEADERS = ("firmid", "firm", "ticker", "symbol", "issuer", "id", "company")
_LEVEL_NAMES = ("", "price", "ticker", "attributes", "symbols")  # what pandas writes before a line of a header
_MADE_UP = re.compile(r"column_\d+|Unnamed: \d+")
_PAIR = re.compile(r"""\(['"](.*)['"], ?['"](.*)['"]\)""")  # both lines in one header, as in Parquet and JSON
_TICKER = re.compile(r"[A-Z0-9^][A-Z0-9.\-=/:&]{0,15}(?: [A-Z]{1,2}(?: Equity)?)?")
_FIGURE = re.compile(r"\W*(?:[A-Z]{3})?\W*\d[\d\W]*(?:[eE][-+]?\d+|[A-Za-z]{1,3})?\W*")
_DATE_LABEL = re.compile(r"^$|date|period|year|breakdown|item")


def stacked_header(lines: Lines) -> int | None:
    """A line of fields such as Close and a line of tickers, in either order."""
    for position in range(len(lines) - 1):
        pair = lines[position : position + 2]
        if all(fold(line[0]) in _LEVEL_NAMES and any(line[1:]) for line in pair) and any(map(_has_close, pair)):
            return position
    return None


def unstack(cells: pl.DataFrame, reading: Reading) -> pl.DataFrame | None:
    headers = headers_of(cells)
    pairs = {header: (found[1], found[2]) for header in headers if (found := _PAIR.fullmatch(header)) and found[2]}
    if not pairs:
        if cells.is_empty() or fold(_written(headers[0], headers)) not in _LEVEL_NAMES:
            return None
        lines = [[_written(header, headers) for header in headers], _line(cells, 0)]
        if stacked_header(lines) is None:
            return None
        # A workbook merges the first line's cell over its columns.
        upper = pl.Series(lines[0][1:]).replace("", None).forward_fill().fill_null("")
        pairs = {header: (a, b) for header, a, b in zip(headers[1:], upper, lines[1][1:], strict=True) if b}
        has_index_name = len(cells) > 1 and not is_date(_line(cells, 1)[0])
        cells = cells.slice(1 + (has_index_name and not any(_line(cells, 1)[1:])))
    if not _has_close([upper for upper, _ in pairs.values()]):
        pairs = {header: (lower, upper) for header, (upper, lower) in pairs.items()}
    dates = [header for header in headers if header not in pairs]
    firms = {firm for name, firm in pairs.values() if _has_close([name])}  # a column of remarks is no firm
    if not (dates and firms):
        return None
    return _by_firm(cells, dates[0], {header: pair for header, pair in pairs.items() if pair[1] in firms})


def firm_columns(cells: pl.DataFrame, reading: Reading) -> pl.DataFrame | None:
    """Dates down, and a column for each firm. They hold prices, unless the option `wide` names another input."""
    headers, wanted = headers_of(cells), reading.options.wide
    tickers = [header for header in headers if _TICKER.fullmatch(header) and not reading.has_column("date", [header])]
    # RF and CASH are tickers too, which shows among many others.
    unknown = [header for header in tickers if not reading.score([header])]
    are_all_firms = wanted or (len(unknown) >= max(10, 0.9 * (len(headers) - 1)))
    others = [header for header in headers if not (are_all_firms and header in tickers)]
    read = reading.match(others, partial=True)
    firms = [h for h in headers if h not in read.values() and not reading.ignores(h) and not _MADE_UP.fullmatch(h)]
    if wanted is None and read.keys() != {"date"}:
        return None
    firms = [header for header in firms if not _is_remarks(cells[header])]
    if wanted is None and not _are_firms(firms, read["date"], reading):
        return None
    if "date" not in read or not firms or read.keys() & {"firm_id", wanted}:
        raise InvalidInput("wide needs a column of dates, and a column for each firm under its id.", field="wide")
    pairs = {header: (wanted or "price", as_written(header, headers)) for header in firms}
    shared = [header for header in headers if header not in (*firms, read["date"], FIRM, DATE, wanted or "price")]
    return _by_firm(cells, read["date"], pairs, shared).rename({DATE: read["date"]})


def line_of_dates(lines: Lines) -> int | None:
    """A line of dates above lines that each have a label and figures."""
    for position, line in enumerate(lines):
        if _is_item(line) and not _has_dates(line):
            return None
        if _has_dates(line) and any(map(_is_item, below := lines[position + 1 : position + 4])):
            is_title = _has_dates(below[0]) and not _is_item(below[0])  # such as the day of the download
            if not is_title:
                return position
    return None


def dates_across(cells: pl.DataFrame, reading: Reading) -> pl.DataFrame | None:
    headers = headers_of(cells)
    line = [_written(header, headers) for header in headers]
    if not _has_dates(line) or cells.is_empty() or reading.score(line) > 1:
        return None
    dates = {header: date for header, date in zip(headers[1:], line[1:], strict=True) if is_date(date)}
    if len(cells) > _MOST_LINES:
        raise InvalidInput(f"A table with dates across has at most {_MOST_LINES:,} lines. Put them down.", field="body")
    labels = headers[: headers.index(next(iter(dates)))] if dates else headers[:1]
    firm = next((header for header in labels if fold(header) in _FIRM_HEADERS), None)
    item = next((header for header in labels if header != firm), labels[0])
    if firm is None or firm == item:
        return _transposed(cells, item, dates)
    statements = cells.with_columns(as_text(cells[firm]).forward_fill()).partition_by(firm)
    return pl.concat(
        [_transposed(own, item, dates).with_columns(pl.lit(own[firm][0], pl.String).alias(FIRM)) for own in statements],
        how="diagonal",
    )


def _transposed(cells: pl.DataFrame, item: str, dates: Mapping[str, str]) -> pl.DataFrame:
    figures = pl.DataFrame([_text(cells[header]) for header in dates])
    filled = figures.select(pl.any_horizontal(pl.all().is_not_null())).to_series()  # not a section's heading
    if ROW_FAULT in cells:
        broken = pl.when(cells[ROW_FAULT].is_not_null()).then(pl.lit("a line with too many or too few cells"))
        figures = figures.select(broken.otherwise(header).alias(header) for header in dates)
    names, _ = unique_headers([DATE, *as_text(cells[item]).fill_null("").filter(filled)])
    lines = [list(dates.values()), *figures.filter(filled).rows()]
    return pl.DataFrame([pl.Series(name, line, pl.String) for name, line in zip(names, lines, strict=True)])


def _by_firm(
    cells: pl.DataFrame, date: str, pairs: Mapping[str, tuple[str, str]], shared: Sequence[str] = ()
) -> pl.DataFrame:
    """`pairs` has the field and the firm of each header. A firm keeps its dates with figures, and at least one."""
    columns: dict[str, dict[str, pl.Series]] = {}
    for header, (name, firm) in pairs.items():
        own = columns.setdefault(firm, {})
        if name in (*own, FIRM, DATE):
            raise InvalidInput(f"Two columns hold the {name[:60]} of {firm[:60]}. Remove one.", field="body")
        own[name] = _text(cells[header]).alias(name)
    common = cells.select(pl.col(date).alias(DATE), *shared, *[ROW_FAULT] * (ROW_FAULT in cells))
    common = common.with_row_index(SOURCE_ROW)
    firms = []
    for firm, own in columns.items():
        rows = common.with_columns(pl.lit(firm).alias(FIRM), *own.values())
        filled = rows.filter(pl.any_horizontal(series.is_not_null() for series in own.values()))
        firms.append(filled if len(filled) else rows.head(1))
    return pl.concat(firms, how="diagonal", rechunk=True)


def _is_remarks(cells: pl.Series) -> bool:
    words = _text(cells.drop_nulls().head(100)).drop_nulls()
    return bool(len(words)) and bool(words.str.contains(r"^\s*\pL[^\d]*$").all())


def _are_firms(headers: Sequence[str], date: str, reading: Reading) -> bool:
    """Columns of other figures must not become firms, so there has to be some sign."""
    if not headers or "firm_id" in reading.fills or any(fold(header) in _QUOTE_FIELDS for header in headers):
        return False
    is_lone_series = len(headers) == 1 and (date.isupper() or fold(date) == "observationdate")  # as FRED's are
    return "shares" in reading.fills or (all(map(_TICKER.fullmatch, headers)) and not is_lone_series)


def _has_close(line: Sequence[str]) -> bool:
    return any(fold(cell) in ("close", "adjclose") for cell in line)


def _has_dates(line: Sequence[str]) -> bool:
    filled = [cell.strip() for cell in line[1:20] if cell.strip()]
    dates = [cell for cell in filled if is_date(cell)]
    # 45747 and 2024 may be dates or figures; the line's label tells.
    are_numbers = all(re.fullmatch(r"\d+([.,]\d+)?", cell) for cell in dates)
    return (
        2 * len(dates) >= max(len(filled), 1)
        and not is_date(line[0])
        and not (are_numbers and not _DATE_LABEL.search(fold(line[0])))
    )


def _is_item(line: Sequence[str]) -> bool:
    has_figure = any(
        _FIGURE.fullmatch(cell[:40]) and not (is_date(cell) and not cell.strip().isdigit()) for cell in line[1:20]
    )
    return has_figure and any(map(str.isalpha, line[0])) and not is_date(line[0])


def _written(header: str, headers: Sequence[str]) -> str:
    return "" if _MADE_UP.fullmatch(header) else as_written(header, headers)


def _line(cells: pl.DataFrame, row: int) -> list[str]:
    return [(as_text(cells[header].slice(row, 1))[0] or "").strip() for header in headers_of(cells)]


def _text(cells: pl.Series) -> pl.Series:
    """Columns of several types must stack. In a grid, NaN is how pandas marks a gap."""
    text = unmistakable(as_text(cells)) if cells.dtype.is_numeric() else as_text(cells)
    return text.set(is_missing(text) | text.is_in(["NaN", "nan", "--"]).fill_null(True), None)
