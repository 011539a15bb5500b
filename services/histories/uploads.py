"""Reads a table of observations, and refuses all of it if any row is at fault."""

import datetime
import difflib
from dataclasses import replace

import numpy as np
import polars as pl

from db.observations import HAS_FIGURES
from db.tables import OBSERVED_FIGURES
from schemas.base import Notice
from schemas.observations import ObservationOfAnyFirm, ObservationOfOwnFirm
from services.histories.firms import ID_RULE, UNUSABLE_ID
from services.histories.inputs import EQUITY
from services.inputs.errors import InvalidInput, TooLarge
from services.inputs.validation import Query
from services.models.common.firm_checks import DAILY_VOL, HIGH_VOL, MIXED_UNITS, ONE_DEBT, RATE_WARNINGS, default_point
from services.models.series.input_checks import firms_warned, realised_vol
from services.tables import Limits, Reading, Table, Upload, columns_found, read_table
from services.tables.header_text import fold
from services.tables.label_checks import look_alikes, total_warning
from services.tables.publication_lag import with_publication_lag
from services.tables.totals import with_totals_named

UPLOAD_LIMITS = Limits(2_000_000, 256 * 2**20, "Split it into several uploads.")
MAX_FIRMS = 100_000

_KEY = ("firm_id", "date")
_NAME_EQUITY = (
    "Name the market value of all the shares with columns=equity:HEADER, or the price of one with columns=price:HEADER."
)


def read_observations(upload: Upload, query: Query, firm_id: str | None) -> tuple[pl.DataFrame, Table]:
    """One row for each firm and date that has a figure, in order; and the table as it was read."""
    reading = Reading.of(ObservationOfAnyFirm if firm_id is None else ObservationOfOwnFirm, query)
    table = read_table(upload, reading, UPLOAD_LIMITS)
    figures = [name for name in OBSERVED_FIGURES if name in table.headers or table.has(name)]
    if len(table) and not figures:
        found = columns_found(table.sent.columns)
        detail = f"No column holds a figure, such as equity. {found} {_NAME_EQUITY}"
        raise InvalidInput(detail, field="equity", code="missing_column")
    rows = table.frame.with_row_index("row")
    if firm_id is None:
        ids = rows["firm_id"].unique()
        if len(ids) > MAX_FIRMS:
            raise TooLarge(f"The table has more than {MAX_FIRMS:,} firms. {UPLOAD_LIMITS.advice}")
        unusable = ids.filter(ids.str.contains(UNUSABLE_ID)).to_list()
        faults = [_faults(rows, pl.col("firm_id").is_in(unusable), "firm_id", pl.lit(ID_RULE))]
    else:
        message = pl.lit(
            f"firm_id must be {firm_id}, as in the URL. Several firms go to /v1/observations; "
            "if this is the same firm under another id, add ignore=firm_id."
        )
        faults = [_faults(rows, pl.col("firm_id") != firm_id, "firm_id", message)]
        rows = rows.with_columns(firm_id=pl.lit(firm_id))
    rows, conflicts = _one_row_a_date(with_publication_lag(rows.drop_nulls(_KEY), table), figures)
    whole, short, long = (pl.col(name).is_not_null() for name in ("debt", "short_term_debt", "long_term_debt"))
    unsound = (whole & (short | long)) | (short != long)
    faults += [*conflicts, _faults(rows, unsound, "debt", pl.lit(ONE_DEBT.message))]
    replace(
        table,
        faults=pl.concat([table.faults, with_totals_named(pl.concat(faults), table.sent)]).sort(
            "row", maintain_order=True
        ),
    ).require_valid()
    return rows.filter(HAS_FIGURES).select(*_KEY, *OBSERVED_FIGURES), table


