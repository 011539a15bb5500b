"""Finds the solutions of `_equations`.

A highly levered firm can have several solutions: a higher payout makes new bonds riskier, they raise less, and
that raises the payout. There the solver follows the curve of firms that have the right equity and volatility, from
a payout that is too low to one that must be too high, and takes the solution with the lowest.
"""

import math

from obligor._jit import jit
from obligor._status import Status
from obligor.leland._claims import Debt, boundary, claims_at, drift, paid_to_lenders
from obligor.leland._curve import FADED, JOINED, LOST, follow, is_past_solutions, start_at
from obligor.leland._differences import exp_difference
from obligor.leland._equations import NOWHERE, ROUGH, Market, firm_at, newton
from obligor.leland._vectors import Vector


@jit
def solve(debt: Debt, market: Market) -> tuple[Status, Vector, bool]:
    """z, w and nu, and whether there is another solution."""
    owed = max(0.0, debt.net_coupon * debt.annuity + debt.principal)
    assets = market.equity + owed  # if the debt could not default
    w = market.vol * market.equity / assets
    nu = drift(debt, (market.dividend + paid_to_lenders(debt, debt.bond)) / assets, w)
    # The solution is the only one unless new lenders could lose several times the equity, or dividends or share issues
    # would amount to it within a bond's life; dividends do no harm with perpetual debt.
    # The limits are from sweeps, with a margin.
    life = debt.annuity if debt.perpetual else exp_difference(0.0, -debt.rate)
    stake = abs(debt.issued) * life * (abs(debt.bond - debt.kept * owed) + 0.1 * abs(debt.bond))
    drained = (-market.dividend if debt.perpetual else abs(market.dividend)) * life > market.equity
    found, ambiguous, up, down = NOWHERE, False, LOST, LOST
    if stake < market.equity * (1.0 + 2.5 * min(market.vol, 1.0)) and not drained:
        found = newton(debt, market, _guess(debt, market, assets, w, nu), False)[0]
        firm = firm_at(found)
        if firm[2] > -5.0:  # under a stronger drift to the boundary, a little more payout makes default certain
            return Status.OK, firm, False
    nu = max(nu, 0.0) + 0.5
    for _ in range(20):
        point, line = newton(debt, market, _guess(debt, market, assets, w, nu), True)
        if not math.isnan(point[0]) and start_at(line, True)[0].excess < 0.0:
            found, ambiguous, up = follow(debt, market, line, True, w, found, ambiguous)
            break
        nu *= 3.0
    # The curve can come in two pieces, which meet only at a volatility of zero.
    nu = -10.0
    for _ in range(0 if up == JOINED else 20):
        point, line = newton(debt, market, _doomed_guess(debt, market, nu), True)
        if not math.isnan(point[0]) and is_past_solutions(debt, market, line):
            found, ambiguous, down = follow(debt, market, line, False, w, found, ambiguous)
            break
        nu *= 3.0
    if not math.isnan(found[0]):
        return Status.OK, firm_at(found), ambiguous
    if up == FADED and down == FADED:
        return Status.NO_SOLUTION, found, False
    # Only a negative rate or coupon can take the boundary away, which cuts the curve short.
    return Status.NO_DEFAULT_BOUNDARY if min(debt.rate, debt.coupon) < 0.0 else Status.NOT_CONVERGED, found, False


@jit
def _guess(debt: Debt, market: Market, assets: float, w: float, nu: float) -> Vector:
    z = math.log(assets / boundary(claims_at(debt, 0.0, nu, ROUGH), w)) / w
    return math.log(max(z, 1.0 / market.vol)), math.log(w), math.asinh(nu)


@jit
def _doomed_guess(debt: Debt, market: Market, nu: float) -> Vector:
    """Under a strong drift to the boundary, equity is β (exp(x) - 1 - x) with x = z w."""
    edge, x, w = claims_at(debt, 0.0, nu, ROUGH), 0.0, market.vol
    for _ in range(5):
        cover = market.equity / boundary(edge, w)
        x = math.log1p(cover + math.sqrt(2.0 * cover))
        w = market.vol * cover / math.expm1(x)
    return math.log(x / w), math.log(w), math.asinh(nu)
