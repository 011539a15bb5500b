"""The operations on a series: calibration to a history of equity values, and the test of mean reversion."""

from services.models.series.calibration import CALIBRATE
from services.models.series.reversion import MEAN_REVERSION

OPERATIONS = (CALIBRATE, MEAN_REVERSION)
