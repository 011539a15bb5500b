"""The studies of whether a model fits the market."""

from services.models.studies.backtest import BACKTEST
from services.models.studies.convexity import CONVEXITY_BIAS
from services.models.studies.frequency import DEFAULT_FREQUENCY
from services.models.studies.panel import PANEL_REGRESSION
from services.models.studies.quotes import QUOTE_BIAS
from services.models.studies.ranks import RANK_CORRELATION
from services.models.studies.reversion import MEAN_REVERSION
from services.models.studies.skew import SKEW_REGRESSION
from services.models.studies.spreads import SPREAD_COMPARISON

OPERATIONS = (
    BACKTEST,
    CONVEXITY_BIAS,
    DEFAULT_FREQUENCY,
    SPREAD_COMPARISON,
    RANK_CORRELATION,
    PANEL_REGRESSION,
    SKEW_REGRESSION,
    QUOTE_BIAS,
    MEAN_REVERSION,
)
