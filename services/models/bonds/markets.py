"""What differs between bonds and CDS in a study of excess volatility: their rows, returns and model."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from obligor import bonds
from schemas.bonds.excess import CdsExcessOptions, ExcessOptions
from services.inputs.errors import InvalidInput
from services.models.bonds.horizons import Horizon
from services.models.bonds.panel import Panel, arrange, identify
from services.models.bonds.terms import refuse_matured, with_coupon_dates
from services.tables import Table


@dataclass(frozen=True)
class Market:
    quote: str
    bid_and_ask: tuple[str, str]
    # The panel's days gain `maturity` in years, and `log_spread`: the log return from bid to ask.
    read: Callable[[Table, Any], Panel]
    returns: Callable[[Panel, Horizon, ExcessOptions], pl.DataFrame]  # `instrument`, `period` and `log_return`
    model: Callable[..., bonds.CreditRisk]
    model_terms: tuple[str, ...]
    # A bond's model volatility net of Treasuries is its asset part. The model's floater has no Treasury part to shed.
    sheds_rate_risk: bool


def arrays(frame: pl.DataFrame, *names: str) -> list[Any]:
    return [frame[name].to_numpy() for name in names]


def _paired_quotes(table: Table, rows: pl.DataFrame, bid: str, ask: str) -> pl.DataFrame:
    """Without the one-sided quotes, so that a day's last bid and last ask belong together."""
    table.refuse((rows[bid] > rows[ask]).fill_null(False), bid, f"{bid} is above {ask}.")
    return rows.with_columns(pl.when(pl.col(bid).is_not_null() & pl.col(ask).is_not_null()).then(pl.col(bid, ask)))


def _read_bonds(table: Table, options: ExcessOptions) -> Panel:
    terms = {"coupon": None, "maturity_date": None, "coupon_frequency": 2, "recovery": bonds.RECOVERY}
    rows = with_coupon_dates(table, identify(table, "price", terms))
    refuse_matured(table, rows.with_columns(pl.when(pl.col("price").is_not_null()).then("maturity_date")))
    if options.net_of_treasury and table.has("benchmark_yield") == table.has("benchmark_index"):
        detail = "net_of_treasury needs just one of the columns benchmark_yield and benchmark_index."
        if table.has("benchmark_yield"):
            detail += " Set the other aside, as with ignore=benchmark_yield."
        elif table.has("treasury_yield"):
            detail += " treasury_yield will do as the first only for a bond whose maturity is near treasury_maturity."
        raise InvalidInput(detail, field="net_of_treasury")
    own = "bid", "ask", "benchmark_yield", "benchmark_index"
    panel = arrange(_paired_quotes(table, rows, "bid", "ask"), "price", own, list(terms))
    days = panel.days.filter(pl.col("date") < pl.col("maturity_date"))
    accrued, coupons_left, maturity = bonds.accrual(
        *arrays(days, "date", "maturity_date", "coupon", "coupon_frequency")
    )
    # Returns are on prices with accrued interest, and so the bounce must be.
    log_price, log_bid, log_ask = ((pl.col(name) + accrued).log() for name in ("price", "bid", "ask"))
    days = days.with_columns(
        log_price=log_price, log_spread=log_ask - log_bid, coupons_left=coupons_left, maturity=maturity
    )
    return replace(panel, days=days)


def _bond_returns(panel: Panel, horizon: Horizon, options: ExcessOptions) -> pl.DataFrame:
    also = "coupon", "coupon_frequency", "coupons_left", "maturity", "benchmark_yield", "benchmark_index"
    pairs = horizon.pairs(panel.days, "instrument", "log_price", also)
    paid = (pl.col("start_coupons_left") - pl.col("coupons_left")) * 100 * pl.col("coupon") / pl.col("coupon_frequency")
    log_return = (pl.col("log_price").exp() + paid).log() - pl.col("start_log_price")
    if options.net_of_treasury:
        par_bond = arrays(pairs, "start_benchmark_yield", "benchmark_yield", "start_maturity", "elapsed")
        by_index = pl.col("benchmark_index").log() - pl.col("start_benchmark_index").log()
        log_return -= by_index.fill_null(pl.Series(bonds.par_bond_return(*par_bond)))
    return pairs.select("instrument", "period", log_return=log_return)


def _read_cds(table: Table, options: CdsExcessOptions) -> Panel:
    terms = {"maturity": 5.0, "recovery": bonds.RECOVERY}
    rows = _paired_quotes(table, identify(table, "spread_bp", terms), "bid_bp", "ask_bp")
    by_intensity = options.annuity == "intensity"
    table.refuse((rows["recovery"] == 1.0) & by_intensity, "recovery", "annuity=intensity needs a recovery below 1.")
    panel = arrange(rows, "spread_bp", ("bid_bp", "ask_bp"), list(terms))
    days = panel.days.with_columns(annuity_recovery=pl.col("recovery") if by_intensity else 0.0)
    bid, ask, rate, maturity, recovery = arrays(days, "bid_bp", "ask_bp", "short_rate", "maturity", "annuity_recovery")
    log_spread, _ = bonds.floater_return(ask / 1e4, bid / 1e4, rate, rate, maturity, 0.0, recovery)
    days = days.with_columns(log_spread=pl.Series(log_spread, nan_to_null=True))
    return replace(panel, instruments=panel.instruments.drop("maturity"), days=days)


def _cds_returns(panel: Panel, horizon: Horizon, options: ExcessOptions) -> pl.DataFrame:
    pairs = horizon.pairs(panel.days, "instrument", "spread_bp", ("short_rate", "maturity", "annuity_recovery"))
    spreads = (spread / 1e4 for spread in arrays(pairs, "start_spread_bp", "spread_bp"))
    terms = arrays(pairs, "start_short_rate", "short_rate", "maturity", "elapsed", "annuity_recovery")
    total, riskless = bonds.floater_return(*spreads, *terms)
    return pairs.select("instrument", "period", log_return=total - riskless if options.net_of_treasury else total)


BONDS = Market(
    "price", ("bid", "ask"), _read_bonds, _bond_returns, bonds.bond_volatility, ("coupon", "coupon_frequency"), True
)
CDS = Market("spread_bp", ("bid_bp", "ask_bp"), _read_cds, _cds_returns, bonds.cds_volatility, (), False)
