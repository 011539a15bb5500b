"""Labels that mark a spreadsheet's total rows."""

import polars as pl

from services.inputs.checks import Mask
from services.inputs.columns import PERCENT_HINT
from services.tables.raw_cells import as_text, is_text

TOTAL_MESSAGE = "This row is labelled as a total. If it sums other rows, remove it."
_TOTAL = r"(?i)^\W*(sub-?)?totals?\b|\b(sub-?)?totals?\W*$|^\s*((grand|portfolio)\s+)?sum\s*:?\s*$"
_TICKER = "SUM"
_COMPANY = r"(?i)\b(s\.?a|se|inc|corp|plc|ltd|llc|ag|n\.?v|co|equity)\.?\s*$"  # Total SA, TOTAL FP Equity


def texts(cells: pl.DataFrame) -> list[pl.Series]:
    return [as_text(cells.to_series(position)) for position, dtype in enumerate(cells.dtypes) if is_text(dtype)]


def is_total(labels: pl.Series) -> Mask:
    return (labels.str.contains(_TOTAL) & ~labels.str.contains(_COMPANY)).fill_null(False).to_numpy()


def labelled_total(cells: pl.DataFrame) -> Mask:
    """By each row's first cell with a letter. With no sum to check, a ticker gets the benefit of the doubt."""
    labels = [text.set(~text.str.contains(r"\pL").fill_null(True), None) for text in texts(cells)]
    first = pl.select(pl.coalesce(*labels, pl.repeat(None, len(cells), dtype=pl.String))).to_series()
    return is_total(first.replace(_TICKER, None))


def with_totals_named(faults: pl.DataFrame, cells: pl.DataFrame) -> pl.DataFrame:
    """A sum of volatilities is out of bounds because it is a sum, and no percentage."""
    if faults.is_empty() or not (totals := pl.Series(labelled_total(cells[faults["row"]]))).any():
        return faults
    message = pl.col("message")
    no_guess = message.str.replace(" " + PERCENT_HINT.format(r"\w+"), "")
    # An empty cell's message stays as it is: an analysis knows it by that, and leaves the row out.
    said = pl.lit(totals) & ~message.str.ends_with(" is required.")
    is_first = said & pl.struct("row", said=said).is_first_distinct()
    named = pl.when(is_first).then(f"{TOTAL_MESSAGE} " + no_guess).when(totals).then(no_guess).otherwise(message)
    return faults.with_columns(message=named)
