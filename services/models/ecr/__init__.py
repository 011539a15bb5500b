"""The operations of empirical credit risk."""

from services.models.ecr.attribution import ATTRIBUTION
from services.models.ecr.bond import BETAS, SPREAD_DISTRIBUTION, SPREAD_SHOCK
from services.models.ecr.fit import FIT
from services.models.ecr.returns import RETURNS
from services.models.ecr.risk import PORTFOLIO_RISK

OPERATIONS = (BETAS, SPREAD_SHOCK, SPREAD_DISTRIBUTION, RETURNS, FIT, ATTRIBUTION, PORTFOLIO_RISK)
