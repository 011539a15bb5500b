"""A period's model volatility with the sensitivities held at long-run volatilities: Bao and Pan, section 5.2.4."""

import numpy as np

from obligor._rows import Floats


def asset_vol_at_fixed_sensitivities(
    equity_vol: Floats, rate_vol: Floats, modified_leverage: Floats, firm_maturity: Floats, kappa: Floats
) -> tuple[Floats, Floats]:
    """Equation (9) solved with the modified leverage held still, and the lowest equity volatility that it allows.

    The asset volatility is NaN where `equity_vol` is under that.
    """
    x = np.maximum(kappa * firm_maturity, 1e-100)
    lowest = rate_vol * firm_maturity * -np.expm1(-x) / x * modified_leverage / (1.0 - modified_leverage)
    variance = np.where(equity_vol >= lowest, equity_vol**2 - lowest**2, np.nan)
    return (1.0 - modified_leverage) * np.sqrt(variance), lowest
