"""The claims on the firm per unit of principal, in Medova and Smith's (2004) section 2.

Time is in units of the issue maturity, or of 1 / rate for perpetual debt. In those units `w` is the asset
volatility, `z` is ln(assets / boundary) / w, and `nu` is the risk-neutral drift of z.
"""

import math
from typing import NamedTuple

from obligor._jit import inline, jit
from obligor.leland._differences import NEAR, exp_difference, exp_second_difference
from obligor.leland._passage import Claim, differences, drift_plus_root, plus, times


class Debt(NamedTuple):
    """The debt's terms. Rates and flows are per unit of time."""

    perpetual: bool
    unit: float  # years in a unit of time
    rate: float
    growth: float
    coupon: float
    net_coupon: float  # after tax
    kept: float  # the share of the assets that default leaves
    issued: float  # principal sold, (9)
    repaid: float
    # Without default risk: 1 a unit of time on all of the debt, its principal, and a new bond.
    annuity: float
    principal: float
    bond: float


class Claims(NamedTuple):
    """What does not depend on w. A curvature is the second derivative in z."""

    annuity: float  # (1 - I - J) / r of (26)
    owed: Claim  # coupons after tax, and the principal I of (24)
    owed_curvature: float
    default: Claim  # 1 paid at default, J of (25)
    default_curvature: float
    bond: Claim  # the coupons and principal of a new bond
    bond_default: Claim  # 1 paid if it defaults, G2 of (16)


@jit
def debt_terms(
    perpetual: bool, rate: float, coupon: float, growth: float, maturity: float, tax_rate: float, default_cost: float
) -> Debt:
    unit = 1.0 / rate if perpetual else maturity
    rate, coupon, growth = rate * unit, coupon * unit, growth * unit
    if perpetual:
        issued, repaid, annuity, principal, bond = growth, 0.0, 1.0 / rate, 0.0, coupon / rate
    else:
        issued = 1.0 / exp_difference(0.0, -growth)
        repaid = issued * math.exp(-growth)
        annuity = issued * exp_second_difference(0.0, -growth, -rate)
        principal = issued * exp_difference(-growth, -rate)
        bond = riskless_bond(coupon, rate)
    net_coupon, kept = (1.0 - tax_rate) * coupon, 1.0 - default_cost
    return Debt(perpetual, unit, rate, growth, coupon, net_coupon, kept, issued, repaid, annuity, principal, bond)


@jit
def riskless_bond(coupon: float, rate: float) -> float:
    return coupon * exp_difference(0.0, -rate) + math.exp(-rate)


@jit
def claims_at(debt: Debt, z: float, nu: float, near: float = NEAR) -> Claims:
    if debt.perpetual:
        return _perpetual_claims(debt, z, nu)
    middle = debt.rate - debt.growth
    k = differences(z, nu, middle, debt.rate, near)
    annuity = debt.annuity - debt.issued * k.omd.value
    lost = times(-debt.issued, plus(k.om, debt.net_coupon, k.omd))
    owed = Claim(debt.net_coupon * annuity + debt.principal - debt.issued * k.om.value, lost.slope, lost.tilt)
    default = times(debt.issued, k.md)
    # From the differences of λ K in `_passage`'s equation for K_zz.
    owed_flow = -debt.issued * (debt.net_coupon * k.md.value + k.o.value + middle * k.om.value)
    default_flow = middle * default.value + debt.issued * k.d.value
    return Claims(
        annuity,
        owed,
        2.0 * (owed_flow - nu * owed.slope),
        default,
        2.0 * (default_flow - nu * default.slope),
        plus(plus(Claim(debt.bond, 0.0, 0.0), -debt.coupon, k.od), -1.0, k.o),
        k.d,
    )


@inline
def _perpetual_claims(debt: Debt, z: float, nu: float) -> Claims:
    root = math.sqrt(nu * nu + 2.0 * debt.rate)
    exponent = drift_plus_root(nu, debt.rate, root)
    default = times(math.exp(-exponent * z), Claim(1.0, -exponent, exponent / root))
    annuity = times(-1.0 / debt.rate, Claim(math.expm1(-exponent * z), default.slope, default.tilt))
    owed, bond = times(debt.net_coupon, annuity), times(debt.coupon, annuity)
    return Claims(annuity.value, owed, -exponent * owed.slope, default, -exponent * default.slope, bond, default)


@inline
def boundary(edge: Claims, w: float) -> float:
    """The β at which equity pastes smoothly, (32) and (46), from the claims at z = 0. NaN if no positive one does."""
    gain = w - edge.default.slope
    return edge.owed.slope / gain if edge.owed.slope > 0.0 and gain > 0.0 else math.nan


@inline
def equity_and_slope(claims: Claims, beta: float, assets: float, w: float) -> tuple[float, float]:
    """(30) and (43), and their slope in z."""
    equity = assets - beta * claims.default.value - claims.owed.value
    return equity, w * assets - beta * claims.default.slope - claims.owed.slope


@inline
def paid_to_lenders(debt: Debt, bond_price: float) -> float:
    """Coupons after tax and principal, less what new bonds raise: (51) and (52) without the dividend."""
    return debt.net_coupon + debt.repaid - debt.issued * bond_price


@jit
def drift(debt: Debt, payout: float, w: float) -> float:
    """nu, from (6)."""
    return (debt.rate - debt.growth - payout) / w - 0.5 * w


@jit
def payout_at(debt: Debt, nu: float, w: float) -> float:
    return debt.rate - debt.growth - w * (nu + 0.5 * w)
