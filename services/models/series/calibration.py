"""series/calibrate."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl

from obligor import Status, series
from schemas.series import SeriesCalibrateOptions, SeriesCalibration, SeriesFigures, SeriesObservation
from services.inputs.errors import InvalidInput, TooLarge
from services.models.series.histories import equity_histories
from services.models.series.warnings import firm_warnings, table_warnings
from services.operations.declarations import Document, TableAnalysis
from services.operations.flat_tables import OTHER_COLUMNS
from services.tables import Table
from services.tables.raw_cells import as_text

_MAX_PATH_ROWS = 2_000_000  # about a gigabyte of JSON
_MAX_DIRECT_PATH_ROWS = 500_000
_MAX_DIRECT_WINDOW_WORK = 250 * 1_000_000  # rows times window

_FIGURES = list(SeriesFigures.model_fields)
_TERMS = ("maturity", "payout_rate", "asset_risk_premium", "recovery")
_MESSAGES = {
    Status.TOO_FEW_OBSERVATIONS: "The fit needs {needed} rows with equity, debt and rate; the firm has fewer.",
    Status.CONSTANT_SERIES: "Equity does not move, or grows at one rate, so it shows no volatility.",
    Status.NON_POSITIVE_VALUE: "Equity or price is zero or less on some date. If the firm defaulted, end the series "
    "before that. If 0 marks a missing price, leave it blank; if a minus marks a midpoint, as in CRSP, "
    "head the prices PRC.",
    Status.INVALID_INPUT: "Equity, debt or a return is beyond double precision. Use a larger money unit.",
    Status.OUT_OF_RANGE: "The answer is beyond double precision. Look for an extreme input, or mixed money units.",
    Status.NOT_CONVERGED: "The solver found no volatility that passes its check. Look for an extreme input.",
}


def _calibrate(table: Table, options: SeriesCalibrateOptions) -> Document:
    if options.min_returns and not options.min_returns <= (options.window or 0):
        raise InvalidInput("min_returns needs a window, and must not exceed it.", field="min_returns")
    if options.path and len(table) > _MAX_PATH_ROWS:
        raise TooLarge(f"Paths are given for at most {_MAX_PATH_ROWS:,} rows. Add path=false, or send fewer firms.")
    sent, listed = equity_histories(table)
    rows = _with_returns(sent.drop_nulls(["equity", "debt", "rate"]))
    fitted = rows.hstack(_fit(rows, options, dated=table.has("date")))
    # A firm with no usable row is listed too.
    firms = listed.join(_by_firm(fitted, table, options), on="firm", how="left").sort("firm")
    skipped = int((~sent["is_lagged"]).sum()) - int((~rows["is_lagged"]).sum())
    return {
        "firms": _with_messages(firms.drop("firm"), options),
        "returns_from": next((name for name in ("equity_return", "price") if table.has(name)), "equity"),
        "options": options,
        "columns": dict(table.headers),
        "ignored_columns": table.passed_through,
        "warnings": table_warnings(table, options, skipped=skipped, failed=listed["fault"].count()),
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


def _by_firm(rows: pl.DataFrame, table: Table, options: SeriesCalibrateOptions) -> pl.DataFrame:
    if options.path:
        sent = rows["row"] - 1
        rows = rows.with_columns(_other_columns(table, sent).alias(OTHER_COLUMNS), row=table.row_numbers(sent))
    point = pl.struct("row", "date", "equity", "debt", "rate", *_FIGURES, OTHER_COLUMNS)
    firms = rows.group_by("firm").agg(
        pl.col(*_FIGURES, "periods_per_year").last(),
        observations=pl.len(),
        first_date=pl.col("date").first(),
        last_date=pl.col("date").last(),
        path=point if options.path else pl.col("row").head(0),
    )
    return firms.join(firm_warnings(rows, options), on="firm").select(pl.exclude("path"), "path")


def _other_columns(table: Table, rows: pl.Series) -> pl.Expr:
    """Those that a point does not show already. A study needs the terms, such as maturity, as well."""
    terms = [table.frame[name] for name in _TERMS if name in table.headers]
    own = [table.sent[header] for header in table.passed_through if header not in (term.name for term in terms)]
    plain = [
        as_text(cells) if cells.dtype.is_nested() or cells.dtype == pl.Binary else cells for cells in (*own, *terms)
    ]
    return pl.lit(pl.DataFrame(plain)[rows].to_struct()) if plain else pl.lit(None, pl.Boolean)


def _flat_rows(answer: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    """A row for each date. A firm with no path has one, of its last date or of what went wrong."""
    for firm in answer["firms"]:
        shared = {"firm_id": firm["firm_id"], "warnings": firm["warnings"]}
        for point in firm["path"]:
            yield {**shared, **point, "message": firm["message"] if point["status"] == firm["status"] else None}
        if not firm["path"]:
            beside_paths = answer["options"]["path"]
            yield shared | {name: firm[name] for name in (*_FIGURES, "message")} if beside_paths else firm


def _with_messages(firms: pl.DataFrame, options: SeriesCalibrateOptions) -> pl.DataFrame:
    needed = 1 + (options.min_returns or options.window or series.MIN_RETURNS)
    messages = {status.name.lower(): text.format(needed=needed) for status, text in _MESSAGES.items()}
    return firms.with_columns(
        pl.coalesce(
            "status", pl.when(pl.col("fault").is_null()).then(pl.lit("too_few_observations")), pl.lit("invalid_input")
        ),
        pl.col("observations").fill_null(0),
        pl.col("warnings", "path").fill_null([]),
    ).select(
        "firm_id",
        "status",
        pl.coalesce("fault", pl.col("status").replace_strict(messages, default=None, return_dtype=pl.String)).alias(
            "message"
        ),
        pl.exclude("firm_id", "status", "fault"),
    )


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
    "A firm that has a bad cell, or cannot be fitted, gets a `status` of its own, and the others succeed.",
    row=SeriesObservation,
    options=SeriesCalibrateOptions,
    answer=SeriesCalibration,
    run=_calibrate,
    example=[
        {"date": f"2025-{month:02}-28", "equity": equity, "debt": 60 if month < 7 else 66, "rate": 0.04}
        for month, equity in enumerate(_EXAMPLE, 1)
    ],
    limit_direct=_limit_direct,
    main_table=_flat_rows,
)
