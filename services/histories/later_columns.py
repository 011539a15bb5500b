"""Columns that release 0.1.0 passed over. A table that it took is never refused for them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import polars as pl
from sqlalchemy import Connection

from db import firms
from db.firms import Firm
from db.tables import LATER_FIGURES
from obligor import studies
from schemas.histories import CONTROL_CHARACTER
from schemas.observations import LABELS
from services.inputs.errors import InvalidInput
from services.inputs.validation import Query
from services.tables import Table
from services.tables.numbers import is_missing
from services.tables.row_warnings import RowWarning, warning_where

Read = tuple[pl.DataFrame, Table]

_MONEY = {"net_income", "cash"}
_RATING_RULE = "rating must be an agency's, such as BBB-, Baa3 or BBB (low), or NR."


def read_leniently(read: Callable[[Query], Read], query: Query) -> Read:
    """If the table is refused, and would not be without these columns, it is read without them."""
    try:
        return read(query)
    except InvalidInput as refusal:
        later = [*LATER_FIGURES, *LABELS]
        fields = {error.field for error in refusal.errors}
        fields |= _MONEY if fields & _MONEY else set()  # of two units that clash, either may be the wrong one
        at_fault = [name for name in later if name in fields]
        for names in filter(None, (at_fault, later)):
            try:
                rows, table = read({**query, "ignore": ",".join(filter(None, (query.get("ignore"), *names)))})
            except InvalidInput:
                continue
            left_out = ", ".join(names) if names is at_fault else "what only the score and the newer models read"
            return rows, warned(table, RowWarning("column_not_used", f"Not stored: {left_out}. {refusal.detail}"))
        raise


def with_known_ratings(table: Table) -> Table:
    """A rating on no agency's scale is set aside, unless the caller chose it. NR stays: it ends an earlier rating."""
    ratings = table.frame["rating"]
    known = {rating for rating in ratings.drop_nulls().unique() if _is_rating(rating)}
    is_unknown = (~ratings.is_in(known) & ~is_missing(ratings)).fill_null(False)
    if "rating" in table.chosen or "rating" not in table.headers:
        table.refuse(is_unknown, "rating", _RATING_RULE)
    frame = table.frame.with_columns(pl.when(~is_unknown & ~is_missing(ratings)).then("rating"))
    message = f"{_RATING_RULE} Others were not stored."
    return warned(replace(table, frame=frame), *warning_where(is_unknown, "column_not_used", message))


def label_firms(
    connection: Connection, locked: Sequence[Firm], table: Table, query: Query, firm_id: str | None
) -> None:
    """Give each firm the table's last name and sector. One that it has gives way only to what the caller chose."""
    rows = table.frame.with_columns(firm_id=pl.lit(firm_id)) if firm_id else table.frame
    described = list(locked)
    for name in filter(table.has, LABELS):
        text = pl.col(name).str.replace_all(CONTROL_CHARACTER, " ").str.head(200)
        given = rows.filter(~is_missing(rows[name])).sort("date", maintain_order=True).unique("firm_id", keep="last")
        labels, is_chosen = dict(given.select("firm_id", text).iter_rows()), name in (*table.chosen, *query)
        described = [
            replace(f, **{name: labels[f.firm_id]})
            if f.firm_id in labels and (is_chosen or not getattr(f, name))
            else f
            for f in described
        ]
    firms.describe_each(connection, [new for old, new in zip(locked, described, strict=True) if new != old])


def warned(table: Table, *warnings: RowWarning) -> Table:
    return replace(table, warnings=[*table.warnings, *warnings])


def _is_rating(text: str) -> bool:
    try:
        studies.rating_notch(text)
    except ValueError:
        return False
    return len(text) <= 200 and text.isprintable()
