"""Slips in a table's labels that would change an answer without making any cell invalid."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from schemas.base import Notice
from services.tables import Table
from services.tables.pieces import as_text

_TOTAL = r"(?i)^\s*((grand|portfolio)\s+)?(totals?|sum)\s*:?\s*$"


def look_alikes(columns: Iterable[pl.Series]) -> list[Notice]:
    """A warning for each column with labels such as `Alder Inc` and `ALDER INC.`, which are kept apart as sent."""
    warnings = []
    for column in columns:
        label = pl.col("label")
        plain = label.str.normalize("NFKC").str.to_lowercase().str.replace_all(r"[\s,]|\.\s*$", "")
        labels = column.drop_nulls().unique().to_frame("label").with_columns(plain=plain)
        if len(alike := labels.filter(pl.col("plain").is_duplicated()).sort("plain", "label")):
            first, second = alike["label"].head(2).str.head(60)
            message = f"{column.name[:60]} has both '{first}' and '{second}', which count as two. Spell each one way."
            warnings.append(Notice(code="similar_labels", message=message))
    return warnings


def refuse_total(table: Table, name: str) -> None:
    """Refuse a spreadsheet's line of totals. A firm may be called Total, so `name` must also be the others' sum."""
    values = np.nan_to_num(table.numbers(name))
    with np.errstate(all="ignore"):
        is_sum = (np.abs(values.sum() - 2.0 * values) <= 0.01 * np.abs(values)) & (values != 0.0) & (len(table) > 2)
    if is_sum.any():
        texts = (as_text(column) for column in table.sent.filter(is_sum) if not column.dtype.is_numeric())
        labelled = [text.str.contains(_TOTAL).fill_null(False).to_numpy() for text in texts]
        is_sum[is_sum] = np.any(labelled, axis=0)
        table.refuse(is_sum, name, f"This row is a total: its {name} is the sum of the others. Remove it.")
