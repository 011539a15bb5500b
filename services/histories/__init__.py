"""Firm histories: observations and results that are kept, restated and read back as of any time."""

from services.histories.calibration import calibrate_firm
from services.histories.firms import firm_ids
from services.histories.inputs import warm_up
from services.histories.settings import calibration_options

__all__ = ["calibrate_firm", "calibration_options", "firm_ids", "warm_up"]
