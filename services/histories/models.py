"""Each date's result under each model."""

from typing import Any

import polars as pl

from db.calibrations import RESULT_COLUMNS
from db.tables import RESULT_FIGURES
from obligor import Status, series
from schemas.leland import LelandCalibration
from schemas.merton import MertonCalibration
from schemas.observations import MERTON_TERMS
from schemas.series import SeriesFigures
from services.histories.input_warnings import age_warnings
from services.histories.inputs import trailing
from services.histories.settings import LELAND_MODELS, TRAILING_FITS, Settings, terms_of
from services.inputs.checks import COMMON_REASONS, HIGHEST_LIKELY_RATE
from services.inputs.columns import Column, columns_of
from services.models import leland, merton
from services.models.common.firm_checks import HIGH_RATE
from services.operations.declarations import RowCalculation
from services.operations.row_runner import calculate_columns
from services.tables import Reading, bind, survey
from services.tables.raw_cells import RawCells

INPUTS = ("equity", "equity_vol", "debt", "rate")

_MESSAGES = {check.code: check.message for check in COMMON_REASONS} | {
    "too_few_observations": "The window up to this date has too few returns. Send earlier dates, or lower min_returns.",
    "constant_series": "Equity does not move in the window up to this date, so it shows no volatility.",
    "non_positive_value": "Equity or price is zero on this date, or in the window up to it.",
}


def outputs_of(model: str) -> dict[str, Column]:
    if model in LELAND_MODELS:
        columns = {**columns_of(LelandCalibration), "leverage": columns_of(MertonCalibration)["leverage"]}
    else:
        columns = columns_of(SeriesFigures if model in TRAILING_FITS else MertonCalibration)
    return {name: column for name, column in columns.items() if name in RESULT_FIGURES and name not in INPUTS}


def calculate(rows: pl.DataFrame, model: str, settings: Settings) -> pl.DataFrame:
    """The `RESULT_COLUMNS` of each row of `daily_inputs`."""
    # Both are carried forward, so only the first rows can lack them.
    complete = rows.drop_nulls(["debt", "rate"])
    if model in TRAILING_FITS:
        found = _fit_windows(complete, model, settings)
    elif model in LELAND_MODELS:
        found = _solve_dates(complete, model, leland.CALIBRATE, {"model": model})
        found = found.with_columns(leverage=complete["debt"] / pl.col("asset_value"))
    else:
        found = _solve_dates(complete, model, merton.CALIBRATE, {"method": settings["method"]})
    outputs = outputs_of(model)
    found = found.select(*outputs, "status", "message").with_columns(complete["date"])
    rows = rows.select("date", *INPUTS, "debt_age", "rate_age").join(found, "date", "left", maintain_order="left")
    lacking = pl.when(pl.col("debt").is_null()).then(pl.lit("debt")).otherwise(pl.lit("rate"))
    extreme = pl.when(pl.col("asset_vol") > 2).then(pl.lit("asset_vol is above 200%. Look for a bad price or unit."))
    message = (
        pl.when(pl.col("status").is_null())
        .then(pl.format("The firm has no {} on or before this date.", lacking))
        .when(pl.col("status") == "ok")
        .then(_joined(pl.col("message"), extreme, *age_warnings()))
        .otherwise("message")
    )
    return rows.with_columns(
        *(pl.when(pl.col(name).is_finite()).then(name) for name in outputs),
        *(pl.lit(None, pl.Float64).alias(name) for name in RESULT_FIGURES if name not in (*INPUTS, *outputs)),
        status=pl.col("status").fill_null("missing_input"),
        message=message,
    ).select(RESULT_COLUMNS)


def _solve_dates(rows: pl.DataFrame, model: str, calculation: RowCalculation, query: dict[str, str]) -> pl.DataFrame:
    """The row calculation, with the checks, numbers and warnings of its own route."""
    reading = Reading.of(calculation.inputs, query)
    piece = RawCells(rows.select(*INPUTS, *terms_of(model)), "typed")
    found = calculate_columns(calculation, bind(piece.cells, survey([piece], reading), reading))
    # Those rows have failed for want of an input; this is the reason behind it.
    cause = rows.select(pl.when(pl.col("equity") == 0).then(Status.NON_POSITIVE_VALUE.value).otherwise("vol_status"))
    status, message = _in_words(cause.to_series())
    is_too_volatile = rows["is_estimated"] & (rows["equity_vol"] > reading.columns["equity_vol"].schema["maximum"])
    return found.with_columns(
        status=pl.when(status != "ok").then(status).otherwise("status"),
        message=pl.when(status != "ok")
        .then(message)
        .when(is_too_volatile)
        .then(pl.lit("The window's equity volatility is above 1,000%. Look for a change of money unit in it."))
        .otherwise("message"),
    )


def _fit_windows(rows: pl.DataFrame, model: str, settings: Settings) -> pl.DataFrame:
    inputs: dict[str, Any] = {name: rows[name].to_numpy() for name in ("debt", "rate", *MERTON_TERMS)}
    fit = trailing(series.calibrate, rows, settings, method=model, hold_debt=settings["hold_debt"], **inputs)
    status, message = _in_words(fit["status"])
    cautions = {
        "The standard error is over a quarter of asset_vol.": pl.col("asset_vol_se") > 0.25 * pl.col("asset_vol"),
        HIGH_RATE.message: pl.lit(rows["rate"]) > HIGHEST_LIKELY_RATE,
    }
    warnings = _joined(*(pl.when(applies).then(pl.lit(text)) for text, applies in cautions.items()))
    return fit.with_columns(status=status, message=pl.coalesce(message, warnings))


def _joined(*sentences: pl.Expr) -> pl.Expr:
    return pl.concat_str(*sentences, separator=" ", ignore_nulls=True).replace("", None)


def _in_words(codes: pl.Series) -> tuple[pl.Series, pl.Series]:
    status = codes.replace_strict({status.value: status.name.lower() for status in Status}, return_dtype=pl.String)
    return status, status.replace_strict(_MESSAGES, default=None, return_dtype=pl.String)
