"""The warnings on a firm's inputs, for histories: those of a single call, judged firm by firm."""

from collections.abc import Sequence

import polars as pl

from schemas.base import Notice
from services.inputs.checks import Check
from services.models.common.firm_checks import RATE_WARNINGS

_INPUTS = ("equity", "equity_vol", "debt", "rate")

RETURNS_DISAGREE = Notice(
    code="returns_disagree",
    message="equity_return is far from the change in equity on most dates, and the volatility rests on it. It must be "
    "the return since the row before. If it is the past year's, add ignore=equity_return; if in percent, "
    "percent=equity_return. If it comes from price, that may be another figure: add ignore=price.",
)


def returns_disagree() -> pl.Expr:
    """Of one firm's rows. Issues of shares and dividends part the two only now and then."""
    given, change = pl.col("equity_return").log1p(), pl.col("equity").log().diff()
    is_far = (given - change).abs() > 0.02 + 0.5 * change.abs()
    return (2 * is_far.sum() > is_far.count()) & (is_far.count() > 3) & (change != 0).any()


def realised_vol(years: pl.Expr) -> pl.Expr:
    """Of one firm's equity over that many years, roughly: it tells a failing firm's debt from debt in another unit."""
    equity = pl.col("equity").filter(pl.col("equity") > 0)
    return pl.when(equity.len() > 5).then((equity.log().diff().pow(2).sum() / years).sqrt())


def firms_warned(rows: pl.DataFrame, firm: str, checks: Sequence[Check]) -> pl.DataFrame:
    """For each firm, whether each check applies, in columns named by its position.

    A wrong unit lasts, and a bank's worst weeks do not, so most of the dates must meet a check. One rate is enough.
    """
    columns = {name: rows[name].cast(pl.Float64).to_numpy() for name in _INPUTS}
    met = pl.DataFrame({str(position): check.when(columns) for position, check in enumerate(checks)})
    known = rows.select(firm, money=pl.col("equity").is_not_null() & pl.col("debt").is_not_null(), vol="equity_vol")

    def applies(position: int, check: Check) -> pl.Expr:
        if check in RATE_WARNINGS:
            return pl.col(str(position)).any()
        judged = pl.col("money") if check.code == "mixed_units" else pl.col("vol").is_not_null()
        return 2 * pl.col(str(position)).sum() > judged.sum()

    by_firm = known.hstack(met).group_by(firm, maintain_order=True)
    return by_firm.agg(applies(position, check).alias(str(position)) for position, check in enumerate(checks))
