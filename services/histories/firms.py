"""Firms, each with its latest result."""

import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

import polars as pl
import polars.selectors as cs
from sqlalchemy import Connection

from db import calibrations, firms, observations
from db.calibrations import Calibration
from db.database import Database
from db.firms import Firm
from db.tables import RESULT_FIGURES
from schemas import histories as schemas
from schemas.observations import LONGEST_ID
from services.inputs.errors import InvalidInput, NotFound

# A URL cannot name . or .., and a table's reader strips the spaces around a cell.
UNUSABLE_ID = rf"{schemas.CONTROL_CHARACTER}|^\.{{0,2}}$|^\s|\s$"
ID_RULE = (
    f"firm_id must have 1 to {LONGEST_ID} characters, no control character and no space at either end, "
    "and cannot be . or .."
)
STALE_MESSAGE = "An observation that this result may rest on has changed since. Calibrate the firm again."
_WITH_SCORE, _WITHOUT_SCORE = tuple(schemas.LatestResult.model_fields), tuple(schemas.LatestFigures.model_fields)
_LATEST = [name for name in _WITH_SCORE if name in ("date", *RESULT_FIGURES, "status", "message")]


def check_id(firm_id: str) -> None:
    if len(firm_id) > LONGEST_ID or re.search(UNUSABLE_ID, firm_id):
        raise InvalidInput(ID_RULE, field="firm_id")


def require_firm(connection: Connection, firm_id: str, *, lock: bool = False) -> Firm:
    check_id(firm_id)
    if (firm := firms.find(connection, firm_id, lock=lock)) is None:
        raise no_such_firm(firm_id)
    return firm


def no_such_firm(firm_id: str) -> NotFound:
    return NotFound(
        f"There is no firm {firm_id}. Ids are case-sensitive; PUT /v1/firms/{{id}} and POST /v1/observations "
        "create firms."
    )


def instant_after(*earlier: datetime | None) -> datetime:
    """Now, unless a clock was set back or runs behind another server's: versions must stay in order."""
    return max([datetime.now(UTC), *(instant + timedelta(microseconds=1) for instant in set(earlier) if instant)])


def firm_ids(database: Database) -> list[str]:
    """Every firm's id, in order."""
    with database.connect() as connection:
        return firms.all_ids(connection)


def put_firm(database: Database, firm_id: str, labels: schemas.FirmLabels) -> tuple[dict[str, Any], bool]:
    """The firm, and whether it is new."""
    check_id(firm_id)
    with database.begin() as connection:
        (firm,), created = firms.create_and_lock(connection, [firm_id])
        firms.describe(connection, firm, labels.model_dump())
        return _detail(connection, firm_id, None), bool(created)


def get_firm(database: Database, firm_id: str, options: schemas.FirmOptions) -> dict[str, Any]:
    with database.connect() as connection:
        return _detail(connection, firm_id, options.model)


def delete_firm(database: Database, firm_id: str) -> None:
    with database.begin() as connection:
        firms.delete(connection, require_firm(connection, firm_id, lock=True))


def list_firms(database: Database, options: schemas.FirmListOptions) -> dict[str, Any]:
    labels = options.model_dump(include={"sector", "rating"}, exclude_none=True)
    with database.connect() as connection:
        page, total = firms.page(connection, (options.q or "").split(), labels, options.limit, options.offset)
        listed = _with_latest(connection, page, options.model)
    end = options.offset + len(page)
    return {"firms": listed, "total": total, "next_offset": end if end < total else None}


def latest_results(
    connection: Connection, owners: Sequence[Firm], chosen: Mapping[int, Calibration], rows: pl.DataFrame | None = None
) -> dict[int, dict[str, Any]]:
    """By firm key, the `LatestResult` of each calibration that has a date. `rows` are those results, if at hand."""
    if not (ids := [chosen[firm.firm_key].calibration_id for firm in owners if firm.firm_key in chosen]):
        return {}
    rows = calibrations.last_results(connection, ids, _LATEST) if rows is None else rows
    behind = [c for firm in owners if (c := chosen.get(firm.firm_key)) and c.observed_at != firm.observed_at]
    changed = calibrations.first_changed_dates(connection, [calibration.calibration_id for calibration in behind])
    latest = {}
    for row in rows.select("firm_key", cs.by_name(_LATEST, require_all=False)).iter_rows(named=True):
        calibration, first = chosen[key := row["firm_key"]], changed.get(key)
        stale = bool(first and (calibration.settings["interpolate_debt"] or first <= row["date"]))
        row |= {**vars(calibration), "stale": stale} | ({"status": "stale", "message": STALE_MESSAGE} if stale else {})
        names = _WITH_SCORE if calibration.model == "score" else _WITHOUT_SCORE
        latest[key] = {name: row.get(name) for name in names}
    return latest


def _with_latest(connection: Connection, page: Sequence[Firm], model: str | None) -> list[dict[str, Any]]:
    chosen = calibrations.newest_of_each(connection, [firm.firm_key for firm in page], model)
    latest = latest_results(connection, page, chosen)
    documents: list[Mapping[str, Any]] = [{**vars(firm), "latest": latest.get(firm.firm_key)} for firm in page]
    return [{name: document[name] for name in schemas.Firm.model_fields} for document in documents]


def _detail(connection: Connection, firm_id: str, model: str | None) -> dict[str, Any]:
    firm = require_firm(connection, firm_id)
    dates = observations.in_force(observations.versions(connection, [firm.firm_key]))["date"]
    span = {"observations": len(dates), "first_date": dates.min(), "last_date": dates.max()}
    return _with_latest(connection, [firm], model)[0] | span
