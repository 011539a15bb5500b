"""The share's return over the year up to each date, which the score takes."""

import numpy as np
import polars as pl

from services.histories.by_firm import FIRM, previous

_YEAR, _LEEWAY = 365, 35
REACH_DAYS = _YEAR + _LEEWAY
_COMPARED = 9  # dates
# Log returns are summed as whole multiples of this, so that no sum depends on the date from which rows were read.
_GRAIN = 2.0**-44


def past_year_return(rows: pl.DataFrame) -> pl.Series:
    """The stored one; else that since the date nearest to a year before, if the history has one.

    In `rows`, `sent_return` is the stored `equity_return`, and `equity_return` has the change in price where none is.
    """
    equity = pl.col("equity")
    rows = rows.with_columns(change=(equity / previous(equity) - 1).fill_nan(None))
    rows = rows.with_columns(is_yearly=_is_yearly() if rows["sent_return"].count() else False)
    step = pl.coalesce(pl.when("is_yearly").then("price_return").otherwise("equity_return"), "change")
    grains = rows.select((step.log1p().fill_nan(None).fill_null(0).clip(-50, 50) / _GRAIN).round().cast(pl.Int64))
    level = np.cumsum(grains.to_series().to_numpy())  # which may wrap round, and leaves its differences right
    # On one line for all firms, with more room between two firms than dates can span.
    day = rows.select(FIRM.rle_id().cast(pl.Int64) * 10**6 + pl.col("date").cast(pl.Int64)).to_series().to_numpy()
    after = np.searchsorted(day, day - _YEAR)
    before = np.maximum(after - 1, 0)
    start = np.where(abs(day - _YEAR - day[before]) <= day[after] - day + _YEAR, before, after)
    measured = np.expm1(np.minimum((level - level[start]) * _GRAIN, 50))
    known = pl.Series(np.where(abs(day - _YEAR - day[start]) <= _LEEWAY, measured, np.nan), nan_to_null=True)
    return rows.select(pl.coalesce("past_year_return", pl.when("is_yearly").then("sent_return"), known)).to_series()


def _is_yearly() -> pl.Expr:
    """Whether a stored `equity_return` is the past year's, as in `credit/score`, and not that since the last date.

    Beside an `equity_vol`, as in a table made for that route, it is, unless it has been following the firm's equity:
    far more closely than no return would, and than its own change does, which is how a year's return follows it.
    """
    sent, change = pl.col("sent_return"), pl.coalesce("price_return", "change")
    as_step, as_none, as_year = (
        pl.when(sent.is_not_null())
        .then((guess - change).abs().fill_nan(None).clip(0, 1e6))
        .rolling_median(_COMPARED, min_samples=4)
        .over(FIRM)
        for guess in (sent, 0.0, (1 + sent) / (1 + previous(sent)) - 1)
    )
    follows = (as_step <= 0.2 * pl.min_horizontal(as_none, as_year)).fill_null(False)
    return sent.is_not_null() & ~pl.col("is_estimated") & ~follows
