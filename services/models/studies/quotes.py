"""studies/quote-bias: Feldhütter and Schaefer, Figure 8."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from obligor import Status, studies
from obligor._internal import steps
from schemas.base import Notice
from schemas.studies import quotes as schemas
from services.inputs.checks import HIGHEST_LIKELY_RATE
from services.inputs.errors import InvalidInput
from services.models.bonds.terms import require_some
from services.models.common.regression import codes
from services.models.common.row_selection import RowSelection
from services.models.ecr.tables import one_bond_id
from services.models.studies.buckets import KEYS, bucket_rows, cells, read_trades, splits
from services.operations.declarations import Document, TableAnalysis
from services.tables import Table

_YIELDS = ("trade_yield", "quoted_yield")
_KEY = ("bond_id", "date")


def _run(table: Table, options: schemas.QuoteOptions) -> Document:
    selection = RowSelection(table)
    selection.require_valid([*_YIELDS, "interdealer", *(_KEY if table.has("bond_id") else ())])
    require_some(table, *_YIELDS)
    medians = {name: float(np.nanmedian(table.numbers(name))) for name in _YIELDS}
    if in_percent := [name for name, median in medians.items() if median > 1.0]:
        detail = f"The median {in_percent[0]} is {medians[in_percent[0]]:.4g}, so it is not a decimal."
        raise InvalidInput(f"{detail} If it is in percent, add percent={','.join(in_percent)}.", field=in_percent[0])
    quoted = _days_quote(selection)
    selection.leave_out(np.isnan(table.numbers("trade_yield")), "no_trade")
    selection.leave_out(table.numbers("interdealer") == 0.0, "not_interdealer")
    selection.leave_out(quoted.is_null().to_numpy(), "no_quote")
    difference = 1e4 * (quoted - table.frame["trade_yield"])
    selection.table = replace(selection.table, frame=selection.table.frame.with_columns(difference=difference))
    trades = read_trades(selection, options, options.period, needs_dates=options.period != "none")
    keys = splits(trades, KEYS[:2]) | {"periods": splits(trades, KEYS[:1])["periods"]}
    parts = {part: list(_biases(trades, part_keys, options.cap_bp)) for part, part_keys in steps(keys.items())}
    overall, warnings = parts["overall"][0], []
    if overall["capped"] > 0.1 * overall["observations"]:
        message = f"{overall['capped']:,} differences are past cap_bp. Check that both yields are in the same unit."
        warnings.append(Notice(code="many_capped", message=message))
    if max(medians.values()) > HIGHEST_LIKELY_RATE:
        message = f"The median yield is {max(medians.values()):.0%}. If a column is in percent, name it in percent=."
        warnings.append(Notice(code="high_rate", message=message))
    return {**parts, "overall": overall, **selection.account(warnings)}


def _days_quote(selection: RowSelection) -> pl.Series:
    """Each row's own quote, or else the mean of those that its bond has that day."""
    quote = pl.when(pl.Series(selection.used)).then("quoted_yield")
    rows = selection.table.frame.select(*_KEY, quote=quote)
    of_day = pl.when(pl.all_horizontal(pl.col(_KEY).is_not_null())).then(pl.col("quote").mean().over(_KEY))
    return rows.select(pl.coalesce("quote", of_day)).to_series()


def _biases(trades: pl.DataFrame, keys: Sequence[str] | None, cap_bp: float) -> Iterator[dict[str, Any]]:
    for names, rows in cells(trades, keys):
        difference, volume = rows["difference"].to_numpy(), rows["volume"].to_numpy()
        capped = difference.clip(-cap_bp, cap_bp)
        clusters = [] if rows["bond_id"].has_nulls() else [codes(rows["bond_id"])]
        fit = studies.panel_regression(capped, [], clusters=clusters, weight=volume, robust=True)
        yield {
            **names,
            "observations": len(rows),
            "mean_bp": np.average(capped, weights=volume / volume.max()),
            "standard_error_bp": fit.standard_error[0] if fit.status == Status.OK else None,
            "median_bp": studies.weighted_quantiles(capped, volume, [0.5])[0],
            "capped": int(np.sum(capped != difference)),
        }


QUOTE_BIAS = TableAnalysis(
    name="studies/quote-bias",
    summary="How far dealers' quoted yields are above those of trades, by rating and period",
    description="Each interdealer trade is set against its bond's quote of the same day, which may be on its own row "
    "or on another. Quotes are bids, so they tend to overstate yields, and spreads with them.",
    row=schemas.QuotedTrade,
    options=schemas.QuoteOptions,
    answer=schemas.QuoteAnswer,
    run=_run,
    reshape=one_bond_id,
    main_table=bucket_rows,
    example=[
        {"date": "2024-03-15", "rating": rating, "volume": volume, "trade_yield": traded, "quoted_yield": quoted}
        for rating, volume, traded, quoted in (
            ("A", 5, 0.051, 0.0514),
            ("A-", 2, 0.0532, 0.0539),
            ("BBB", 3, 0.058, 0.0595),
            ("Baa3", 4, 0.0621, 0.063),
        )
    ],
)
