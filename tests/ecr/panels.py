"""Panels of returns simulated from known curves, written without the code under test."""

import numpy as np

TRUE_ALPHAS = np.array([0.75, 40.0, 2.0, 0.42, 18.0, 2.2, 0.9])


def true_betas(oas_bp, duration, alphas=TRUE_ALPHAS):
    a1, a2, a3, a4, a5, a6, a7 = alphas
    s = np.asarray(oas_bp) / 1e4
    return 1 - a1 * (1 - np.exp(-a2 * s)) ** a3, a4 * (1 - np.exp(-(a5 + a7 * duration) * s)) ** a6


def simulate(count, seed, alphas=TRUE_ALPHAS, noise=1.0):
    """The residual's size grows with spread and duration, as it does in real returns."""
    rng = np.random.default_rng(seed)
    oas_bp, duration = np.exp(rng.normal(np.log(250), 1, count)), rng.uniform(1, 12, count)
    government, equity = -duration * rng.normal(0, 0.0025, count), rng.normal(0, 0.12, count)
    beta_rate, beta_equity = true_betas(oas_bp, duration, alphas)
    residual = noise * rng.standard_normal(count) * (0.001 + 3e-6 * oas_bp * np.sqrt(duration))
    return {
        "oas_bp": oas_bp,
        "bond_return": beta_rate * government + beta_equity * equity + residual,
        "government_return": government,
        "equity_return": equity,
        "duration": duration,
    }
