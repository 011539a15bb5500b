"""The warnings of series/calibrate: on each firm, and on the whole table."""

import polars as pl

from schemas.base import Notice
from schemas.series import SeriesCalibrateOptions
from services.models.common.firm_checks import MIXED_UNITS, RATE_WARNINGS
from services.models.series.histories import has_gap
from services.models.series.input_checks import RETURNS_DISAGREE, firms_warned, realised_vol, returns_disagree
from services.tables import Table
from services.tables.label_checks import comma_warnings, look_alikes

_INPUT_CHECKS = (*MIXED_UNITS, *RATE_WARNINGS)


def firm_warnings(rows: pl.DataFrame, options: SeriesCalibrateOptions) -> pl.DataFrame:
    """Each `firm` and its `warnings`, from its rows of inputs and figures."""
    of_fit = _of_fit(options)
    years = (pl.len() - 1) / pl.col("periods_per_year").max()
    firms = rows.group_by("firm").agg(equity_vol=realised_vol(years), **{c: test for c, (test, _) in of_fit.items()})
    inputs = rows.select("firm", "equity", "debt", "rate").join(firms.select("firm", "equity_vol"), on="firm")
    firms = firms.join(firms_warned(inputs, "firm", _INPUT_CHECKS), on="firm")
    found = [(code, code, message) for code, (_, message) in of_fit.items()]
    found += [(str(position), check.code, check.message) for position, check in enumerate(_INPUT_CHECKS)]
    notices = [pl.when(name).then(pl.struct(code=pl.lit(code), message=pl.lit(text))) for name, code, text in found]
    return firms.select("firm", warnings=pl.concat_list(notices).list.drop_nulls())


def table_warnings(table: Table, options: SeriesCalibrateOptions, *, skipped: int, failed: int) -> list[Notice]:
    meant_shares = "shares" not in table.headers or not {"equity", "shares"}.isdisjoint(table.chosen)
    warnings = {
        "firms_failed": (failed, f"Firms that have a bad cell, and so no figures: {failed:,}. See their `message`."),
        "rows_skipped": (
            skipped,
            f"Rows left out, having no equity or coming before the firm's first debt or rate: {skipped:,}.",
        ),
        "frequency_unknown": (
            not (table.has("date") or options.periods_per_year),
            "With no dates and no periods_per_year, the rows are taken as trading days, oldest first. "
            "Name a column of dates with columns=date:HEADER.",
        ),
        "column_not_used": (
            table.has("shares") and not table.has("price") and meant_shares,
            f"shares was not used, as there is no price. If {table.headers.get('equity', 'equity')[:60]} is the price "
            "of one share, name it as price and not as equity.",
        ),
        "look_ahead": (
            options.path and not options.window,
            "Every date of the path has the whole sample's volatility, which was not known then. For a backtest "
            "add window, such as window=250 for daily data: each date then uses nothing later.",
        ),
    }
    return [
        *(Notice(code=code, message=message) for code, (applies, message) in warnings.items() if applies),
        *look_alikes([table.frame["firm_id"]]),
        *(Notice(code=c.code, message=c.message) for c in comma_warnings(table) if options.path and c.when({}).any()),
    ]


def _of_fit(options: SeriesCalibrateOptions) -> dict[str, tuple[pl.Expr, str]]:
    """By code: whether it applies to a firm's rows, and the message."""
    date, given = pl.col("date"), pl.col("equity_return").log1p()
    change = pl.col("equity").log().diff()
    measured = (pl.len() - 1) * 365.25 / (date.last() - date.first()).dt.total_days()
    # What the balance sheet alone adds to the variance of the asset returns, in a year.
    stepped = (pl.col("debt").diff() / pl.col("asset_value")).pow(2).mean() * pl.col("periods_per_year").max()
    return {
        "debt_steps": (
            (stepped > 0.1 * pl.col("asset_vol").pow(2).mean()) & (not options.hold_debt),
            "Changes in debt count as asset returns and inflate asset_vol. Leave hold_debt at true.",
        ),
        RETURNS_DISAGREE.code: (returns_disagree(), RETURNS_DISAGREE.message),
        "possible_split": (
            ((given.abs() > 0.2) & (change.abs() < 0.25 * given.abs())).any() & ~returns_disagree(),
            "The price jumps where equity does not, as at a split. Send adjusted prices or equity_return. "
            "If there is a column of equity, ignore=price also serves.",
        ),
        "uneven_dates": (has_gap(date), "The dates have a gap, and the move across it counts as one return."),
        "frequency_mismatch": (
            ((pl.lit(options.periods_per_year, pl.Float64) / measured).log().abs() > 0.25) & (pl.len() > 2),
            "periods_per_year is far from what the dates show. Leave it out to take it from them.",
        ),
        "stale_prices": (
            ((change == 0).mean() > 0.5) & pl.col("asset_vol").is_not_null().any(),
            "Equity is unchanged on most dates, so the standard errors are too small. Sample it less often.",
        ),
        "imprecise": (
            (pl.col("asset_vol_se") > 0.25 * pl.col("asset_vol")).last(),
            "The standard error is over a quarter of asset_vol: the history is short, or the firm deep in distress.",
        ),
        "extreme_volatility": (
            (pl.col("asset_vol") > 2).any(),
            "asset_vol is above 200% on some date. Look for a collapse, a bad price or a change of money unit.",
        ),
        "possible_unit_change": (
            pl.col("debt").filter(pl.col("debt") > 0).log10().diff().abs().max() > 2,
            "Debt changes over a hundredfold between two dates. Keep all of a firm's money in one unit.",
        ),
    }
