"""series/mean-reversion."""

from typing import Any

import polars as pl

from obligor import Status, series
from schemas.base import Notice
from schemas.series import MeanReversionAnswer, MeanReversionOptions, SeriesValue
from services.inputs.errors import InvalidInput, TooLarge
from services.models.series.histories import has_gap, in_order, require
from services.operations.declarations import Document, TableAnalysis
from services.tables import Table

_PERIODS = {"date": "1d", "week": "1w", "month": "1mo", "quarter": "1q", "year": "1y"}
_MAX_POINTS = 100_000
MAX_DIRECT_WORK = 7e9  # in `simulation_work`'s measure; the default options always pass


def reversion_test(rows: pl.DataFrame, options: MeanReversionOptions) -> dict[str, Any]:
    """A `MeanReversionTest` of `value`, in `rows` that are in order and have a `date`, which may be all null.

    Raises InvalidInput, with the status as its code, for a series that cannot be tested.
    """
    check_lags(options)
    used = rows.drop_nulls("value")
    if len(used) > _MAX_POINTS:
        raise TooLarge(f"The test takes at most {_MAX_POINTS:,} values. Sample the series less often.")
    test = series.mean_reversion(used["value"].to_numpy(), **options.model_dump(exclude={"periods_per_year"}))
    if test.status != Status.OK:
        raise _refusal(test, options)
    dated = not used["date"].has_nulls()
    per_year = options.periods_per_year or (series.observations_per_year(used["date"].to_numpy()) if dated else 1.0)
    inside = rows["value"].is_not_null().arg_true()
    warnings = {
        "unit_root_not_rejected": (
            test.p_value > 0.1,
            "The series could well be a random walk, so long_run_level and half_life mean little.",
        ),
        "uneven_dates": (
            used.select(has_gap(pl.col("date"))).item() if dated else inside[-1] - inside[0] >= len(used),
            "The series has a gap, but the test takes its values as evenly spaced.",
        ),
        "frequency_unknown": (
            not (dated or options.periods_per_year),
            "With no dates and no periods_per_year, half_life counts observations.",
        ),
    }
    return {
        **{name: value for name, value in vars(test).items() if name != "status"},
        "half_life": test.half_life_periods / per_year,
        "periods_per_year": per_year,
        **options.model_dump(include={"log", "trend", "simulations", "seed"}),
        "warnings": [Notice(code=code, message=message) for code, (applies, message) in warnings.items() if applies],
    }


def check_lags(options: MeanReversionOptions) -> None:
    if options.lags is not None and options.max_lags is not None:
        raise InvalidInput("Give lags or max_lags, not both.", field="max_lags")


def ends_period(every: str) -> pl.Expr:
    """Whether a row is the last of its week, month, quarter or year, among rows in order of `date`."""
    return pl.col("date").dt.truncate(_PERIODS[every]).is_last_distinct()


def overlap_warnings(dates: pl.Series) -> list[Notice]:
    """For a series of volatilities."""
    days = dates.diff().dt.total_days().median()
    message = (
        "Volatilities from trailing windows this close together share most of their returns, which makes them "
        "look like random walks. Add every=month or every=year."
    )
    return [Notice(code="overlapping_windows", message=message)] if isinstance(days, float) and days < 25 else []


def simulation_work(count: int, options: MeanReversionOptions) -> float:
    lags = options.lags or options.max_lags or series.default_max_lags(count)
    # Drawing a walk costs about as much as 20 lags do.
    return options.simulations * (min(count, series.LONGEST_WALK) * (lags + 20) + lags**3 / 6)


def _refusal(test: series.MeanReversion, options: MeanReversionOptions) -> InvalidInput:
    count, field = test.observations, "value"
    if test.status == Status.CONSTANT_SERIES:
        detail = "The values are constant, or follow exactly from the earlier ones, so there is no noise to test."
    elif test.status != Status.TOO_FEW_OBSERVATIONS:
        detail = "The values must be finite, and above 0 unless log=false."
    elif count < series.MIN_POINTS:
        detail = f"The test needs at least {series.MIN_POINTS} values, and there are {count}."
    else:
        field = "max_lags" if options.lags is None else "lags"
        detail = f"With {count} values, {field} must be at most {series.lag_limit(count)}."
    return InvalidInput(detail, field=field, code=test.status.name.lower())


def _run(table: Table, options: MeanReversionOptions) -> Document:
    if table.frame["firm_id"].drop_nulls().n_unique() > 1:
        raise InvalidInput("The table holds several firms. studies/mean-reversion tests each of them.", field="firm_id")
    rows = in_order(table)
    require(table, "value", found=table.has("value"))
    if options.log:
        table.refuse(table.numbers("value") <= 0, "value", "value must be above 0 to take its log. Or add log=false.")
    return {**reversion_test(rows, options), "ignored_columns": table.passed_through}


def _limit_direct(table: Table, options: MeanReversionOptions) -> None:
    if simulation_work(len(table), options) > MAX_DIRECT_WORK:
        raise TooLarge("This many simulations need /v1/jobs/series/mean-reversion.", field="simulations")


_EXAMPLE = (0.21, 0.26, 0.24, 0.18, 0.2, 0.27, 0.22, 0.19, 0.23, 0.25, 0.2, 0.22)  # invented

MEAN_REVERSION = TableAnalysis(
    name="series/mean-reversion",
    summary="Whether a series, such as a volatility, reverts to a level",
    description="The DF-GLS unit-root test on the column `value`, from 11 points up. The p-value comes from the same "
    "procedure, lag choice included, run on random walks of the same length; a small one is evidence of reversion.",
    row=SeriesValue,
    options=MeanReversionOptions,
    answer=MeanReversionAnswer,
    run=_run,
    example=[{"date": f"{year}-12-31", "value": value} for year, value in enumerate(_EXAMPLE, 2014)],
    limit_direct=_limit_direct,
)
