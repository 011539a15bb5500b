"""`bonds/excess-volatility` and `cds/excess-volatility`: market volatility less the model's."""

import math
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from obligor import bonds
from schemas.base import Notice
from schemas.bonds import excess as schemas
from services.models.bonds.comparison import compare
from services.models.bonds.empirical import observe
from services.models.bonds.horizons import HORIZONS, Horizon
from services.models.bonds.markets import BONDS, CDS, Market, arrays
from services.models.bonds.quote_warnings import quote_warnings
from services.operations.declarations import Document, TableAnalysis
from services.tables import Table

_OK = pl.col("status") == "ok"
_MEANS = {
    "observations": _OK.sum(),
    **{f"mean_{name}": pl.col(name).filter(_OK).mean() for name in ("empirical_vol", "model_vol", "excess_vol")},
    "median_excess_vol": pl.col("excess_vol").median(),
}
_FEW_CLUSTERS = 10


def _excess_volatility(market: Market, table: Table, options: schemas.ExcessOptions) -> Document:
    summary, parts = [], []
    with np.errstate(all="ignore"):
        panel = market.read(table, options)
        for horizon in (horizon for name, horizon in HORIZONS.items() if name in options.horizons):
            periods = compare(observe(panel, market, horizon, options), market, options)
            summary.append(_summary(periods, horizon))
            named = {"horizon": pl.lit(horizon.name), "period": horizon.period_name, "returns": pl.col("raw_returns")}
            parts.append(periods.with_columns(**named).select(*schemas.PeriodVolatility.model_fields))
    periods = pl.concat(parts)
    return {
        "summary": summary,
        "instruments": periods.group_by("firm_id", "instrument_id", "horizon", maintain_order=True).agg(**_MEANS),
        "periods": periods,
        "options": options,
        "ignored_columns": table.passed_through,
        "warnings": [*quote_warnings(table, panel, market, options), *_warnings(periods, summary)],
    }


def _summary(periods: pl.DataFrame, horizon: Horizon) -> dict[str, Any]:
    excess = bonds.clustered_mean(*arrays(periods.filter(_OK), "excess_vol", "firm", "period"))
    return {
        "horizon": horizon.name,
        **periods.select(**_MEANS).row(0, named=True),
        "standard_error": excess.standard_error,
        "t_statistic": excess.mean / excess.standard_error if excess.standard_error else None,
        "clustered_by": excess.clustered_by,
        "clusters": excess.clusters,
        "left_out": dict(periods.filter(~_OK)["status"].value_counts().sort("status").iter_rows()),
    }


def _warnings(periods: pl.DataFrame, summary: list[dict[str, Any]]) -> list[Notice]:
    used, found = periods.filter(_OK), {}
    if used.is_empty():
        found["no_periods"] = "No period has an excess volatility; the status of each says why."
    if few := [row["horizon"] for row in summary if 1 < row["clusters"] < _FEW_CLUSTERS]:
        found["few_clusters"] = f"With under {_FEW_CLUSTERS} clusters, a t-statistic is unreliable: {', '.join(few)}."
    if used.filter(pl.col("firm_id").is_null())["instrument_id"].n_unique() > 1:
        found["no_firm_id"] = "Each instrument with no firm_id counts as a firm of its own in the t-statistic."
    if floored := (used["bounce_vol"] > used["raw_vol"]).sum():
        found["bounce_exceeds_volatility"] = (
            f"In {floored:,} of {len(used):,} periods the bounce exceeds the raw volatility, which leaves zero. "
            "If the prices are mid quotes, add remove_bounce=false."
        )
    if 0 < (unquoted := used["bounce_vol"].null_count()) < len(used):
        found["missing_quotes"] = f"{unquoted:,} of {len(used):,} periods have no bid and ask, and keep their bounce."
    return [Notice(code=code, message=message) for code, message in found.items()]


def _invented_days(quote: str, level: float, move: float, **terms: object) -> list[dict[str, object]]:
    firm = {"leverage": 0.45, "firm_maturity": 6, "short_rate": 0.04}
    dates = np.busday_offset(np.datetime64("2024-03-01"), np.arange(12))
    return [
        {
            "date": str(date),
            quote: round(level + move * math.sin(2.0 * i), 2),
            "equity_price": round(40 + 0.7 * math.sin(2.1 * i), 2),
            **terms,
            **firm,
        }
        for i, date in enumerate(dates)
    ]


_LAYOUT = (
    "Rows may come in any order, for any number of instruments and firms. Each day's last quote counts, and a return "
    "needs quotes on two weekdays, weeks or months in a row. `equity_price`, `leverage`, `firm_maturity` and "
    "`short_rate` are required, on any rows of the firm; terms hold until they are given again."
)
BOND_EXCESS = TableAnalysis(
    name="bonds/excess-volatility",
    summary="How much more volatile bonds are than their firms' equity and the rates imply",
    description=f"From each bond's clean `price`, `coupon` and `maturity_date`. {_LAYOUT}",
    row=schemas.BondMarketRow,
    options=schemas.ExcessOptions,
    answer=schemas.ExcessVolatility,
    run=partial(_excess_volatility, BONDS),
    example=_invented_days("price", 98.0, 0.5, coupon=0.05, maturity_date="2031-06-15"),
)
CDS_EXCESS = TableAnalysis(
    name="cds/excess-volatility",
    summary="How much more volatile CDS are than their firms' equity and the rates imply",
    description=f"From `spread_bp`, as returns of a riskless floater with the CDS sold on it. {_LAYOUT}",
    row=schemas.CdsMarketRow,
    options=schemas.CdsExcessOptions,
    answer=schemas.ExcessVolatility,
    run=partial(_excess_volatility, CDS),
    example=_invented_days("spread_bp", 120.0, 4.0),
)
