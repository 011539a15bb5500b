"""The traits of an instrument that a study of excess volatility groups by, or regresses on, in each of its periods."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from obligor import bonds
from schemas.base import Notice
from schemas.bonds.excess import ExcessOptions
from services.inputs.errors import InvalidInput
from services.models.bonds.horizons import Horizon
from services.models.bonds.markets import arrays
from services.models.bonds.panel import Panel
from services.models.common.named_columns import RATING_HEADERS, NamedColumns, buckets, quartile
from services.models.common.ratings import rating_groups
from services.tables import Table
from services.tables.label_checks import look_alikes

# Of a period's own figures, those that an option may name.
FIGURES = (
    *("empirical_vol", "model_vol", "bounce_vol", "equity_vol", "asset_vol", "rate_vol", "returns"),
    *("leverage", "firm_maturity", "payout_rate", "short_rate", "maturity", "duration"),
)


class Traits:
    """Each method gives a value for every row of `periods`, which has `instrument`, `firm` and `period`."""

    def __init__(self, table: Table, panel: Panel, options: ExcessOptions) -> None:
        self._table, self._panel, self._options = table, panel, options
        self.columns = NamedColumns(table, options, np.ones(len(table), np.bool_))
        self._rating = next(filter(None, map(self.columns.find, RATING_HEADERS)), None)
        self._is_bond = "price" in panel.days
        self.warnings: dict[str, Notice] = {}

    def groups(self, periods: pl.DataFrame, horizon: Horizon) -> Iterator[pl.Series]:
        """Labels that sort in the order in which they are shown, each under the name that asked for it."""
        usual = ["year", *["rating"] * bool(self._rating), *["duration"] * self._is_bond]
        for name in dict.fromkeys(self._options.group_by or usual):
            yield self._group(name, periods, horizon).alias(name)
        for term in dict.fromkeys(self._options.quartiles_by or ()):
            rows = periods.select(
                "instrument", "status", year=horizon.year, value=self.variable(term, periods, horizon, "quartiles_by")
            )
            years = (
                rows.filter(status="ok").group_by("instrument", "year").agg(pl.col("value").mean().round_sig_figs(12))
            )
            years = years.select("instrument", "year", quartile=quartile(pl.col("value")).over("year"))
            yield rows.join(years, ["instrument", "year"], "left", maintain_order="left")["quartile"].alias(
                f"{term}_quartile"
            )

    def variable(self, term: str, periods: pl.DataFrame, horizon: Horizon, option: str) -> pl.Series:
        """One of `FIGURES`, `age`, or the mean of a column of the table over the period."""
        function, name = self.columns.split(term, ("log", "ln"))
        is_callers = self.columns.find(name) in self._table.passed_through
        if name in FIGURES and not is_callers:
            values = periods[name].cast(pl.Float64)
            return (values.log().replace(-np.inf, None).fill_nan(None) if function else values).alias(term)
        if term == "age" and not is_callers:
            issued = self._by_period(self.columns.dates("issue_date", option), periods, horizon)
            middle = (periods["period"] + 0.5) * horizon.period_months / 12
            return (middle - 1970 - issued.to_physical() / 365.2425).clip(0.0).alias(term)
        name = self._rating if term == "rating" and self._rating else term
        return self._by_period(self.columns.variable(name, option), periods, horizon).alias(term)

    def _group(self, name: str, periods: pl.DataFrame, horizon: Horizon) -> pl.Series:
        if name == "year":
            return periods.select(horizon.year).to_series()
        if name == "duration":
            if not (self._is_bond or self.columns.find(name)):
                raise InvalidInput("A CDS has no duration. Group by maturity instead.", field="group_by")
            # A column of that name is read only if it is asked for, so that it can cost no call its answer.
            years = self.variable(name, periods, horizon, "group_by") if self._options.group_by else periods[name]
            return buckets(years, self._options.duration_edges)
        if name in ("firm_id", "instrument_id"):
            return periods[name]
        if name == "maturity":
            return buckets(periods[name], self._options.duration_edges)
        if name in FIGURES and self.columns.find(name) not in self._table.passed_through:
            raise InvalidInput(f"{name} is a number. Sort by it with quartiles_by={name}.", field="group_by")
        is_rating = self._rating is not None and (name == "rating" or self.columns.find(name) == self._rating)
        labels = self.columns.groups(self._rating if is_rating and self._rating else name, "group_by")
        if is_rating:
            try:
                return rating_groups(self._by_period(labels, periods, horizon), self._options.rating_groups)
            except ValueError as error:
                message = f"{error}, so the ratings are grouped as they are written."
                self.warnings["rating"] = Notice(code="unknown_rating", message=message)
        self.warnings |= {notice.message: notice for notice in look_alikes([labels])}
        return self._by_period(labels, periods, horizon)

    def _by_period(self, values: pl.Series, periods: pl.DataFrame, horizon: Horizon) -> pl.Series:
        """The instrument's own value, held until the next; else that on its firm's rows; else its only one."""
        rows = self._panel.rows.with_columns(horizon.period, value=values.gather(self._panel.rows["row"]))
        rows, value = rows.drop_nulls("value"), pl.col("value")
        in_period = value.mean() if values.dtype.is_float() else value.last()
        firms_own = rows.join(self._panel.instruments, on="instrument", how="anti", maintain_order="left")
        keys = periods.select("instrument", "firm", "period").with_row_index().sort("period")
        found = []
        for owner, source in (("instrument", rows), ("firm", firms_own)):
            known = source.group_by(owner, "period").agg(in_period).sort("period")
            found.append(keys.join_asof(known, on="period", by=owner, check_sortedness=False).sort("index")["value"])
        only = rows.group_by("instrument").agg(pl.when(value.n_unique() == 1).then(value.first()))
        found.append(periods.select("instrument").join(only, "instrument", "left", maintain_order="left")["value"])
        return pl.select(pl.coalesce(found)).to_series().alias(values.name)


def with_durations(periods: pl.DataFrame, panel: Panel, horizon: Horizon) -> pl.DataFrame:
    """Macaulay's, at each period's last price. A CDS has none."""
    if "price" not in panel.days:
        return periods.with_columns(duration=pl.lit(None, pl.Float64))
    terms = "price", "maturity", "coupon", "coupon_frequency"
    last = panel.days.drop_nulls("price").group_by("instrument", horizon.period).agg(pl.col(terms).last())
    duration = pl.Series(bonds.bond_yield(*arrays(last, *terms)).duration, nan_to_null=True)
    last = last.select("instrument", "period", duration=duration)
    return periods.join(last, ["instrument", "period"], "left", maintain_order="left")
