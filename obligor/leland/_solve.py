"""Finds the solutions of `_equations`.

A highly levered firm can have several solutions: a higher payout makes new bonds riskier, they raise less, and
that raises the payout. There the solver follows the curve of firms that have the right equity and volatility, from
a payout that is too low to one that must be too high, and takes the solution with the lowest.
"""

import math

from obligor._jit import jit
from obligor._status import Status
from obligor.leland._claims import Debt, boundary, claims_at, drift, paid_to_lenders, payout_at
from obligor.leland._differences import exp_difference
from obligor.leland._equations import NOWHERE, Linear, Market, firm_at, linearise, newton, step_to, tangent_at
from obligor.leland._vectors import Vector, distance, dot, moved

_JOINED, _FADED, _LOST = range(3)  # a curve ends past every solution, at a volatility of zero, or neither


@jit
def solve(debt: Debt, market: Market) -> tuple[Status, Vector, bool]:
    """z, w and nu, and whether there is another solution."""
    owed = max(0.0, debt.net_coupon * debt.annuity + debt.principal)
    assets = market.equity + owed  # if the debt could not default
    w = market.vol * market.equity / assets
    nu = drift(debt, (market.dividend + paid_to_lenders(debt, debt.bond)) / assets, w)
    # The solution is the only one unless new lenders could lose several times the equity, or dividends would drain
    # it within a bond's life. The limits are from sweeps, with a margin.
    life = debt.annuity if debt.perpetual else exp_difference(0.0, -debt.rate)
    stake = abs(debt.issued) * life * (abs(debt.bond - debt.kept * owed) + 0.1 * abs(debt.bond))
    drained = abs(market.dividend) * life > market.equity and not debt.perpetual
    if stake < market.equity * (1.0 + 2.5 * min(market.vol, 1.0)) and not drained:
        point = newton(debt, market, _guess(debt, market, assets, w, nu), math.nan)
        if not math.isnan(point[0]):
            return Status.OK, firm_at(point), False
    found, ambiguous, up, down = NOWHERE, False, _LOST, _LOST
    nu = max(nu, 0.0) + 0.5
    for _ in range(20):
        point = newton(debt, market, _guess(debt, market, assets, w, nu), nu)
        if linearise(debt, market, point).residuals[2] < 0.0:
            found, ambiguous, up = _follow_curve(debt, market, point, True, w, found, ambiguous)
            break
        nu *= 3.0
    # The curve can come in two pieces, which meet only at a volatility of zero.
    nu = -10.0
    for _ in range(0 if up == _JOINED else 20):
        point = newton(debt, market, _doomed_guess(debt, market, nu), nu)
        if _is_past_solutions(debt, market, point, linearise(debt, market, point)):
            found, ambiguous, down = _follow_curve(debt, market, point, False, w, found, ambiguous)
            break
        nu *= 3.0
    if not math.isnan(found[0]):
        return Status.OK, firm_at(found), ambiguous
    if up == _FADED and down == _FADED:
        return Status.NO_SOLUTION, found, False
    # Only a negative rate or coupon can take the boundary away, which cuts the curve short.
    return Status.NO_DEFAULT_BOUNDARY if min(debt.rate, debt.coupon) < 0.0 else Status.NOT_CONVERGED, found, False


@jit
def _payout(debt: Debt, point: Vector) -> float:
    return payout_at(debt, math.sinh(point[2]), math.exp(point[1]))


@jit
def _guess(debt: Debt, market: Market, assets: float, w: float, nu: float) -> Vector:
    z = math.log(assets / boundary(claims_at(debt, 0.0, nu), w)) / w
    return math.log(max(z, 1.0 / market.vol)), math.log(w), math.asinh(nu)


@jit
def _doomed_guess(debt: Debt, market: Market, nu: float) -> Vector:
    """Under a strong drift to the boundary, equity is β (exp(x) - 1 - x) with x = z w."""
    edge, x, w = claims_at(debt, 0.0, nu), 0.0, market.vol
    for _ in range(5):
        cover = market.equity / boundary(edge, w)
        x = math.log1p(cover + math.sqrt(2.0 * cover))
        w = market.vol * cover / math.expm1(x)
    return math.log(x / w), math.log(w), math.asinh(nu)


@jit
def _is_past_solutions(debt: Debt, market: Market, point: Vector, line: Linear) -> bool:
    """Whether the firm pays out more than it would have to if new bonds raised nothing."""
    most = market.dividend + debt.net_coupon + debt.repaid + max(0.0, -debt.issued * debt.bond)
    return line.residuals[2] > 0.0 and _payout(debt, point) * line.assets > most


@jit
def _follow_curve(
    debt: Debt, market: Market, point: Vector, rising: bool, usual_w: float, found: Vector, ambiguous: bool
) -> tuple[Vector, bool, int]:
    """Update `found` and `ambiguous` with the solutions met, and say how the curve ended.

    Steps are by arc length, as the curve can fold back in the payout.
    """
    line = linearise(debt, market, point)
    sense = math.copysign(1.0, tangent_at(line, -1.0 if rising else 1.0)[2])
    excess, step = line.residuals[2], 0.5
    for _ in range(300):
        tangent = tangent_at(line, sense)
        to_root = -excess / dot(line.payout, tangent)
        if to_root > 0.0:  # not far past it, or a second root could hide the first
            step = min(step, 1.3 * to_root + 0.02)
        ahead = moved(point, tangent, step)
        after = linearise(debt, market, ahead)
        back = step_to(after, tangent, 0.0)
        miss = math.sqrt(dot(back, back))
        excess_after = after.residuals[2] + dot(after.payout, back)
        ahead = moved(ahead, back, 1.0)
        onward = tangent_at(after, sense)
        crosses = (excess_after < 0.0) != (excess < 0.0)
        # Two roots may lie in a step after which the excess is small and moving away from zero.
        grazes = not crosses and to_root > 0.0 and 0.0 < excess_after / dot(after.payout, onward) < step
        # The correction leaves an error of the order of its square, which must not be able to turn the sign.
        in_doubt = 10.0 * miss * miss * math.sqrt(dot(after.payout, after.payout)) > abs(excess_after)
        accepted = miss < 0.06 and dot(tangent, onward) > 0.8 and not (step > 0.01 and (grazes or in_doubt))
        if accepted and crosses:
            between = moved(point, moved(ahead, point, -1.0), excess / (excess - excess_after))
            root = newton(debt, market, between, math.nan)
            accepted = distance(root, between) < step + 0.03
            if accepted:
                ambiguous = ambiguous or distance(root, found) > 1e-5
                if not _payout(debt, found) <= _payout(debt, root):
                    found = root
        if accepted:
            point, line, excess = ahead, after, excess_after
            step = min(1.5, step * min(2.0, math.sqrt(0.03 / miss)))
            if rising and excess > 0.0 and _is_past_solutions(debt, market, point, line):
                return found, ambiguous, _JOINED
        else:
            step *= 0.4
            if step < 0.05:  # the last point was only near the curve
                line = linearise(debt, market, point)
                back = step_to(line, tangent, 0.0)
                point, excess = moved(point, back, 1.0), line.residuals[2] + dot(line.payout, back)
        if point[1] < math.log(usual_w) - 9.0:
            return found, ambiguous, _FADED
        if not (step > 1e-4 and (rising or point[2] < 6.0)):
            break
    return found, ambiguous, _LOST
