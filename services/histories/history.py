"""A firm's inputs and results by date, as they are now or as they stood at an earlier time."""

from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from db import calibrations, observations
from db.calibrations import RESULT_TYPES, Calibration
from db.database import Database
from schemas.histories import CalibrationOptions, HistoryOptions
from services.histories.firms import STALE_MESSAGE, require_firm
from services.histories.inputs import EQUITY, daily_inputs
from services.histories.models import MODELS, outputs_of, result_columns
from services.histories.observations import check_range
from services.histories.settings import settings_of


@dataclass(frozen=True)
class History:
    rows: pl.DataFrame
    calibration: Calibration | None
    used_equity_vol: pl.Series  # a stale row shows today's inputs instead


def read_history(database: Database, firm_id: str, options: HistoryOptions) -> History:
    """One row for each date with equity."""
    check_range(options)
    model, names = options.model, result_columns(options.model)
    inputs = MODELS[model].inputs
    terms = [name for name in MODELS[model].terms if name not in inputs]
    with database.connect() as connection:
        key = require_firm(connection, firm_id).firm_key
        versions = observations.versions(connection, [key], as_of=options.as_of)
        calibration = calibrations.newest(connection, key, model, options.as_of)
        results = (
            calibrations.results_of(connection, calibration, names, options.first, options.last)
            if calibration
            else pl.DataFrame(schema={name: RESULT_TYPES[name] for name in names})
        )
    settings = calibration.settings if calibration else settings_of(CalibrationOptions(model=model))
    rows = daily_inputs(observations.in_force(versions), model, settings)
    rows = rows.filter(pl.col("date").is_between(options.first or date.min, options.last or date.max))
    first_stale = date.max
    if calibration:
        results, first_stale = _as_calibrated(results, versions, calibration)
    results = results.select("date", *outputs_of(model), "status", "message", pl.col(inputs).name.prefix("used_"))
    rows = rows.select("date", *inputs, *terms).join(results, "date", "left", maintain_order="left")
    has_result = pl.col("status").is_not_null()
    stale = has_result & (pl.col("date") >= first_stale)
    uncalibrated = f"This date has no result under {model}. POST the firm's calibrations?model={model}."
    shown = rows.select(
        "date",
        # A later release may estimate an input differently, so a result that stands shows the one that it used.
        *(pl.when(has_result & ~stale).then(f"used_{name}").otherwise(name).alias(name) for name in inputs),
        *terms,
        *outputs_of(model),
        status=pl.when(stale).then(pl.lit("stale")).otherwise(pl.col("status").fill_null("not_calibrated")),
        message=pl.when(stale)
        .then(pl.lit(STALE_MESSAGE))
        .when(has_result)
        .then("message")
        .otherwise(pl.lit(uncalibrated)),
        stale=stale,
        model=pl.lit(model),
        calibration_id=pl.when(has_result).then(pl.lit(calibration and calibration.calibration_id, pl.Int64)),
        code_version=pl.when(has_result).then(pl.lit(calibration and calibration.code_version, pl.String)),
    )
    return History(shown, calibration, rows["used_equity_vol"])


def _as_calibrated(
    results: pl.DataFrame, versions: pl.DataFrame, calibration: Calibration
) -> tuple[pl.DataFrame, date]:
    """The results that are this calibration's own, and the date from which they are stale.

    Figures are carried forward and windows trail, so a change can reach any later date.
    """
    was_seen = pl.col("recorded_at") <= calibration.observed_at if calibration.observed_at else pl.lit(False)
    changed: date | None = versions.filter(~was_seen)["date"].min()  # type: ignore[assignment]
    if changed is None:
        return results, date.max
    seen = observations.in_force(versions.filter(was_seen))
    # A date that was withdrawn then, and is back now, still has the result of some earlier calibration.
    results = results.join(seen.filter(EQUITY.is_not_null()), "date", "semi")
    if not calibration.settings["interpolate_debt"]:
        return results, changed
    # Interpolation also reaches back to the report before, and `latest` is then stale after any change.
    reports = seen.filter(pl.coalesce("debt", "short_term_debt").is_not_null(), pl.col("date") < changed)
    reach = reports["date"][-1] + timedelta(days=1) if len(reports) else changed
    return results, min(reach, calibration.last_date or reach)
