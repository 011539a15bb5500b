"""The Leland and Leland-Toft operations."""

from services.models.leland import calculations, par_coupon_and_dividends
from services.models.leland.calculations import CALIBRATE

__all__ = ["CALIBRATE", "OPERATIONS"]
OPERATIONS = (*calculations.OPERATIONS, *par_coupon_and_dividends.OPERATIONS)
