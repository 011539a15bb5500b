"""Firm histories: observations and results that are kept, restated and read back as of any time."""

from services.histories.calibration import calibrate_firm, calibrate_firms
from services.histories.firms import firm_ids
from services.histories.settings import calibration_options
from services.histories.windows import warm_up

__all__ = ["calibrate_firm", "calibrate_firms", "calibration_options", "firm_ids", "warm_up"]
