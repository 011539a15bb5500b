"""Medova and Smith's formulas as printed, in 120 digits. Their 0/0 points are passed by a step of 1e-30."""

import mpmath

mp = mpmath.mp.clone()
mp.dps = 120


def normal(x):
    return mp.erfc(-x / mp.sqrt(2)) / 2


class Firm:
    def __init__(
        self,
        asset_vol,
        payout_rate,
        rate,
        *,
        model="leland_toft",
        coupon=None,
        debt_growth=None,
        issue_maturity=8.5,
        tax_rate=0.15,
        default_cost=0.15,
    ):
        self.perpetual = model == "leland"
        self.vol, self.maturity, self.tax, self.alpha = map(mp.mpf, (asset_vol, issue_maturity, tax_rate, default_cost))
        self.r = mp.mpf(rate) + mp.mpf("1e-30")
        self.mu = mp.mpf(rate if debt_growth is None else debt_growth) + mp.mpf("3e-30")
        self.c = mp.mpf(rate if coupon is None else coupon)
        self.a = self.r - self.mu - mp.mpf(payout_rate) - self.vol**2 / 2
        self.net = (1 - self.tax) * self.c / self.r
        self.beta = self._boundary()

    def _root(self, discount):
        return mp.sqrt(self.a**2 + 2 * discount * self.vol**2)

    def _boundary(self):
        """(32)-(34) and (46)."""
        a, vol, mu, r, t = self.a, self.vol, self.mu, self.r, self.maturity
        if self.perpetual:
            exponent = (a + self._root(r)) / vol**2
            return exponent / (1 + exponent) * self.net

        def bracket(b):
            u = b * mp.sqrt(t) / vol
            return mp.re((b - a - 2 * b * normal(u)) / vol**2 - 2 * mp.exp(-u * u / 2) / mp.sqrt(2 * mp.pi * t) / vol)

        c1 = mu / (r - mu) * (mp.exp(-mu * t) * bracket(self._root(r - mu)) - mp.exp(-r * t) * bracket(a))
        c2 = bracket(self._root(r)) - mp.exp(-mu * t) * bracket(self._root(r - mu))
        return (self.net * (c1 - c2) - c1) / (1 - mp.exp(-mu * t) - c2)

    def hit(self, assets, t, discount, premium=0):
        """(5), (13) and (16)."""
        a, x, w = self.a + premium, mp.log(assets / self.beta), self.vol * mp.sqrt(t)
        b = mp.sqrt(a**2 + 2 * discount * self.vol**2)
        return mp.re(sum(mp.exp(x * (s - a) / self.vol**2) * normal((-x - s * t) / w) for s in (b, -b)))

    def i_and_j(self, assets):
        """(24) and (25), or their limits in (39)."""
        mu, r, t = self.mu, self.r, self.maturity
        if self.perpetual:
            return 0, (assets / self.beta) ** (-(self.a + self._root(r)) / self.vol**2)
        q, g1, g2 = (self.hit(assets, t, discount) for discount in (0, r - mu, r))
        fade = mp.exp(-mu * t)
        i = mu / ((r - mu) * (1 - fade)) * (fade * (1 - g1) - mp.exp(-r * t) * (1 - q))
        return i, (g2 - fade * g1) / (1 - fade)

    def equity(self, assets):
        """(30) and (43)."""
        i, j = self.i_and_j(assets)
        return assets - self.net - (1 - self.net) * i - (self.beta - self.net) * j

    def bond(self, assets, t=None):
        """(18) and (38)."""
        par, recovery = self.c / self.r, (1 - self.alpha) * self.beta
        if t is None and self.perpetual:
            return par + (recovery - par) * self.i_and_j(assets)[1]
        t = self.maturity if t is None else mp.mpf(t)
        principal = mp.exp(-self.r * t) * (1 - self.hit(assets, t, 0))
        return par + (1 - par) * principal + (recovery - par) * self.hit(assets, t, self.r)

    def spread_bp(self, assets, near, t=None):
        """By the secant method from `near`; the root is the only one."""
        price = self.bond(assets, t)
        if t is None and self.perpetual:
            return 1e4 * (self.c / price - self.r)
        t = self.maturity if t is None else mp.mpf(t)

        def excess(spread):
            y = self.r + spread
            return (self.c * -mp.expm1(-y * t) / y + mp.exp(-y * t)) / price - 1

        start = mp.mpf(float(near)) / 1e4
        return 1e4 * mp.findroot(excess, (start, start + mp.mpf("1e-12")), tol=mp.mpf("1e-150"), verify=False)

    def dividend(self, assets, payout_rate):
        """The dividend that (51) or (52) leaves, per unit of principal."""
        issued = self.mu if self.perpetual else self.mu / -mp.expm1(-self.mu * self.maturity)
        return payout_rate * assets - (1 - self.tax) * self.c - (issued - self.mu) + issued * self.bond(assets)

    def figures(self, assets, horizon=1):
        assets, step = mp.mpf(assets), mp.mpf("1e-25")
        i, j = self.i_and_j(assets)
        par, equity = self.c / self.r, self.equity(assets)
        return {
            "default_boundary": self.beta,
            "equity": equity,
            "equity_vol": self.vol * (self.equity(assets * (1 + step)) / equity - 1) / step,
            "debt_value": par + (1 - par) * i + ((1 - self.alpha) * self.beta - par) * j,
            "tax_benefit": self.tax * par * (1 - i - j),
            "default_costs": self.alpha * self.beta * j,
            "recovery": (1 - self.alpha) * self.beta,
            "pd_risk_neutral": self.hit(assets, horizon, 0),
            "pd_physical": self.hit(assets, horizon, 0, self.vol / 5),
            "new_bond_price": 100 * self.bond(assets),
        }
