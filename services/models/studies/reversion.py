"""studies/mean-reversion: Medova and Smith, Tables 1 to 4."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any

import polars as pl

from obligor import studies
from obligor._internal import steps, stop_if_asked
from schemas.base import Notice
from schemas.series import MeanReversionOptions
from schemas.studies import reversion as schemas
from services.inputs.errors import InvalidInput, TooLarge
from services.models.common.ratings import group_of_notch
from services.models.common.row_selection import RowSelection, prefer_outputs
from services.models.series import reversion
from services.operations.declarations import Document, TableAnalysis
from services.tables import Table, columns_found
from services.tables.label_checks import look_alikes
from services.tables.numbers import is_missing

_SERIES = ("asset_vol", "equity_vol", "value")
_FIGURES = ("statistic", "lags", "p_value", "long_run_level", "half_life")
_LEVELS = {"rejected_at_1pct": 0.01, "rejected_at_5pct": 0.05, "rejected_at_10pct": 0.1}
_MAX_JOB_WORK = 200 * reversion.MAX_DIRECT_WORK
_TEST_WORK = 2e6  # what one series costs beside its random walks

_Options = schemas.ManyFirmsOptions | schemas.StoredFirmsOptions


@dataclass(frozen=True)
class FirmSeries:
    firm_id: str
    rating: str | None
    name: str
    rows: pl.DataFrame  # `date` and `value`, in order
    refusal: InvalidInput | None = None
    warnings: Sequence[Notice] = field(default_factory=list)


def compare_firms(all_series: Sequence[FirmSeries], options: _Options) -> dict[str, Any]:
    """The fields of `ManyFirms`."""
    groups = group_of_notch(options.rating_groups)
    settings = MeanReversionOptions(**options.model_dump(include=set(MeanReversionOptions.model_fields)))
    reversion.check_lags(settings)
    # Series of one length share their random walks, of which only the most recent are kept.
    by_length = sorted(range(len(all_series)), key=lambda place: all_series[place].rows["value"].count())
    tests = {place: _test(all_series[place], settings) for place in steps(by_length)}
    firms = [tests[place] for place in range(len(all_series))]
    notches, warnings = _notches([series.rating for series in all_series])
    members = [groups.get(notch, "other") if notch is not None else "other" for notch in notches]
    if failed := sum(firm["status"] != "ok" for firm in firms):
        message = f"{failed:,} of {len(firms):,} series could not be tested, and are not counted. See their status."
        warnings.append(Notice(code="untested_series", message=message))
    rejections = list(_rejections(firms, members, options.rating_groups))
    return {
        "rejections": rejections,
        "firms": firms,
        **options.model_dump(include={"simulations", "seed"}),
        "warnings": warnings,
    }


def check_work(lengths: Sequence[int], options: _Options, most: float, instead: str) -> None:
    """Each length of series needs random walks of its own."""
    work = sum(reversion.simulation_work(length, options) for length in set(lengths)) + _TEST_WORK * len(lengths)
    if work > most:
        detail = f"These {len(lengths):,} series, of {len(set(lengths)):,} lengths, are too much for one call."
        raise TooLarge(
            f"{detail} Lower simulations, or sample less often with every=month. {instead}", field="simulations"
        )


def _test(series: FirmSeries, settings: MeanReversionOptions) -> dict[str, Any]:
    dates = series.rows.drop_nulls("value")["date"]
    about = {"firm_id": series.firm_id, "rating": series.rating, "series": series.name, "status": "ok", "message": None}
    about |= {"first_date": dates.first(), "last_date": dates.last(), "observations": len(dates)}  # type: ignore[dict-item]
    try:
        if series.refusal:
            raise series.refusal
        test = reversion.reversion_test(series.rows, settings)
    except InvalidInput as refusal:
        return {**about, "status": refusal.code, "message": refusal.detail, **dict.fromkeys(_FIGURES), "warnings": []}
    overlap = reversion.overlap_warnings(dates) if series.name != "value" else []
    return {
        **about,
        **{name: test[name] for name in _FIGURES},
        "warnings": [*test["warnings"], *overlap, *series.warnings],
    }


def _notches(ratings: list[str | None]) -> tuple[list[int | None], list[Notice]]:
    found: dict[str | None, int | None] = {}
    warnings: list[Notice] = []
    for rating in filter(None, dict.fromkeys(ratings)):
        try:
            found[rating] = studies.rating_notch(rating[:80])
        except ValueError as error:
            warnings = warnings or [Notice(code="unknown_rating", message=f"{error}. Such firms count under other.")]
    return [found.get(rating) for rating in ratings], warnings


def _rejections(firms: list[dict[str, Any]], members: list[str], groups: list[str]) -> Iterator[dict[str, Any]]:
    tested = [(firm, member) for firm, member in zip(firms, members, strict=True) if firm["status"] == "ok"]
    for name in dict.fromkeys(firm["series"] for firm in firms):
        for group in (None, *([*groups, "other"] if set(members) != {"other"} else [])):
            p_values = [
                firm["p_value"] for firm, member in tested if firm["series"] == name and group in (None, member)
            ]
            if p_values or group is None:
                counts = {key: sum(p <= level for p in p_values) for key, level in _LEVELS.items()}
                yield {"series": name, "rating": group, "tested": len(p_values), **counts}


def _read(table: Table, options: schemas.ManyFirmsOptions) -> tuple[RowSelection, list[FirmSeries]]:
    selection, dated = RowSelection(table), table.has("date")
    names = [name for name in _SERIES if name in table.headers]
    if not names:
        detail = f"No column for {', '.join(_SERIES[:2])} or value. {columns_found(table.sent.columns)}"
        raise InvalidInput(f"{detail} Name the series with columns=value:HEADER.", field="value", code="missing_column")
    if options.every != "date" and not dated:
        raise InvalidInput("every needs a date column.", field="every", code="missing_column")
    selection.require_valid(["firm_id", "rating", "date"])
    selection.leave_out_missing(["date"] * dated)
    selection.require_rows()
    rating = table.frame["rating"].set(is_missing(table.frame["rating"]), None)
    rows = table.frame.with_columns(rating).with_row_index("row").filter(selection.used)
    faults = table.faults.join(rows.select("row", "firm_id"), on="row", maintain_order="left")
    first_faults = faults.unique(["firm_id", "field"], keep="first").rows_by_key(
        ["firm_id", "field"], named=True, unique=True
    )
    ratings = dict(rows.sort("date", "row").group_by("firm_id").agg(pl.col("rating").drop_nulls().last()).rows())
    found: dict[str, list[FirmSeries]] = {}
    for name in names:
        values, clashes = _in_order(rows.select("firm_id", "date", value=name), options.every, dated=dated)
        by_firm = values.partition_by("firm_id", as_dict=True)
        for firm_id in rows["firm_id"].unique(maintain_order=True):
            stop_if_asked()
            refusal = None
            if fault := first_faults.get((firm_id, name)):
                refusal = InvalidInput(f"Row {fault['row'] + 1}: {fault['message']}")
            elif firm_id in clashes:
                refusal = InvalidInput(f"{name} has two different values on {clashes[firm_id]}.")
            own = by_firm.get((firm_id,), values[:0])
            found.setdefault(firm_id, []).append(FirmSeries(firm_id, ratings[firm_id], name, own, refusal))
    return selection, [series for of_firm in found.values() for series in of_firm]


def _in_order(rows: pl.DataFrame, every: str, *, dated: bool) -> tuple[pl.DataFrame, dict[str, Any]]:
    """The values to test; and for each firm that has one, a date with two different values."""
    if not dated:
        return rows, {}
    rows = rows.drop_nulls("value").unique().sort("firm_id", "date", "value")
    clashes = rows.filter(pl.struct("firm_id", "date").is_duplicated()).select("firm_id", "date")
    return rows.filter(reversion.ends_period(every).over("firm_id")), dict(clashes.rows())


def _run(table: Table, options: schemas.ManyFirmsOptions) -> Document:
    selection, found = _read(table, options)
    check_work([series.rows["value"].count() for series in found], options, _MAX_JOB_WORK, "Or send fewer firms.")
    answer = compare_firms(found, options)
    account = selection.account([*answer["warnings"], *look_alikes([table.frame["firm_id"]])])
    return {**answer, **account, "columns": table.headers, "ignored_columns": table.passed_through}


def _limit_direct(table: Table, options: schemas.ManyFirmsOptions) -> None:
    lengths = [series.rows["value"].count() for series in _read(table, options)[1]]
    check_work(lengths, options, 2 * reversion.MAX_DIRECT_WORK, "Or send it to /v1/jobs/studies/mean-reversion.")


MEAN_REVERSION = TableAnalysis(
    name="studies/mean-reversion",
    summary="Which of many firms' volatilities revert to a level, with the rejections counted by rating",
    description="The test of `series/mean-reversion` on each firm's `asset_vol`, `equity_vol` and `value`, as far as "
    "the table has them. The answer of a calibration's batch will do as it is. A bad value fails only its own series.",
    row=schemas.FirmValues,
    options=schemas.ManyFirmsOptions,
    answer=schemas.ManyFirmsAnswer,
    run=_run,
    main_table=itemgetter("firms"),
    example=[
        {
            "firm_id": firm,
            "rating": rating,
            "date": f"{2014 + year}-12-31",
            "asset_vol": round(0.25 + 0.05 * math.sin(speed * year * year), 3),
        }
        for firm, rating, speed in (("ALDER", "A", 0.02), ("BIRCH", "Ba2", 2.0))
        for year in range(12)
    ],
    reshape=prefer_outputs(schemas.FirmValues),
    limit_direct=_limit_direct,
)
