"""A volatility surface by delta, as OptionMetrics has it, read as quotes at the strikes that have those deltas."""

import math

import numpy as np
import polars as pl
from scipy.special import ndtri

from services.inputs.errors import InvalidInput

VOLS_IN_PERCENT = "implied_vol looks like a percentage: send 0.35 for 35%, or add percent=implied_vol."


def is_surface(quotes: pl.DataFrame) -> bool:
    return quotes["strike"].is_null().all() and all(quotes[name].count() for name in ("delta", "implied_vol"))


def with_strikes(quotes: pl.DataFrame, years: float, forward: float) -> pl.DataFrame:
    """One expiry's points, each with its strike and nothing else of a price. NaN deltas give no strike."""
    size = quotes["delta"].abs().to_numpy()
    size = size / 100 if np.any(size > 1) else size
    is_call = (quotes["type"] == "call").fill_null(False).to_numpy()
    if np.any(is_call & (quotes["delta"].to_numpy() < 0)):
        raise InvalidInput("A call's delta is negative. Check the type column.", field="delta")
    if 2 * (quotes["implied_vol"] > 10.0).sum() > quotes["implied_vol"].count():
        raise InvalidInput(VOLS_IN_PERCENT, field="implied_vol")
    total_vol = quotes["implied_vol"].to_numpy() * math.sqrt(years)
    with np.errstate(all="ignore"):
        d1 = np.where(is_call, 1.0, -1.0) * ndtri(size)
        strikes = pl.Series(forward * np.exp(total_vol * (0.5 * total_vol - d1)))
    no_price = {name: pl.lit(None, pl.Float64) for name in ("bid", "ask", "price", "last_price")}
    return quotes.with_columns(strike=pl.when(strikes.is_finite() & (strikes > 0)).then(strikes), **no_price)
