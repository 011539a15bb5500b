"""Reads a table of observations, and refuses all of it if any row is at fault."""

import datetime
from dataclasses import replace

import polars as pl

from db.observations import HAS_FIGURES
from db.tables import OBSERVED_FIGURES
from schemas.base import Notice
from schemas.observations import ObservationOfAnyFirm, ObservationOfOwnFirm
from services.histories.firms import ID_RULE, UNUSABLE_ID
from services.inputs.checks import HIGHEST_LIKELY_RATE
from services.inputs.errors import InvalidInput, TooLarge, suggestion
from services.inputs.validation import Query
from services.models.common.firm_checks import HIGH_RATE, ONE_DEBT
from services.tables import Limits, Reading, Table, Upload, columns_found, read_table
from services.tables.label_checks import look_alikes

UPLOAD_LIMITS = Limits(2_000_000, 256 * 2**20, "Split it into several uploads.")
MAX_FIRMS = 100_000

_KEY = ("firm_id", "date")


def read_observations(upload: Upload, query: Query, firm_id: str | None) -> tuple[pl.DataFrame, Table]:
    """One row for each firm and date that has a figure, in order; and the table as it was read."""
    reading = Reading.of(ObservationOfAnyFirm if firm_id is None else ObservationOfOwnFirm, query)
    table = read_table(upload, reading, UPLOAD_LIMITS)
    figures = [name for name in OBSERVED_FIGURES if name in table.headers or name in reading.fills]
    if len(table) and not figures:
        found = columns_found(table.sent.columns)
        detail = f"No column holds a figure, such as equity. {found} Use columns=equity:HEADER."
        raise InvalidInput(detail, field="equity", code="missing_column")
    rows = table.frame.with_row_index("row")
    if firm_id is None:
        ids = rows["firm_id"].unique()
        if len(ids) > MAX_FIRMS:
            raise TooLarge(f"The table has more than {MAX_FIRMS:,} firms. {UPLOAD_LIMITS.advice}")
        unusable = ids.filter(ids.str.contains(UNUSABLE_ID)).to_list()
        faults = [_faults(rows, pl.col("firm_id").is_in(unusable), "firm_id", pl.lit(ID_RULE))]
    else:
        message = pl.lit(f"firm_id must be {firm_id}, as in the URL. Several firms go to /v1/observations.")
        faults = [_faults(rows, pl.col("firm_id") != firm_id, "firm_id", message)]
        rows = rows.with_columns(firm_id=pl.lit(firm_id))
    rows, conflicts = _one_row_a_date(rows.drop_nulls(_KEY), figures)
    whole, short, long = (pl.col(name).is_not_null() for name in ("debt", "short_term_debt", "long_term_debt"))
    unsound = (whole & (short | long)) | (short != long)
    faults += [*conflicts, _faults(rows, unsound, "debt", pl.lit(ONE_DEBT.message))]
    replace(table, faults=pl.concat([table.faults, *faults]).sort("row", maintain_order=True)).require_valid()
    return rows.filter(HAS_FIGURES).select(*_KEY, *OBSERVED_FIGURES), table


def upload_warnings(rows: pl.DataFrame, table: Table) -> list[Notice]:
    # It is tomorrow already in some markets.
    tomorrow = datetime.datetime.now(datetime.UTC).date() + datetime.timedelta(days=1)
    blank = len(table) - table.frame.select(HAS_FIGURES.sum()).item()
    lacks_equity = not (table.has("equity") or table.has("price"))
    ignored = " ".join(
        f"{header[:60]} was not stored. {hint}"
        for header in table.passed_through[:20]
        if (hint := suggestion(header, set(OBSERVED_FIGURES) - set(table.headers), or_all=False))
    )
    warnings = {
        "blank_rows": (blank, f"Rows left out, having no figure: {blank:,}."),
        "future_dates": ((rows["date"] > tomorrow).any(), "Some dates are in the future."),
        HIGH_RATE.code: ((rows["rate"] > HIGHEST_LIKELY_RATE).any(), HIGH_RATE.message),
        "ignored_columns": (
            table.passed_through and (ignored or lacks_equity),
            ignored or "No column was read as equity or price. If one is, name it with columns=equity:HEADER.",
        ),
    }
    notices = [Notice(code=code, message=message) for code, (applies, message) in warnings.items() if applies]
    return notices + look_alikes([rows["firm_id"]])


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
