"""What the analyses of panels and of portfolios read from a table in the same way."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from obligor import ecr
from obligor._internal import Floats, Indices
from schemas.base import Notice
from schemas.ecr.risk import BOND_IDS
from services.inputs.checks import Check, Columns, Mask
from services.inputs.errors import InvalidInput
from services.models.common.spread_checks import spread_scale_warnings
from services.models.ecr.bond import ALPHAS, BOND_WARNINGS, NO_EQUITY_CURVE, curves
from services.tables import Table
from services.tables.reading import fold

RETURNS = ("bond_return", "government_return", "equity_return")
_TOTAL_LOSS = Check(
    lambda c: np.min([c[name] for name in RETURNS], axis=0) < -1.1,
    "A return loses more than everything. Unless it is a misprint, name each column that is in percent in percent=.",
    code="return_below_total_loss",
)
# Even a year's returns are mostly smaller than these, and a month's in percent mostly larger.
_LARGEST_USUAL = {"bond_return": 0.25, "government_return": 0.15, "equity_return": 1.0, "equity_common_return": 0.6}


def one_bond_id(cells: pl.DataFrame) -> pl.DataFrame:
    """A `reshape`. Bond files carry several ids, and any will do, as it only labels the answer."""
    headers = {fold(header): header for header in cells.columns}
    ids = [headers[name] for name in BOND_IDS if name in headers]
    return cells.with_columns(bond_id=cells[ids[0]]) if len(ids) > 1 and "bondid" not in headers else cells


def usable_rows(table: Table, needed: Iterable[str] = (), *, skip_invalid: bool = False) -> Mask:
    """The rows to work on. `needed` are optional inputs that, once one row has them, all must have."""
    usable = np.ones(len(table), np.bool_)
    usable[table.faults["row"].to_numpy()] = False
    if not (skip_invalid and usable.any()):
        table.require_valid()
    for name in filter(table.has, needed):
        missing = table.frame[name].is_null().to_numpy()
        usable &= ~missing
        if not skip_invalid:
            table.refuse(
                missing,
                name,
                f"{name} is missing. Give it in every row, or leave such rows out with skip_invalid_rows=true.",
            )
    if not usable.any():
        raise InvalidInput("The table has no rows to work on.", field="body", code="too_few_observations")
    return usable


def bond_betas(table: Table, usable: Mask) -> tuple[Floats, Floats, list[Notice]]:
    """The rate and equity betas of the usable rows, under each one's alphas; and any warnings."""
    c = {name: table.numbers(name) for name in ("oas_bp", "duration", *ALPHAS, "beta_floor")}
    betas = ecr.betas(c["oas_bp"], c["duration"], **curves(c))
    table.refuse(usable & (betas.status != 0), "alpha5", NO_EQUITY_CURVE)
    warnings = notices(BOND_WARNINGS, c, usable) + spread_scale_warnings("oas_bp", c["oas_bp"][usable])
    return betas.beta_rate[usable], betas.beta_equity[usable], warnings


def return_warnings(table: Table, usable: Mask) -> list[Notice]:
    """One column left in percent puts a beta out by a factor of 100, though no return in it need be impossible."""
    columns = {name: table.numbers(name) for name in _LARGEST_USUAL if name in table.headers or name in RETURNS}
    warnings = notices([_TOTAL_LOSS], columns, usable)
    if large := [name for name, c in columns.items() if np.median(np.abs(c[usable])) > _LARGEST_USUAL[name]]:
        message = f"Most values of {' and '.join(large)} are too large for returns as decimals."
        advice = f"If they are in percent, name them with any others that are: percent={','.join(large)}."
        warnings.append(Notice(code="return_scale", message=f"{message} {advice}"))
    return warnings


def notices(checks: Iterable[Check], columns: Columns, usable: Mask) -> list[Notice]:
    """One warning for each check that some rows meet."""
    found = []
    for check in checks:
        if len(rows := np.flatnonzero(check.when(columns) & usable)):
            more = f" and {len(rows) - 1:,} more" if len(rows) > 1 else ""
            found.append(Notice(code=check.code, message=f"Row {rows[0] + 1}{more}: {check.message}"))
    return found


def spread_factor_names(frame: pl.DataFrame) -> pl.Series:
    """sector/rating, or the one of them that is given; `all` with neither."""
    name = pl.concat_str("sector", "rating", separator="/", ignore_nulls=True)
    return frame.select(name.replace("", "all").alias("spread_factor")).to_series()


def encode(labels: pl.Series) -> tuple[pl.Series, Indices]:
    """The distinct labels in order, with numbers by their size and null last; and each row's position among them."""
    distinct = labels.unique().to_frame("label")
    ordered = distinct.sort(pl.col("label").cast(pl.Float64, strict=False), "label", nulls_last=True).to_series()
    return ordered, labels.replace_strict(ordered, range(len(ordered)), return_dtype=pl.Int64).to_numpy()
