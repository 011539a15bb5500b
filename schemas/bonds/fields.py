"""Fields that several of the bond, CDS and rate routes share."""

import datetime
from typing import Annotated, Literal

from schemas.base import Unit, label, quantity
from schemas.fields import RATE_SYNONYMS

IssuerId = Annotated[str, label("The firm's id, kept as text", synonyms=("firm", "ticker", "issuer"))]
Leverage = Annotated[float, quantity(Unit.FRACTION, "Face value of the firm's debt over asset value", ge=0, le=10)]
FirmMaturity = Annotated[float, quantity(Unit.YEARS, "Duration of the firm's debt as a whole", gt=0, le=100)]
ShortRate = Annotated[
    float,
    quantity(
        Unit.PER_YEAR, "Riskless short rate, continuously compounded", ge=-1, le=1, synonyms=("rate", *RATE_SYNONYMS)
    ),
]
Kappa = Annotated[float, quantity(Unit.NUMBER, "Speed of the short rate's mean reversion, per year", ge=0, le=1e4)]
Theta = Annotated[float, quantity(Unit.PER_YEAR, "Long-run mean of the short rate", ge=-1, le=1)]
RateVol = Annotated[float, quantity(Unit.PER_YEAR, "Volatility of the short rate, in absolute terms", ge=0, le=1)]
TreasuryYield = Annotated[
    float,
    quantity(
        Unit.PER_YEAR, "Semiannual par yield of the Treasury whose volatility `rate_vol` is to match", ge=-1, le=1
    ),
]
TreasuryMaturity = Annotated[float, quantity(Unit.YEARS, "Maturity of that Treasury", ge=0.5, le=50)]
Coupon = Annotated[
    float, quantity(Unit.PER_YEAR, "Coupons of a year over face value", ge=0, le=1, synonyms=("coupon_rate", "cpn"))
]
CouponFrequency = Annotated[Literal[0, 1, 2, 4, 12], quantity(Unit.NUMBER, "Coupons a year; 0 only with a coupon of 0")]
MaturityDate = Annotated[datetime.date, label("The day on which the bond is repaid")]
CleanPrice = Annotated[
    float, quantity(Unit.PER_100, "Price without accrued interest", gt=0, le=1e6, synonyms=("clean_price", "rptd_pr"))
]

LeverageOut = Annotated[float, quantity(Unit.FRACTION, "Face value of the firm's debt over asset value")]
FirmMaturityOut = Annotated[float, quantity(Unit.YEARS, "Duration of the firm's debt as a whole")]
PayoutRateOut = Annotated[float, quantity(Unit.PER_YEAR, "Dividends, interest and share repurchases over asset value")]
RateVolOut = Annotated[float, quantity(Unit.PER_YEAR, "Volatility of the short rate, in absolute terms")]
