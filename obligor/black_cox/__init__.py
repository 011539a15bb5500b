"""Black and Cox (1976): Merton's firm, which also defaults as soon as its assets touch a barrier.

Rates and volatilities are decimals per year, continuously compounded; times are years; money is in any one unit.
Arguments broadcast against each other. In an optional argument, NaN means "not given" for that row.
"""

from obligor.black_cox._calibrate import Calibration, calibrate
from obligor.black_cox._price import Valuation, price

__all__ = ["Calibration", "Valuation", "calibrate", "price"]
