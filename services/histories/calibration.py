"""Calibrates a firm's stored history and stores the results."""

from datetime import datetime
from typing import Any

import polars as pl
from sqlalchemy import Connection

from db import calibrations, observations
from db.calibrations import RESULT_COLUMNS, Calibration
from db.database import Database
from db.firms import Firm
from obligor import __version__
from schemas import histories as schemas
from services.histories.firms import instant_after, latest_results, require_firm
from services.histories.input_warnings import input_warnings
from services.histories.inputs import daily_inputs
from services.histories.models import calculate
from services.histories.settings import TRAILING_FITS, Settings, settings_of

_NO_EQUITY = {"status": "too_few_observations", "message": "No date has equity, or a price and a number of shares."}


def calibrate_firm(database: Database, firm_id: str, options: schemas.CalibrationOptions) -> dict[str, Any]:
    """A `CalibrationOutcome`. The same observations, settings and release are calibrated and stored only once."""
    model, settings = options.model, settings_of(options)
    while True:
        with database.connect() as connection:
            firm = require_firm(connection, firm_id)
            last = calibrations.newest(connection, firm.firm_key, model)
            if last and _covers(last, firm.observed_at, settings):
                return _outcome(connection, firm, last, changed=False)
            observed = observations.in_force(observations.versions(connection, [firm.firm_key]))
        # No lock is held while the kernels run, or compile.
        rows = daily_inputs(observed, model, settings)
        results = calculate(rows, model, settings)
        warnings = input_warnings(observed, rows, settings, fits=model in TRAILING_FITS)
        with database.begin() as connection:
            locked = require_firm(connection, firm_id, lock=True)
            last = calibrations.newest(connection, locked.firm_key, model)
            if locked.firm_key != firm.firm_key or (last and _saw_more(last, firm.observed_at)):
                continue  # The firm was replaced meanwhile, or calibrated on newer data.
            if last and _covers(last, firm.observed_at, settings):
                return _outcome(connection, locked, last, changed=False)
            stored = calibrations.add(
                connection,
                _changed(results, calibrations.results_of(connection, last)) if last else results,
                firm_key=firm.firm_key,
                model=model,
                settings=settings,
                code_version=__version__,
                observed_at=firm.observed_at,
                calibrated_at=instant_after(locked.observed_at, last.calibrated_at if last else None),
                last_date=results["date"].max(),
                statuses=dict(results["status"].value_counts().iter_rows()),
                warnings=[warning.model_dump() for warning in warnings],
            )
            return _outcome(connection, locked, stored, changed=True)


def list_calibrations(database: Database, firm_id: str, options: schemas.PageOptions) -> dict[str, Any]:
    with database.connect() as connection:
        firm = require_firm(connection, firm_id)
        found = calibrations.newest_first(
            connection, firm.firm_key, options.model, limit=options.limit + 1, offset=options.offset
        )
    return {
        "calibrations": [_document(firm, calibration) for calibration in found[: options.limit]],
        "next_offset": options.offset + options.limit if len(found) > options.limit else None,
    }


def _covers(calibration: Calibration, observed_at: datetime | None, settings: Settings) -> bool:
    made = calibration.observed_at, calibration.settings, calibration.code_version
    return made == (observed_at, settings, __version__)


def _saw_more(calibration: Calibration, observed_at: datetime | None) -> bool:
    return bool(calibration.observed_at and (observed_at is None or calibration.observed_at > observed_at))


def _changed(results: pl.DataFrame, stored: pl.DataFrame) -> pl.DataFrame:
    return results.join(stored, on=RESULT_COLUMNS, how="anti", nulls_equal=True, maintain_order="left")


def _document(firm: Firm, calibration: Calibration) -> dict[str, Any]:
    # Postgres keeps no order of keys.
    ordered = {name: dict(sorted(getattr(calibration, name).items())) for name in ("settings", "statuses")}
    fields = {**vars(calibration), **ordered, "firm_id": firm.firm_id, "dates": sum(calibration.statuses.values())}
    return {name: fields[name] for name in schemas.Calibration.model_fields}


def _outcome(connection: Connection, firm: Firm, calibration: Calibration, *, changed: bool) -> dict[str, Any]:
    latest = latest_results(connection, [firm], [calibration]).get(firm.firm_key)
    verdict = {name: (latest or _NO_EQUITY)[name] for name in ("status", "message")}
    return {"firm_id": firm.firm_id, **verdict, "changed": changed, **_document(firm, calibration), "latest": latest}
