from typing import Annotated

from schemas import fields as f
from schemas.base import Answer, Inputs, Unit, label, quantity
from schemas.bonds import fields as b
from schemas.named_columns import OtherColumns


class OutstandingBond(Inputs):
    """One bond. The figures of its firm need be on only one of that firm's rows."""

    firm_id: b.IssuerId | None = None
    amount: Annotated[
        float, quantity(Unit.MONEY, "Face value outstanding", gt=0, synonyms=("amount_outstanding", "face_value"))
    ]
    coupon: b.Coupon
    coupon_frequency: b.CouponFrequency = 2
    maturity: f.Maturity | None = None
    maturity_date: b.MaturityDate | None = None
    date: f.Date | None = None
    price: b.CleanPrice | None = None
    equity: f.Equity | None = None
    debt: Annotated[
        float | None,
        quantity(
            Unit.MONEY,
            "Book value of all the firm's debt; the sum of the amounts if left out",
            ge=0,
            synonyms=("book_debt", "total_debt"),
        ),
    ] = None
    dividends: Annotated[
        float | None,
        quantity(Unit.MONEY, "Dividends of a year; none if left out", ge=0, synonyms=("dividend", "dividends_paid")),
    ] = None
    interest: Annotated[
        float | None,
        quantity(
            Unit.MONEY,
            "Interest of a year; the debt times the bonds' mean coupon if left out",
            ge=0,
            synonyms=("interest_expense",),
        ),
    ] = None
    share_repurchases: Annotated[
        float | None, quantity(Unit.MONEY, "Shares bought back in a year; none if left out", ge=0)
    ] = None


class IssuerInputs(Answer):
    firm_id: b.IssuerId | None
    leverage: b.LeverageOut
    firm_maturity: b.FirmMaturityOut
    payout_rate: b.PayoutRateOut
    asset_value: f.AssetValueOut
    debt: Annotated[float, quantity(Unit.MONEY, "Book value of the debt")]
    market_to_book: Annotated[float, quantity(Unit.NUMBER, "Mean clean price over 100, weighted by amount")]
    interest: Annotated[float, quantity(Unit.MONEY, "Interest of a year")]
    bonds: Annotated[int, quantity(Unit.NUMBER, "How many bonds the firm has in the table")]
    bonds_priced: Annotated[int, quantity(Unit.NUMBER, "How many of them have a price")]
    other_columns: Annotated[
        OtherColumns,
        label("The table's other columns that have one value for each firm, such as `equity_vol`"),
    ]


class FirmInputs(Answer):
    firms: Annotated[list[IssuerInputs], label("In the order of the table")]
    ignored_columns: f.IgnoredColumns
    warnings: f.Warnings
