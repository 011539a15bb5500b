"""The score as docs/score.md prints it, in plain NumPy, and firms to try it on."""

import numpy as np
from scipy.special import expit


def terms(firms, ranges):
    """Those of the logit, then those of the rating."""
    equity = firms["equity"]
    ratio = np.clip(firms["debt"] / equity, *ranges["debt_to_equity"])
    volatility = np.log(np.clip(firms["equity_vol"], *ranges["equity_vol"]) / 0.3)
    loss, financial = np.maximum(-firms["net_income"], 0), firms["financial"] * 1.0
    default = {
        "equity_vol": volatility,
        "leverage": np.log(41 * ratio / (40 + ratio)),
        "financial": financial,
        "equity_return": -np.log1p(np.clip(np.clip(firms["equity_return"], *ranges["equity_return"]), -0.9, 0)),
        "net_income": loss / (loss + 0.1 * equity),
        "cash": np.log(np.clip(firms["cash"] / firms["debt"], 0.01, 2) / 0.1),
    }
    size = np.log(np.clip(equity * firms["usd_per_unit"], *ranges["market_value_usd"]) / 1e9)
    leverage = (1 - financial) * (ratio / (1 + ratio) - 0.5)
    return default, {"equity_vol": volatility, "leverage": leverage, "financial": financial, "size": size}


def linear(fit, values):
    return fit["intercept"] + sum(fit[name] * values[name] for name in values if name in fit)


def random_firms(count, seed=0):
    random = np.random.default_rng(seed)
    equity = np.exp(random.normal(7, 1.7, count))
    debt = equity * np.exp(random.normal(0, 1.2, count))
    return {
        "equity": equity,
        "equity_vol": np.exp(random.normal(-0.9, 0.45, count)),
        "debt": debt,
        "usd_per_unit": np.full(count, 1e6),
        "financial": random.random(count) < 0.25,
        "equity_return": np.expm1(random.normal(-0.05, 0.45, count)),
        "net_income": equity * random.normal(0.02, 0.1, count),
        "cash": debt * np.exp(random.normal(-2.3, 1, count)),
        "rate": random.uniform(0, 0.05, count),
    }


WIDE = {"equity_vol": (0, 99), "debt_to_equity": (0, 1e9), "equity_return": (-1, 99), "market_value_usd": (0, 1e99)}
TRUE_DEFAULT = {
    "intercept": -4.0,
    "equity_vol": 1.5,
    "leverage": 0.8,
    "financial": -0.7,
    "equity_return": 0.6,
    "net_income": 1.2,
    "cash": -0.3,
}
TRUE_RATING = {"intercept": 11.0, "equity_vol": 2.0, "leverage": 3.0, "financial": -1.0, "size": -0.8}


def with_outcomes(count, seed=0):
    """Firms, and defaults and notches drawn from the true coefficients."""
    firms, random = random_firms(count, seed), np.random.default_rng(seed + 1)
    default, rating = terms(firms, WIDE)
    defaulted = random.random(count) < expit(linear(TRUE_DEFAULT, default))
    return firms, defaulted, np.clip(np.round(linear(TRUE_RATING, rating) + random.normal(0, 1, count)), 1, 21)
