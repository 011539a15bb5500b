"""studies/convexity-bias."""

from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any

import numpy as np
import polars as pl

from obligor import studies
from obligor._internal import steps
from schemas.base import Notice
from schemas.studies import convexity as schemas
from services.inputs.checks import given
from services.inputs.errors import InvalidInput
from services.models.common.firm_checks import high_rate_warnings
from services.models.common.row_selection import RowSelection, prefer_outputs
from services.models.studies.buckets import KEYS, bucket_rows, keeping, read_trades, splits
from services.operations.declarations import Document, TableAnalysis
from services.tables import Table

_INPUTS = tuple(field.name for field in fields(studies.Firms))
_WHICH_LEVERAGE = "It is debt over asset value: for debt over equity x, send x / (1 + x)."
_RATIOS = {
    "spread_ratio": ("average_firm_spread_bp", "mean_spread_bp"),
    "pd_physical_ratio": ("average_firm_pd_physical", "mean_pd_physical"),
    "pd_risk_neutral_ratio": ("average_firm_pd_risk_neutral", "mean_pd_risk_neutral"),
    "fitted_asset_vol_ratio": ("fitted_asset_vol", "asset_vol"),
    "fitted_spread_ratio": ("fitted_spread_bp", "mean_spread_bp"),
    "longest_fit_spread_ratio": ("longest_fit_spread_bp", "mean_spread_bp"),
}


def _run(table: Table, options: schemas.ConvexityOptions) -> Document:
    selection = RowSelection(table)
    _complete_firms(selection)
    spread_bp = _firms(selection.table.frame).price().spread_bp
    selection.require_valid(_INPUTS)
    selection.leave_out(np.isnan(spread_bp), "out_of_range")
    needs_dates = options.average_by_month or options.period != "none"
    trades = read_trades(selection, options, options.period, needs_dates=needs_dates)
    date = pl.col("date").dt
    trades = trades.with_columns(month=(date.year() * 12 + date.month()).fill_null(0) * int(options.average_by_month))
    parts = {
        part: _biases(keeping(trades, keys)) if keys is not None else pl.DataFrame()
        for part, keys in steps(splits(trades, KEYS[:2]).items())
    }
    warnings = [*_other_model(trades, spread_bp[selection.used]), *_unfitted(parts)]
    if trades.select(pl.col("leverage").filter(pl.col("status").is_null()).median() > 1.0).item():
        message = f"The median leverage is above 1, so most firms owe more than they own. {_WHICH_LEVERAGE}"
        warnings.append(Notice(code="high_leverage", message=message))
    warnings += high_rate_warnings(rate=trades["rate"].to_numpy())
    return {**parts, "overall": parts["overall"].row(0, named=True), **selection.account(warnings)}


def _complete_firms(selection: RowSelection) -> None:
    """Fill in leverage and the rate from what other batch routes call them, and leave out the rows that lack either."""
    table, c = selection.table, pl.col
    selection.leave_out_missing(["asset_vol"])
    selection.require_valid(["asset_vol", "leverage", "rate"])
    selection.require_valid(["short_rate"], ~given(table.numbers("rate")))
    selection.require_valid(["debt", "asset_value", "pv_leverage"], ~given(table.numbers("leverage")))
    rate = pl.coalesce("rate", "short_rate")
    from_present_value = c("pv_leverage") * (rate * c("maturity")).exp()
    leverage = pl.coalesce("leverage", from_present_value, c("debt") / c("asset_value"))
    selection.table = table = replace(table, frame=table.frame.with_columns(rate=rate, leverage=leverage))
    for name, instead in (("rate", ""), ("leverage", ", or debt and asset_value")):
        if selection.used.any() and not table.has(name):
            detail = f"Give {name}{instead}: in a column, or for all rows as {name}=VALUE."
            raise InvalidInput(detail, field=name, code="missing_column")
    selection.leave_out_missing(["rate", "leverage"])
    typed = selection.used & table.frame["status"].is_null().to_numpy()
    for name in ("leverage", "asset_vol"):
        message = f"{name} must be at most 10. If it is in percent, add percent={name}."
        message += f" {_WHICH_LEVERAGE}" * (name == "leverage")
        table.refuse(typed & (table.numbers(name) > 10.0), name, message)


def _firms(frame: pl.DataFrame) -> studies.Firms:
    return studies.Firms(**{name: frame[name].to_numpy() for name in _INPUTS})


def _biases(trades: pl.DataFrame) -> pl.DataFrame:
    cells = trades.group_by(KEYS).agg(observations=pl.len()).sort(KEYS).with_row_index("group")
    group = trades.select(KEYS).join(cells, on=KEYS, nulls_equal=True, maintain_order="left")["group"].to_numpy()
    with np.errstate(all="ignore"):
        bias = studies.convexity_bias(
            _firms(trades), trades["volume"].to_numpy(), group=group, month=trades["month"].to_numpy()
        )
    figures: dict[str, Any] = {**vars(bias), **vars(bias.average_firm)}
    cells = cells.with_columns(**{name: values for name, values in figures.items() if name != "average_firm"})
    # Table 6, panel C. The cells are in order of maturity within a rating.
    longest_fit = cells.select(pl.col("fitted_asset_vol").last().over("rating", "period")).to_series().to_numpy()
    return (
        cells.with_columns(longest_fit_spread_bp=bias.average_firm.spread_bp_at(longest_fit))
        .with_columns(**{name: pl.col(top) / pl.col(bottom) for name, (top, bottom) in _RATIOS.items()})
        .with_columns(average_firm=pl.struct(_INPUTS))
        .select(*schemas.Bias.model_fields)
    )


def _other_model(trades: pl.DataFrame, spread_bp: np.ndarray) -> Iterator[Notice]:
    """A batch's answer does not repeat its query, so an input given there is easily forgotten here."""
    upstream = trades.select(pl.when(pl.col("status").is_not_null()).then("spread_bp")).to_series().to_numpy()
    if count := int(np.sum(given(upstream) & ~np.isclose(upstream, spread_bp, rtol=1e-3, atol=1e-6))):
        yield Notice(
            code="spreads_differ",
            message=f"In {count:,} rows the table's spread_bp is not Merton's at these inputs. Either it comes from "
            "another model, or the batch had a maturity, payout_rate or recovery that this call should be given too.",
        )


def _unfitted(parts: dict[str, pl.DataFrame]) -> Iterator[Notice]:
    if any(cells["fitted_asset_vol"].is_nan().any() for cells in parts.values() if len(cells)):
        message = (
            "Where no volatility gives the average firm the mean default probability, the fitted figures are null."
        )
        yield Notice(code="no_fitted_volatility", message=message)


CONVEXITY_BIAS = TableAnalysis(
    name="studies/convexity-bias",
    summary="How far the average firm's spread and default probability are from the firms' average",
    description="Prices each row, and the firm with the mean inputs, in Merton's model, by rating and maturity. It "
    "also fits a volatility to the mean probability. The answer of `merton/calibrate/batch` will do as it is; repeat "
    "any input that the batch had in its query.",
    row=schemas.ModelledFirm,
    options=schemas.ConvexityOptions,
    answer=schemas.ConvexityAnswer,
    run=_run,
    main_table=bucket_rows,
    example=[
        {"rating": rating, "leverage": leverage, "asset_vol": 0.28, "rate": 0.04, "maturity": 4, "volume": volume}
        for rating, leverage, volume in (("BBB+", 0.25, 300), ("Baa2", 0.45, 200), ("BBB-", 0.75, 100))
    ],
    reshape=prefer_outputs(schemas.ModelledFirm),
)
