"""From sparse observations to each date's inputs. Nothing later than a date is used, unless debt is interpolated."""

from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

from obligor import series
from schemas.base import Notice
from services.firms import default_point
from services.histories.settings import Settings, terms_of
from services.series.histories import has_gap

EQUITY = pl.coalesce("equity", pl.col("price") * pl.col("shares").forward_fill())
# The returns in about a year, by the most days between dates: daily, weekly, fortnightly, and anything sparser.
_WINDOWS = {4: 250, 10: 52, 20: 26, np.inf: 12}
_OLD_DAYS = {"debt": 460, "rate": 100}  # a year's report and the quarter to publish it; a quarter's rate


def daily_inputs(observed: pl.DataFrame, model: str, settings: Settings) -> pl.DataFrame:
    """A row for each date with equity. `vol_status` is the `Status` of `equity_vol`, which is 0 where it is given."""
    with np.errstate(all="ignore"):
        debt = default_point({name: observed[name].to_numpy() for name in observed.columns if name.endswith("debt")})
    rows = observed.with_columns(reported_debt=pl.Series(debt, nan_to_null=True))
    # A return on a date that is left out is lost, which makes the next one only a part of the move.
    lost_returns = (EQUITY.is_null() & pl.col("equity_return").is_not_null()).cum_sum()
    carried = ("rate", *terms_of(model))
    rows = rows.select(
        "date",
        EQUITY.alias("equity"),
        "equity_vol",
        (_interpolated() if settings["interpolate_debt"] else pl.col("reported_debt")).forward_fill().alias("debt"),
        *(pl.col(name).forward_fill().fill_null(pl.lit(settings.get(name), pl.Float64)) for name in carried),
        "price",
        "equity_return",
        lost_returns=lost_returns,
        debt_age=_days_since("reported_debt"),
        rate_age=_days_since("rate"),
    ).drop_nulls("equity")
    price, before = pl.col("price"), pl.col("price").shift()
    rows = rows.with_columns(
        is_estimated=pl.col("equity_vol").is_null(),
        equity_return=pl.coalesce(
            pl.when(pl.col("lost_returns").diff() == 0).then("equity_return"),
            pl.when(before > 0).then((price - before) / before),
        ),
    )
    estimate = trailing(series.equity_volatility, rows, settings)
    return rows.with_columns(
        equity_vol=pl.coalesce("equity_vol", estimate["equity_vol"]),
        vol_status=pl.when("is_estimated").then(estimate["status"]).otherwise(0),
    )


def trailing(estimator: Callable[..., Any], rows: pl.DataFrame, settings: Settings, **more: Any) -> pl.DataFrame:
    """The estimator's columns, each date on its own window.

    With no window set, the spacing of a date's last few observations chooses one: the spacing of the whole history
    would let later dates change earlier results.
    """
    spacing = rows["date"].diff().dt.total_days().rolling_median(series.MIN_RETURNS, min_samples=1)
    position = np.searchsorted(list(_WINDOWS), spacing.fill_null(1).to_numpy())
    windows = np.full(len(rows), settings["window"]) if settings["window"] else np.take([*_WINDOWS.values()], position)
    columns: dict[str, Any] = {}
    # The first few dates have too few returns for any window, so they need no run of their own.
    for window in np.unique(windows[series.MIN_RETURNS :]).tolist() or [series.MIN_RETURNS]:
        estimate = estimator(
            rows["equity"].to_numpy(),
            equity_return=rows["equity_return"].to_numpy(),
            dates=rows["date"].to_numpy(),
            window=window,
            min_returns=min(settings["min_returns"] or window, window),
            periods_per_year=settings["periods_per_year"],
            **more,
        )
        for name, values in vars(estimate).items():
            columns[name] = np.where(windows == window, values, columns.get(name, values))
    return pl.DataFrame(columns, nan_to_null=True)


def input_warnings(observed: pl.DataFrame, rows: pl.DataFrame, settings: Settings, *, fits: bool) -> list[Notice]:
    """`fits` says that the model takes returns even where equity volatility is given."""
    uses_returns = pl.col("is_estimated").any() | fits
    given, change = pl.col("equity_return").log1p(), pl.col("equity").log().diff()
    days = (pl.col("date").last() - pl.col("date").first()).dt.total_days()
    measured = (pl.len() - 1) * 365.25 / days
    steps = (pl.col(name).filter(pl.col(name) > 0).log10().diff().abs().max() for name in ("equity", "debt"))
    checks = {
        "possible_unit_change": (
            pl.max_horizontal(steps) > 1.7,
            "Equity or debt changes over fifty-fold between two dates. Keep all of a firm's money in one unit.",
        ),
        "frequency_mismatch": (
            ((pl.lit(settings["periods_per_year"], pl.Float64) / measured).log().abs() > 0.25)
            & (pl.len() > 2)
            & uses_returns,
            "periods_per_year is far from what the dates show. Leave it out to take it from them.",
        ),
        "uneven_dates": (
            has_gap(pl.col("date")) & uses_returns,
            "The dates have a gap, and the move across it counts as one return.",
        ),
        "possible_split": (
            ((given.abs() > 0.2) & (change.abs() < 0.25 * given.abs())).any() & uses_returns,
            "The price jumps where equity does not, as at a split. Send adjusted prices, or none.",
        ),
        "nothing_to_interpolate": (
            (pl.col("debt_age").max() == 0) & settings["interpolate_debt"],
            "Every date has its own debt, so interpolate_debt changes nothing. Send debt only on report dates.",
        ),
        "debt_steps": (
            (pl.col("debt").n_unique() > 1) & (settings.get("hold_debt") is False),
            "Changes in debt count as asset returns and inflate asset_vol. Leave hold_debt at true.",
        ),
    }
    applies = rows.select(**{code: check for code, (check, _) in checks.items()}).row(0, named=True)
    warnings = [Notice(code=code, message=message) for code, (_, message) in checks.items() if applies[code]]
    if stored := [
        name
        for name, value in settings.items()
        if value is not None and name in observed.columns and (observed[name] != value).any()
    ]:
        message = (
            f"The firm's own {', '.join(stored)} is used in place of the setting, from the date it is first given."
        )
        warnings.append(Notice(code="stored_terms_used", message=message))
    return warnings


def age_warnings() -> list[pl.Expr]:
    """For each carried input, a message on the dates where it is old."""
    return [
        pl.when(pl.col(f"{name}_age") > days).then(pl.lit(f"The {name} was last given over {days} days before."))
        for name, days in _OLD_DAYS.items()
    ]


def warm_up() -> None:
    """Compiles the one kernel that no operation of the catalog runs."""
    series.equity_volatility([1.0, 2.0, 3.0], window=2)


def _days_since(name: str) -> pl.Expr:
    return (pl.col("date") - pl.when(pl.col(name).is_not_null()).then("date").forward_fill()).dt.total_days()


def _interpolated() -> pl.Expr:
    """Constant growth between reports, (53) of Medova and Smith; a straight line to or from no debt."""
    debt, day = pl.col("reported_debt"), pl.col("date").cast(pl.Int32)
    reported = pl.when(debt.is_not_null()).then(day)
    share = (day - reported.forward_fill()) / (reported.backward_fill() - reported.forward_fill())
    before, after = debt.forward_fill(), debt.backward_fill()
    grown = (before.log() * (1 - share) + after.log() * share).exp()
    between = pl.when(before * after > 0, before != after).then(grown).otherwise(before + share * (after - before))
    return pl.coalesce(debt, between)
