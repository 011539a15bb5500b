"""The layouts that are known."""

from collections.abc import Iterator, Mapping

import polars as pl

from services.tables.dates import parse_dates
from services.tables.downloads import shapes
from services.tables.downloads.declaration import FIRM, Download
from services.tables.publication_lag import reported_inputs
from services.tables.raw_cells import as_text
from services.tables.reading import Reading
from services.tables.row_warnings import RowWarning


def _taken_as_prices(read: Mapping[str, str], cells: pl.DataFrame, reading: Reading) -> Iterator[RowWarning]:
    if reading.options.wide is None:
        message = "Each column is taken as one firm's share prices. Confirm it with wide=price, or add wide=equity "
        yield RowWarning("wide_table", message + "if they are market values.")


def _of_statements(read: Mapping[str, str], cells: pl.DataFrame, reading: Reading) -> Iterator[RowWarning]:
    if reading.options.publication_lag_days is None and reported_inputs(read, reading.columns):
        yield RowWarning(
            "period_end_dates",
            "The figures count as known on the last day of their period, weeks before they were published. For a "
            "backtest add publication_lag_days=90, or 45 for quarterly reports; 0 confirms the dates as they are.",
        )
    if {"net_income", "date"} <= read.keys() and not any("income" in s.lower() for s in reading.options.scale or ()):
        dates = parse_dates(as_text(cells[read["date"]]), "dmy").drop_nulls().unique().sort()
        if "firm_id" not in read and (dates.diff().dt.total_days() < 300).any():
            message = "net_income is a year's, but the dates are closer than that. If each figure is one quarter's, "
            yield RowWarning("part_year_income", message + "send the annual statement, or add scale=net_income:4.")


def _in_thousands(read: Mapping[str, str], cells: pl.DataFrame, reading: Reading) -> Iterator[RowWarning]:
    if "shares" in read and "shares" not in reading.named and not reading.options.scale:
        message = f"{read['shares']} counts thousands of shares, so all money must be in thousands of dollars. "
        yield RowWarning(
            "unit_assumed", message + "If it is in millions add scale=shares:0.001, or if in dollars 1000."
        )


def _without_midpoint_sign(text: pl.Series) -> pl.Series:
    """CRSP puts a minus before the midpoint of bid and ask on a day with no trade, and 0 if it has neither."""
    unsigned = text.str.replace_all(r"^\s*[-−(]\s*(.*\d)\)?\s*$", "${1}").str.replace(r"(\d)-\s*$", "${1}")
    return unsigned.set(unsigned.str.contains(r"^\s*0+([.,]0*)?\s*$").fill_null(False), None)


def _without_return_codes(text: pl.Series) -> pl.Series:
    """CRSP says why a return is missing with a letter, or with -44 to -99."""
    return text.set(text.str.contains(r"^\s*(\.?[A-E]|[-−](44|55|66|77|88|99)([.,]0*)?)\s*$").fill_null(False), None)


_LINE_ITEMS = {
    "debt": ("Total Liabilities Net Minority Interest", "Total Liabilities", "Total Liab", "Liabilities", "Total Debt"),
    "shares": ("Ordinary Shares Number", "Shares Outstanding"),
    "cash": ("Cash And Cash Equivalents", "Cash Cash Equivalents And Short Term Investments"),
    "net_income": ("Net Income", "Net Income Common Stockholders"),
}
_BOOK_VALUES = ("Equity", "Equity Value")
_CLOSES = ("Close", "Close/Last", "Closing Price", "PX_LAST")
_CRSP_PRICES, _CRSP_RETURNS = ("PRC", "DlyPrc", "MthPrc"), ("RET", "DlyRet", "MthRet", "RETX", "DlyRetx", "MthRetx")

YFINANCE_HEADER = Download(find_header=shapes.stacked_header, unfold=shapes.unstack, names={"firm_id": (FIRM,)})
STATEMENT_ACROSS = Download(
    find_header=shapes.line_of_dates,
    unfold=shapes.dates_across,
    names={"firm_id": (FIRM,), **_LINE_ITEMS},
    set_aside=_BOOK_VALUES,
    warn=_of_statements,
)
STATEMENT_DOWN = Download(
    shown_by=("Total Liabilities Net Minority Interest", "Ordinary Shares Number"),
    names=_LINE_ITEMS,
    warn=_of_statements,
)
COMPUSTAT = Download(
    shown_by=("gvkey",),
    unless_read=("debt", "short_term_debt"),
    names={
        "firm_id": ("firm_id", "tic", "gvkey"),
        "debt": ("ltq", "lt"),
        "shares": ("cshoq", "csho"),
        "cash": ("cheq", "che"),
        "net_income": ("ni",),
    },
)
PERIOD_ENDS = Download(shown_by=("datadate",), warn=_of_statements)
CRSP = Download(
    shown_by=_CRSP_PRICES,
    unless_read=("equity", "price"),
    names={
        "firm_id": ("firm_id", "PERMNO"),
        "date": ("DlyCalDt", "MthCalDt"),
        "price": _CRSP_PRICES,
        "shares": ("SHROUT",),
        "equity_return": ("equity_return", *_CRSP_RETURNS),  # its prices are not adjusted for splits
    },
    warn=_in_thousands,
)
CRSP_CODES = Download(
    shown_by=_CRSP_PRICES,
    mend=dict.fromkeys(_CRSP_PRICES, _without_midpoint_sign) | dict.fromkeys(_CRSP_RETURNS, _without_return_codes),
)
CLOSING_PRICES = Download(shown_by=_CLOSES, unless_read=("equity", "price"), names={"price": _CLOSES})
FIRM_COLUMNS = Download(unfold=shapes.firm_columns, names={"firm_id": (FIRM,)}, warn=_taken_as_prices)

DOWNLOADS = (
    *(YFINANCE_HEADER, STATEMENT_ACROSS, STATEMENT_DOWN, COMPUSTAT, PERIOD_ENDS),
    *(CRSP, CRSP_CODES, CLOSING_PRICES, FIRM_COLUMNS),
)
