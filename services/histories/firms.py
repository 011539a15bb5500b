"""Firms, each with its latest result."""

import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import Connection

from db import calibrations, firms, observations
from db.calibrations import Calibration
from db.database import Database
from db.firms import Firm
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


def check_id(firm_id: str) -> None:
    if len(firm_id) > LONGEST_ID or re.search(UNUSABLE_ID, firm_id):
        raise InvalidInput(ID_RULE, field="firm_id")


def require_firm(connection: Connection, firm_id: str, *, lock: bool = False) -> Firm:
    check_id(firm_id)
    if (firm := firms.find(connection, firm_id, lock=lock)) is None:
        raise NotFound(
            f"There is no firm {firm_id}. Ids are case-sensitive; PUT /v1/firms/{{id}} and POST /v1/observations "
            "create firms."
        )
    return firm


def instant_after(*earlier: datetime | None) -> datetime:
    """Now, unless a clock was set back or runs behind another server's: versions must stay in order."""
    return max([datetime.now(UTC), *(instant + timedelta(microseconds=1) for instant in earlier if instant)])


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
    connection: Connection, owners: Sequence[Firm], chosen: Sequence[Calibration]
) -> dict[int, dict[str, Any]]:
    """By firm key, the `LatestResult` of each calibration that has a date."""
    observed_at = {firm.firm_key: firm.observed_at for firm in owners}
    rows, latest = calibrations.last_results(connection, chosen), {}
    for calibration in chosen:
        if row := rows.get(calibration.calibration_id):
            stale = observed_at[calibration.firm_key] != calibration.observed_at and _is_stale(connection, calibration)
            row |= {**vars(calibration), "stale": stale}
            row |= {"status": "stale", "message": STALE_MESSAGE} if stale else {}
            latest[calibration.firm_key] = {name: row[name] for name in schemas.LatestResult.model_fields}
    return latest


def _is_stale(connection: Connection, calibration: Calibration) -> bool:
    """Whether its last result is, given that the observations have changed."""
    if calibration.settings["interpolate_debt"]:
        return True
    changed = observations.first_changed_date(connection, calibration.firm_key, calibration.observed_at)
    return bool(changed and calibration.last_date and changed <= calibration.last_date)


def _with_latest(connection: Connection, page: Sequence[Firm], model: str | None) -> list[dict[str, Any]]:
    chosen = calibrations.newest_of_each(connection, [firm.firm_key for firm in page], model)
    latest = latest_results(connection, page, chosen) if chosen else {}
    documents: list[Mapping[str, Any]] = [{**vars(firm), "latest": latest.get(firm.firm_key)} for firm in page]
    return [{name: document[name] for name in schemas.Firm.model_fields} for document in documents]


def _detail(connection: Connection, firm_id: str, model: str | None) -> dict[str, Any]:
    firm = require_firm(connection, firm_id)
    dates = observations.in_force(observations.versions(connection, [firm.firm_key]))["date"]
    span = {"observations": len(dates), "first_date": dates.min(), "last_date": dates.max()}
    return _with_latest(connection, [firm], model)[0] | span
