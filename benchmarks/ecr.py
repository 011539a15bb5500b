"""Empirical credit risk: the spread distribution, a fit of the paper's size, and how portfolio risk scales."""

from collections.abc import Callable, Iterator

import numpy as np
import polars as pl

from benchmarks.harness import Result, best_seconds, in_calibrations
from obligor import ecr
from services.models.ecr import FIT, PORTFOLIO_RISK
from services.operations.calls import call_analysis
from services.operations.declarations import Analysis
from services.tables import Format, Upload

_BONDS = 20_000
_RETURNS = 181_000


def bonds(count: int) -> pl.DataFrame:
    """Invented bonds, five to an issuer, each with a month's returns: spreads from 30 to 2,000 bp."""
    random = np.random.default_rng(1)
    oas_bp, duration = 30 * (2000 / 30) ** random.random(count), random.uniform(1, 12, count)
    government, equity = -duration * random.normal(0, 0.0025, count), random.normal(0, 0.12, count)
    betas, issuer = ecr.betas(oas_bp, duration), np.arange(count) // 5
    residual = random.standard_t(4, count) * (0.001 + 1e-5 * oas_bp)
    columns = {
        "issuer": issuer,
        "sector": issuer % 20,
        "rating": np.searchsorted([60, 100, 200, 400, 800], oas_bp),
        "market_value": random.uniform(1e5, 1e7, count),
        "oas_bp": oas_bp,
        "duration": duration,
        "equity_vol": random.uniform(0.15, 0.9, count)[issuer],
        "bond_return": betas.beta_rate * government + betas.beta_equity * equity + residual,
        "government_return": government,
        "equity_return": equity,
    }
    return pl.DataFrame(columns)


def call(analysis: Analysis, table: pl.DataFrame, **options: str) -> Callable[[], bytes]:
    """The whole call, from the bytes of a CSV file to those of the answer."""
    body = table.write_csv(float_precision=6).encode()
    return lambda: call_analysis(analysis, Upload.of(body, Format.CSV), options)


def measure() -> Iterator[Result]:
    oas_bp, years, vol = bonds(_BONDS).select("oas_bp", "duration", "equity_vol").to_numpy().T
    fixed, exact = ecr.BondTerms(years), ecr.BondTerms(coupon=0.06, maturity=years, rate=0.04)
    yield in_calibrations("ECR spread distribution", lambda: ecr.spread_distribution(oas_bp, fixed, vol), _BONDS, 40)
    yield in_calibrations(
        "The same, with duration varying", lambda: ecr.spread_distribution(oas_bp, exact, vol), _BONDS, 40
    )

    panel = bonds(_RETURNS)
    for name, options in (("", {}), (", bounded influence", {"bounded_influence": "true"})):
        seconds = best_seconds(call(FIT, panel, **options), 1)
        yield Result(f"ECR fit, {_RETURNS:,} returns and 200 draws{name}", seconds, "s", at_most=10)

    options = {"rate_vol": "0.01", "equity_correlation": "0.3", "spread_vol_bp": "40", "spread_correlation": "0.5"}
    few, many = (call(PORTFOLIO_RISK, panel[:count], **options) for count in (10_000, 100_000))
    # Ten small calls are timed together, so that both sides meet the same share of interruptions.
    small, large = best_seconds(lambda: [few() for _ in range(10)]) / 10, best_seconds(many)
    times = f"{large * 1e3:.0f} ms against {small * 1e3:.0f} ms"
    # Linear is 10 and quadratic 100; the margin is for caches.
    yield Result("ECR portfolio risk, time for 100,000 bonds over 10,000", large / small, at_most=13, times=times)
