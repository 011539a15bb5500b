"""The first time τ at which a Brownian motion from `z`, with unit variance and drift `nu`, reaches zero.

Time is in units of the maturity. Every claim on the firm is a divided difference in λ of

    K(λ) = E[exp(λ (1 - τ)); τ <= 1] = φ(z + nu) (M(z - b) + M(z + b)),   b² = 2s = nu² + 2λ,

where M is Mills' ratio: this is Medova and Smith's (13) and (16). Their 0/0 points are where two nodes meet, and
there K is expanded in a series. K is an entire function, so b may be zero or imaginary.

With D = φ(z + nu) (M(z - b) - M(z + b)) / b and R = K + nu D, M' = x M - 1 gives the derivatives of K:

    K_nu = -z R,   R_z = K_z - nu R,   K_zz = 2 (λ K - nu K_z + z φ(z + nu))
"""

import math
from typing import NamedTuple

from obligor._jit import inline, jit
from obligor._normal import LOG_SQRT_2PI, cdf_from_pdf, mills, mills_drop, pdf
from obligor.leland._complex_mills import complex_mills
from obligor.leland._differences import in_order

_TERMS_ABOUT_ZERO = 17


class Claim(NamedTuple):
    """K, K_z and R, or the same linear combination of each."""

    value: float
    slope: float
    tilt: float


NOTHING = Claim(0.0, 0.0, 0.0)


class Differences(NamedTuple):
    """exp(-discount) K at the nodes 0, `middle` and `discount`, named o, m and d, and its divided differences."""

    o: Claim
    d: Claim
    om: Claim
    md: Claim
    od: Claim
    omd: Claim


@inline
def plus(a: Claim, weight: float, b: Claim) -> Claim:
    return Claim(a.value + weight * b.value, a.slope + weight * b.slope, a.tilt + weight * b.tilt)


@inline
def times(weight: float, a: Claim) -> Claim:
    return Claim(weight * a.value, weight * a.slope, weight * a.tilt)


@jit
def default_probability(z: float, nu: float) -> float:
    """P(τ <= 1), equation (5)."""
    density = pdf(z + nu)
    mirror = density * mills(z - nu) if z >= nu else math.exp(-2.0 * z * nu) - density * mills(nu - z)
    return min(1.0, cdf_from_pdf(-z - nu, density) + mirror)


@jit
def log_survival(z: float, nu: float) -> float:
    """ln P(τ > 1), with its digits also where default is all but certain."""
    probability = default_probability(z, nu)
    if probability < 0.5:
        return math.log1p(-probability)
    if z >= nu:
        return math.log(mills_drop(-z - nu, 2.0 * z)) - 0.5 * (z + nu) ** 2 - LOG_SQRT_2PI
    return math.log(pdf(z + nu) * mills_drop(nu - z, 2.0 * z) - math.expm1(-2.0 * z * nu))


@jit
def drift_plus_root(nu: float, lam: float, b: float) -> float:
    """nu + b, which would cancel under a strong drift towards the boundary."""
    return nu + b if nu >= 0.0 else 2.0 * lam / (b - nu)


@jit
def differences(z: float, nu: float, middle: float, discount: float, near: float) -> Differences:
    """Nodes within `near` are expanded in a series. `NEAR` keeps every digit, and less is faster."""
    density = math.exp(-0.5 * (z + nu) ** 2 - discount - LOG_SQRT_2PI)
    a, b, c = in_order(0.0, middle, discount)
    if c - a <= near:
        fa, fab, fabc = _series(z, nu, discount, density, near, a, b, c)
        fbc = plus(fab, c - a, fabc)
        fb = plus(fa, b - a, fab)
        fc = plus(fb, c - b, fbc)
    else:
        if b - a <= near:
            fa, fab, _ = _series(z, nu, discount, density, near, a, b, b)
            fb, fc = plus(fa, b - a, fab), _at_node(z, nu, discount, density, c)[0]
        elif c - b <= near:
            fb, fbc, _ = _series(z, nu, discount, density, near, b, c, c)
            fa, fc = _at_node(z, nu, discount, density, a)[0], plus(fb, c - b, fbc)
        else:
            fa = _at_node(z, nu, discount, density, a)[0]
            fb = _at_node(z, nu, discount, density, b)[0]
            fc = _at_node(z, nu, discount, density, c)[0]
        if b - a > near:
            fab = _divided(fa, fb, b - a)
        if c - b > near:
            fbc = _divided(fb, fc, c - b)
        elif b - a <= near:
            fbc = _series(z, nu, discount, density, near, b, c, c)[1]
        fabc = _divided(fab, fbc, c - a)
    fac = plus(fab, c - b, fabc)
    # Back from sorted order. Each first difference is known by the node that it leaves out.
    o, md = (fa, fbc) if a == 0.0 else (fc, fab) if c == 0.0 else (fb, fac)
    d, om = (fa, fbc) if a == discount else (fc, fab) if c == discount else (fb, fac)
    od = fbc if a == middle else fab if c == middle else fac
    return Differences(o, d, om, md, od, fabc)


