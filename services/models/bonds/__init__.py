"""The bond, CDS and rate operations."""

from services.models.bonds.excess import BOND_EXCESS, CDS_EXCESS
from services.models.bonds.firm_inputs import FIRM_INPUTS
from services.models.bonds.pricing import BOND_VOLATILITY, CDS_VOLATILITY
from services.models.bonds.spread import BOND_SPREAD
from services.models.bonds.vasicek import VASICEK

OPERATIONS = (BOND_SPREAD, BOND_VOLATILITY, CDS_VOLATILITY, FIRM_INPUTS, VASICEK, BOND_EXCESS, CDS_EXCESS)
