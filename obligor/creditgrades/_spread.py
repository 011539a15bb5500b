"""The par spread and its hedge."""

import math
from dataclasses import dataclass

from numpy.typing import ArrayLike

from obligor._jit import jit
from obligor._normal import cdf, cdf_from_pdf, mills, pdf
from obligor._rows import Floats, Rows, Statuses, choice_codes, is_positive, run_rows, store
from obligor._status import Status
from obligor.creditgrades._legs import Firm, legs, new_scratch, riskless_annuity

METHODS = ("approximate", "exact")


@dataclass(frozen=True)
class Spread(Rows):
    asset_value: Floats
    asset_vol: Floats
    pd_risk_neutral: Floats
    pd_immediate: Floats  # the barrier is already above the assets; part of pd_risk_neutral
    spread_bp: Floats
    risky_annuity: Floats
    spread_delta_bp: Floats  # per unit of ln(equity), with the asset volatility held still
    hedge_ratio: Floats  # the value of the shares that hedge a unit of bought protection


def spread(
    equity: ArrayLike,
    equity_vol: ArrayLike,
    debt: ArrayLike,
    rate: ArrayLike,
    *,
    maturity: ArrayLike = 5.0,
    recovery: ArrayLike = 0.5,
    mean_barrier: ArrayLike = 0.5,
    barrier_vol: ArrayLike = 0.3,
    method: ArrayLike = "approximate",
) -> Spread:
    """The spread of a CDS whose premium is paid continuously.

    The barrier is lognormal, with mean `mean_barrier` times the debt and log deviation `barrier_vol`. `method` is one
    of `METHODS`: the survival probability of the 2002 technical document, or Kiesel and Veraart's exact one.
    """
    terms = maturity, recovery, mean_barrier, barrier_vol, choice_codes(method, METHODS)
    return run_rows(_spread_rows, Spread, equity, equity_vol, debt, rate, *terms)


@jit
def _spread_rows(rows: Floats, out: Floats, status: Statuses) -> None:
    scratch = new_scratch()
    for i in range(len(rows)):
        equity, equity_vol, debt, rate, maturity, recovery, mean_barrier, barrier_vol, method = rows[i]
        valid = is_positive(equity) and is_positive(equity_vol) and is_positive(maturity) and math.isfinite(rate)
        valid &= 0.0 <= debt < math.inf and 0.0 <= mean_barrier < math.inf and 0.0 <= barrier_vol < math.inf
        if not (valid and 0.0 <= recovery <= 1.0 and method in (0.0, 1.0)):
            status[i] = Status.INVALID_INPUT
            continue
        barrier = mean_barrier * debt
        riskless = riskless_annuity(rate, maturity, math.exp(-rate * maturity))
        if barrier == 0.0:
            store(out[i], (equity, equity_vol, 0.0, 0.0, 0.0, riskless, 0.0, 0.0))
            continue
        if not 1e-30 < equity / barrier < 1e200:
            status[i] = Status.OUT_OF_RANGE
            continue
        share = equity / (equity + barrier)
        asset_vol, b = equity_vol * share, math.log1p(equity / barrier) + barrier_vol * barrier_vol
        variance, end = asset_vol * asset_vol, asset_vol * math.sqrt(maturity)
        later = legs(Firm(b, barrier_vol, rate / variance, method == 1.0), end, scratch)

        # The approximate probability has a closed form, which checks the quadrature.
        at_once, at_once_slope = _approximate_pd(b, barrier_vol)
        whole = _approximate_pd(b, math.hypot(end, barrier_vol))[0]
        if not abs(at_once + later.pd - later.exact_less_approximate - whole) <= 1e-9 * whole + 1e-280:
            status[i] = Status.NOT_CONVERGED
            continue
        if method == 1.0 and barrier_vol > 0.0:
            z = b / barrier_vol - 0.5 * barrier_vol
            at_once, at_once_slope = cdf(-z), -pdf(z) / barrier_vol

        pd, loss = min(1.0, at_once + later.pd), 1.0 - recovery
        annuity = (1.0 - pd) * riskless + later.annuity / variance
        if not annuity > 1e-7 * riskless:  # what is left of 1 - pd is rounding
            status[i] = Status.OUT_OF_RANGE
            continue
        par = loss * (at_once + later.protection) / annuity
        annuity_slope = later.annuity_slope / variance - (at_once_slope + later.pd_slope) * riskless
        hedge = share * (par * annuity_slope - loss * (at_once_slope + later.protection_slope))
        store(out[i], (equity + barrier, asset_vol, pd, at_once, 1e4 * par, annuity, -1e4 * hedge / annuity, hedge))


@jit
def _approximate_pd(b: float, deviation: float) -> tuple[float, float]:
    """N(-z) + exp(b) N(-z - A), and its derivative by b."""
    if deviation == 0.0:
        return 0.0, 0.0
    z = b / deviation - 0.5 * deviation
    density = pdf(z)
    reflected = density * mills(z + deviation)
    return cdf_from_pdf(-z, density) + reflected, reflected - 2.0 * density / deviation
