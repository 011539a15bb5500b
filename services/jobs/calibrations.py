"""The job that calibrates every stored firm. A firm that is calibrated twice, after a crash, is stored once."""

from collections.abc import Iterable
from typing import Any

import polars as pl

from db.database import Database
from schemas.histories import CalibrationOptions, LatestResult
from services.histories import calibrate_firm, calibration_options, firm_ids
from services.inputs.columns import columns_of
from services.inputs.errors import InvalidInput, NotFound
from services.inputs.validation import Query
from services.jobs.prepare import AIMED_CHUNKS, Prepared
from services.jobs.storage_format import Plan, pack

MOST_FIRMS = 25  # in a chunk

_FIGURES = [name for name, column in columns_of(LatestResult).items() if column.kind == "number"]
_COLUMNS = pl.Schema(
    {
        "firm_id": pl.String(),
        "model": pl.String(),
        "calibration_id": pl.Int64(),
        "changed": pl.Boolean(),
        "dates": pl.Int64(),
        "dates_ok": pl.Int64(),
        "date": pl.Date(),
        **dict.fromkeys(_FIGURES, pl.Float64()),
        "warnings": pl.String(),
        "status": pl.String(),
        "message": pl.String(),
    }
)


def prepare_calibrations(database: Database, query: Query) -> Prepared:
    calibration_options(query)
    firms = pl.Series("firm_id", firm_ids(database), pl.String).to_frame()
    size = min(max(len(firms) // AIMED_CHUNKS, 1), MOST_FIRMS)
    chunks = firms.iter_slices(size) if len(firms) else [firms]
    return Prepared(Plan(kind="calibrations", query=dict(query)), len(firms), map(pack, chunks))


def calibrate(database: Database, firms: Iterable[str], query: Query) -> pl.DataFrame:
    """A row for each firm: what was stored, and the figures of its last date."""
    options = calibration_options(query)
    rows = [_row(database, firm_id, options) for firm_id in firms]
    return pl.DataFrame({name: [row.get(name) for row in rows] for name in _COLUMNS}, _COLUMNS)


def _row(database: Database, firm_id: str, options: CalibrationOptions) -> dict[str, Any]:
    try:
        outcome = calibrate_firm(database, firm_id, options)
    except (InvalidInput, NotFound) as error:
        return {"firm_id": firm_id, "model": options.model, "status": error.code, "message": error.detail}
    warnings = " ".join(warning["message"] for warning in outcome["warnings"]) or None
    return {**(outcome["latest"] or {}), **outcome, "dates_ok": outcome["statuses"].get("ok", 0), "warnings": warnings}
