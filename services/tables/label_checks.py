"""Mistakes in a table's labels that would change an answer without making any cell invalid."""

import re
from collections.abc import Container, Iterable, Iterator
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from schemas.base import Notice
from services.inputs.checks import Check, Mask
from services.tables import Table
from services.tables.decimal_comma_marks import comma_code, comma_message
from services.tables.numbers import reads_two_ways
from services.tables.quick_series import FEW_ROWS
from services.tables.totals import TOTAL_MESSAGE, is_total, labelled_total, texts

_TOTAL_WORDS = ["total", "sum"]
_TOTAL_WORD = re.compile("|".join(_TOTAL_WORDS))
_SUBTOTAL = r"(?i)\bsub-?totals?\b"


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


def total_warning(table: Table) -> Check:
    """For a batch. It goes by the label alone, as a job sees only some of the rows at a time."""
    rows = _mention_total(table)
    if np.count_nonzero(rows):
        rows[rows] = labelled_total(table.sent.filter(rows))
    return _warning(rows, "total_row", TOTAL_MESSAGE)


def comma_warnings(table: Table, echoed: Container[str] | None = None) -> Iterator[Check]:
    """For a batch, whose answer no longer shows that a 1.458 which it passes through came among decimal commas."""
    for text in texts(table.sent.select(table.passed_through)) if table.has_decimal_commas else ():
        if echoed is None or text.name in echoed:
            yield _warning(reads_two_ways(text).to_numpy(), comma_code(text.name), comma_message(text.name))


def refuse_total(table: Table, name: str) -> None:
    """Refuse a spreadsheet's totals and subtotals. A firm may be called Total, so `name` must also be a sum."""
    labelled = _mention_total(table)
    if len(table) < 3 or not labelled.any():
        return
    labelled[labelled] = np.any([is_total(text) for text in texts(table.sent.filter(labelled))], axis=0)
    values, at = np.nan_to_num(table.numbers(name)), np.flatnonzero(labelled)
    with np.errstate(all="ignore"):
        own = values[at]
        # The runs of rows that the labelled ones part. A run of one row proves nothing: two firms may be equal.
        runs = np.bincount(np.cumsum(labelled)[~labelled], values[~labelled], len(at) + 1)
        groups = np.where(np.diff([-1, *at, len(table)]) > 2, runs, np.nan)
        of_all = _is_near(own, values.sum() - own) | (
            _is_near(own, runs.sum()) & (len(table) >= max(2 * len(at) - 1, len(at) + 2))
        )
        of_group = _is_near(own, groups[:-1]) | _is_near(own, groups[1:])
    # A firm such as Total Produce may match its neighbours by chance, so subtotals must make a pattern.
    says_subtotal = np.any([text.str.contains(_SUBTOTAL).fill_null(False) for text in texts(table.sent[at])], axis=0)
    is_pattern = of_group.sum() >= max(2, len(at) / 3)
    labelled[at] = of_all | (of_group & (is_pattern | says_subtotal))
    table.refuse(labelled, name, f"This row is a total: its {name} is the sum of other rows. Remove it.")


def _warning(rows: Mask, code: str, message: str) -> Check:
    return Check(lambda _: rows, message, code=code)


def _is_near(values: NDArray[np.float64], sums: Any) -> Mask:
    near: Mask = (np.abs(values - sums) <= 0.01 * np.abs(values)) & (values != 0.0)
    return near


def _mention_total(table: Table) -> Mask:
    """A quick first sieve."""
    rows = np.zeros(len(table), np.bool_)
    for text in texts(table.sent):
        if len(text) <= FEW_ROWS and not _TOTAL_WORD.search(" ".join(filter(None, text.to_list())).lower()):
            continue
        if (found := text.str.contains_any(_TOTAL_WORDS, ascii_case_insensitive=True)).any():
            rows |= found.fill_null(False).to_numpy()
    return rows
