"""A panel's returns split by source, with the spread factors that the split estimates."""

from typing import Any

import numpy as np
import polars as pl

from obligor import ecr, series
from obligor._internal import Floats, Indices, frequency, steps
from schemas.base import Notice
from schemas.ecr.panel import AttributedReturn, EcrAttribution, EcrAttributionOptions, EcrAttributionRow
from schemas.ecr.risk import MAX_FACTORS
from services.inputs.errors import InvalidInput
from services.models.common.named_columns import other_columns
from services.models.ecr.example import example_panel
from services.models.ecr.tables import (
    RETURNS,
    bond_betas,
    encode,
    one_bond_id,
    return_warnings,
    spread_factor_names,
    usable_rows,
)
from services.operations.declarations import Document, TableAnalysis
from services.tables import Table
from services.tables.label_checks import look_alikes

_MODELS = ("rates_only", "rates_and_spreads", "two_betas", "full_model")
_PARTS = ("rate_part", "equity_part", "spread_part", "residual")
_MAX_FACTOR_PERIODS = 2_000_000
_FEW_BONDS = 5
_LONGEST_CLOSURE = 10  # days for which a market may be shut
_MONTH = r"^\d{4}[-/M]?(0[1-9]|1[0-2])$"
_NO_FREQUENCY = Notice(
    code="frequency_unknown",
    message="Periods with no date are taken as months in the covariance. If they are not, give periods_per_year.",
)


def _attribution(table: Table, options: EcrAttributionOptions) -> Document:
    clock = "period" if table.has("period") else "date"
    usable = usable_rows(table, (clock,), skip_invalid=options.skip_invalid_rows)
    if not table.has(clock):
        raise InvalidInput("Give each return's date or period.", field="date", code="missing_column")
    beta_rate, beta_equity, warnings = bond_betas(table, usable)
    warnings += return_warnings(table, usable)
    frame = table.frame.with_row_index("row", 1).filter(usable)
    frame = frame.with_columns(spread_factor_names(frame), period=pl.col(clock).cast(pl.String))
    (periods, period), (factors, factor) = encode(frame["period"]), encode(frame["spread_factor"])
    if len(factors) > MAX_FACTORS or len(factors) * len(periods) > _MAX_FACTOR_PERIODS:
        raise InvalidInput(
            f"There are {len(factors):,} pairs of sector and rating over {len(periods):,} periods. The limits are "
            f"{MAX_FACTORS:,} pairs, and {_MAX_FACTOR_PERIODS:,} pairs times periods.",
            field="sector",
        )

    bond, government, equity = (frame[name].to_numpy() for name in RETURNS)
    duration = frame["spread_duration"].fill_null(frame["duration"]).to_numpy()
    result = ecr.attribute(
        bond, government, equity, beta_rate, beta_equity, duration, period, factor, min_bonds=options.min_bonds
    )
    per_year, cautions = (
        (options.periods_per_year, []) if options.periods_per_year else _periods_per_year(frame, periods)
    )
    warnings += cautions + _repeats(frame) + look_alikes(frame.select("sector", "rating"))
    covariance = per_year * ecr.factor_covariance(result.factor_move)
    known = ~np.isnan(np.diag(covariance))
    held = np.nonzero(result.factor_count)
    moves: dict[str, Any] = {"count": result.factor_count[held], "move_bp": 1e4 * result.factor_move[held]}
    figures = {"beta_rate": beta_rate, "beta_equity": beta_equity} | {name: getattr(result, name) for name in _PARTS}
    others = other_columns(table, shown=("bond_id", "period")).filter(usable)
    returns = frame.hstack(pl.DataFrame(figures)).with_columns(others).select(list(AttributedReturn.model_fields))
    return {
        "r_squared": _comparison(None, len(frame), result.r_squared()),
        "r_squared_by_rating": _by_rating(frame, result),
        "factor_returns": pl.DataFrame(
            {"period": periods.gather(held[0]), "spread_factor": factors.gather(held[1]), **moves}
        ),
        "factor_model": {"spread_factors": factors.filter(known).to_list(), "covariance": covariance[known][:, known]},
        "eigenvectors": {
            name: _eigenvectors(per_year * ecr.factor_covariance(moves[:, known]), options.eigenvectors)
            for name, moves in steps(
                [("with_equity", result.factor_move), ("without_equity", result.factor_move_without_equity)]
            )
        },
        "periods_per_year": per_year,
        "returns": returns if options.include_returns else None,
        "skipped_rows": len(table) - len(frame),
        "ignored_columns": table.passed_through,
        "warnings": warnings + _factor_warnings(moves["count"], moves["move_bp"], factors.filter(~known)),
    }


