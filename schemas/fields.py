"""Fields that mean the same in several models."""

import datetime
from typing import Annotated

from schemas.base import Notice, Unit, label, quantity

FirmId = Annotated[str, label("The firm's id, kept as text", synonyms=("firm", "ticker", "symbol", "issuer", "id"))]
_DATE_SYNONYMS = ("dates", "observation_date", "trade_date", "as_of_date", "datadate")
Date = Annotated[datetime.date, label("The date of the observation", synonyms=_DATE_SYNONYMS)]
DateOrPeriod = Annotated[
    datetime.date,
    label(
        "The date of the observation. A column of years, quarters or months stands for their last days",
        synonyms=_DATE_SYNONYMS,
        periods=True,
    ),
]
Seed = Annotated[int, quantity(Unit.NUMBER, "Seed of the random draws; the same seed repeats them", ge=0, le=2**53 - 1)]
Warnings = Annotated[list[Notice], label("Reasons to read this answer with care")]
IgnoredColumns = Annotated[list[str], label("The table's columns that were not read; a misspelt one shows up here")]

EQUITY_SYNONYMS = (
    "market_cap",
    "mkt_cap",
    "mcap",
    "cur_mkt_cap",
    "market_capitalisation",
    "market_capitalization",
    "market_value_of_equity",
    "market_equity",
    "equity_value",
)
DEBT_SYNONYMS = ("total_debt", "total_liabilities", "liabilities", "book_debt", "face_value_of_debt", "default_point")
RATE_SYNONYMS = ("risk_free_rate", "risk_free", "riskless_rate", "interest_rate", "rf")

Equity = Annotated[float, quantity(Unit.MONEY, "Market value of equity", gt=0, synonyms=EQUITY_SYNONYMS)]
EquityVol = Annotated[
    float,
    quantity(
        Unit.PER_YEAR,
        "Volatility of equity returns",
        gt=0,
        le=10,
        synonyms=("equity_volatility", "stock_volatility", "stock_vol", "volatility", "sigma_e"),
    ),
]
Debt = Annotated[
    float,
    quantity(
        Unit.MONEY, "Face value of debt", ge=0, synonyms=DEBT_SYNONYMS, instead_of=("short_term_debt", "long_term_debt")
    ),
]
ShortTermDebt = Annotated[
    float,
    quantity(Unit.MONEY, "Debt due within a year", ge=0, synonyms=("st_debt", "current_debt", "current_liabilities")),
]
LongTermDebt = Annotated[
    float,
    quantity(
        Unit.MONEY,
        "Debt due later; half of it counts",
        ge=0,
        synonyms=("lt_debt", "long_term_liabilities", "non_current_liabilities"),
    ),
]
Rate = Annotated[
    float, quantity(Unit.PER_YEAR, "Riskless rate, continuously compounded", ge=-1, le=1, synonyms=RATE_SYNONYMS)
]
Maturity = Annotated[
    float,
    quantity(
        Unit.YEARS,
        "Time until the debt is due",
        gt=0,
        le=100,
        synonyms=("time_to_maturity", "maturity_years"),
        resembles=("horizon", "time_horizon", "pd_horizon", "horizon_years", "tenor", "term", "years"),
        follows_from={"maturity_date": "the years until that date"},
    ),
]
AssetValue = Annotated[float, quantity(Unit.MONEY, "Market value of the firm's assets", gt=0, synonyms=("firm_value",))]
AssetVol = Annotated[
    float, quantity(Unit.PER_YEAR, "Volatility of asset returns", gt=0, le=10, synonyms=("asset_volatility",))
]
Leverage = Annotated[float, quantity(Unit.FRACTION, "Face value of debt over asset value", gt=0, le=10)]
PayoutRate = Annotated[
    float,
    quantity(
        Unit.PER_YEAR,
        "Payouts to all claimants over asset value",
        ge=-1,
        le=1,
        synonyms=("payout",),
        follows_from=dict.fromkeys(("dividend_yield", "div_yield"), "dividends and interest over asset value"),
    ),
]
PREMIUM_FOLLOWS_FROM = dict.fromkeys(("drift", "expected_return"), "the expected return on assets less the rate")
AssetRiskPremium = Annotated[
    float,
    quantity(
        Unit.PER_YEAR,
        "Expected asset return above the rate; 0.2 × asset volatility if left out",
        ge=-1,
        le=1,
        synonyms=("risk_premium",),
        follows_from=PREMIUM_FOLLOWS_FROM,
    ),
]
Recovery = Annotated[
    float,
    quantity(
        Unit.FRACTION,
        "Share of face value paid in default",
        ge=0,
        le=1,
        synonyms=("recovery_rate",),
        follows_from=dict.fromkeys(("lgd", "loss_given_default"), "one less the loss"),
    ),
]

# Outputs carry no bounds: those of the inputs catch slips, and are no limit on what a model may imply.
AssetValueOut = Annotated[float, quantity(Unit.MONEY, "Market value of the firm's assets")]
AssetVolOut = Annotated[float, quantity(Unit.PER_YEAR, "Volatility of asset returns")]
EquityOut = Annotated[float, quantity(Unit.MONEY, "Market value of equity")]
EquityVolOut = Annotated[float, quantity(Unit.PER_YEAR, "Volatility of equity returns")]
LeverageOut = Annotated[float, quantity(Unit.FRACTION, "Face value of debt over asset value")]
DebtValue = Annotated[float, quantity(Unit.MONEY, "Market value of the debt")]
DdRiskNeutral = Annotated[float, quantity(Unit.NUMBER, "Risk-neutral distance to default, in standard deviations")]
DdPhysical = Annotated[float, quantity(Unit.NUMBER, "Physical distance to default, in standard deviations")]
PdRiskNeutral = Annotated[float, quantity(Unit.FRACTION, "Risk-neutral default probability, cumulative to the horizon")]
PdPhysical = Annotated[float, quantity(Unit.FRACTION, "Physical default probability, cumulative to the horizon")]
SpreadBp = Annotated[float, quantity(Unit.BP, "Yield of the debt above the riskless rate")]
