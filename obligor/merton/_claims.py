"""The values of equity and debt, free of money units.

`d2` is the risk-neutral distance to default and `w` is σ√T. Values are per unit of discounted face value, in which
the assets left at maturity are worth exp(x), x = w d2 + w²/2.
"""

import math

from obligor._jit import inline, jit
from obligor._normal import cdf, log_cdf, mills, mills_drop, pdf
from obligor._rows import is_positive

SHARPE_RATIO = 0.2  # the default asset risk premium, per unit of asset volatility


@inline
def has_valid_terms(debt: float, rate: float, maturity: float, payout: float, premium: float, recovery: float) -> bool:
    optional = not (math.isinf(premium) or recovery < 0.0 or recovery > 1.0)
    return optional and 0.0 <= debt < math.inf and is_positive(maturity) and math.isfinite(rate + payout)


@inline
def recovery_cap(recovery: float) -> float:
    """With no recovery given bondholders take the assets, which is a cap at the whole face value."""
    return 1.0 if math.isnan(recovery) else recovery


@inline
def physical_shift(premium: float, asset_vol: float, maturity: float) -> float:
    """The physical distance to default less the risk-neutral one."""
    return (SHARPE_RATIO if math.isnan(premium) else premium / asset_vol) * math.sqrt(maturity)


@jit
def put(d2: float, w: float) -> float:
    """N(-d2) - exp(x) N(-d1)."""
    if d2 + w >= 0.0 and d2 > -5.0:
        return pdf(d2) * mills_drop(d2, w)
    x = w * (d2 + 0.5 * w)
    if d2 + w >= 0.0:
        return cdf(-d2) - pdf(d2) * mills(d2 + w)
    return pdf(d2) * mills_drop(-d2 - w, w) - math.expm1(x)  # by parity, from the call


@jit
def call_share(d2: float, w: float) -> float:
    """Equity per unit of the assets left at maturity, N(d1) - exp(-x) N(d2): by symmetry a put."""
    return put(-d2 - w, w)


@jit
def log_assets_in_default(d2: float, w: float) -> float:
    """ln(exp(x) N(-d1)): the value of receiving the assets if they end below the strike."""
    return w * (d2 + 0.5 * w) + log_cdf(-d2 - w)


@jit
def log_sum(a: float, b: float) -> float:
    high = max(a, b)
    return high + math.log1p(math.exp(min(a, b) - high)) if high > -math.inf else high


@jit
def log_debt(d2: float, w: float, cap: float) -> float:
    """ln of the debt's value when default pays min(cap × face, assets): Feldhütter and Schaefer (4)-(7).

    Minus this, over the maturity, is the spread.
    """
    # The payoff is (1 - cap) of a digital on survival, plus plain Merton debt of face `cap`.
    capped_d2 = d2 if cap == 1.0 else d2 - math.log(cap) / w
    loss = cap * put(capped_d2, w) if cap > 0.0 else 0.0
    if cap < 1.0:
        loss += (1.0 - cap) * cdf(-d2)
    if loss < 0.5:
        return math.log1p(-loss)
    digital = math.log1p(-cap) + log_cdf(d2)
    if cap == 0.0:
        return digital
    return log_sum(digital, math.log(cap) + log_sum(log_cdf(capped_d2), log_assets_in_default(capped_d2, w)))


@jit
def credit_figures(
    d2: float, asset_vol: float, maturity: float, premium: float, recovery: float, discounted_debt: float
) -> tuple[float, float, float, float, float, float]:
    """Distances to default and probabilities (risk-neutral, then physical), spread in bp, and the debt's value."""
    dd_physical = d2 + physical_shift(premium, asset_vol, maturity)
    log_value = log_debt(d2, asset_vol * math.sqrt(maturity), recovery_cap(recovery))
    spread_bp = abs(log_value) * 1e4 / maturity
    return d2, dd_physical, cdf(-d2), cdf(-dd_physical), spread_bp, discounted_debt * math.exp(log_value)


@jit
def distance(log_assets_over_debt: float, asset_vol: float, rate: float, maturity: float, payout: float) -> float:
    """d2."""
    w = asset_vol * math.sqrt(maturity)
    return (log_assets_over_debt + (rate - payout) * maturity) / w - 0.5 * w


@jit
def log_ratio(a: float, b: float) -> float:
    """ln(a / b), keeping the digits of a ratio near 1."""
    return math.log1p((a - b) / b) if 0.5 * b < a < 2.0 * b else math.log(a / b)
