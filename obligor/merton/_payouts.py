"""The two equations where shareholders get the payouts, so that equity is the call plus V (1 - e^(-qT)).

In the terms of `_solve`, and with `paid` = e^(qT) - 1, w is unchanged and `paid` joins N(d1):
f(d2) = ln((e + N(d2)) / (paid + N(d2 + w))) - w d2 - w²/2 = 0.
"""

import math

from obligor._jit import jit
from obligor._normal import cdf
from obligor._roots import best, is_open, narrow, open_bracket
from obligor.merton._claims import call_share


@jit
def solve_with_payouts(e: float, s: float, paid: float) -> tuple[float, float, float]:
    """d2, w and assets left at maturity over debt. d2 is NaN if the answer fails its check."""
    # The assets are worth more than equity, and less than equity and riskless debt together.
    least_w, growth = s * e / (1.0 + e), math.log1p(paid)
    least, most = math.log(e) - growth, math.log1p(e) - growth
    # The search is over asinh(d2), as those bounds can be many powers of ten apart.
    low = math.asinh(min(least / least_w, least / s) - 0.5 * s) - 1.0
    high = math.asinh(max(most / least_w, most / s)) + 1.0
    search = open_bracket(low, _residual(low, e, s, paid), high, _residual(high, e, s, paid))
    while is_open(search, 1e-15):
        search = narrow(search, _residual(search.trial, e, s, paid), 1e-15)
    d2 = math.sinh(best(search)[0])
    w = s * e / (e + cdf(d2))
    assets = math.exp(w * (d2 + 0.5 * w))
    fits = abs(assets * (paid + call_share(d2, w)) / e - 1.0) < 1e-8
    return d2 if fits else math.nan, w, assets


@jit
def _residual(position: float, e: float, s: float, paid: float) -> float:
    d2 = math.sinh(position)
    w = s * e / (e + cdf(d2))
    return math.log((e + cdf(d2)) / (paid + cdf(d2 + w))) - w * (d2 + 0.5 * w)
