"""Reads a table of observations, and refuses all of it if any row is at fault."""

import re
from dataclasses import replace

import polars as pl

from db.observations import HAS_FIGURES
from db.tables import LATER_FIGURES, OBSERVED_COLUMNS, OBSERVED_FIGURES
from schemas.credit.score import INTEREST_BEARING
from schemas.observations import ObservationOfAnyFirm, ObservationOfOwnFirm
from services.histories.firms import ID_RULE, UNUSABLE_ID
from services.histories.later_columns import read_leniently, warned, with_known_ratings
from services.histories.upload_warnings import NAME_EQUITY
from services.inputs.errors import InvalidInput, TooLarge
from services.inputs.validation import Query
from services.models.common.firm_checks import ONE_DEBT
from services.tables import Limits, Reading, Table, Upload, columns_found, read_table
from services.tables.publication_lag import with_publication_lag
from services.tables.row_warnings import RowWarning
from services.tables.totals import with_totals_named

UPLOAD_LIMITS = Limits(2_000_000, 256 * 2**20, "Split it into several uploads.")
MAX_FIRMS = 100_000

_KEY = ("firm_id", "date")


def read_observations(upload: Upload, query: Query, firm_id: str | None) -> tuple[pl.DataFrame, Table]:
    """One row for each firm and date that has a figure, in order; and the table as it was read."""
    return read_leniently(lambda options: _read(upload, options, firm_id), query)


def _read(upload: Upload, query: Query, firm_id: str | None) -> tuple[pl.DataFrame, Table]:
    reading = Reading.of(ObservationOfAnyFirm if firm_id is None else ObservationOfOwnFirm, query)
    table = with_known_ratings(read_table(upload, reading, UPLOAD_LIMITS))
    figures = [name for name in OBSERVED_FIGURES if name in table.headers or table.has(name)]
    if len(table) and not figures:
        found = columns_found(table.sent.columns)
        detail = f"No column holds a figure, such as equity. {found} {NAME_EQUITY}"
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
    for name in [name for name in conflicts if name in LATER_FIGURES and name not in table.chosen]:
        detail = f"{conflicts.pop(name)['message'][0]} Where its values differ, none was stored."
        table = warned(table, RowWarning("conflicting_values", detail))
    whole, short, long = (pl.col(name).is_not_null() for name in ("debt", "short_term_debt", "long_term_debt"))
    unsound = (whole & (short | long)) | (short != long)
    faults += [*conflicts.values(), _faults(rows, unsound, "debt", pl.lit(ONE_DEBT.message))]
    replace(
        table,
        faults=pl.concat([table.faults, with_totals_named(pl.concat(faults), table.sent)]).sort(
            "row", maintain_order=True
        ),
    ).require_valid()
    is_interest_bearing = bool(re.search(INTEREST_BEARING.pattern, table.headers.get("debt", ""), re.IGNORECASE))
    rows = rows.with_columns(is_interest_bearing=pl.when(whole & is_interest_bearing).then(True))
    return rows.filter(HAS_FIGURES).select(*_KEY, *OBSERVED_COLUMNS), table


def _one_row_a_date(rows: pl.DataFrame, figures: list[str]) -> tuple[pl.DataFrame, dict[str, pl.DataFrame]]:
    """Rows of one firm and date become one. Where they disagree, the figure is null and each is a fault."""
    rows = rows.sort(*_KEY, "row")
    repeats = pl.all_horizontal(pl.col(name).eq_missing(pl.col(name).shift()) for name in _KEY)
    rows = rows.with_columns(repeats=repeats, group=(~repeats).cum_sum())
    if not rows["repeats"].any():
        return rows, {}
    conflicts = {}
    for name in figures:
        lowest, highest = pl.col(name).min().over("group"), pl.col(name).max().over("group")
        message = pl.format(f"{name} has two different values for {{}} on {{}}; this row has {{}}.", *_KEY, name)
        if len(found := _faults(rows, (lowest != highest) & pl.col(name).is_not_null(), name, message)):
            conflicts[name] = found
        rows = rows.with_columns(pl.when(lowest == highest).then(highest))
    return rows.filter(~pl.col("repeats")), conflicts


def _faults(rows: pl.DataFrame, where: pl.Expr, field: str, message: pl.Expr) -> pl.DataFrame:
    return rows.filter(where).select("row", field=pl.lit(field), message=message)
