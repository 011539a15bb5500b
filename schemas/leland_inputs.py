"""Two inputs of the Leland models that come from other figures: the coupon and the dividend yield."""

import datetime
from typing import Annotated, Literal

from schemas import fields as f
from schemas.base import Answer, Inputs, Unit, label, quantity
from schemas.leland import LelandCalibrateInputs, LelandCalibration
from schemas.named_columns import OtherColumns


class LelandParCouponInputs(LelandCalibrateInputs):
    coupon: Annotated[float | None, quantity(Unit.PER_YEAR, "Not used, as it is solved for")] = None
    at_par: Annotated[Literal["new_bond", "all_debt"], label("What is to be worth its principal")] = "new_bond"


class _ParCoupon(Answer):
    par_coupon: Annotated[float, quantity(Unit.PER_YEAR, "Paid continuously on all of the debt; the rate with no debt")]


class LelandParCoupon(LelandCalibration, _ParCoupon):
    pass


class DividendRow(Inputs):
    date: f.Date
    firm_id: f.FirmId | None = None
    price: Annotated[
        float | None,
        quantity(
            Unit.MONEY,
            "Share price, not adjusted for dividends",
            gt=0,
            synonyms=("close", "share_price", "stock_price"),
        ),
    ] = None
    dividend: Annotated[
        float | None,
        quantity(
            Unit.MONEY,
            "Paid on each share on this date, adjusted for splits as the price is",
            ge=0,
            synonyms=("dividends", "divamt"),
        ),
    ] = None
    special: Annotated[bool, label("A one-off dividend, which is left out")] = False


class DividendYield(Answer):
    firm_id: f.FirmId | None
    date: Annotated[datetime.date, label("As it was sent")]
    price: Annotated[float | None, quantity(Unit.MONEY, "As it was sent")]
    dividend_yield: Annotated[
        float | None, quantity(Unit.PER_YEAR, "The sum of the past year's dividends, each over its own day's price")
    ]
    payments: Annotated[int, quantity(Unit.NUMBER, "Dividends in that sum")]
    status: Annotated[Literal["ok", "under_a_year", "missing_price"], label("Why there is no yield")]
    message: Annotated[str | None, label("The same in words")]
    other_columns: OtherColumns


class DividendYields(Answer):
    yields: Annotated[list[DividendYield], label("One for each row, in the table's order")]
    ignored_columns: f.IgnoredColumns
    warnings: f.Warnings
