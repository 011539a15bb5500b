"""Estimates on the trailing window of each date."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import polars as pl

from obligor import series
from services.histories.by_firm import DAYS_APART, FIRM, POSITION
from services.histories.settings import Settings

# The returns in about a year, by the most days between dates: daily, weekly, fortnightly, and anything sparser.
_WINDOWS = {4: 250, 10: 52, 20: 26, np.inf: 12}


def window_of_dates(rows: pl.DataFrame, settings: Settings) -> pl.Series:
    """With no window set, the spacing of a date's last few observations chooses one.

    The spacing of the whole history would let later dates change earlier results.
    """
    if settings["window"]:
        return pl.repeat(settings["window"], len(rows), dtype=pl.Int64, eager=True)
    # A firm's first few dates have too few returns for any window, so they go with the next.
    spacing = pl.when(POSITION >= series.MIN_RETURNS).then(DAYS_APART.rolling_median(series.MIN_RETURNS))
    days = rows.select(spacing.backward_fill().fill_null(np.inf)).to_series().to_numpy()
    return pl.Series(np.take([*_WINDOWS.values()], np.searchsorted(list(_WINDOWS), days)))


def longest_window(settings: Settings) -> int:
    return int(settings["window"] or max(_WINDOWS.values()))


def trailing(
    estimator: Callable[..., Any], rows: pl.DataFrame, settings: Settings, inputs: Sequence[str] = (), **more: Any
) -> pl.DataFrame:
    """The estimator's columns, each date on its own window. `inputs` are the further columns that it takes."""
    rows = rows.select("firm_key", "date", "equity", "equity_return", *inputs)
    windows = window_of_dates(rows, settings).to_numpy()
    columns: dict[str, Any] = {}
    for window in np.unique(windows).tolist() or [series.MIN_RETURNS]:
        wanted = windows == window
        taken = rows.select(FIRM.is_in(rows["firm_key"].filter(wanted).unique().implode())).to_series().to_numpy()
        part = rows.filter(taken)
        estimate = estimator(
            part["equity"].to_numpy(),
            **{name: part[name].to_numpy() for name in ("equity_return", *inputs)},
            dates=part["date"].to_numpy(),
            lengths=part["firm_key"].rle().struct.field("len").to_numpy(),
            window=window,
            min_returns=min(settings["min_returns"] or window, window),
            periods_per_year=settings["periods_per_year"],
            **more,
        )
        for name, values in vars(estimate).items():
            columns.setdefault(name, np.empty(len(rows), values.dtype))[wanted] = values[wanted[taken]]
    return pl.DataFrame(columns | {"window": windows}, nan_to_null=True)


def warm_up() -> None:
    """Compiles the one kernel that no operation of the catalog runs."""
    series.equity_volatility([1.0, 2.0, 3.0], window=2)
