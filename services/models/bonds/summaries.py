"""The tables of a study of excess volatility: by group, through time, and the regressions (Bao and Pan, 5-6)."""

from collections.abc import Iterable, Iterator
from typing import Any

import polars as pl

from obligor import bonds
from obligor._internal import steps
from services.inputs.errors import InvalidInput, TooLarge
from services.models.bonds.horizons import Horizon
from services.models.bonds.markets import arrays
from services.models.common.regression import Regression, cluster_warnings

OK = pl.col("status") == "ok"
_COMPARED = ("empirical_vol", "model_vol", "excess_vol")
_VOLS = (*_COMPARED, "equity_vol", "asset_vol")
MEANS = {
    "observations": OK.sum(),
    **{f"mean_{name}": pl.col(name).filter(OK).mean() for name in _COMPARED},
    "median_excess_vol": pl.col("excess_vol").median(),
}
_MAX_GROUPS = 5000


def significance(used: pl.DataFrame) -> dict[str, Any]:
    """Of the mean excess."""
    excess = bonds.clustered_mean(*arrays(used, "excess_vol", "firm", "period"))
    return {
        "standard_error": excess.standard_error,
        "t_statistic": excess.mean / excess.standard_error if excess.standard_error else None,
        "clustered_by": excess.clustered_by,
        "clusters": excess.clusters,
    }


def by_group(periods: pl.DataFrame, horizon: Horizon, splits: Iterable[pl.Series]) -> Iterator[dict[str, Any]]:
    """A `GroupExcess` for all periods that are ok, and then for each group of each split."""
    for labels in steps([pl.repeat("all", len(periods), eager=True).alias("all"), *splits]):
        used = periods.select("status", "firm", "period", "treasury_vol", *_VOLS, group=labels).filter(OK)
        if (count := used["group"].n_unique()) > _MAX_GROUPS:
            detail = f"{labels.name} has {count:,} values, and {_MAX_GROUPS:,} groups are the most."
            raise TooLarge(f"{detail} If it is a number, use quartiles_by={labels.name}.", field="group_by")
        # Numbers in order of size, though they are text.
        order = [pl.col("group").cast(pl.Float64, strict=False)] if labels.dtype == pl.String else []
        used = used.sort(*order, "group", nulls_last=True, maintain_order=True)
        others = pl.col("equity_vol", "asset_vol", "treasury_vol").mean().name.prefix("mean_")
        means = used.group_by("group", maintain_order=True).agg(others, **MEANS)
        statistics = {"cross_section_median": pl.col(_VOLS).median(), "cross_section_sd": pl.col(_VOLS).std()}
        for name, statistic in statistics.items():
            each = used.group_by("group", "period", maintain_order=True).agg(statistic)
            overall = each.group_by("group", maintain_order=True).agg(pl.col(_VOLS).mean())
            means = means.with_columns(overall.select(_VOLS).to_struct(name))
        rows = means.with_columns(pl.col("group").cast(pl.String)).iter_rows(named=True)
        for row, members in zip(rows, steps(used.partition_by("group")), strict=True):
            yield {"horizon": horizon.name, "by": labels.name, **row, **significance(members)}


def through_time(used: pl.DataFrame, horizon: Horizon) -> pl.DataFrame:
    """The mean and the median across instruments in each period."""
    vols = pl.col(_COMPARED)
    figures = pl.len().alias("observations"), vols.mean().name.prefix("mean_"), vols.median().name.prefix("median_")
    rows = used.group_by("period").agg(figures).sort("period").with_columns(period=horizon.period_name)
    return rows.select(pl.lit(horizon.name).alias("horizon"), pl.all())


def correlation(means: pl.DataFrame) -> float | None:
    """Two periods always lie on a line."""
    return means.select(pl.corr("mean_empirical_vol", "mean_model_vol")).item() if len(means) > 2 else None


def regressions(periods: pl.DataFrame, horizon: Horizon, traits: list[pl.Series]) -> Iterator[dict[str, Any]]:
    """Tables 7 and 8. The second needs `traits`, and takes the periods that have them all."""
    designs = {"time_series": ("empirical_vol", [periods["model_vol"]], "instrument", "period")}
    designs |= {"cross_section": ("excess_vol", traits, "period", "firm")} if traits else {}
    for name, (y, x, effect, cluster) in designs.items():
        rows = periods.select(pl.all_horizontal(OK, *(column.is_not_null() for column in x))).to_series()
        used = periods.select(y, effect, cluster).filter(rows)
        about = {"horizon": horizon.name, "regression": name, "y": y}
        try:
            fit = Regression(used[y], [column.filter(rows) for column in x], [used[effect]], [used[cluster]]).answer()
        except InvalidInput as refusal:
            fit = {"coefficients": [], "r_squared": None, "within_r_squared": None, "observations": len(used)}
            yield {
                **about,
                "status": refusal.code,
                "message": refusal.detail,
                **fit,
                "fixed_effects": {},
                "clusters": {},
                "warnings": [],
            }
        else:
            yield {**about, "status": "ok", "message": None, **fit, "warnings": list(cluster_warnings(fit))}
