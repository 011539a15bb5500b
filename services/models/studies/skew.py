"""studies/skew-regression: Hull, Nelken and White, Table 5."""

import math
from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np
import polars as pl

from obligor._internal import steps
from schemas.base import Notice
from schemas.studies import skew as schemas
from services.inputs.errors import InvalidInput
from services.models.common.regression import Regression, cluster_warnings
from services.models.common.row_selection import RowSelection
from services.models.common.spread_checks import market_spread_warnings
from services.operations.declarations import Document, TableAnalysis
from services.tables import Table
from services.tables.label_checks import look_alikes

_SLOPES = ("atm_vol", "skew")
_FEWEST_ROWS = 4


def _run(table: Table, options: schemas.SkewOptions) -> Document:
    clusters = [] if options.cluster == "none" else options.cluster.split(",")
    selection = RowSelection(replace(table, frame=table.frame.with_columns(status=pl.lit(None, pl.String))))
    rows = _read(selection, clusters)
    mean_vol = pl.col("atm_vol").mean().over("firm_id") if table.has("firm_id") else pl.col("atm_vol")
    rows = rows.with_columns(high=mean_vol.round(12) >= options.split_at)
    samples = {"all": rows, "low_vol": rows.filter(~pl.col("high")), "high_vol": rows.filter("high")}
    fits, parts = [], {}
    warnings: dict[str, Notice] = {}
    for sample, part in steps(samples.items()):
        try:
            parts[sample] = {name: _orthogonalised(part, name) for name in reversed(_SLOPES)}
            for name, columns in steps(parts[sample].items()):
                answer = _regression(columns, _SLOPES, clusters).answer()
                warnings |= {notice.code: notice for notice in cluster_warnings(answer)}
                figures = {key: answer[key] for key in ("observations", "r_squared")}
                fits.append({"sample": sample, "orthogonalised": name, **figures, **_by_name(answer)})
        except InvalidInput as refusal:
            if sample == "all":
                raise
            parts.pop(sample, None)
            middle = rows.select(mean_vol.median()).item()
            message = f"{sample} is left out: {refusal.detail} The median of the volatilities split is {middle:.3g}."
            warnings[sample] = Notice(code="no_split", message=f"{message} See split_at.")
    doubts = market_spread_warnings(table, rows["market_spread_bp"].to_numpy())
    return {
        "regressions": fits,
        "high_less_low": list(_differences(parts, clusters)) if len(parts) == len(samples) else [],
        "split_at": options.split_at,
        **selection.account([*warnings.values(), *_warnings(rows, clusters), *doubts]),
    }


def _read(selection: RowSelection, clusters: list[str]) -> pl.DataFrame:
    table = selection.table
    source = "put25_vol" if table.has("put25_vol") and "skew" not in table.chosen else "skew"
    for name in (source, *clusters):
        if not table.has(name):
            wanted = "put25_vol or skew" if name == source else name
            detail = f"No row has {wanted}. Name its column with columns={wanted.split()[0]}:HEADER."
            raise InvalidInput(detail, field=name, code="missing_column")
    needed = dict.fromkeys(["market_spread_bp", "atm_vol", source, *clusters, *["firm_id"] * table.has("firm_id")])
    selection.leave_out_missing(needed)
    selection.require_valid(needed)
    selection.require_rows(_FEWEST_ROWS)
    skew = pl.col("skew") if source == "skew" else pl.col("put25_vol") - pl.col("atm_vol")
    # Rounded, or a skew that is the same in every row would have the noise of the subtraction to regress on.
    return table.frame.filter(selection.used).with_columns(skew=skew.round(12))


def _regression(rows: pl.DataFrame, x: tuple[str, ...], clusters: list[str]) -> Regression:
    return Regression(rows["market_spread_bp"], [rows[name] for name in x], clusters=[rows[name] for name in clusters])


def _orthogonalised(rows: pl.DataFrame, name: str) -> pl.DataFrame:
    other = next(slope for slope in _SLOPES if slope != name)
    _regression(rows, _SLOPES, []).fit()  # a residual that is mere rounding would no longer show as collinear
    return rows.with_columns(pl.Series(name, Regression(rows[name], [rows[other]]).fit().residual))


def _by_name(answer: dict[str, Any]) -> dict[str, Any]:
    return {row["name"]: {key: value for key, value in row.items() if key != "name"} for row in answer["coefficients"]}


def _differences(parts: dict[str, dict[str, pl.DataFrame]], clusters: list[str]) -> Iterator[dict[str, Any]]:
    """From one regression on both samples, in which the volatile firms have slopes of their own on top."""
    for name in steps(_SLOPES[::-1]):
        rows = pl.concat([parts["low_vol"][name], parts["high_vol"][name]])
        rows = rows.with_columns((pl.col(_SLOPES) * pl.col("high")).name.prefix("high_"), pl.col("high").cast(float))
        # The two samples' errors are far from equal in size.
        found = _by_name(
            _regression(rows, (*_SLOPES, "high", "high_atm_vol", "high_skew"), clusters).answer(robust=True)
        )
        yield {"orthogonalised": name, **{slope: found[f"high_{slope}"] for slope in _SLOPES}}


def _warnings(rows: pl.DataFrame, clusters: list[str]) -> Iterator[Notice]:
    firms = rows["firm_id"].drop_nulls()
    if firms.is_empty():
        message = "With no firm_id each row is placed by its own atm_vol, where the paper places whole firms."
        yield Notice(code="no_firm_id", message=message)
    elif not clusters and len(firms) >= 2 * firms.n_unique():
        message = "The errors take a firm's rows as independent, as the paper does, and so are too small."
        yield Notice(code="not_clustered", message=f"{message} Add cluster=firm_id.")
    if np.median(rows["skew"].to_numpy()) < 0.0:
        message = "The median skew is negative. It should be the 25-delta put's volatility less atm_vol."
        yield Notice(code="inverted_skew", message=message)
    if np.median(rows["skew"].to_numpy()) > 0.25:
        message = "The median skew is over 25 points of volatility. If the column is in points, add percent=skew."
        yield Notice(code="skew_scale", message=message)
    yield from look_alikes([firms])


SKEW_REGRESSION = TableAnalysis(
    name="studies/skew-regression",
    summary="Market spreads regressed on at-the-money volatility and skew, for calm and for volatile firms",
    description="Each of the two variables is in turn replaced by its residual on the other. Firms are split by their "
    "mean `atm_vol`. The answer of `options/implied-credit/batch` will do, and its failed rows count too.",
    row=schemas.SkewRow,
    options=schemas.SkewOptions,
    answer=schemas.SkewAnswer,
    run=_run,
    main_table=itemgetter("regressions"),
    example=[
        {
            "firm_id": f"F{firm}",
            "atm_vol": (vol := round(0.2 + 0.04 * firm, 2)),
            "put25_vol": round(vol + (skew := 0.03 + 0.02 * math.sin(2 * firm)), 3),
            "cds_bp": round(700 * vol * vol + 900 * vol * skew + 8 * math.sin(5 * firm)),
        }
        for firm in range(12)
    ],
)
