"""studies/spread-comparison."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl

from obligor import studies
from obligor._internal import steps
from schemas.base import Notice
from schemas.row_selection import RowWithStatus
from schemas.studies import spreads as schemas
from services.inputs.errors import InvalidInput
from services.models.common.ratings import notch_range
from services.models.common.row_selection import RowSelection, prefer_outputs
from services.models.common.simulation_limits import SizeLimit
from services.models.common.spread_checks import market_spread_warnings
from services.models.studies.buckets import KEYS, bucket_rows, cells, period_of, read_trades, splits
from services.operations.declarations import Document, TableAnalysis
from services.tables import Table
from services.tables.label_checks import refuse_total

_NAME = "studies/spread-comparison"
_DRAWS = SizeLimit(_NAME, "draws", "draws for a band", direct=10**6, job=10**6)
_WORK = SizeLimit(_NAME, "draws", "draws × periods × maturity buckets", direct=3 * 10**7, job=10**9)
_SPREADS = ("market_spread_bp", "model_spread_bp")
_SERIES = ("market", "model", "residual")
_LEVELS = {"p10_bp": 0.1, "p50_bp": 0.5, "p90_bp": 0.9}


def _check_size(table: Table, options: schemas.SpreadOptions, *, direct: bool = True) -> None:
    periods = table.frame.select(period_of(options.period)).n_unique()
    _DRAWS.check(options.draws, direct=direct)
    _WORK.check(options.draws * periods * (len(options.maturity_edges) + 1), direct=direct)


def _run(table: Table, options: schemas.SpreadOptions) -> Document:
    _check_size(table, options, direct=False)
    riskier, safer = notch_range(options.riskier, "riskier"), notch_range(options.safer, "safer")
    if set(riskier) & set(safer):
        raise InvalidInput(f"riskier ({options.riskier}) and safer ({options.safer}) share a rating.", field="riskier")
    selection = RowSelection(table)
    refuse_total(table, "market_spread_bp")
    selection.leave_out_missing(_SPREADS)
    selection.require_valid(_SPREADS)
    market, model = map(pl.col, _SPREADS)
    trades = read_trades(selection, options, options.period, needs_dates=options.period != "none").select(
        *KEYS,
        "volume",
        market=market,
        model=model,
        residual=market - model,
        riskier=pl.col("notch").is_in(list(riskier)),
        safer=pl.col("notch").is_in(list(safer)),
    )
    parts, gaps, gap_keys = {}, {}, splits(trades, KEYS[1:2])
    for part, keys in steps(splits(trades, KEYS[:2]).items()):
        parts[part], gaps[part] = list(_spreads(trades, keys)), list(_gaps(trades, gap_keys[part], options))
    gap, warnings = None, market_spread_warnings(table, trades["market"].to_numpy())
    if gaps["overall"]:
        gap = {"riskier": options.riskier, "safer": options.safer, **gaps, "overall": gaps["overall"][0]}
    else:
        message = f"The gap needs rows rated {options.riskier} and rows rated {options.safer}."
        rated = table.has("rating")
        advice = (
            "Choose other groups with riskier and safer" if rated else "Name the ratings with columns=rating:HEADER"
        )
        warnings.append(Notice(code="no_gap", message=f"{message} {advice}."))
    settings = {"draws": options.draws, "seed": options.seed}
    return {**parts, "overall": parts["overall"][0], "gap": gap, **settings, **selection.account(warnings)}


def _quantiles(rows: pl.DataFrame, series: str) -> dict[str, float]:
    found = studies.weighted_quantiles(rows[series].to_numpy(), rows["volume"].to_numpy(), list(_LEVELS.values()))
    return dict(zip(_LEVELS, found, strict=True))


def _spreads(trades: pl.DataFrame, keys: Sequence[str] | None) -> Iterator[dict[str, Any]]:
    for names, rows in cells(trades, keys):
        yield {**names, "observations": len(rows), **{series: _quantiles(rows, series) for series in _SERIES}}


def _gaps(trades: pl.DataFrame, keys: Sequence[str] | None, options: schemas.SpreadOptions) -> Iterator[dict[str, Any]]:
    for names, rows in cells(trades.filter(pl.col("riskier") | pl.col("safer")), keys):
        high, low = rows.filter(rows["riskier"]), rows.filter(rows["safer"])
        if high.is_empty() or low.is_empty():
            continue
        del names["rating"]
        # A stream of its own, so that a band stays as it was when later periods are added.
        seed = np.random.SeedSequence(options.seed, spawn_key=tuple(str(list(names.values())).encode()))
        first, second = ((side[list(_SERIES)].to_numpy(), side["volume"].to_numpy()) for side in (high, low))
        bands = studies.gap_quantiles(*first, *second, list(_LEVELS.values()), draws=options.draws, seed=seed)
        gap = {**names, "riskier_observations": len(high), "safer_observations": len(low)}
        for series, band in zip(_SERIES, bands.T, strict=True):
            between_medians = _quantiles(high, series)["p50_bp"] - _quantiles(low, series)["p50_bp"]
            gap[series] = {"gap_bp": between_medians, **dict(zip(_LEVELS, band, strict=True))}
        yield gap


SPREAD_COMPARISON = TableAnalysis(
    name=_NAME,
    summary="Actual against model spreads by rating, maturity and period, and the gap between two ratings",
    description="Gives volume-weighted medians with 10% and 90% quantiles. A batch's `spread_bp` is read as the "
    "model's spread, and `cds_bp`, `oas_bp` or `z_spread_bp` as the market's. "
    "The gap's band holds the middle 80% of the differences "
    "between single trades; it is not a confidence interval of the median.",
    row=schemas.PricedTrade,
    options=schemas.SpreadOptions,
    answer=schemas.SpreadAnswer,
    run=_run,
    main_table=bucket_rows,
    example=[
        {"rating": rating, "date": "2024-03-15", "maturity": 7, "volume": volume}
        | {"market_spread_bp": market, "model_spread_bp": model}
        for rating, volume, market, model in (
            ("AA-", 5, 45, 9),
            ("Aaa", 2, 30, 2),
            ("BBB", 3, 140, 95),
            ("Baa3", 4, 190, 170),
        )
    ],
    reshape=prefer_outputs(RowWithStatus),
    limit_direct=_check_size,
)
