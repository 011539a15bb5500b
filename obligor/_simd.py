"""exp, log and the normal distribution in plain arithmetic, so that a loop over them compiles to vector instructions.

One call to the C library keeps a whole loop scalar, and so do strided arrays, which is how numba types the rows that
it unpacks from a matrix. Outside a vector loop `math` and `_normal` are the faster.
A value does not depend on its neighbours: the vector and scalar forms round alike.
"""

import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import float64
from numba.extending import intrinsic
from numpy.polynomial import Chebyshev, Polynomial, chebyshev
from scipy.special import erfcx

from obligor._jit import inline, jit
from obligor._rows import Floats

_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10  # the first has 32 bits, so its multiples are exact
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in a double's low bits
_MILLS_SCALE = 5.0


def _mills_series() -> tuple[float, ...]:
    """(1 + x) M(x) as a polynomial in (x - 5) / (x + 5), which maps the half line to [-1, 1]."""
    t = chebyshev.chebpts1(512)
    x = _MILLS_SCALE * (1 + t) / (1 - t)
    values = (1 + x) * math.sqrt(math.pi / 2) * erfcx(x / math.sqrt(2))
    basis, terms = chebyshev.chebvander(t, 23), np.zeros(24)
    # The basis is orthogonal on these points, and a second projection takes up the rounding of the first.
    for _ in range(2):
        terms += (basis.T * (values - chebyshev.chebval(t, terms))).sum(axis=1) / (basis * basis).sum(axis=0)
    return tuple(Chebyshev(terms).convert(kind=Polynomial).coef.tolist())


_EXP = tuple(1.0 / math.factorial(n) for n in range(2, 14))
_LOG = tuple(2.0 / n for n in range(3, 23, 2))
_MILLS = _mills_series()


@intrinsic  # type: ignore[untyped-decorator]
def _multiply_add(_context: Any, _a: Any, _b: Any, _c: Any) -> Any:
    """a b + c, in one instruction where the processor has it."""

    def emit(_target: Any, builder: Any, _signature: Any, values: Any) -> Any:
        double = values[0].type
        function = builder.module.declare_intrinsic("llvm.fmuladd", [double], ir.FunctionType(double, [double] * 3))
        return builder.call(function, values)

    return float64(float64, float64, float64), emit


_fma = cast(Callable[[float, float, float], float], _multiply_add)


@inline
def _polynomial(terms: tuple[float, ...], x: float) -> float:
    """An even number of terms, lowest first. Odd and even powers go apart, which halves the wait on each product."""
    square, even, odd = x * x, terms[-2], terms[-1]
    for n in range(len(terms) // 2 - 2, -1, -1):
        even, odd = _fma(even, square, terms[2 * n]), _fma(odd, square, terms[2 * n + 1])
    return _fma(odd, x, even)


@inline
def _power_of_two(rounded: float) -> float:
    """2^k, from k + _ROUNDER."""
    return float(np.int64((np.float64(rounded).view(np.int64) + 1023) << 52).view(np.float64))


@inline
def exp(x: float) -> float:
    x = -750.0 if x < -750.0 else 750.0 if x > 750.0 else x
    k = _fma(x, 1.0 / math.log(2.0), _ROUNDER) - _ROUNDER
    r = _fma(-k, _LN2_LOW, _fma(-k, _LN2_HIGH, x))
    half = _fma(k, 0.5, _ROUNDER)  # 2^k in two factors, as k may be past the range of one exponent
    rest = k - (half - _ROUNDER) + _ROUNDER
    return (1.0 + _fma(r * r, _polynomial(_EXP, r), r)) * _power_of_two(half) * _power_of_two(rest)


@inline
def log(x: float) -> float:
    """NaN unless x is finite and at least 1e-307."""
    bits = np.float64(x).view(np.int64)
    biased = np.uint64(bits + 0x00095F619980C433) >> np.uint64(52)  # rounds up from √2, so that x / 2^k is near 1
    # As a double by way of its bits, since AVX2 cannot convert 64-bit integers.
    k = np.uint64(biased | np.uint64(0x4330000000000000)).view(np.float64) - (2.0**52 + 1023.0)
    f = np.int64(bits - ((np.int64(biased) - 1023) << 52)).view(np.float64) - 1.0
    s = f / (2.0 + f)  # ln(1 + f) = 2 atanh(s)
    near = _fma(-s, _fma(-s * s, _polynomial(_LOG, s * s), f), f)
    return _fma(k, _LN2_HIGH, _fma(k, _LN2_LOW, near)) if (x >= 1e-307) & (x < math.inf) else math.nan


@inline
def log1p(x: float) -> float:
    rounded = 1.0 + x
    return log(rounded) + (x - (rounded - 1.0)) / rounded


@inline
def pdf(x: float) -> float:
    return exp(-0.5 * x * x) * (1.0 / math.sqrt(2.0 * math.pi))


@inline
def mills(x: float) -> float:
    """N(-x) / φ(x), for x >= 0."""
    return _polynomial(_MILLS, 1.0 - 2.0 * _MILLS_SCALE / (x + _MILLS_SCALE)) / (1.0 + x)


@inline
def cdf_from_pdf(x: float, density: float) -> float:
    """N(x), where the caller already has φ(x)."""
    tail = density * mills(abs(x))
    return tail if x < 0.0 else 1.0 - tail


@jit
def normal(x: Floats) -> tuple[Floats, Floats]:
    """φ and N of each x."""
    density, probability = np.empty(len(x)), np.empty(len(x))
    for k in range(len(x)):
        density[k] = pdf(x[k])
    for k in range(len(x)):
        probability[k] = cdf_from_pdf(x[k], density[k])
    return density, probability
