"""Each date's result under each model."""

import orjson
import polars as pl

from obligor import Status, series
from services.histories.input_warnings import date_warnings
from services.histories.models import MODELS, outputs_of, result_columns
from services.histories.settings import Settings
from services.histories.windows import trailing
from services.inputs.checks import COMMON_REASONS, HIGHEST_LIKELY_RATE
from services.models.common.firm_checks import HIGH_RATE
from services.operations.row_runner import calculate_columns
from services.tables import Reading, bind, survey
from services.tables.raw_cells import RawCells

_MESSAGES = {check.code: check.message for check in COMMON_REASONS} | {
    "too_few_observations": "The window up to this date has too few returns. Send earlier dates, or lower min_returns.",
    "constant_series": "Equity does not move in the window up to this date, so it shows no volatility.",
    "non_positive_value": "Equity or price is zero on this date, or in the window up to it.",
}


def calculate(rows: pl.DataFrame, model: str, settings: Settings, wanted: pl.Expr) -> pl.DataFrame:
    """The `result_columns` of the wanted rows of `daily_inputs`."""
    outputs = outputs_of(model)
    # What a model needs is carried forward, so only a firm's first rows can lack it.
    is_complete = pl.all_horizontal(pl.col(MODELS[model].needs).is_not_null())
    if MODELS[model].fit:
        complete = rows.filter(is_complete)
        found = _fit_windows(complete, model, settings).filter(complete.select(wanted).to_series())
        rows = rows.filter(wanted)
    else:
        rows = rows.filter(wanted)
        found = _solve_dates(rows.filter(is_complete), model, settings)
    places = rows.select(pl.when(is_complete).then(is_complete.cum_sum().cast(pl.Int64) - 1)).to_series()
    rows = rows.with_columns(found.select(pl.col(*outputs, "status", "message").gather(places)))
    lacking = pl.when(pl.col("debt").is_null()).then(pl.lit("debt")).otherwise(pl.lit("rate"))
    message = (
        pl.when(pl.col("status").is_null())
        .then(pl.format("The firm has no {} on or before this date.", lacking))
        .when(pl.col("status") == "ok")
        .then(joined(pl.col("message"), *date_warnings(model)))
        .otherwise("message")
    )
    return rows.with_columns(
        *(pl.when(pl.col(name).is_finite()).then(name) for name, column in outputs.items() if column.is_numeric),
        status=pl.col("status").fill_null("missing_input"),
        message=message,
    ).select(result_columns(model))


def joined(*sentences: pl.Expr, separator: str = " ") -> pl.Expr:
    """Those that are not null; null if all are."""
    return pl.concat_str(*sentences, separator=separator, ignore_nulls=True).replace("", None)


def _solve_dates(rows: pl.DataFrame, model: str, settings: Settings) -> pl.DataFrame:
    """The row calculation, with the checks, numbers and warnings of its own route."""
    declared = MODELS[model]
    query = dict(declared.query)
    if "method" in settings:
        query["method"] = settings["method"]
    if settings.get("coefficients"):
        query["coefficients"] = orjson.dumps(settings["coefficients"]).decode()
    reading = Reading.of(declared.calculation.inputs, query)
    piece = RawCells(rows.select(name for name in reading.columns if name in declared.inputs + declared.terms), "typed")
    found = calculate_columns(declared.calculation, bind(piece.cells, survey([piece], reading), reading))
    if "leverage" in outputs_of(model) and "leverage" not in found:
        found = found.with_columns(leverage=rows["debt"] / pl.col("asset_value"))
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
    inputs = ("debt", "rate", *MODELS[model].terms)
    fit = trailing(series.calibrate, rows, settings, inputs, method=model, hold_debt=settings["hold_debt"])
    status, message = _in_words(fit["status"])
    cautions = {
        "The standard error is over a quarter of asset_vol.": pl.col("asset_vol_se") > 0.25 * pl.col("asset_vol"),
        HIGH_RATE.message: pl.lit(rows["rate"]) > HIGHEST_LIKELY_RATE,
    }
    warnings = joined(*(pl.when(applies).then(pl.lit(text)) for text, applies in cautions.items()))
    return fit.with_columns(status=status, message=pl.coalesce(message, warnings))


def _in_words(codes: pl.Series) -> tuple[pl.Series, pl.Series]:
    status = codes.replace_strict({status.value: status.name.lower() for status in Status}, return_dtype=pl.String)
    return status, status.replace_strict(_MESSAGES, default=None, return_dtype=pl.String)
