import datetime
from typing import Annotated

from schemas import fields as f
from schemas.base import Answer, Inputs, Unit, label, quantity
from schemas.rates import Discounting

_QUOTED_SPREAD = "The spread whose flat hazard gives the upfront"
_UPFRONT = "What the buyer of protection pays, over the notional and without accrued coupon"
_COUPONS = ("coupon", "running_coupon", "cpn", "fixed_rate")
QUOTED_SPREAD_SYNONYMS = ("quoted_spread_bps", "conventional_spread_bp", "conv_spread_bp")
PLAIN_SPREAD_SYNONYMS = ("spread_bp", "spread_bps", "cds_bp", "cds_spread_bp")

QuotedSpreadBp = Annotated[float, quantity(Unit.BP, _QUOTED_SPREAD, ge=0, le=1e7, synonyms=QUOTED_SPREAD_SYNONYMS)]
Upfront = Annotated[float, quantity(Unit.FRACTION, _UPFRONT, ge=-1000, le=1000, synonyms=("clean_upfront",))]
MaturityDateOut = Annotated[datetime.date, label("The last day of protection")]
MaturityOut = Annotated[float, quantity(Unit.YEARS, "Actual days from the trade to maturity, over 365")]
RiskyAnnuity = Annotated[
    float, quantity(Unit.YEARS, "Value of a coupon of 1 a year, paid until default, without what has accrued")
]


class ContractDates(Inputs):
    trade_date: Annotated[
        datetime.date, label("The day of the quote", synonyms=("date", "quote_date", "as_of_date", "valuation_date"))
    ]
    maturity_date: Annotated[
        datetime.date | None,
        label(
            "The last day of protection; it outranks tenor",
            synonyms=("end_date", "scheduled_termination_date"),
            resembles=("expiry", "expiration", "expiration_date", "termination_date", "mat_date"),
        ),
    ] = None
    tenor: Annotated[
        float | None,
        quantity(
            Unit.YEARS,
            "Of a standard contract, in whole quarters. `cds/convert` takes 5 if there is no maturity_date either",
            ge=0,
            le=100,
            synonyms=("maturity", "term"),
        ),
    ] = None


class ContractTerms(Inputs):
    coupon_bp: Annotated[
        float | None,
        quantity(
            Unit.BP,
            "The running coupon; 100 if left out",
            ge=0,
            le=1e5,
            synonyms=tuple(f"{name}{bp}" for name in _COUPONS for bp in ("_bp", "_bps", " (bp)", " (bps)")),
            resembles=(*_COUPONS, "running", "running_spread", "deal_spread", "strike"),
        ),
    ] = None
    coupon: Annotated[
        float | None,
        quantity(
            Unit.PER_YEAR,
            "The running coupon as a decimal, in place of coupon_bp",
            ge=0,
            synonyms=_COUPONS,
        ),
    ] = None
    recovery: Annotated[
        float,
        quantity(
            Unit.FRACTION,
            "Share of the notional recovered",
            ge=0,
            lt=1,
            synonyms=("recovery_rate", "assumed_recovery"),
            resembles=("rr", "rec", "lgd"),
        ),
    ] = 0.4


class _Quote(Inputs):
    quoted_spread_bp: Annotated[
        QuotedSpreadBp | None,
        quantity(Unit.BP, _QUOTED_SPREAD, synonyms=(*QUOTED_SPREAD_SYNONYMS, *PLAIN_SPREAD_SYNONYMS)),
    ] = None
    upfront: Upfront | None = None


# pydantic lists the last base's fields first.
class CdsConvertInputs(Discounting, ContractTerms, _Quote, ContractDates):
    pass


class CdsConversion(Answer):
    quoted_spread_bp: Annotated[float, quantity(Unit.BP, _QUOTED_SPREAD)]
    upfront: Annotated[float, quantity(Unit.FRACTION, _UPFRONT)]
    accrued: Annotated[float, quantity(Unit.FRACTION, "The coupon so far in this period, which the seller pays back")]
    cash_settlement: Annotated[
        float, quantity(Unit.FRACTION, "The cash that the buyer pays three weekdays on: upfront less accrued")
    ]
    hazard_rate: Annotated[float, quantity(Unit.PER_YEAR, "The flat risk-neutral rate of default")]
    pd_risk_neutral: f.PdRiskNeutral
    risky_annuity: RiskyAnnuity
    spread_dv01: Annotated[
        float,
        quantity(Unit.FRACTION, "The value of a basis point: the rise in upfront when the quoted spread rises 1 bp"),
    ]
    maturity_date: MaturityDateOut
    maturity: MaturityOut
