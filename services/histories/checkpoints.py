"""What a calibration leaves for the next, so that new dates need only about a year of the history read."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import orjson
import polars as pl

from db.frames import of_firm
from db.tables import OBSERVED_COLUMNS
from services.histories.by_firm import FIRM, IS_LAST, POSITION
from services.histories.inputs import NEVER_CARRIED
from services.histories.models import MODELS
from services.histories.past_return import REACH_DAYS
from services.histories.settings import Settings
from services.histories.windows import longest_window

_OPEN_DATES = 10  # the last few are often sent again, corrected
_SPARE_DATES = 12  # before a window or a year, for what looks a few dates further back


@dataclass(frozen=True)
class Checkpoint:
    """It holds for as long as no observation before `resume_at` changes. The default is a history's beginning."""

    resume_at: date = date.min
    read_from: date = date.min  # the first observation that the dates from `resume_at` can rest on, apart from
    carried: list[dict[str, Any]] = field(default_factory=list)  # the earlier ones whose figures still stand then
    statuses: Mapping[str, int] = field(default_factory=dict)  # counts, of the dates before `resume_at`
    signs: Mapping[str, int] = field(default_factory=dict)

    @classmethod
    def from_text(cls, text: str | None) -> "Checkpoint":
        fields = orjson.loads(text or "{}")
        return cls(**fields | {name: date.fromisoformat(fields[name]) for name in ("resume_at", "read_from") if text})

    def to_text(self) -> str | None:
        return None if self.resume_at == date.min else orjson.dumps(self).decode()


def with_carried(observed: pl.DataFrame, checkpoints: Mapping[int, Checkpoint]) -> pl.DataFrame:
    """The observations that were read, after those that the checkpoints carry."""
    rows = [{**row, "firm_key": key} for key, checkpoint in checkpoints.items() for row in checkpoint.carried]
    if not rows:
        return observed
    names = {name for row in rows for name in row}
    earlier = pl.DataFrame(rows, {name: pl.String if name == "date" else observed.schema[name] for name in names})
    earlier = earlier.with_columns(pl.col("date").str.to_date("%F"))
    return pl.concat([observed, earlier], how="diagonal").sort("firm_key", "date")


def next_dates(rows: pl.DataFrame, model: str, settings: Settings) -> dict[int, tuple[date, date]]:
    """By firm key, the `resume_at` and `read_from` of a checkpoint near the end of `daily_inputs`, if there is room."""
    # A fit follows its root from date to date, so its last digits depend on where it began.
    if MODELS[model].fit or settings["interpolate_debt"]:
        return {}
    rows = rows.select("firm_key", "date", "equity", "debt", position=POSITION)
    rows = rows.filter((pl.col("position").max() > longest_window(settings)).over(FIRM))
    day, position = pl.col("date"), pl.col("position")
    resumed = pl.len().cast(pl.Int64) - _OPEN_DATES
    resume_at = day.filter(position == resumed).first()
    first = resumed - longest_window(settings)
    if model == "score":
        first = pl.min_horizontal(first, ((resume_at - day).dt.total_days() > REACH_DAYS).sum())
    is_read = position.is_between(first - _SPARE_DATES, resumed - 1)
    found = rows.group_by(FIRM).agg(
        resume_at=resume_at,
        read_from=day.filter(position == first - _SPARE_DATES).first(),
        # A change of unit is told from the last figure above zero, which must be among those read.
        has_money=(is_read & (pl.col("equity") > 0)).any() & (is_read & (pl.col("debt") > 0)).any(),
    )
    return {key: (resume, read) for key, resume, read, has_money in found.drop_nulls().iter_rows() if has_money}


def carried_into(observed: pl.DataFrame, firsts: Mapping[int, date]) -> dict[int, list[dict[str, Any]]]:
    """By firm key, each figure's last observation before the firm's date."""
    found = defaultdict[int, list[dict[str, Any]]](list)
    names = [name for name in OBSERVED_COLUMNS if name not in NEVER_CARRIED and observed[name].count()]
    earlier = observed.select("firm_key", "date", *names).filter(pl.col("date") < of_firm(firsts, pl.Date()))
    rows = defaultdict[tuple[int, date], dict[str, Any]](dict)
    for name in names:
        for key, day, value in earlier.select("firm_key", "date", name).drop_nulls().filter(IS_LAST).iter_rows():
            rows[key, day][name] = value
    for (key, day), figures in rows.items():
        found[key].append({"date": day, **figures})
    return found


def count(
    shown: Iterable[pl.DataFrame], firsts: Mapping[int, date], splits: Mapping[int, date]
) -> tuple[dict[int, Counter[str]], dict[int, Counter[str]]]:
    """By firm key, how often each `sign` shows from the firm's first date: up to its split, and in all."""
    day = pl.col("date")
    rows = pl.concat(shown).filter(day >= of_firm(firsts, pl.Date()))
    counts = rows.with_columns(is_early=day < of_firm(splits, pl.Date())).group_by("firm_key", "sign")
    early, whole = defaultdict[int, Counter[str]](Counter), defaultdict[int, Counter[str]](Counter)
    for key, sign, before, in_all in counts.agg(pl.col("is_early").sum(), pl.len()).iter_rows():
        early[key][sign], whole[key][sign] = before, in_all
    return early, whole
