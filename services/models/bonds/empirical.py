"""What the market shows in each instrument's periods: volatilities, and the model's inputs."""

from collections.abc import Sequence

import polars as pl

from obligor import bonds
from schemas.bonds.excess import ExcessOptions
from services.inputs.errors import TooLarge
from services.models.bonds.horizons import HORIZONS, Horizon
from services.models.bonds.markets import Market, arrays
from services.models.bonds.panel import FIRM_TERMS, Panel

MAX_PERIODS = 500_000  # of all instruments at one horizon


def observe(panel: Panel, market: Market, horizon: Horizon, options: ExcessOptions) -> pl.DataFrame:
    """One row for each instrument and period from its first quote to its last. What is not known is null."""
    key, firm_key = ["instrument", "period"], ["firm", "period"]
    log_spread = pl.col("log_spread").forward_fill().over("instrument") if options.remove_bounce else None
    days = panel.days.with_columns(horizon.period, log_spread=log_spread).drop_nulls(market.quote)
    # Each trade is at the bid or the ask, as a coin falls: Bao and Pan, footnote 27.
    bounce_variance = horizon.per_year * 0.5 * (pl.col("log_spread").cast(pl.Float64) ** 2).mean()
    own = days.group_by(key).agg(pl.col("maturity").mean(), bounce_vol=bounce_variance.sqrt())
    raw = horizon.volatility(market.returns(panel, horizon, options), key, "raw_", options.min_returns)
    terms = panel.firm_days.group_by("firm", horizon.period).agg(pl.col(FIRM_TERMS).mean())
    periods = (
        _every_period(own)
        .join(panel.instruments, on="instrument")
        .join(own, on=key, how="left")
        .join(raw, on=key, how="left")
        .join(terms, on=firm_key, how="left")
        .join(_firm_volatilities(panel, horizon, firm_key, "", options), on=firm_key, how="left")
        .with_columns(
            pl.col("raw_returns", "equity_returns", "treasury_returns").fill_null(0),
            pl.col("payout_rate").fill_null(0.0),
            pl.col("kappa").fill_null(bonds.KAPPA),
            pl.col("theta").fill_null(bonds.THETA),
        )
    )
    matched_firms = panel.firm_days.drop_nulls("treasury_yield")["firm"].unique()
    periods = periods.with_columns(matches_treasury=pl.col("firm").is_in(matched_firms.implode()))
    if options.sensitivities == "long_run":
        periods = _with_long_run(periods, panel, options)
    return periods.with_columns(
        rate_vol=pl.col("rate_vol").fill_null(_rate_vol(periods, "", options)),
        empirical_vol=(pl.col("raw_vol") ** 2 - pl.col("bounce_vol").fill_null(0.0) ** 2).clip(0.0).sqrt(),
    ).sort(key)


def active_shares(panel: Panel, market: Market, options: ExcessOptions) -> pl.DataFrame:
    """Of each instrument's months from its first quote to its last, the share with a daily volatility (3.2)."""
    daily = HORIZONS["daily"]
    quoted = panel.days.drop_nulls(market.quote).group_by("instrument")
    spans = quoted.agg(months=daily.period.max() - daily.period.min() + 1)
    months = daily.volatility(market.returns(panel, daily, options), ["instrument", "period"], "", options.min_returns)
    active = spans.join(months.group_by("instrument").agg(active=pl.col("vol").count()), on="instrument", how="left")
    return active.select("instrument", active_share=pl.col("active").fill_null(0) / pl.col("months"))


def _every_period(own: pl.DataFrame) -> pl.DataFrame:
    spans = own.group_by("instrument").agg(first=pl.col("period").min(), end=pl.col("period").max() + 1)
    if (count := (spans["end"] - spans["first"]).sum()) > MAX_PERIODS:
        raise TooLarge(f"The table spans {count:,} instrument-periods; split it into parts of {MAX_PERIODS:,}.")
    return spans.select("instrument", period=pl.int_ranges("first", "end")).explode("period")


def _firm_volatilities(
    panel: Panel, horizon: Horizon, by: Sequence[str], prefix: str, options: ExcessOptions
) -> pl.DataFrame:
    """Of equity and of the Treasury, with their counts of returns and the Treasury's mean yield."""
    shares = horizon.pairs(panel.firm_days, "firm", "equity_price")
    shares = shares.with_columns(log_return=pl.col("equity_price").log() - pl.col("start_equity_price").log())
    yields = horizon.pairs(panel.firm_days, "firm", "treasury_yield")
    start, end, elapsed = arrays(yields, "start_treasury_yield", "treasury_yield", "elapsed")
    yields = yields.with_columns(log_return=bonds.par_bond_return(start, end, options.treasury_maturity, elapsed))
    coupons = yields.group_by(by).agg(pl.col("treasury_yield").mean().alias(f"{prefix}treasury_coupon"))
    treasury = horizon.volatility(yields, by, f"{prefix}treasury_", options.min_returns).join(coupons, on=by)
    equity = horizon.volatility(shares, by, f"{prefix}equity_", options.min_returns)
    return equity.join(treasury, on=by, how="full", coalesce=True)


def _rate_vol(periods: pl.DataFrame, prefix: str, options: ExcessOptions) -> pl.Expr:
    """Matched to the Treasury for the firms that have its yields, and the paper's for the others."""
    vol, coupon, *rates = arrays(
        periods, f"{prefix}treasury_vol", f"{prefix}treasury_coupon", "short_rate", "kappa", "theta"
    )
    matched = pl.Series(bonds.matching_rate_vol(vol, coupon, options.treasury_maturity, *rates), nan_to_null=True)
    return pl.when("matches_treasury").then(matched).otherwise(bonds.RATE_VOL)


def _with_long_run(periods: pl.DataFrame, panel: Panel, options: ExcessOptions) -> pl.DataFrame:
    """Fill the long-run volatilities that were not given from all of the firm's monthly returns."""
    overall = _firm_volatilities(panel, HORIZONS["monthly"], ["firm"], "overall_", options)
    given = panel.firm_days.group_by("firm").agg(overall_rate_vol=pl.col("rate_vol").mean())
    periods = periods.join(overall, on="firm", how="left").join(given, on="firm", how="left")
    return periods.with_columns(
        long_run_equity_vol=pl.coalesce("long_run_equity_vol", "overall_equity_vol"),
        long_run_rate_vol=pl.coalesce("long_run_rate_vol", "overall_rate_vol", _rate_vol(periods, "overall_", options)),
    )
