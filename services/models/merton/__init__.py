"""The Merton operations."""

from services.models.merton.calculations import CALIBRATE, IMPLIED_ASSET_VOL, PRICE
from services.models.merton.term_structure import TERM_STRUCTURE

__all__ = ["CALIBRATE", "OPERATIONS", "PRICE"]

OPERATIONS = (CALIBRATE, PRICE, IMPLIED_ASSET_VOL, TERM_STRUCTURE)
