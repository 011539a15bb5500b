"""The DF-GLS statistic (Elliott, Rothenberg and Stock 1996), with lags by Ng and Perron's (2001) MAIC.

One kernel serves the data and the simulated random walks, so the null distribution is that of the whole procedure.
"""

import math

import numpy as np

from obligor._jit import jit
from obligor._rows import Floats

# A regressor with less than this share of its own is a combination of the others.
_SINGULAR = 1e-10


@jit
def dfgls(series: Floats, trend: bool, lags: int, choose: bool, out: Floats) -> None:
    """Write the statistic and the lags of each row of `series`, which is overwritten. NaN if the fit is exact.

    With `choose`, `lags` is the most that MAIC may take.
    """
    count = series.shape[1]
    changes = np.empty(count)
    products = np.empty((lags + 2, lags + 2))
    fits = np.empty((lags + 1, 3))
    for s in range(len(series)):
        y = series[s]
        _detrend(y, trend)
        for t in range(1, count):
            changes[t] = y[t] - y[t - 1]
        chosen = lags
        if choose:
            # Every candidate is fitted to the sample that the longest leaves.
            usable, levels = _regress(y, changes, lags, products, fits)
            size, lowest, chosen = count - 1 - lags, math.inf, 0
            for k in range(usable):
                variance = fits[k, 2] / size
                maic = math.log(variance) + 2.0 * (fits[k, 0] ** 2 * levels / variance + k) / size
                if maic < lowest:
                    lowest, chosen = maic, k
        out[s, 0], out[s, 1] = math.nan, chosen
        if _regress(y, changes, chosen, products, fits)[0] > chosen:
            freedom = count - 2 - 2 * chosen
            out[s, 0] = fits[chosen, 0] / math.sqrt(fits[chosen, 1] * fits[chosen, 2] / freedom)


@jit
def _detrend(y: Floats, trend: bool) -> None:
    """Take out the constant, or line, fitted to quasi-differences at the root 1 - k/N: Medova and Smith (63)."""
    count = len(y)
    gap = (13.5 if trend else 7.0) / count
    # Time starts at 0, so the first observation bears on the constant alone.
    cc, ct, tt, cy, ty = 1.0, 0.0, 0.0, y[0], 0.0
    for t in range(1, count):
        time, value = 1.0 + gap * (t - 1), y[t] - (1.0 - gap) * y[t - 1]
        cc, ct, tt, cy, ty = cc + gap * gap, ct + gap * time, tt + time * time, cy + gap * value, ty + time * value
    slope = (cc * ty - ct * cy) / (cc * tt - ct * ct) if trend else 0.0
    constant = (cy - slope * ct) / cc
    for t in range(count):
        y[t] -= constant + slope * t


@jit
def _regress(y: Floats, changes: Floats, lags: int, products: Floats, fits: Floats) -> tuple[int, float]:
    """Regress the change on the last level and k earlier changes, Medova and Smith (64), for each k up to `lags`.

    Row k of `fits` gets the level's coefficient, its variance per unit of residual variance, and the residual sum of
    squares: one Cholesky factor holds them all. Returns how many rows could be fitted, and the levels' sum of squares.
    """
    _cross_products(y, changes, lags, products)
    last = lags + 1
    levels, total = products[0, 0], products[last, last]
    coefficient, spread, residual = 0.0, 0.0, total
    inverse = np.empty(last)  # the first column of the factor's inverse
    for k in range(last):
        pivot, rest = products[k, k], 1.0 if k == 0 else 0.0
        for j in range(k):
            pivot -= products[k, j] ** 2
            rest -= products[k, j] * inverse[j]
        if not pivot > _SINGULAR * (levels if k == 0 else max(total, products[k, k])):
            return k, levels
        scale = 1.0 / math.sqrt(pivot)
        for i in range(k + 1, last + 1):
            entry = products[i, k]
            for j in range(k):
                entry -= products[i, j] * products[k, j]
            products[i, k] = entry * scale
        inverse[k] = rest * scale
        coefficient += inverse[k] * products[last, k]
        spread += inverse[k] ** 2
        residual -= products[last, k] ** 2
        if not residual > _SINGULAR * total:
            return k, levels
        fits[k, 0], fits[k, 1], fits[k, 2] = coefficient, spread, residual
    return last, levels


@jit
def _cross_products(y: Floats, changes: Floats, lags: int, products: Floats) -> None:
    """The lower triangle of X'X, where X is the last level, the changes 1 to `lags` back, and the change itself."""
    count, last = len(y), lags + 1
    now, level = changes[last:], y[lags : count - 1]
    products[0, 0], products[last, 0] = _dot(level, level), _dot(level, now)
    for gap in range(last):
        # The product of the changes j and j + gap back differs from that of j - 1 by a term at each end.
        total = _dot(now, changes[last - gap : count - gap])
        products[last, gap if gap else last] = total
        for j in range(1, last - gap):
            total += changes[last - j] * changes[last - j - gap] - changes[count - j] * changes[count - j - gap]
            products[j + gap, j] = total
    for j in range(1, last):
        products[j, 0] = _dot(level, changes[last - j : count - j])


@jit
def _dot(a: Floats, b: Floats) -> float:
    """In four running sums, as the compiler may not reorder one."""
    s0 = s1 = s2 = s3 = 0.0
    whole = len(a) // 4
    for i in range(whole):
        s0 += a[4 * i] * b[4 * i]
        s1 += a[4 * i + 1] * b[4 * i + 1]
        s2 += a[4 * i + 2] * b[4 * i + 2]
        s3 += a[4 * i + 3] * b[4 * i + 3]
    for i in range(4 * whole, len(a)):
        s0 += a[i] * b[i]
    return (s0 + s1) + (s2 + s3)
