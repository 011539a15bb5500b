"""series/calibrate."""

from typing import Any

import numpy as np
import polars as pl

from obligor import Status, series
from schemas.base import Notice
from schemas.series import SeriesCalibrateOptions, SeriesCalibration, SeriesFigures, SeriesObservation
from services.inputs.checks import HIGHEST_LIKELY_RATE
from services.inputs.errors import InvalidInput, TooLarge
from services.models.common.firm_checks import HIGH_RATE
from services.models.series.histories import equity_histories, has_gap
from services.operations.declarations import Document, TableAnalysis
from services.tables import Table
from services.tables.label_checks import look_alikes

_MAX_PATH_ROWS = 2_000_000  # about a gigabyte of JSON
_MAX_DIRECT_PATH_ROWS = 500_000
_MAX_DIRECT_WINDOW_WORK = 250 * 1_000_000  # rows times window

_FIGURES = list(SeriesFigures.model_fields)
_TERMS = ("maturity", "payout_rate", "asset_risk_premium", "recovery")
_MESSAGES = {
    Status.TOO_FEW_OBSERVATIONS: "The fit needs {needed} rows with equity, debt and rate; the firm has fewer.",
    Status.CONSTANT_SERIES: "Equity does not move, or grows at one rate, so it shows no volatility.",
    Status.NON_POSITIVE_VALUE: "Equity or price is zero or less on some date. End the series before the default.",
    Status.INVALID_INPUT: "Equity, debt or a return is beyond double precision. Use a larger money unit.",
    Status.OUT_OF_RANGE: "The answer is beyond double precision. Look for an extreme input, or mixed money units.",
    Status.NOT_CONVERGED: "The solver found no volatility that passes its check. Look for an extreme input.",
}


def _calibrate(table: Table, options: SeriesCalibrateOptions) -> Document:
    if options.min_returns and not options.min_returns <= (options.window or 0):
        raise InvalidInput("min_returns needs a window, and must not exceed it.", field="min_returns")
    if options.path and len(table) > _MAX_PATH_ROWS:
        raise TooLarge(f"Paths are given for at most {_MAX_PATH_ROWS:,} rows. Add path=false, or send fewer firms.")
    sent = equity_histories(table)
    rows = _with_returns(sent.drop_nulls(["equity", "debt", "rate"]))
    firms = _by_firm(rows.hstack(_fit(rows, options, dated=table.has("date"))), options)
    # A firm with no usable row is listed too.
    firms = sent.select("firm", "firm_id").unique("firm").join(firms, on="firm", how="left").sort("firm")
    return {
        "firms": _with_messages(firms.drop("firm"), options),
        "returns_from": next((name for name in ("equity_return", "price") if table.has(name)), "equity"),
        "options": options,
        "ignored_columns": table.passed_through,
        "warnings": [
            *_table_warnings(len(sent) - len(rows), timed=table.has("date") or bool(options.periods_per_year)),
            *look_alikes([table.frame["firm_id"]]),
        ],
    }


def _with_returns(rows: pl.DataFrame) -> pl.DataFrame:
    price, before = pl.col("price"), pl.col("price").shift().over("firm")
    from_price = pl.when(price <= 0).then(-1.0).when(before > 0).then((price - before) / before)
    return rows.with_columns(equity_return=pl.coalesce("equity_return", from_price))


def _fit(rows: pl.DataFrame, options: SeriesCalibrateOptions, *, dated: bool) -> pl.DataFrame:
    inputs: dict[str, Any] = {n: rows[n].to_numpy() for n in ("equity", "debt", "rate", "equity_return", *_TERMS)}
    fit = series.calibrate(
        **inputs,
        **options.model_dump(exclude={"path"}),
        dates=rows["date"].to_numpy() if dated else None,
        lengths=np.unique(rows["firm"].to_numpy(), return_counts=True)[1],
    )
    names = {status.value: status.name.lower() for status in Status}
    return pl.DataFrame(vars(fit), nan_to_null=True).with_columns(
        pl.col("status").replace_strict(names, return_dtype=pl.String)
    )


def _by_firm(rows: pl.DataFrame, options: SeriesCalibrateOptions) -> pl.DataFrame:
    point = pl.struct("row", "date", "equity", "debt", "rate", *_FIGURES)
    warnings = _firm_warnings(options)
    firms = rows.group_by("firm").agg(
        pl.col(*_FIGURES, "periods_per_year").last(),
        observations=pl.len(),
        first_date=pl.col("date").first(),
        last_date=pl.col("date").last(),
        **{code: applies for code, (applies, _) in warnings.items()},
        path=point if options.path else pl.col("row").head(0),
    )
    notices = [
        pl.when(code).then(pl.struct(code=pl.lit(code), message=pl.lit(message)))
        for code, (_, message) in warnings.items()
    ]
    return firms.select(pl.exclude("path", *warnings), warnings=pl.concat_list(notices).list.drop_nulls(), path="path")


