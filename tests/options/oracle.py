"""Independent calculations: mpmath quadrature of each payoff, textbook formulas in SciPy, and QuantLib."""

import mpmath as mp
import numpy as np
import QuantLib as ql
from scipy.special import ndtr

TODAY = ql.Date(2, 1, 2026)


def black(forward, strike, vol, expiry, rate, is_call):
    u, side = vol * np.sqrt(expiry), np.where(is_call, 1, -1)
    d1 = np.log(forward / strike) / u + u / 2
    return np.exp(-rate * expiry) * side * (forward * ndtr(side * d1) - strike * ndtr(side * (d1 - u)))


def process(spot, vol, rate, dividend_yield=0.0):
    ql.Settings.instance().evaluationDate = TODAY
    days = ql.Actual365Fixed()
    dividends, rates = (ql.YieldTermStructureHandle(ql.FlatForward(TODAY, r, days)) for r in (dividend_yield, rate))
    vols = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), vol, days))
    return ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(spot)), dividends, rates, vols)


def american(spot, strike, is_call, vol, days, rate, dividend_yield):
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if is_call else ql.Option.Put, float(strike))
    option = ql.VanillaOption(payoff, ql.AmericanExercise(TODAY, TODAY + days))
    option.setPricingEngine(ql.QdFpAmericanEngine(process(spot, vol, rate, dividend_yield)))
    return option.NPV()


def _root(function, low, high):
    for _ in range(70):
        middle = (low + high) / 2
        low, high = (low, middle) if function(middle) > 0 else (middle, high)
    return low


def _beyond(payoff, kink, side, breaks):
    """The mean of `payoff` over normal shocks on one side of its kink."""
    scale = 1 / max(1, abs(kink))
    points = {kink + side * scale * step for step in (0, 1, 4, 12, 40)} | {kink + side * (abs(kink) + 14)}
    points |= {point for point in breaks if 0 < side * (point - kink) < abs(kink) + 14}
    size = payoff(kink + side * scale) * mp.npdf(kink + side * scale)  # mpmath's tolerance is absolute
    return size * mp.quad(lambda z: payoff(z) * mp.npdf(z) / size, sorted(points), method="gauss-legendre")


@mp.workdps(30)
def option_on_equity(moneyness, asset_vol, pv_leverage, expiry, maturity):
    """The out-of-the-money option on a Merton firm's equity, per unit of equity. Assets are 1 and rates 0."""
    vol, debt, expiry, maturity = map(mp.mpf, (asset_vol, pv_leverage, expiry, maturity))

    def equity(assets, time):
        w = vol * mp.sqrt(time)
        d1 = mp.log(assets / debt) / w + w / 2
        return assets * mp.ncdf(d1) - debt * mp.ncdf(d1 - w)

    today, u, side = equity(1, maturity), vol * mp.sqrt(expiry), 1 if moneyness >= 1 else -1

    def gain(z):
        return equity(mp.exp(u * z - u * u / 2), maturity - expiry) / today - moneyness

    bend, width = mp.log(debt) / u + u / 2, mp.sqrt(maturity / expiry - 1)
    breaks = [bend + width * step for step in (-8, -2, 0, 2, 8)]
    return float(_beyond(lambda z: side * gain(z), _root(gain, mp.mpf(-300), mp.mpf(300)), side, breaks))


@mp.workdps(30)
def option_on_normal_equity(moneyness, pd, expiry, maturity):
    """The same where the assets are normally distributed, so that equity is Bachelier's call."""
    distance, rho = -mp.sqrt(2) * mp.erfinv(2 * mp.mpf(pd) - 1), mp.sqrt(mp.mpf(expiry) / maturity)
    side = 1 if moneyness >= 1 else -1

    def equity(surplus, deviation):
        return surplus * mp.ncdf(surplus / deviation) + deviation * mp.npdf(surplus / deviation)

    def gain(z):
        return equity(distance + rho * z, mp.sqrt(1 - rho**2)) / equity(distance, 1) - moneyness

    return float(_beyond(lambda z: side * gain(z), _root(gain, mp.mpf(-300), mp.mpf(300)), side, [-distance / rho]))


@mp.workdps(25)
def bivariate(h, k, rho):
    """By conditioning on the first variable."""
    rest = mp.sqrt(1 - mp.mpf(rho) ** 2)
    steps = [(k + rest * step) / rho for step in (-9, -3, 0, 3, 9)] if rho else []
    points = sorted({-12, h} | {x for x in [-4, 0, 4, *steps] if -12 < x < h})
    return float(mp.quad(lambda x: mp.npdf(x) * mp.ncdf((k - rho * x) / rest), points, method="gauss-legendre"))