def _eigenvectors(covariance: Floats, count: int) -> list[dict[str, Any]]:
    return [
        {"volatility_bp": 1e4 * value**0.5, "variance_share": value / np.trace(covariance), "loadings": vector}
        for value, vector in zip(*ecr.leading_eigenvectors(covariance, count), strict=True)
    ]


def _periods_per_year(frame: pl.DataFrame, periods: pl.Series) -> tuple[float, list[Notice]]:
    """From the dates. A missing period makes no return longer, so a gap is not counted."""
    dates = frame.group_by("period").agg(pl.col("date").max())["date"].drop_nulls().unique().sort()
    if len(dates) < len(periods) or len(periods) == 1:
        are_months = len(periods) == 1 or periods.str.contains(_MONTH).all()
        return 12.0, [] if are_months else [_NO_FREQUENCY]
    days = dates.diff().dt.total_days().drop_nulls().to_numpy()
    usual = np.quantile(days, 0.5, method="lower")
    if days.max() <= max(_LONGEST_CLOSURE, 1.75 * usual) and days.min() >= min(0.5 * usual, usual - _LONGEST_CLOSURE):
        return series.observations_per_year(dates.to_numpy()), []
    # Bonds may be priced on different days of one period, and then only a bond's own dates show its length.
    by_bond = frame.sort("date").select(pl.col("date").diff().over("bond_id").dt.total_days()).to_series()
    days = by_bond.filter(by_bond > 0).to_numpy()
    days = days if len(days) else np.array([usual])
    days = days[days <= max(_LONGEST_CLOSURE, 1.75 * np.quantile(days, 0.5, method="lower"))]
    per_year = frequency(len(days), float(days.sum()) / 365.25)
    message = (
        f"The dates are unevenly spaced; the covariance takes {per_year:.4g} periods a year. If that is wrong, give "
        "periods_per_year. Where the bonds of one period differ in date, add a period column."
    )
    return per_year, [Notice(code="uneven_dates", message=message)]


def _repeats(frame: pl.DataFrame) -> list[Notice]:
    keyed = frame.select("bond_id", "period").drop_nulls()
    repeats = len(keyed) - keyed.n_unique()
    message = f"{repeats:,} rows repeat a bond_id and period. Each counts as a bond of its own."
    return [Notice(code="repeated_rows", message=message)] if repeats else []


def _comparison(rating: str | None, count: int, r_squared: list[float]) -> dict[str, Any]:
    return {"rating": rating, "count": count, **dict(zip(_MODELS, r_squared, strict=True))}


def _by_rating(frame: pl.DataFrame, result: ecr.Attribution) -> list[dict[str, Any]]:
    rated = frame.select("rating", "oas_bp").with_row_index().drop_nulls("rating")
    groups = rated.group_by("rating").agg("index", pl.col("oas_bp").mean()).sort("oas_bp", "rating")
    return [
        _comparison(rating, len(rows), result.r_squared(rows.to_numpy()))
        for rating, rows in zip(groups["rating"], groups["index"], strict=True)
    ]


def _factor_warnings(count: Indices, move: Floats, left_out: pl.Series) -> list[Notice]:
    warnings, estimated = [], ~np.isnan(move)
    if not estimated.all():
        message = (
            f"{count[~estimated].sum():,} returns have no spread part, as their factor has fewer than min_bonds bonds "
            "in their period. Bonds of one period must share its date."
        )
        warnings.append(Notice(code="too_few_bonds", message=message))
    if count[estimated].sum() < _FEW_BONDS * estimated.sum():
        message = (
            f"A spread factor's move rests on fewer than {_FEW_BONDS} bonds on average, so it takes up much of their "
            "own noise. Its volatility and the R² with spread factors are overstated."
        )
        warnings.append(Notice(code="thin_spread_factors", message=message))
    if len(left_out):
        names = ", ".join(left_out[:5]) + (" and others" if len(left_out) > 5 else "")
        message = f"The covariance leaves out {names}, for want of a move in two periods."
        warnings.append(Notice(code="too_few_periods", message=message))
    return warnings


ATTRIBUTION = TableAnalysis(
    name="ecr/attribution",
    summary="Bond returns split into rate, equity, spread and residual parts",
    description="One row is one bond over one period, with its `date` or `period`. What the two betas leave gives the "
    "move of a spread factor for each sector and rating in each period. The answer compares the R² of four models by "
    "rating, and has the factors' covariance in the form that `ecr/portfolio-risk` takes.",
    row=EcrAttributionRow,
    options=EcrAttributionOptions,
    answer=EcrAttribution,
    run=_attribution,
    main_table=lambda answer: answer["returns"] or [answer["r_squared"], *answer["r_squared_by_rating"]],
    example=example_panel(),
    reshape=one_bond_id,
)
