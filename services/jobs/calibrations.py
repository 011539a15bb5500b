"""The job that calibrates every stored firm. A firm that is calibrated twice, after a crash, is stored once."""

from collections.abc import Iterable
from typing import Any

import polars as pl

from db.database import Database
from schemas.histories import LatestFigures, LatestScore
from services.histories import calibrate_firms, calibration_options, firm_ids
from services.histories.firms import no_such_firm
from services.inputs.columns import columns_of
from services.inputs.validation import Query
from services.jobs.prepare import Prepared
from services.jobs.storage_format import Plan, pack
from services.tables.cells import DTYPES

# Enough chunks to share and to show progress, each large enough to be worth its dozen statements.
AIMED_CHUNKS = 8
FEWEST_FIRMS = 250
MOST_FIRMS = 2000

_FIGURES = [name for name, column in columns_of(LatestFigures).items() if column.kind == "number"]
COLUMNS = pl.Schema(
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
        **{name: DTYPES[column.kind] for name, column in columns_of(LatestScore).items()},
    }
)


def prepare_calibrations(database: Database, query: Query) -> Prepared:
    calibration_options(query)
    firms = pl.Series("firm_id", firm_ids(database), pl.String).to_frame()
    size = min(max(-(-len(firms) // AIMED_CHUNKS), FEWEST_FIRMS), MOST_FIRMS)
    chunks = firms.iter_slices(size) if len(firms) else [firms]
    return Prepared(Plan(kind="calibrations", query=dict(query)), len(firms), map(pack, chunks))


def calibrate(database: Database, firms: Iterable[str], query: Query) -> pl.DataFrame:
    """A row for each firm: what was stored, and the figures of its last date."""
    options, ids = calibration_options(query), list(firms)
    outcomes = calibrate_firms(database, ids, options)
    rows = [_row(outcomes[id]) if id in outcomes else _deleted(id, options.model) for id in ids]
    return pl.DataFrame({name: [row.get(name) for row in rows] for name in COLUMNS}, COLUMNS)


def _row(outcome: dict[str, Any]) -> dict[str, Any]:
    warnings = " ".join(warning["message"] for warning in outcome["warnings"]) or None
    return {**(outcome["latest"] or {}), **outcome, "dates_ok": outcome["statuses"].get("ok", 0), "warnings": warnings}


def _deleted(firm_id: str, model: str) -> dict[str, Any]:
    error = no_such_firm(firm_id)
    return {"firm_id": firm_id, "model": model, "status": error.code, "message": error.detail}