@inline
def _divided(low: Claim, high: Claim, gap: float) -> Claim:
    return times(1.0 / gap, plus(high, -1.0, low))


@inline
def _at_node(z: float, nu: float, discount: float, density: float, lam: float) -> tuple[Claim, float]:
    """K, and D to start a series with."""
    square = nu * nu + 2.0 * lam
    b = math.sqrt(abs(square))
    if b < 1e-3:  # D would cancel, and no series starts here
        s = 0.5 * square
        return _series_about_zero(z, nu, density, s, s, s)[0], math.nan
    if square < 0.0:
        ratio = complex_mills(complex(z, b))
        value, odd = 2.0 * density * ratio.real, -2.0 * density * ratio.imag / b
        return Claim(value, -nu * value - square * odd - 2.0 * density, value + nu * odd), odd
    ahead, behind = drift_plus_root(nu, lam, b), drift_plus_root(-nu, lam, b)
    far = density * mills(z + b)
    near = density * mills(z - b) if z >= b else math.exp(lam - discount - z * ahead) - density * mills(b - z)
    slope, per_b = behind * far - ahead * near - 2.0 * density, 1.0 / b
    return Claim(near + far, slope, (ahead * near + behind * far) * per_b), (near - far) * per_b


@jit
def _series(
    z: float, nu: float, discount: float, density: float, near: float, a: float, b: float, c: float
) -> tuple[Claim, Claim, Claim]:
    """K[a], K[a, b] and K[a, b, c] for close nodes in order, from Taylor's series about their centre."""
    centre = 0.5 * (a + c)
    base = 0.5 * nu * nu
    if abs(base + centre) < 2.0 * near:  # the recurrence below is singular at s = 0
        return _series_about_zero(z, nu, density, base + a, base + b, base + c)
    # In λ, 2s (D' - D) = 2φ - z K - D and 2s (R' - R) = 2φ nu - nu D - z F, with F = nu R + 2λ D.
    f0, odd = _at_node(z, nu, discount, density, centre)
    scale = 1.0 / (base + centre)
    value, mixed = f0.value, f0.tilt
    flow, source = nu * mixed + 2.0 * centre * odd, 2.0 * density
    odd_excess = mixed_excess = 0.0
    f1 = f2 = NOTHING
    power0, power1, power2 = 1.0, 0.0, 0.0  # the three differences of (λ - centre)^n
    size = 1.0
    for n in range(1, 16):
        odd_excess = (0.5 * (source - z * value - odd) - odd_excess) * scale
        mixed_excess = (0.5 * (nu * (source - odd) - z * flow) - mixed_excess) * scale
        previous, source, step = odd, 0.0, 1.0 / n
        odd, mixed = (odd + odd_excess) * step, (mixed + mixed_excess) * step
        value, flow = mixed - nu * odd, nu * mixed + 2.0 * (centre * odd + previous)
        power0, power1, power2 = power0 * (a - centre), power1 * (b - centre) + power0, power2 * (c - centre) + power1
        term = Claim(value, -flow, mixed)
        f0, f1, f2 = plus(f0, power0, term), plus(f1, power1, term), plus(f2, power2, term)
        if n >= 2:
            size *= (c - centre) / (n - 1)
            if size < 1e-16:
                break
    return f0, f1, f2


@jit
def _series_about_zero(z: float, nu: float, density: float, a: float, b: float, c: float) -> tuple[Claim, Claim, Claim]:
    """As `_series`, with nodes in s. M(z - b) = Σ m_k b^k, where (k + 1) m_(k+1) = m_(k-1) - z m_k and m_(-1) = 1."""
    f0 = f1 = f2 = NOTHING
    if density == 0.0:
        return f0, f1, f2
    a, b, c = 2.0 * a, 2.0 * b, 2.0 * c
    if z < 4.0:
        odd, even = 1.0, mills(z)
        power0, power1, power2 = 1.0, 0.0, 0.0
        for n in range(_TERMS_ABOUT_ZERO):
            next_odd = (odd - z * even) * (1.0 / (2 * n + 1))
            term = Claim(even, -nu * even - odd, even + nu * next_odd)
            f0, f1, f2 = plus(f0, power0, term), plus(f1, power1, term), plus(f2, power2, term)
            power0, power1, power2 = power0 * a, power1 * b + power0, power2 * c + power1
            odd, even = next_odd, (even - z * next_odd) * (1.0 / (2 * n + 2))
        scale = 2.0 * density
    else:
        # Far out the recurrence is stable only downwards (Miller's method), which suits Horner's rule.
        odd, even = 1.0, 0.5 * (z + math.sqrt(z * z + 164.0))
        for n in range(20, -1, -1):
            next_odd, odd = odd, (2 * n + 1) * odd + z * even
            term = Claim(even, -nu * even - odd, even + nu * next_odd)
            f0, f1, f2 = plus(term, a, f0), plus(f0, b, f1), plus(f1, c, f2)
            even = 2 * n * even + z * odd
        scale = 2.0 * density / odd
    return times(scale, f0), times(2.0 * scale, f1), times(4.0 * scale, f2)
