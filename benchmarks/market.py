"""CDS and bond quotes over HTTP against QuantLib in-process, and the first-passage models in Merton calibrations."""

import datetime
from collections.abc import Callable, Iterator

import numpy as np
import polars as pl
import QuantLib as ql

from benchmarks._client import post
from benchmarks.harness import Result, best_seconds, firms, in_calibrations
from obligor import Status, black_cox, bonds, cds, creditgrades
from tests.market import quantlib
from tests.servers import live_server

ROWS = 100_000
PEER_ROWS = 1_000  # QuantLib's cost per row is flat
TODAY, RATE = datetime.date(2026, 3, 2), 0.04


def measure() -> Iterator[Result]:
    random = np.random.default_rng(1)
    with live_server() as server:
        yield _against_quantlib(server.url, "five-year CDS", "cds/convert", *_cds_quotes(random))
        yield _against_quantlib(server.url, "ten-year bonds", "bonds/spread", *_bond_quotes(random))
    columns = [series.to_numpy() for series in firms(ROWS // 5).drop("firm_id")]
    for measure, work, at_most in (
        ("CreditGrades", lambda: creditgrades.spread(*columns), 60),
        ("CreditGrades by the exact method", lambda: creditgrades.spread(*columns, method="exact"), 60),
        ("Black-Cox from equity", lambda: black_cox.calibrate(*columns, maturity=5, barrier=0.7), np.inf),
    ):
        assert (work().status == Status.OK).all()
        yield in_calibrations(measure, work, ROWS // 5, at_most)


def _against_quantlib(url: str, what: str, name: str, table: pl.DataFrame, peer: Callable[[], object]) -> Result:
    body = table.write_csv().encode()
    # The two take turns, as a shared machine's speed drifts.
    turns = [
        (best_seconds(lambda: post(url, f"/v1/{name}/batch", body, "text/csv"), 3), best_seconds(peer, 2, warm=False))
        for _ in range(4)
    ]
    ours, theirs = np.min(turns, axis=0) / (ROWS, PEER_ROWS)
    times = f"{ours * ROWS * 1e3:.0f} ms against {theirs * 1e6:.0f} µs each"
    measure = f"100,000 {what} over HTTP as CSV, faster than QuantLib in-process"
    return Result(measure, theirs / ours, at_least=50, times=times)


def _cds_quotes(random: np.random.Generator) -> tuple[pl.DataFrame, Callable[[], object]]:
    spreads = (10 ** random.uniform(1.3, 3.3, ROWS)).round(2)
    coupons = np.where(spreads < 300, 100, 500)
    table = pl.DataFrame({"trade_date": TODAY, "tenor": 5, "quoted_spread_bp": spreads, "coupon_bp": coupons})
    some = table.head(PEER_ROWS).select("quoted_spread_bp", "coupon_bp").rows()
    end = quantlib.cds_maturity(TODAY, 5)

    def peer() -> list[float]:
        today = quantlib.set_today(TODAY)
        rates = quantlib.flat_rates(today, RATE)
        return [quantlib.cds_convert(today, end, spread / 1e4, coupon / 1e4, 0.4, rates)[1] for spread, coupon in some]

    ours = cds.convert(TODAY, end, quoted_spread_bp=spreads, coupon_bp=coupons, rate=RATE).upfront
    np.testing.assert_allclose(peer(), ours[:PEER_ROWS], atol=1e-8)
    return table.with_columns(rate=RATE), peer


def _bond_quotes(random: np.random.Generator) -> tuple[pl.DataFrame, Callable[[], object]]:
    ends = (np.datetime64("2035-09") + random.integers(0, 12, ROWS)).astype("M8[D]") + random.integers(0, 27, ROWS)
    coupons, prices = random.integers(8, 72, ROWS) / 800, random.uniform(75, 115, ROWS).round(3)
    table = pl.DataFrame({"settlement_date": TODAY, "maturity_date": ends, "coupon": coupons, "price": prices})
    some = table.head(PEER_ROWS).drop("settlement_date").rows()

    def peer() -> list[float]:
        """Only the yield and the z-spread, though our answer has the durations and convexity too."""
        today, start = quantlib.set_today(TODAY), TODAY - datetime.timedelta(200)
        curve = ql.FlatForward(today, RATE, quantlib.YEARS)
        built = ((quantlib.fixed_bond(start, end, coupon), price) for end, coupon, price in some)
        return [quantlib.yield_and_spread_bp(bond, today, price, 2, curve)[1] for bond, price in built]

    ours = bonds.bond_spread(TODAY, ends, coupons, price=prices, rate=RATE).z_spread_bp
    np.testing.assert_allclose(peer(), ours[:PEER_ROWS], atol=1e-6)
    return table.with_columns(rate=RATE), peer
