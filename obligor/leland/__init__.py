"""Leland's (1994) and Leland and Toft's (1996) models, with the growing debt of Medova and Smith (2004).

Shareholders choose the asset value at which the firm defaults. Debt is perpetual in ``leland``, and rolled over in
bonds of one maturity in ``leland_toft``. Units and broadcasting are those of `obligor.merton`.
"""

from obligor.leland._calibrate import Calibration, calibrate
from obligor.leland._firm import MODELS, Valuation
from obligor.leland._par_coupon import ParCoupon, par_coupon
from obligor.leland._price import price
from obligor.leland._term_structure import TermStructure, forward_spread_bp, term_structure

__all__ = [
    "MODELS",
    "Calibration",
    "ParCoupon",
    "TermStructure",
    "Valuation",
    "calibrate",
    "forward_spread_bp",
    "par_coupon",
    "price",
    "term_structure",
]