def _firm_warnings(options: SeriesCalibrateOptions) -> dict[str, tuple[pl.Expr, str]]:
    """By code: whether it applies to a firm's rows, and the message."""
    date, given = pl.col("date"), pl.col("equity_return").log1p()
    change = pl.col("equity").log().diff()
    measured = (pl.len() - 1) * 365.25 / (date.last() - date.first()).dt.total_days()
    # What the balance sheet alone adds to the variance of the asset returns, in a year.
    stepped = (pl.col("debt").diff() / pl.col("asset_value")).pow(2).mean() * pl.col("periods_per_year").max()
    return {
        "debt_steps": (
            (stepped > 0.1 * pl.col("asset_vol").pow(2).mean()) & (not options.hold_debt),
            "Changes in debt count as asset returns and inflate asset_vol. Leave hold_debt at true.",
        ),
        "possible_split": (
            ((given.abs() > 0.2) & (change.abs() < 0.25 * given.abs())).any(),
            "The price jumps where equity does not, as at a split. Send adjusted prices, or none.",
        ),
        "uneven_dates": (has_gap(date), "The dates have a gap, and the move across it counts as one return."),
        "frequency_mismatch": (
            ((pl.lit(options.periods_per_year, pl.Float64) / measured).log().abs() > 0.25) & (pl.len() > 2),
            "periods_per_year is far from what the dates show. Leave it out to take it from them.",
        ),
        "stale_prices": (
            ((change == 0).mean() > 0.5) & pl.col("asset_vol").is_not_null().any(),
            "Equity is unchanged on most dates, so the standard errors are too small. Sample it less often.",
        ),
        "imprecise": (
            (pl.col("asset_vol_se") > 0.25 * pl.col("asset_vol")).last(),
            "The standard error is over a quarter of asset_vol: the history is short, or the firm deep in distress.",
        ),
        "extreme_volatility": (
            (pl.col("asset_vol") > 2).any(),
            "asset_vol is above 200% on some date. Look for a collapse, a bad price or a change of money unit.",
        ),
        HIGH_RATE.code: ((pl.col("rate") > HIGHEST_LIKELY_RATE).any(), HIGH_RATE.message),
    }


def _with_messages(firms: pl.DataFrame, options: SeriesCalibrateOptions) -> pl.DataFrame:
    needed = 1 + (options.min_returns or options.window or series.MIN_RETURNS)
    messages = {status.name.lower(): text.format(needed=needed) for status, text in _MESSAGES.items()}
    return firms.with_columns(
        pl.col("status").fill_null(Status.TOO_FEW_OBSERVATIONS.name.lower()),
        pl.col("observations").fill_null(0),
        pl.col("warnings", "path").fill_null([]),
    ).select(
        "firm_id",
        "status",
        pl.col("status").replace_strict(messages, default=None, return_dtype=pl.String).alias("message"),
        pl.exclude("firm_id", "status"),
    )


def _table_warnings(skipped: int, *, timed: bool) -> list[Notice]:
    warnings = {
        "rows_skipped": (
            skipped,
            f"Rows left out, having no equity or coming before the firm's first debt or rate: {skipped:,}.",
        ),
        "frequency_unknown": (
            not timed,
            "With no dates and no periods_per_year, the rows are taken as trading days, oldest first. "
            "Name a column of dates with columns=date:HEADER.",
        ),
    }
    return [Notice(code=code, message=message) for code, (applies, message) in warnings.items() if applies]


def _limit_direct(table: Table, options: SeriesCalibrateOptions) -> None:
    if options.path and len(table) > _MAX_DIRECT_PATH_ROWS:
        raise TooLarge(f"Paths of over {_MAX_DIRECT_PATH_ROWS:,} rows need /v1/jobs/series/calibrate, or path=false.")
    if len(table) * min(options.window or 0, len(table)) > _MAX_DIRECT_WINDOW_WORK:
        raise TooLarge("This many rows on a window this long need /v1/jobs/series/calibrate.")


_EXAMPLE = (41.2, 40.1, 42.6, 39.8, 37.5, 38.9, 35.2, 36.8, 33.9, 35.5, 38.4, 36.1)  # invented

CALIBRATE = TableAnalysis(
    name="series/calibrate",
    summary="Asset volatility and drift from a history of equity values, with the path of default probability",
    description="Needs `equity` (or `price` and `shares`), `debt` and `rate`; `firm_id` and `date` are optional. "
    "A blank debt or rate is the firm's last one. With `window`, a date's figures use nothing later than that date. "
    "A firm that cannot be fitted gets a `status` of its own, and the others succeed.",
    row=SeriesObservation,
    options=SeriesCalibrateOptions,
    answer=SeriesCalibration,
    run=_calibrate,
    example=[
        {"date": f"2025-{month:02}-28", "equity": equity, "debt": 60 if month < 7 else 66, "rate": 0.04}
        for month, equity in enumerate(_EXAMPLE, 1)
    ],
    limit_direct=_limit_direct,
)
