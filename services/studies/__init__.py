"""The studies of whether a model fits the market."""

from services.studies.convexity import CONVEXITY_BIAS
from services.studies.frequency import DEFAULT_FREQUENCY
from services.studies.ranks import RANK_CORRELATION
from services.studies.spreads import SPREAD_COMPARISON

OPERATIONS = (CONVEXITY_BIAS, DEFAULT_FREQUENCY, SPREAD_COMPARISON, RANK_CORRELATION)
