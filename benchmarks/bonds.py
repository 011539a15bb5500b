"""Bonds and CDS from equity volatility, in Merton calibrations."""

from collections.abc import Iterator

from benchmarks.harness import Result, firms, in_calibrations
from obligor import Status, bonds

ROWS = 50_000


def measure() -> Iterator[Result]:
    table = firms(ROWS)
    leverage = (table["debt"] / (table["debt"] + table["equity"])).to_numpy()
    firm = {"leverage": leverage, "firm_maturity": 6.0, "short_rate": table["rate"].to_numpy(), "payout_rate": 0.02}
    # Start from equity volatilities that have a root: a row with none would skip the pricing.
    asset_vol = (1.0 - leverage) * table["equity_vol"].to_numpy()
    firm["equity_vol"] = bonds.cds_volatility(**firm, asset_vol=asset_vol).equity_vol

    def price() -> bonds.BondRisk:
        return bonds.bond_volatility(**firm, maturity=10.0, coupon=0.05)

    assert (price().status == Status.OK).all()
    yield in_calibrations("A 10-year bond from equity volatility", price, ROWS, at_most=30)
    yield in_calibrations("A 5-year CDS from equity volatility", lambda: bonds.cds_volatility(**firm), ROWS, at_most=30)
