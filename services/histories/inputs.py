"""From sparse observations to each date's inputs. Nothing later than a date is used, unless debt is interpolated."""

import numpy as np
import polars as pl

from db.calibrations import RESULT_TYPES
from obligor import series
from services.histories.by_firm import FIRM, POSITION, carried, days_since, previous
from services.histories.models import MODELS, QUOTES
from services.histories.past_return import past_year_return
from services.histories.settings import Settings
from services.histories.windows import trailing
from services.models.common.firm_checks import default_point

EQUITY = pl.coalesce("equity", pl.col("price") * pl.col("shares").forward_fill())  # of one firm
NEVER_CARRIED = ("equity", "equity_vol", "price", "equity_return", "past_year_return")
_A_QUOTE_LASTS = 14  # days


def daily_inputs(observed: pl.DataFrame, model: str, settings: Settings) -> pl.DataFrame:
    """A row for each firm and date with equity. `vol_status` is the `Status` of `equity_vol`: 0 where it is given."""
    rows = _carried_forward(observed, model, settings)
    price, before, lost = pl.col("price"), previous(pl.col("price")), pl.col("lost_returns")
    rows = rows.with_columns(
        is_estimated=pl.col("equity_vol").is_null(),
        sent_return="equity_return",
        price_return=pl.when(before > 0).then((price - before) / before),
    ).with_columns(equity_return=pl.coalesce(pl.when(lost == previous(lost)).then("equity_return"), "price_return"))
    if rows["is_estimated"].any():
        estimate = trailing(series.equity_volatility, rows, settings)
        rows = rows.with_columns(
            equity_vol=pl.coalesce("equity_vol", estimate["equity_vol"]),
            vol_status=pl.when("is_estimated").then(estimate["status"]).otherwise(0),
            has_short_window=pl.col("is_estimated") & (estimate["window"] // 2 > POSITION),
        )
    else:
        rows = rows.with_columns(vol_status=pl.lit(0, pl.UInt8), has_short_window=False)
    rows = rows.with_columns(step_return="equity_return")
    if model == "score":
        rows = rows.with_columns(pl.col("financial").fill_null(False), equity_return=past_year_return(rows))
    return rows.filter(~pl.col("is_price_only"))


def _carried_forward(observed: pl.DataFrame, model: str, settings: Settings) -> pl.DataFrame:
    debts = {name: observed[name].to_numpy() for name in observed.columns if name.endswith("debt")}
    if MODELS[model].counts_all_debt:
        debts = {"debt": np.fmin(debts["debt"], debts["short_term_debt"] + debts["long_term_debt"])}
    rows = observed.with_columns(
        equity=EQUITY.over(FIRM) if observed["shares"].count() else "equity",
        reported_debt=pl.Series(default_point(debts), nan_to_null=True),
    )
    rows = _with_earlier_prices(rows) if model == "score" else rows.with_columns(is_price_only=False)
    reported = pl.col("reported_debt")
    is_interest_bearing = pl.col("is_interest_bearing").fill_null(pl.col("debt").is_null())  # as its two parts are

    def standing(name: str) -> pl.Expr:
        setting = pl.lit(settings.get(name), RESULT_TYPES.get(name, pl.Float64))
        if not observed[name].count():
            return setting
        last = carried(pl.col(name))
        return (
            pl.when(days_since(pl.col(name)) <= _A_QUOTE_LASTS).then(last)
            if name in QUOTES
            else last.fill_null(setting)
        )

    names = [name for name in ("rate", *MODELS[model].terms, *MODELS[model].more_inputs) if name not in NEVER_CARRIED]
    return rows.select(
        "firm_key",
        "date",
        "is_price_only",
        *NEVER_CARRIED,
        debt=carried(_interpolated().over(FIRM) if settings["interpolate_debt"] else reported),
        **{name: standing(name) for name in names},
        # A return on a date that is left out is lost, which makes the next one only a part of the move.
        lost_returns=(pl.col("equity").is_null() & pl.col("equity_return").is_not_null()).cum_sum(),
        is_interest_bearing=carried(pl.when(reported.is_not_null()).then(is_interest_bearing)),
        **{f"{name}_age": days_since(reported if name == "debt" else pl.col(name)) for name in MODELS[model].aged},
    ).drop_nulls("equity")


def _with_earlier_prices(rows: pl.DataFrame) -> pl.DataFrame:
    """Prices from before the first number of shares stand in for equity, so that their returns count.

    A download of balance sheets reaches back five quarters, which would hardly fill a year's window.
    """
    equity, price = pl.col("equity"), pl.col("price")
    if not rows.select((equity.is_null() & price.is_not_null()).any()).item():
        return rows.with_columns(is_price_only=False)
    leads_to_a_price = price.filter(equity.is_not_null()).first().is_not_null().over(FIRM)
    is_price_only = carried(equity).is_null() & price.is_not_null() & leads_to_a_price
    return rows.with_columns(is_price_only=is_price_only, equity=pl.when(is_price_only).then(price).otherwise(equity))


def _interpolated() -> pl.Expr:
    """Constant growth between reports, (53) of Medova and Smith; a straight line to or from no debt."""
    debt, day = pl.col("reported_debt"), pl.col("date").cast(pl.Int32)
    reported = pl.when(debt.is_not_null()).then(day)
    share = (day - reported.forward_fill()) / (reported.backward_fill() - reported.forward_fill())
    before, after = debt.forward_fill(), debt.backward_fill()
    grown = (before.log() * (1 - share) + after.log() * share).exp()
    between = pl.when(before * after > 0, before != after).then(grown).otherwise(before + share * (after - before))
    return pl.coalesce(debt, between)
