"""Bao and Pan's formulas as printed, in 60-digit arithmetic, with sensitivities by numerical differentiation."""

from dataclasses import dataclass, replace

import mpmath

mp = mpmath.mp.clone()
mp.dps = 60


@dataclass(frozen=True)
class Firm:
    leverage: float
    firm_maturity: float
    short_rate: float
    asset_vol: float
    payout_rate: float = 0.0
    recovery: float = 0.5
    kappa: float = 0.1704
    theta: float = 0.0519
    rate_vol: float = 0.016

    def __post_init__(self):
        for name, value in vars(self).items():
            object.__setattr__(self, name, mp.mpf(value))

    def b(self, t):
        return (mp.exp(-self.kappa * t) - 1) / self.kappa

    def discount(self, t):
        k, b = self.kappa, self.b(t)
        a = self.theta * (-b - t) + self.rate_vol**2 / (2 * k**2) * ((1 - mp.exp(-2 * k * t)) / (2 * k) + 2 * b + t)
        return mp.exp(a + b * self.short_rate)

    def variance(self, t):
        k, v = self.kappa, self.rate_vol**2
        rates = 2 * v / k**3 * (mp.exp(-k * t) - 1) - v / (2 * k**3) * (mp.exp(-2 * k * t) - 1)
        return t * (self.asset_vol**2 + v / k**2) + rates

    def d3(self, t1, t2):
        k = self.kappa
        shift = self.rate_vol**2 * self.b(t2 - t1) / k * (-self.b(t1) + (mp.exp(-2 * k * t1) - 1) / (2 * k))
        cover = -mp.log(self.leverage * self.discount(t1)) - self.payout_rate * t1
        return (cover - self.variance(t1) / 2 + shift) / mp.sqrt(self.variance(t1))

    def equity(self):
        t = self.firm_maturity
        d2 = self.d3(t, t)
        assets = mp.exp(-self.payout_rate * t) * mp.ncdf(d2 + mp.sqrt(self.variance(t)))
        return assets - self.leverage * self.discount(t) * mp.ncdf(d2)

    def equity_vol(self):
        by_leverage, by_rate = self.slopes(lambda firm: mp.log(firm.equity()))
        return mp.hypot((1 + by_leverage) * self.asset_vol, by_rate * self.rate_vol)

    def legs(self, dates):
        """The value of 1 on each date if the firm is solvent, and of 1 at the end of the period of default."""
        solvent = [self.discount(t) * mp.ncdf(self.d3(t, t)) for t in dates]
        before = [
            self.discount(t) * (mp.ncdf(self.d3(s, t)) if s else 1) for s, t in zip([0, *dates], dates, strict=False)
        ]
        return solvent, sum(before) - sum(solvent)

    def bond(self, dates, payment):
        solvent, protection = self.legs(dates)
        return payment * sum(solvent) + solvent[-1] + self.recovery * protection

    def swap(self, dates):
        """The CDS's annuity and protection leg."""
        solvent, protection = self.legs(dates)
        return dates[0] * solvent[0] + sum(solvent[1:]) / 4, (1 - self.recovery) * protection

    def slopes(self, value):
        """The derivatives of value(firm) by ln V and by r."""
        h = mp.mpf(10) ** -18
        assets = [value(replace(self, leverage=self.leverage * mp.exp(-x))) for x in (h, -h)]
        rates = [value(replace(self, short_rate=self.short_rate + x)) for x in (h, -h)]
        return (assets[0] - assets[1]) / (2 * h), (rates[0] - rates[1]) / (2 * h)


def payment_dates(maturity, frequency):
    dates = [mp.mpf(maturity) - mp.mpf(i) / frequency for i in range(int(maturity * frequency) + 1)]
    return [t for t in reversed(dates) if t > 1e-9]