def upload_warnings(rows: pl.DataFrame, table: Table) -> list[Notice]:
    # It is tomorrow already in some markets.
    tomorrow = datetime.datetime.now(datetime.UTC).date() + datetime.timedelta(days=1)
    blank = len(table) - table.frame.select(HAS_FIGURES.sum()).item()
    ignored = " ".join(filter(None, (_misspelt(header, table) for header in table.passed_through[:20])))
    lacks_equity = not (table.has("equity") or table.has("price") or table.is_download)
    warnings = {
        "blank_rows": (blank, f"Rows left out, having no figure: {blank:,}."),
        "future_dates": ((rows["date"] > tomorrow).any(), "Some dates are in the future."),
        "ignored_columns": (
            table.passed_through and (ignored or lacks_equity),
            ignored or f"No column was read as equity or price. {_NAME_EQUITY}",
        ),
        "total_row": (
            total_warning(table).when({}).any(),
            "Rows that are labelled as a total were stored as a firm's. If they sum other rows, delete that firm.",
        ),
    }
    notices = [Notice(code=code, message=message) for code, (applies, message) in warnings.items() if applies]
    of_reading = [warning.as_notice() for warning in table.warnings]
    return [*notices, *_implausible_inputs(rows), *of_reading, *look_alikes([rows["firm_id"]])]


def _misspelt(header: str, table: Table) -> str | None:
    """Only a slip of the keys counts: Net Debt is not debt, and Book Equity is not equity."""
    names = {fold(name): name for name in OBSERVED_FIGURES if name not in table.headers}
    nearest = difflib.get_close_matches(fold(header[:100]), names, n=1, cutoff=0.8)
    if not nearest or abs(len(nearest[0]) - len(fold(header))) > 2 or nearest[0] == fold(header):
        return None
    return f"{header[:60]} was not stored. Did you mean {names[nearest[0]]}?"


def _implausible_inputs(rows: pl.DataFrame) -> list[Notice]:
    """Within this upload. What is stored already is compared when the firm is calibrated."""
    with np.errstate(over="ignore"):
        debt = default_point({name: rows[name].to_numpy() for name in rows.columns if name.endswith("debt")})
    rows = rows.select(
        "firm_id", "date", "equity", "equity_vol", "rate", "price", "shares", debt=pl.Series(debt, nan_to_null=True)
    )
    rows = rows.with_columns(EQUITY.over("firm_id"), pl.col("debt").forward_fill().over("firm_id"))
    dates = pl.col("date").filter(pl.col("equity") > 0)
    years = (dates.last() - dates.first()).dt.total_days() / 365.25
    vols = rows.group_by("firm_id").agg(realised=realised_vol(years))
    estimated = rows.join(vols, on="firm_id", maintain_order="left").with_columns(
        equity_vol=pl.coalesce("equity_vol", "realised")
    )
    notices = []
    for inputs, checks in ((estimated, MIXED_UNITS), (rows, (DAILY_VOL, HIGH_VOL, *RATE_WARNINGS))):
        warned = firms_warned(inputs, "firm_id", checks)
        for position, check in enumerate(checks):
            if len(ids := warned["firm_id"].filter(warned[str(position)])):
                firms = ", ".join(ids.head(3)) + (f" and {len(ids) - 3:,} more" if len(ids) > 3 else "")
                notices.append(Notice(code=check.code, message=f"For {firms}: {check.message}"))
    return notices


def _one_row_a_date(rows: pl.DataFrame, figures: list[str]) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """Rows of one firm and date become one. Where they disagree, each of them is a fault."""
    rows = rows.sort(*_KEY, "row")
    repeats = pl.all_horizontal(pl.col(name).eq_missing(pl.col(name).shift()) for name in _KEY)
    rows = rows.with_columns(repeats=repeats, group=(~repeats).cum_sum())
    if not rows["repeats"].any():
        return rows, []
    conflicts = []
    for name in figures:
        given = rows.select("row", "group", *_KEY, name).drop_nulls(name)
        clashing = given.filter(pl.col(name).min().over("group") != pl.col(name).max().over("group"))
        message = pl.format(f"{name} has two different values for {{}} on {{}}; this row has {{}}.", *_KEY, name)
        conflicts.append(_faults(clashing, pl.lit(True), name, message))
    return rows.with_columns(pl.col(figures).max().over("group")).filter(~pl.col("repeats")), conflicts


def _faults(rows: pl.DataFrame, where: pl.Expr, field: str, message: pl.Expr) -> pl.DataFrame:
    return rows.filter(where).select("row", field=pl.lit(field), message=message)
