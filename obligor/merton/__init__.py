"""Merton's (1974) model: equity is a call on the firm's assets, struck at the face value of its debt.

Rates and volatilities are decimals per year, continuously compounded; times are years; money is in any one unit.
Arguments broadcast against each other. In an optional argument, NaN means "not given" for that row.
"""

from obligor.merton._calibrate import FELDHUTTER_SCHAEFER, METHODS, Calibration, calibrate
from obligor.merton._implied import ImpliedAssetVol, implied_asset_vol
from obligor.merton._price import Valuation, price

__all__ = [
    "FELDHUTTER_SCHAEFER",
    "METHODS",
    "Calibration",
    "ImpliedAssetVol",
    "Valuation",
    "calibrate",
    "implied_asset_vol",
    "price",
]
