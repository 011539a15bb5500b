"""`bonds/excess-volatility` and `cds/excess-volatility`: market volatility less the model's."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from obligor._internal import steps
from schemas.base import Notice
from schemas.bonds import excess as schemas
from services.models.bonds import summaries
from services.models.bonds.comparison import compare
from services.models.bonds.empirical import active_shares, observe
from services.models.bonds.horizons import HORIZONS, Horizon
from services.models.bonds.markets import BONDS, CDS, Market
from services.models.bonds.quote_warnings import quote_warnings
from services.models.bonds.summaries import MEANS, OK
from services.models.bonds.traits import Traits, with_durations
from services.models.common.regression import FEW_CLUSTERS
from services.operations.declarations import Document, TableAnalysis
from services.tables import Table


def _excess_volatility(market: Market, table: Table, options: schemas.ExcessOptions) -> Document:
    summary, parts, means = [], [], []
    groups: list[dict[str, Any]] = []
    fits: list[dict[str, Any]] = []
    with np.errstate(all="ignore"):
        panel = market.read(table, options)
        traits = Traits(table, panel, options)
        active = active_shares(panel, market, options) if options.min_active_share else None
        for horizon in steps([horizon for name, horizon in HORIZONS.items() if name in options.horizons]):
            periods = observe(panel, market, horizon, options)
            periods = periods if active is None else periods.join(active, on="instrument", maintain_order="left")
            periods = with_durations(compare(periods, market, options), panel, horizon).rename(
                {"raw_returns": "returns"}
            )
            splits = list(traits.groups(periods, horizon))
            causes = [traits.variable(term, periods, horizon, "regress_on") for term in options.regress_on or ()]
            groups += summaries.by_group(periods, horizon, splits)
            fits += summaries.regressions(periods, horizon, causes)
            means.append(summaries.through_time(periods.filter(OK), horizon))
            summary.append(_summary(periods, horizon) | {"correlation_through_time": summaries.correlation(means[-1])})
            named = {
                "horizon": pl.lit(horizon.name),
                "period": horizon.period_name,
                "other_columns": _own(splits, causes),
            }
            parts.append(periods.with_columns(**named).select(*schemas.PeriodVolatility.model_fields))
    periods = pl.concat(parts, how="vertical_relaxed")
    warnings = [*quote_warnings(table, panel, market, options), *_warnings(periods, summary), *traits.warnings.values()]
    return {
        "summary": summary,
        "instruments": periods.group_by("firm_id", "instrument_id", "horizon", maintain_order=True).agg(**MEANS),
        "periods": periods,
        "groups": groups,
        "through_time": pl.concat(means),
        "regressions": fits,
        "options": options.model_dump(),
        "ignored_columns": [header for header in table.passed_through if header not in traits.columns.read.values()],
        "warnings": warnings,
    }


def _summary(periods: pl.DataFrame, horizon: Horizon) -> dict[str, Any]:
    return {
        "horizon": horizon.name,
        **periods.select(**MEANS).row(0, named=True),
        **summaries.significance(periods.filter(OK)),
        "left_out": dict(periods.filter(~OK)["status"].value_counts().sort("status").iter_rows()),
    }


def _own(splits: list[pl.Series], causes: list[pl.Series]) -> pl.Series | None:
    """The traits that a period does not show anyway, so that its row can go on to studies/panel-regression."""
    columns = {column.name: column for column in causes} | {column.name: column.cast(pl.String) for column in splits}
    own = {
        name: column for name, column in columns.items() if name not in (*schemas.PeriodVolatility.model_fields, "year")
    }
    return pl.DataFrame(own).to_struct() if own else None


def _flat(answer: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    part = answer["options"].get("flat", "periods")  # a job of release 0.1 has no such option
    for row in answer[part]:
        yield from ({**row, **coefficient} for coefficient in row.get("coefficients") or [{}])


def _warnings(periods: pl.DataFrame, summary: list[dict[str, Any]]) -> list[Notice]:
    used, found = periods.filter(OK), {}
    if used.is_empty():
        found["no_periods"] = "No period has an excess volatility; the status of each says why."
    if few := [row["horizon"] for row in summary if 1 < row["clusters"] < FEW_CLUSTERS]:
        found["few_clusters"] = f"With under {FEW_CLUSTERS} clusters, a t-statistic is unreliable: {', '.join(few)}."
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
    main_table=_flat,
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
    main_table=_flat,
    example=_invented_days("spread_bp", 120.0, 4.0),
)
