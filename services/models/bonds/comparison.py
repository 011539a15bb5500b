"""The model's volatility in each observed period, and the reason where there is none."""

from typing import NamedTuple

import numpy as np
import polars as pl

from obligor import Status, bonds
from obligor._internal import Floats, Statuses
from schemas.bonds.excess import ExcessOptions
from services.models.bonds.markets import Market, arrays

_TERMS = ("leverage", "firm_maturity", "short_rate", "maturity", "payout_rate", "recovery", "kappa", "theta")


class _Fit(NamedTuple):
    status: Statuses
    asset_vol: Floats
    model_vol: Floats
    lowest_equity_vol: Floats  # NaN unless the equity volatility is under it


def compare(periods: pl.DataFrame, market: Market, options: ExcessOptions) -> pl.DataFrame:
    """Adds `asset_vol`, `model_vol`, `excess_vol`, `status` and `message`."""
    fit = _fit(periods, market, options)
    periods = periods.with_columns(pl.Series(name, values, nan_to_null=True) for name, values in fit._asdict().items())
    verdicts = _verdicts(options)
    periods = periods.with_columns(
        status=pl.coalesce(*(pl.when(applies).then(pl.lit(code)) for applies, code, _ in verdicts), pl.lit("ok")),
        message=pl.coalesce(pl.when(applies).then(message) for applies, _, message in verdicts),
    )
    periods = periods.with_columns(pl.when(pl.col("status") == "ok").then(pl.col("asset_vol", "model_vol")))
    return periods.with_columns(excess_vol=pl.col("empirical_vol") - pl.col("model_vol"))


def _fit(periods: pl.DataFrame, market: Market, options: ExcessOptions) -> _Fit:
    terms = {name: periods[name].to_numpy() for name in (*_TERMS, *market.model_terms)}
    equity_vol, rate_vol = arrays(periods, "equity_vol", "rate_vol")
    long_run = options.sensitivities == "long_run"
    at_equity_vol, terms["rate_vol"] = (
        arrays(periods, "long_run_equity_vol", "long_run_rate_vol") if long_run else (equity_vol, rate_vol)
    )
    risk = market.model(**terms, equity_vol=at_equity_vol)
    lowest = risk.lowest_equity_vol
    if options.use_lowest_vol:
        risk = market.model(**terms, asset_vol=np.fmax(risk.asset_vol, risk.asset_vol_at_lowest))
    status, asset_vol = risk.status.copy(), risk.asset_vol
    if long_run:
        firm = risk.modified_leverage, terms["firm_maturity"], terms["kappa"]
        asset_vol, floor = bonds.asset_vol_at_fixed_sensitivities(equity_vol, rate_vol, *firm)
        too_low = equity_vol < floor
        lowest = np.where(too_low, floor, lowest)
        if options.use_lowest_vol:
            asset_vol[too_low] = 0.0
        else:
            status[too_low] = Status.EQUITY_VOL_TOO_LOW
    from_rates = 0.0 if options.net_of_treasury and market.sheds_rate_risk else risk.rate_sensitivity * rate_vol
    return _Fit(status, asset_vol, np.hypot(risk.asset_elasticity * asset_vol, from_rates), lowest)


def _verdicts(options: ExcessOptions) -> list[tuple[pl.Expr, str, pl.Expr]]:
    """When each applies, its status and its message. The first that applies stands."""

    def too_few(count: str, owner: str) -> tuple[pl.Expr, str, pl.Expr]:
        message = pl.format(f"A volatility needs {options.min_returns} returns, and {owner} has {{}}.", count)
        return pl.col(count) < options.min_returns, "too_few_returns", message

    def missing(name: str, advice: str) -> tuple[pl.Expr, str, pl.Expr]:
        return pl.col(name).is_null(), "missing_input", pl.lit(f"The firm has no {name} {advice}.")

    few_yields, code, message = too_few("treasury_returns", "the Treasury")
    verdicts = [
        too_few("raw_returns", "the instrument"),
        too_few("equity_returns", "the firm's equity"),
        (few_yields & pl.col("rate_vol").is_null(), code, message),
        *(missing(name, "in or before this period") for name in ("leverage", "firm_maturity", "short_rate")),
        (pl.col("equity_vol") == 0.0, "constant_series", pl.lit("equity_price does not move in this period.")),
        (pl.col("rate_vol").is_null(), "not_converged", pl.lit("No rate_vol was found that matches the Treasury.")),
    ]
    if options.min_active_share:
        seldom = pl.format(
            "The instrument has a daily volatility in {}% of its months.", (100 * pl.col("active_share")).round(1)
        )
        verdicts.insert(0, (pl.col("active_share") < options.min_active_share, "seldom_traded", seldom))
    if options.sensitivities == "long_run":
        advice = "and too few monthly returns to estimate it"
        verdicts += [missing(name, advice) for name in ("long_run_equity_vol", "long_run_rate_vol")]
    which = "this low, in the period or in the long run" if options.sensitivities == "long_run" else "this low"
    too_low = pl.format(
        f"No asset volatility gives an equity volatility {which}; the lowest attainable is {{}}.",
        pl.col("lowest_equity_vol").round_sig_figs(6),
    )
    extreme = pl.lit("The model has no answer at this period's inputs. Look for an extreme one.")
    failures = Status.INVALID_INPUT, Status.NOT_CONVERGED, Status.OUT_OF_RANGE, Status.NO_SOLUTION
    return [
        *verdicts,
        (pl.col("status") == Status.EQUITY_VOL_TOO_LOW.value, "equity_vol_too_low", too_low),
        *((pl.col("status") == status.value, status.name.lower(), extreme) for status in failures),
        (~pl.col("model_vol").is_finite().fill_null(False), "out_of_range", extreme),
        (pl.col("lowest_equity_vol").is_not_null(), "ok", too_low + " The model is taken there."),
    ]
