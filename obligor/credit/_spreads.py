"""Fair bond and CDS spreads from the implied rating."""

import math

import numpy as np

from obligor._jit import inline, jit
from obligor._rows import Floats
from obligor._simd import exp, log
from obligor.credit import _features as term
from obligor.credit._features import zero_if_nan

USUAL_LOSS = 0.6  # given default, for which the regressions give a spread
# A financial firm's CDS has a regression of its own, from large firms. Its rating keeps that in reach for others.
_LEAST_FINANCIAL_SHARE = 0.5


@inline
def notch_term(notch: float) -> float:
    """0 at BBB. Outside A+ to B+, where the spreads were fitted, a notch counts half."""
    return 0.5 * (notch + min(max(notch, 5.0), 14.0)) - 9.0


@inline
def maturity_term(years: float) -> float:
    """0 at five years, and flat outside the 2 to 12 years that were fitted."""
    return log(min(max(years, 2.0), 12.0) / 5.0)


@jit
def spread_terms(notch: Floats, maturity: Floats) -> tuple[Floats, Floats]:
    notches, maturities = np.empty(len(notch)), np.empty(len(notch))
    for i in range(len(notch)):
        notches[i], maturities[i] = notch_term(notch[i]), maturity_term(maturity[i])
    return notches, maturities


@jit
def fair_spreads(
    x: Floats, notch: Floats, hazard: Floats, maturity: Floats, financial_cds: Floats, spread: Floats
) -> Floats:
    """Every bond's spread and then every CDS's, per unit of loss given default. None is below the yearly `hazard`."""
    count = len(notch)
    bond_intercept, cds_intercept, per_notch, per_maturity = spread[0], spread[1], spread[2], spread[3]
    notches, maturities = spread_terms(notch, maturity)
    values = np.empty(2 * count)
    for i in range(count):
        cds = cds_intercept + per_notch * notches[i]
        if x[term.FINANCIAL, i] == 1.0:
            k = int(not math.isnan(x[term.RATE, i]))
            own = financial_cds[k, 0] + financial_cds[k, 1] * x[term.VOLATILITY, i]
            own += financial_cds[k, 2] * x[term.DEBT_SHARE, i] + zero_if_nan(financial_cds[k, 3] * x[term.RATE, i])
            cds = max(own, cds + math.log(_LEAST_FINANCIAL_SHARE))
        values[i] = bond_intercept + per_notch * notches[i] + per_maturity * maturities[i]
        values[i + count] = cds + per_maturity * maturities[i]
    for k in range(2 * count):
        values[k] = exp(values[k]) * (1e-4 / USUAL_LOSS)
    for i in range(count):
        values[i], values[i + count] = max(values[i], hazard[i]), max(values[i + count], hazard[i])
    return values
