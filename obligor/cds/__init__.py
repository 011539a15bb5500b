"""Standard CDS contracts under the ISDA standard model: quotes from one another, and hazard curves.

Rates and hazards are decimals per year, continuously compounded; times are actual days over 365. Values are per unit
of notional, and an upfront is what the buyer of protection pays. Dates are NumPy's, Python's, ISO text or days since
1970, and come back as the last of these. In an optional argument, NaN means "not given" for that row.
"""

from obligor.cds._convert import Conversion, convert
from obligor.cds._curve import CurvePoints, HazardCurves, bootstrap
from obligor.cds._schedule import FIRST_SEMIANNUAL_ROLL, is_imm_date, standard_maturity

__all__ = [
    "FIRST_SEMIANNUAL_ROLL",
    "Conversion",
    "CurvePoints",
    "HazardCurves",
    "bootstrap",
    "convert",
    "is_imm_date",
    "standard_maturity",
]
