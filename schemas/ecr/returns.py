"""The panel of returns that the fit and the attribution read, from prices."""

import datetime
from typing import Annotated, Any

from pydantic import create_model

from schemas import fields as f
from schemas.base import Answer, Inputs, Unit, label, quantity
from schemas.bonds import fields as b
from schemas.bonds.spread import BondSpreadInputs
from schemas.ecr.risk import BondId, Rating, Sector
from schemas.named_columns import NamedColumnOptions, OtherColumns
from schemas.rates import Discounting
from schemas.row_selection import LeftOut

_SHARE_PRICE = "Share price, adjusted for splits and dividends"
_ADJUSTED = ("equity_price", "adj_close", "adjusted_close", "stock_price", "share_price")
_FirmId = Annotated[
    str, label("The issuer, whose equity the bond follows", synonyms=("firm", "ticker", "issuer", "symbol"))
]


class _Prices(Inputs):
    date: f.Date
    bond_id: BondId | None = None
    firm_id: _FirmId | None = None
    price: b.CleanPrice | None = None
    coupon: b.Coupon | None = None
    maturity_date: Annotated[b.MaturityDate | None, label("The day of repayment", synonyms=("maturity",))] = None
    equity_price: Annotated[
        float | None, quantity(Unit.MONEY, _SHARE_PRICE, gt=0, synonyms=_ADJUSTED[1:], prefer=_ADJUSTED)
    ] = None
    sector: Sector | None = None
    rating: Rating | None = None
    equity_vol: Annotated[
        float | None, quantity(Unit.PER_YEAR, "From the past year's equity_price if left out", gt=0, le=10)
    ] = None


_SHARED: dict[type[Inputs], tuple[str, ...]] = {
    BondSpreadInputs: (
        "coupon_frequency",
        "day_count",
        "issue_date",
        "call_date",
        "coupon_type",
        "floating",
        "pay_in_kind",
    ),
    Discounting: ("rate",),
}
_TERMS: dict[str, Any] = {
    name: (model.model_fields[name].annotation, model.model_fields[name])
    for model, names in _SHARED.items()
    for name in names
}
PriceRow = create_model("PriceRow", __base__=_Prices, **_TERMS)


class SharePrice(Inputs):
    date: f.Date
    firm_id: _FirmId | None = None
    equity_price: Annotated[
        float | None,
        quantity(Unit.MONEY, _SHARE_PRICE, gt=0, synonyms=(*_ADJUSTED[1:], "price", "close"), prefer=_ADJUSTED),
    ] = None


class ReturnsOptions(NamedColumnOptions):
    curves: Annotated[
        str | None,
        label("A CSV file of par yields by date, such as the Treasury's or FRED's as downloaded; as a form's field"),
    ] = None
    curves_in_percent: Annotated[bool, label("The par yields are in percent, though their headers do not show it")] = (
        False
    )
    equities: Annotated[
        str | None,
        label("A CSV file of `date`, `firm_id` and `equity_price`, in place of that column; as a form's field"),
    ] = None
    skip_invalid_rows: Annotated[bool, label("Leave out rows with a bad cell, rather than refuse the table")] = False


class BondMonth(Answer):
    bond_id: BondId | None
    firm_id: _FirmId | None
    period: Annotated[str, label("The month, such as 2002-07")]
    start_date: Annotated[datetime.date, label("Of the bond's last price in the month before")]
    date: Annotated[datetime.date, label("Of its last price in this month")]
    sector: Sector | None
    rating: Annotated[Rating | None, label("At the start")]
    oas_bp: Annotated[float, quantity(Unit.BP, "The z-spread at the start, which for a bond with no option is that")]
    duration: Annotated[float, quantity(Unit.YEARS, "The spread duration at the start")]
    bond_return: Annotated[float, quantity(Unit.FRACTION, "With accrued interest and coupons, less riskless_return")]
    government_return: Annotated[
        float, quantity(Unit.FRACTION, "Of the same cash flows valued on the two curves, less riskless_return")
    ]
    equity_return: Annotated[float, quantity(Unit.FRACTION, "Between the same two dates, less riskless_return")]
    riskless_return: Annotated[float, quantity(Unit.FRACTION, "Between the two dates, by the start's curve")]
    equity_vol: Annotated[
        float | None, quantity(Unit.PER_YEAR, "As known at the start; null with under six earlier returns")
    ]
    other_columns: OtherColumns


class BondReturns(Answer):
    returns: Annotated[list[BondMonth], label("By bond and month: the table that ecr/fit and ecr/attribution read")]
    left_out: Annotated[
        list[LeftOut], label("The months with a price and no return, by reason and by that price's row")
    ]
    skipped_rows: Annotated[int, label("Rows left out under `skip_invalid_rows`")]
    ignored_columns: f.IgnoredColumns
    warnings: f.Warnings
