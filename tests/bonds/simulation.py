"""Markets in which the model is true: daily paths of firms and of the rate, with the model's prices on them."""

import numpy as np
import polars as pl

from obligor import bonds

KAPPA, THETA, RATE_VOL, PAYOUT, FIRM_MATURITY = 0.1704, 0.0519, 0.016, 0.03, 6.0


def par_yield(rate, maturity):
    """Vasicek's textbook zero prices, to the coupon that prices a semiannual bond at par."""
    t = np.arange(1, 2 * maturity + 1)[:, None] / 2
    b = (1 - np.exp(-KAPPA * t)) / KAPPA
    zeros = np.exp((THETA - RATE_VOL**2 / (2 * KAPPA**2)) * (b - t) - RATE_VOL**2 * b**2 / (4 * KAPPA) - b * rate)
    return 2 * (1 - zeros[-1]) / zeros.sum(axis=0)


def simulate(firms, years, seed, leverage=(0.25, 0.45)):
    """A row for each firm and weekday, with its bond's `price` and its CDS's `spread_bp`."""
    random = np.random.default_rng(seed)
    dates = np.arange("2011-01-01", f"{2011 + years}-01-01", dtype="datetime64[D]")
    dates = dates[np.is_busday(dates)]
    dt = years / len(dates)
    rate = np.full(len(dates), 0.04)
    for day, shock in enumerate(random.standard_normal(len(dates) - 1)):
        rate[day + 1] = rate[day] + KAPPA * (THETA - rate[day]) * dt + RATE_VOL * np.sqrt(dt) * shock
    frames = []
    for firm in range(firms):
        vol, coupon = random.uniform(0.15, 0.25), round(random.uniform(0.03, 0.08), 3)
        moves = (rate - PAYOUT - vol**2 / 2) * dt + vol * np.sqrt(dt) * random.standard_normal(len(dates))
        assets = np.exp(np.cumsum(moves))
        due = np.datetime64(f"{2015 + years}-01-15") + random.integers(0, 1500)
        schedule = bonds.accrual(dates, np.array([due]), np.array([coupon]), np.array([2]))
        state = {"leverage": random.uniform(*leverage) / assets, "short_rate": rate}
        state |= {"firm_maturity": FIRM_MATURITY, "payout_rate": PAYOUT}
        bond = bonds.bond_volatility(**state, asset_vol=vol, maturity=schedule.maturity, coupon=coupon)
        quotes = {
            "price": bond.price - schedule.interest,
            "spread_bp": bonds.cds_volatility(**state, asset_vol=vol).spread_bp,
            "equity_price": 100 * assets * bond.equity_to_assets,
            "treasury_yield": par_yield(rate, 7),
            "true_asset_vol": vol,
        }
        terms = {"firm_id": f"F{firm}", "coupon": coupon, "maturity_date": due.item()}
        frames.append(pl.DataFrame({"date": dates, **quotes, **state, **terms}))
    return pl.concat(frames)
