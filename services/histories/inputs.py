"""From sparse observations to each date's inputs. Nothing later than a date is used, unless debt is interpolated."""

from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

from obligor import series
from services.histories.settings import Settings, terms_of
from services.models.common.firm_checks import default_point

EQUITY = pl.coalesce("equity", pl.col("price") * pl.col("shares").forward_fill())
# The returns in about a year, by the most days between dates: daily, weekly, fortnightly, and anything sparser.
_WINDOWS = {4: 250, 10: 52, 20: 26, np.inf: 12}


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
