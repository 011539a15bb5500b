"""Which quotes make a return at each horizon, and which returns make a volatility (Bao and Pan, sections 3.2-3.3)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

_DATE = pl.col("date")
_WEEK = (_DATE.cast(pl.Int64) + 3) // 7  # from Monday
_MONTH = _DATE.dt.year().cast(pl.Int64) * 12 + _DATE.dt.month() - 1


@dataclass(frozen=True, eq=False)
class Horizon:
    name: str
    per_year: int
    slot: pl.Expr  # numbers the days, weeks or months in a row
    period_months: int

    @property
    def period(self) -> pl.Expr:
        return (_MONTH // self.period_months).alias("period")

    @property
    def year(self) -> pl.Expr:
        """Of a row's `period`."""
        return pl.col("period") // (12 // self.period_months)

    @property
    def period_name(self) -> pl.Expr:
        count = 12 // self.period_months
        year, part = self.year.cast(pl.String), (pl.col("period") % count + 1).cast(pl.String)
        return {12: year + "-" + part.str.zfill(2), 4: year + "-Q" + part, 1: year}[count]

    def pairs(self, days: pl.DataFrame, owner: str, quote: str, also: Sequence[str] = ()) -> pl.DataFrame:
        """Each slot's last day with a quote, if the slot before has one too, whose columns are added as `start_NAME`.

        `days` has one row for each owner and date, sorted by those.
        """
        slots = days.lazy().select(owner, "date", quote, *also, slot=self.slot).drop_nulls([quote, "slot"])
        same_owner = pl.col(owner) == pl.col(owner).shift()
        goes_on = (pl.col(owner) == pl.col(owner).shift(-1)) & (pl.col("slot") == pl.col("slot").shift(-1))
        return (
            slots.filter(~goes_on.fill_null(False))
            .with_columns(
                pl.col("date", quote, *also).shift().name.prefix("start_"),
                follows=same_owner & (pl.col("slot").diff() == 1),
            )
            .filter("follows")
            .with_columns(self.period, elapsed=(_DATE - pl.col("start_date")).dt.total_days() / 365.25)
            .collect()
        )

    def volatility(self, returns: pl.DataFrame, by: Sequence[str], prefix: str, least: int) -> pl.DataFrame:
        """`PREFIXreturns`, the count of each group's `log_return`, and `PREFIXvol` where that is at least `least`."""
        values = pl.col("log_return").fill_nan(None)
        vol = pl.when(values.count() >= least).then(values.std() * math.sqrt(self.per_year))
        return returns.group_by(by).agg(values.count().alias(f"{prefix}returns"), vol.alias(f"{prefix}vol"))


_WEEKDAY = _DATE.dt.weekday()
HORIZONS = {
    "daily": Horizon("daily", 252, pl.when(_WEEKDAY <= 5).then(_WEEK * 5 + _WEEKDAY), 1),
    "weekly": Horizon("weekly", 52, _WEEK, 3),
    "monthly": Horizon("monthly", 12, _MONTH, 12),
}
