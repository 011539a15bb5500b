"""The bond, CDS and rate operations."""

from services.bonds.excess import BOND_EXCESS, CDS_EXCESS
from services.bonds.firm_inputs import FIRM_INPUTS
from services.bonds.pricing import BOND_VOLATILITY, CDS_VOLATILITY
from services.bonds.vasicek import VASICEK

OPERATIONS = (BOND_VOLATILITY, CDS_VOLATILITY, FIRM_INPUTS, VASICEK, BOND_EXCESS, CDS_EXCESS)
