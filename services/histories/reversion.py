"""The unit-root test on a firm's stored asset and equity volatilities."""

from typing import Any

import polars as pl

from db.database import Database
from schemas.base import Notice
from schemas.histories import ReversionOptions
from schemas.series import MeanReversionOptions
from services.histories.history import read_history
from services.histories.models import outputs_of
from services.inputs.errors import Conflict, InvalidInput
from services.models.series.reversion import ends_period, overlap_warnings, reversion_test

VOLATILITIES = ("asset_vol", "equity_vol")


def stored_volatilities(
    database: Database, firm_id: str, options: ReversionOptions
) -> tuple[int, pl.DataFrame, list[Notice]]:
    """The calibration's id, the dates to test with both `VOLATILITIES`, and warnings on the results' age."""
    if "asset_vol" not in outputs_of(options.model):
        raise InvalidInput(f"The model {options.model} has no asset volatility to test. Choose another.", field="model")
    history = read_history(database, firm_id, options)
    if history.calibration is None:
        detail = f"{firm_id} has no results under {options.model}. POST its calibrations?model={options.model} first."
        raise Conflict(detail, code="not_calibrated")
    rows = history.rows.with_columns(equity_vol=history.used_equity_vol).drop_nulls(VOLATILITIES)
    warnings = []
    if history.rows["stale"].any():
        warnings.append(Notice(code="stale", message="Observations have changed since. Calibrate the firm again."))
    if (history.rows["status"] == "not_calibrated").any():
        warnings.append(Notice(code="not_calibrated", message="Dates sent since the calibration are left out."))
    return history.calibration.calibration_id, rows.filter(ends_period(options.every)), warnings


def firm_reversion(database: Database, firm_id: str, options: ReversionOptions) -> dict[str, Any]:
    """A `FirmReversion`. If neither volatility can be tested, raises the reason for the assets'."""
    calibration_id, rows, on_age = stored_volatilities(database, firm_id, options)
    test_options = MeanReversionOptions(**options.model_dump(include=set(MeanReversionOptions.model_fields)))
    tests: dict[str, Any] = dict.fromkeys(VOLATILITIES)
    refusals = {}
    for name in VOLATILITIES:
        try:
            tests[name] = reversion_test(rows.select("date", value=name), test_options)
        except InvalidInput as refusal:
            refusals[name] = refusal
    if len(refusals) == len(tests):
        raise refusals["asset_vol"]
    warnings = [Notice(code=error.code, message=f"{name}: {error.detail}") for name, error in refusals.items()]
    return {
        "firm_id": firm_id,
        "model": options.model,
        "calibration_id": calibration_id,
        "first_date": rows["date"][0],
        "last_date": rows["date"][-1],
        **tests,
        "warnings": [*warnings, *overlap_warnings(rows["date"]), *on_age],
    }
