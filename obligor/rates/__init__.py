"""Riskless zero curves, and their bootstrap from par yields or swap rates.

Zero rates are decimals per year, continuously compounded, and times are years.
"""

from obligor.rates._bootstrap import ZeroRates, bootstrap
from obligor.rates._curve import ZeroCurve

__all__ = ["ZeroCurve", "ZeroRates", "bootstrap"]
