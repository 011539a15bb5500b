"""The operations of empirical credit risk."""

from services.ecr.attribution import ATTRIBUTION
from services.ecr.bond import BETAS, SPREAD_DISTRIBUTION, SPREAD_SHOCK
from services.ecr.fit import FIT
from services.ecr.risk import PORTFOLIO_RISK

OPERATIONS = (BETAS, SPREAD_SHOCK, SPREAD_DISTRIBUTION, FIT, ATTRIBUTION, PORTFOLIO_RISK)
