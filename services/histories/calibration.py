"""Calibrates firms' stored histories and stores the results."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import polars as pl
from sqlalchemy import Connection

from db import calibrations, firms
from db.calibrations import Calibration
from db.database import Database
from db.firms import Firm
from obligor import __version__
from schemas import histories as schemas
from services.histories.firms import check_id, instant_after, latest_results, no_such_firm, require_firm
from services.histories.recalculation import Recalculated, Work, plan, read, recalculate
from services.histories.settings import Settings, settings_of

Outcomes = dict[str, dict[str, Any]]  # each a `CalibrationOutcome`, by firm id

_NO_EQUITY = {"status": "too_few_observations", "message": "No date has equity, or a price and a number of shares."}
_FIELDS = tuple(schemas.Calibration.model_fields)


def calibrate_firm(database: Database, firm_id: str, options: schemas.CalibrationOptions) -> dict[str, Any]:
    """A `CalibrationOutcome`."""
    check_id(firm_id)
    if not (outcome := calibrate_firms(database, [firm_id], options).get(firm_id)):
        raise no_such_firm(firm_id)
    return outcome


def calibrate_firms(database: Database, firm_ids: Iterable[str], options: schemas.CalibrationOptions) -> Outcomes:
    """Of those that exist. The same observations, settings and release are calibrated and stored only once."""
    model, settings = options.model, settings_of(options)
    outcomes: Outcomes = {}
    waiting = list(firm_ids)
    while waiting:
        with database.connect() as connection:
            found = firms.find_all(connection, waiting)
            lasts = calibrations.newest_of_each(connection, [firm.firm_key for firm in found], model)
            alike = {
                key for key, last in lasts.items() if (last.settings, last.code_version) == (settings, __version__)
            }
            done = [f for f in found if f.firm_key in alike and lasts[f.firm_key].observed_at == f.observed_at]
            outcomes |= _outcomes(connection, done, lasts, changed=False)
            batches = plan(connection, [firm for firm in found if firm.firm_id not in outcomes], lasts, alike, settings)
        for works in batches:
            with database.connect() as connection:
                stored = read(connection, works, model)
            # No lock is held while the kernels run, or compile.
            recalculated = recalculate(works, stored, model, settings)
            with database.begin() as connection:
                outcomes |= _store(connection, works, recalculated, model, settings)
        waiting = [firm.firm_id for firm in found if firm.firm_id not in outcomes]
    return outcomes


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


def _store(
    connection: Connection, works: Sequence[Work], recalculated: Recalculated, model: str, settings: Settings
) -> Outcomes:
    """Leaves out a firm that was replaced meanwhile, or calibrated by someone else: its work must be planned anew."""
    locked = {f.firm_key: f for f in firms.find_all(connection, [work.firm.firm_id for work in works], lock=True)}
    newest = calibrations.newest_ids(connection, list(locked), model)
    works = [
        work
        for work in works
        if (key := work.firm.firm_key) in locked and newest.get(key) == (work.last and work.last.calibration_id)
    ]
    if not works:
        return {}
    owners = [locked[work.firm.firm_key] for work in works]
    instant = instant_after(*(firm.observed_at for firm in owners), *(w.last.calibrated_at for w in works if w.last))
    common = {"settings": settings, "code_version": __version__, "calibrated_at": instant}
    new = [
        {"firm_key": firm.firm_key, "observed_at": firm.observed_at, **common, **recalculated.fields[firm.firm_key]}
        for firm in (work.firm for work in works)
    ]
    stored = calibrations.add(connection, model, new, recalculated.changed_results)
    rows = recalculated.last_results.filter(pl.col("firm_key").is_in(list(stored)))
    return _outcomes(connection, owners, stored, rows if len(rows) == len(owners) else None, changed=True)


def _document(firm: Firm, calibration: Calibration) -> dict[str, Any]:
    # Postgres keeps no order of keys.
    ordered = {name: dict(sorted(getattr(calibration, name).items())) for name in ("settings", "statuses")}
    fields = {**vars(calibration), **ordered, "firm_id": firm.firm_id, "dates": sum(calibration.statuses.values())}
    return {name: fields[name] for name in _FIELDS}


def _outcomes(
    connection: Connection,
    owners: Sequence[Firm],
    chosen: Mapping[int, Calibration],
    last_results: pl.DataFrame | None = None,
    *,
    changed: bool,
) -> Outcomes:
    latests, outcomes = latest_results(connection, owners, chosen, last_results), {}
    for firm in owners:
        latest = latests.get(firm.firm_key)
        verdict = {"firm_id": firm.firm_id, **{name: (latest or _NO_EQUITY)[name] for name in ("status", "message")}}
        outcomes[firm.firm_id] = {
            **verdict,
            "changed": changed,
            **_document(firm, chosen[firm.firm_key]),
            "latest": latest,
        }
    return outcomes
