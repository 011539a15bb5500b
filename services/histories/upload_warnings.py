"""The warnings of an upload."""

import datetime
import difflib
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from db.observations import HAS_FIGURES
from db.tables import OBSERVED_FIGURES
from schemas.base import Notice
from services.histories.inputs import EQUITY
from services.inputs.checks import Check
from services.models.common.firm_checks import DAILY_VOL, HIGH_VOL, MIXED_UNITS, RATE_WARNINGS, default_point
from services.models.series.input_checks import RETURNS_DISAGREE, firms_warned, realised_vol, returns_disagree
from services.tables import Table
from services.tables.header_text import fold
from services.tables.label_checks import look_alikes
from services.tables.totals import is_total

NAME_EQUITY = (
    "Name the market value of all the shares with columns=equity:HEADER, or the price of one with columns=price:HEADER."
)
_AS_YEARLY = "add columns=past_year_return:equity_return"
_RETURNS_DISAGREE = Notice(
    code=RETURNS_DISAGREE.code, message=RETURNS_DISAGREE.message.replace("add ignore=equity_return", _AS_YEARLY)
)
_YEARLY_RETURNS = Notice(
    code="yearly_returns",
    message="equity_return does not follow equity from date to date, so the score takes it as the past year's. The "
    f"models iterative and mle would take it as the return since the row before: for them, {_AS_YEARLY}.",
)


def upload_warnings(rows: pl.DataFrame, table: Table, history: pl.DataFrame | None = None) -> list[Notice]:
    """`history` has the rows among what was stored before, for an upload whose money cannot be judged alone."""
    # It is tomorrow already in some markets.
    tomorrow = datetime.datetime.now(datetime.UTC).date() + datetime.timedelta(days=1)
    blank = len(table) - table.frame.select(HAS_FIGURES.sum()).item()
    ignored = " ".join(filter(None, (_misspelt(header, table) for header in table.passed_through[:20])))
    lacks_equity = not (table.has("equity") or table.has("price") or table.is_download)
    ids = rows["firm_id"].unique()
    warnings = {
        "blank_rows": (blank, f"Rows left out, having no figure: {blank:,}."),
        "future_dates": ((rows["date"] > tomorrow).any(), "Some dates are in the future."),
        "ignored_columns": (
            table.passed_through and (ignored or lacks_equity),
            ignored or f"No column was read as equity or price. {NAME_EQUITY}",
        ),
        "total_row": (
            is_total(ids.filter(ids != "SUM")).any(),  # which is a ticker
            "Rows that are labelled as a total were stored as a firm's. If they sum other rows, delete that firm.",
        ),
    }
    return [
        *(Notice(code=code, message=message) for code, (applies, message) in warnings.items() if applies),
        *_mixed_units(rows if history is None else history),
        *_checked(rows, (DAILY_VOL, HIGH_VOL, *RATE_WARNINGS)),
        *_other_returns(rows),
        *(warning.as_notice() for warning in table.warnings),
        *look_alikes([ids, table.frame["sector"].drop_nulls().unique()]),
    ]


def _misspelt(header: str, table: Table) -> str | None:
    """Only a slip of the keys counts: Net Debt is not debt, and Book Equity is not equity."""
    names = {fold(name): name for name in OBSERVED_FIGURES if name not in table.headers}
    nearest = difflib.get_close_matches(fold(header[:100]), names, n=1, cutoff=0.8)
    if not nearest or abs(len(nearest[0]) - len(fold(header))) > 2 or nearest[0] == fold(header):
        return None
    return f"{header[:60]} was not stored. Did you mean {names[nearest[0]]}?"


def _mixed_units(rows: pl.DataFrame) -> Iterator[Notice]:
    with np.errstate(over="ignore"):
        debt = default_point({name: rows[name].to_numpy() for name in rows.columns if name.endswith("debt")})
    rows = rows.with_columns(debt=pl.Series(debt, nan_to_null=True))
    rows = rows.select(
        "firm_id", "date", "equity_vol", "rate", EQUITY.over("firm_id"), pl.col("debt").forward_fill().over("firm_id")
    )
    dates = pl.col("date").filter(pl.col("equity") > 0)
    vols = rows.group_by("firm_id").agg(realised=realised_vol((dates.last() - dates.first()).dt.total_days() / 365.25))
    rows = rows.join(vols, on="firm_id", maintain_order="left")
    return _checked(rows.with_columns(equity_vol=pl.coalesce("equity_vol", "realised")), MIXED_UNITS)


def _other_returns(rows: pl.DataFrame) -> Iterator[Notice]:
    if rows["equity_return"].count():
        by_firm = rows.drop_nulls("equity").group_by("firm_id", maintain_order=True)
        firms = by_firm.agg(warned=returns_disagree(), has_vol=pl.col("equity_vol").is_not_null().all()).filter(
            "warned"
        )
        yield from _for_firms(firms.filter(~pl.col("has_vol"))["firm_id"], _RETURNS_DISAGREE)
        yield from _for_firms(firms.filter("has_vol")["firm_id"], _YEARLY_RETURNS)


def _checked(rows: pl.DataFrame, checks: Sequence[Check]) -> Iterator[Notice]:
    warned = firms_warned(rows, "firm_id", checks)
    for position, check in enumerate(checks):
        yield from _for_firms(warned["firm_id"].filter(warned[str(position)]), check)


def _for_firms(ids: pl.Series, warning: Check | Notice) -> Iterator[Notice]:
    if len(ids):
        firms = ", ".join(ids.head(3)) + (f" and {len(ids) - 3:,} more" if len(ids) > 3 else "")
        yield Notice(code=warning.code, message=f"For {firms}: {warning.message}")
