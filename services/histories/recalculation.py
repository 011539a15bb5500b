"""Works out many firms' new results at once, on only the dates that their changes reach."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, TypeVar

import polars as pl
from sqlalchemy import Connection

from db import calibrations, observations
from db.calibrations import Calibration
from db.firms import PER_STATEMENT, Firm
from db.frames import INSTANT, of_firm
from services.histories import checkpoints
from services.histories.by_firm import IS_LAST
from services.histories.checkpoints import Checkpoint
from services.histories.input_warnings import input_warnings, signs
from services.histories.inputs import daily_inputs
from services.histories.models import result_columns
from services.histories.results import calculate
from services.histories.settings import Settings
from services.histories.windows import longest_window

ROWS_AT_ONCE = 200_000  # of observations in memory, unless one firm has more

_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Work:
    """What is to be done for one firm."""

    firm: Firm
    last: Calibration | None
    start: date  # the first date whose result may have changed
    checkpoint: Checkpoint


@dataclass(frozen=True)
class Stored:
    observed: pl.DataFrame
    results: pl.DataFrame  # from each firm's `start`
    statuses: pl.DataFrame  # from its checkpoint


@dataclass(frozen=True)
class Recalculated:
    fields: dict[int, dict[str, Any]]  # of each firm's calibration, by firm key
    changed_results: pl.DataFrame
    last_results: pl.DataFrame  # of the firms whose last date was worked out


def plan(
    connection: Connection, due: Sequence[Firm], lasts: Mapping[int, Calibration], alike: set[int], settings: Settings
) -> list[list[Work]]:
    """In batches that fit in memory. `alike` are the firms whose last calibration differs only in its observations."""
    ids = [] if settings["interpolate_debt"] else [lasts[f.firm_key].calibration_id for f in due if f.firm_key in alike]
    starts, works = calibrations.first_changed_dates(connection, ids), []
    for firm in due:
        last, start = lasts.get(firm.firm_key), starts.get(firm.firm_key) or date.min
        checkpoint = Checkpoint.from_text(last.checkpoint if last else None)
        works.append(Work(firm, last, start, checkpoint if start >= checkpoint.resume_at else Checkpoint()))
    whole = [work.firm.firm_key for work in works if work.checkpoint.resume_at == date.min]
    sizes = observations.counts(connection, whole)
    return list(in_batches([(work, sizes.get(work.firm.firm_key, longest_window(settings))) for work in works]))


def in_batches(sized: Sequence[tuple[_Item, int]]) -> Iterator[list[_Item]]:
    batch, rows = list[_Item](), 0
    for item, size in sized:
        if batch and (rows + size > ROWS_AT_ONCE or len(batch) == PER_STATEMENT):
            yield batch
            batch, rows = [], 0
        batch.append(item)
        rows += size
    if batch:
        yield batch


def read(connection: Connection, works: Sequence[Work], model: str) -> Stored:
    """The observations are those that each firm had when its work was planned."""
    by_key = {work.firm.firm_key: work for work in works}
    versions = observations.versions_from(connection, {key: w.checkpoint.read_from for key, w in by_key.items()})
    seen = of_firm({key: work.firm.observed_at for key, work in by_key.items()}, INSTANT)
    observed = observations.in_force(versions.filter(pl.col("recorded_at") <= seen))
    starts = {key: work.start for key, work in by_key.items() if work.last}
    kept = {key: w.checkpoint.resume_at for key, w in by_key.items() if w.start > w.checkpoint.resume_at}
    return Stored(
        checkpoints.with_carried(observed, {key: work.checkpoint for key, work in by_key.items()}),
        calibrations.results_from(connection, model, starts, result_columns(model)),
        calibrations.results_from(connection, model, kept, ["status"]),
    )


def recalculate(works: Sequence[Work], stored: Stored, model: str, settings: Settings) -> Recalculated:
    old = {work.firm.firm_key: work.checkpoint for work in works}
    rows = daily_inputs(stored.observed, model, settings)
    is_reached = pl.col("date") >= of_firm({work.firm.firm_key: work.start for work in works}, pl.Date())
    results = calculate(rows, model, settings, is_reached)

    resumed = {key: checkpoint.resume_at for key, checkpoint in old.items()}
    moved = {key: to for key, to in checkpoints.next_dates(rows, model, settings).items() if to[0] > resumed[key]}
    splits = {key: resume_at for key, (resume_at, _) in moved.items()}
    carried = checkpoints.carried_into(stored.observed, {key: read_from for key, (_, read_from) in moved.items()})
    # A date that was withdrawn keeps its last result in the store, and must not be counted.
    kept = stored.statuses.filter(~is_reached).join(rows.select("firm_key", "date"), ("firm_key", "date"), "semi")
    shown = (part.select("firm_key", "date", sign="status") for part in (kept, results))
    early_statuses, statuses = checkpoints.count(shown, resumed, splits)
    early_signs, all_signs = checkpoints.count(signs(stored.observed, rows, settings), resumed, splits)
    last_dates = dict(rows.select("firm_key", "date").filter(IS_LAST).iter_rows())

    fields = {}
    for key, was in old.items():
        checkpoint = was
        if key in moved:
            counts = _sum(was.statuses, early_statuses[key]), _sum(was.signs, early_signs[key])
            checkpoint = Checkpoint(*moved[key], carried[key], *counts)
        fields[key] = {
            "last_date": last_dates.get(key),
            "statuses": _sum(was.statuses, statuses[key]),
            "warnings": input_warnings(_sum(was.signs, all_signs[key]), model, settings),
            "checkpoint": checkpoint.to_text(),
        }
    changed = results
    if len(stored.results):
        changed = results.join(stored.results, on=results.columns, how="anti", nulls_equal=True, maintain_order="left")
    return Recalculated(fields, changed, results.filter(IS_LAST))


def _sum(earlier: Mapping[str, int], later: Counter[str]) -> dict[str, int]:
    return dict(Counter(earlier) + later) if earlier else {sign: count for sign, count in later.items() if count}
