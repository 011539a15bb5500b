"""`bonds/spread`. As `yield` is a keyword of Python, the models that have it are made by `create_model`."""

import datetime
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, create_model

from schemas.base import Answer, Inputs, Unit, label, quantity
from schemas.bonds import fields as b
from schemas.rates import Discounting

Model = TypeVar("Model", bound=BaseModel)

FIXED_COUPON_TYPES = ("fixed", "zero", "zero_coupon")
_CouponType = Literal[
    "fixed", "zero", "zero_coupon", "floating", "frn", "variable", "step", "fixed_to_floating", "pay_in_kind", "pik"
]
_SETTLEMENT_SYNONYMS = ("settlement", "settle_date", "date", "trade_date", "as_of_date", "price_date", "valuation_date")
_YIELD = "Yield to maturity, compounded with the coupons; simple interest in the last period"
_Z_SPREAD = "Continuously compounded spread over the zero curve. It is an option-adjusted spread only with no option"


class _Bond(Inputs):
    settlement_date: Annotated[
        datetime.date, label("The day on which the price is paid", synonyms=_SETTLEMENT_SYNONYMS)
    ]
    maturity_date: Annotated[
        datetime.date, label("The day on which the bond is repaid", synonyms=("maturity", "redemption_date"))
    ]
    coupon: b.Coupon
    price: b.CleanPrice | None = None


class _Terms(Inputs):
    z_spread_bp: Annotated[float | None, quantity(Unit.BP, _Z_SPREAD, ge=-1e7, le=1e7)] = None
    coupon_frequency: Annotated[
        b.CouponFrequency,
        quantity(
            Unit.NUMBER,
            "Coupons a year; 0 only with a coupon of 0",
            synonyms=("frequency", "coupon_freq", "cpn_freq", "interest_frequency", "payment_frequency"),
            resembles=("freq", "payments_per_year", "coupons_per_year"),
        ),
    ] = 2
    day_count: Annotated[
        Literal["30/360", "act/act"],
        label(
            "The US 30/360 rule, or ICMA's act/act",
            synonyms=("day_count_basis", "day_count_convention"),
            resembles=("basis", "day_cnt", "day_cnt_des", "dcc"),
        ),
    ] = "30/360"
    issue_date: Annotated[
        datetime.date | None,
        label("When interest began to accrue; it makes the first coupon a short one", synonyms=("dated_date",)),
    ] = None
    first_coupon_date: Annotated[
        datetime.date | None,
        label("With issue_date, for a first coupon that is longer than the others", synonyms=("first_interest_date",)),
    ] = None
    call_date: Annotated[
        datetime.date | None,
        label(
            "A day on which the issuer may redeem the bond",
            synonyms=("next_call_date", "first_call_date", "nxt_call_dt"),
            resembles=("call", "next_call", "first_call", "par_call_date"),
        ),
    ] = None
    call_price: Annotated[
        float | None,
        quantity(Unit.PER_100, "What it then pays; 100 if left out", ge=10, le=1000, synonyms=("next_call_price",)),
    ] = None
    coupon_type: Annotated[
        _CouponType,
        label("Only a fixed or zero coupon is priced", synonyms=("cpn_typ", "cpn_type", "coupon_kind", "rate_type")),
    ] = "fixed"
    floating: Annotated[
        bool, label("True refuses the row, as a floating coupon_type does", synonyms=("is_floating", "floater", "frn"))
    ] = False
    pay_in_kind: Annotated[
        bool, label("True refuses the row too", synonyms=("pik", "is_pik", "is_paid_kind", "payment_in_kind"))
    ] = False


class _Price(Answer):
    price: Annotated[float, quantity(Unit.PER_100, "Price without accrued interest")]


class _Figures(Answer):
    z_spread_bp: Annotated[float, quantity(Unit.BP, _Z_SPREAD)]
    accrued: Annotated[float, quantity(Unit.PER_100, "Interest since the last coupon")]
    dirty_price: Annotated[float, quantity(Unit.PER_100, "Price with accrued interest")]
    modified_duration: Annotated[float | None, quantity(Unit.YEARS, "Fall of ln(dirty_price) per unit of yield")]
    spread_duration: Annotated[float, quantity(Unit.YEARS, "Fall of ln(dirty_price) per unit of z-spread")]
    convexity: Annotated[
        float | None, quantity(Unit.NUMBER, "Second derivative of dirty_price by the yield, over it; in years squared")
    ]
    maturity: Annotated[float, quantity(Unit.YEARS, "Time to maturity, counted in coupon periods")]
    rate: Annotated[float, quantity(Unit.PER_YEAR, "The flat riskless rate that gives this price at this z-spread")]
    yield_to_worst: Annotated[
        float | None, quantity(Unit.PER_YEAR, "The lower of the yields to maturity and to the call")
    ]
    spread_to_worst_bp: Annotated[float, quantity(Unit.BP, "The lower of the z-spreads to maturity and to the call")]
    worst_date: Annotated[datetime.date, label("The redemption date that gives yield_to_worst")]


def _joined(name: str, first: type[Model], yield_field: Any, *rest: type[Model]) -> type[Model]:
    """The fields of `first`, then `yield`, then those of `rest`."""
    fields: dict[str, Any] = {"yield": yield_field}
    # pydantic lists the last base's fields first.
    return create_model(name, __base__=(*reversed(rest), create_model(name, __base__=first, **fields)))


_GivenYield = Annotated[
    float | None, quantity(Unit.PER_YEAR, _YIELD, ge=-12, le=1e4, synonyms=("ytm", "yield_to_maturity"))
]
_FoundYield = Annotated[float | None, quantity(Unit.PER_YEAR, _YIELD)]

BondSpreadInputs: type[Inputs] = _joined("BondSpreadInputs", _Bond, (_GivenYield, None), Discounting, _Terms)
BondSpread: type[Answer] = _joined("BondSpread", _Price, (_FoundYield, ...), _Figures)
