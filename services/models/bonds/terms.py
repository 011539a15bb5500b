"""Checks on bonds' terms, which in a table need be on only some of the rows."""

from collections.abc import Sequence

import polars as pl

from schemas.base import Notice
from services.inputs.checks import Check
from services.inputs.errors import InvalidInput
from services.tables import Table

HIGHEST_LIKELY_RATE_VOL = 0.1  # of the rate itself, which is near 0.01
# Bond files mark a zero-coupon bond with a frequency of 0.
COUPON_NEVER_PAID = Check(
    lambda c: (c["coupon_frequency"] == 0) & (c["coupon"] > 0),
    "A coupon_frequency of 0 is for a zero-coupon bond. Send a coupon of 0, or 1, 2, 4 or 12 coupons a year.",
    "coupon_frequency",
)


def require_some(table: Table, *names: str) -> None:
    """Refuse a table that has one of these inputs on no row."""
    for name in names:
        if not table.has(name):
            detail = f"No row has {name}. Add that column, or name the one that holds it with columns={name}:HEADER."
            if unread := ", ".join(header[:60] for header in table.passed_through[:50]):
                detail += f" The columns not read are: {unread}."
            raise InvalidInput(detail, field=name, code="missing_column")


def shared_value(table: Table, frame: pl.DataFrame, name: str, group: str, owner: str) -> pl.Series:
    """The one value that each group's rows give, on all of them. `frame` is in the table's order."""
    shared = frame.select(pl.col(name).drop_nulls().first().over(group)).to_series()
    table.refuse((frame[name] != shared).fill_null(False), name, f"{name} differs from an earlier row of {owner}.")
    return shared


def with_coupon_dates(table: Table, frame: pl.DataFrame) -> pl.DataFrame:
    """Zero-coupon bonds get the usual half-years, in which their time to maturity is counted."""
    terms = {name: frame[name].to_numpy() for name in ("coupon", "coupon_frequency")}
    table.refuse(COUPON_NEVER_PAID.when(terms), "coupon_frequency", COUPON_NEVER_PAID.message)
    return frame.with_columns(pl.col("coupon_frequency").replace(0, 2))


def refuse_matured(table: Table, frame: pl.DataFrame) -> None:
    """Refuse the rows whose `date` is not in the century before their `maturity_date`."""
    days = (frame["maturity_date"] - frame["date"].cast(pl.Date)).dt.total_days().fill_null(1)
    table.refuse(days <= 0, "maturity_date", "The bond has matured: date is not before maturity_date.")
    table.refuse(days > 36_524, "maturity_date", "maturity_date is more than 100 years after date.")


def price_scale_warnings(prices: pl.Series, columns: Sequence[str] = ("price",)) -> list[Notice]:
    """`columns` are all that are in the unit of the prices."""
    median = prices.median()
    if not isinstance(median, float) or 3.0 < median < 400.0:
        return []
    face, factor = ("1", "100") if median <= 3.0 else ("1,000", "0.1")
    message = f"The median price is {median:.4g}, and is taken as per 100 of face value. If it is per {face}, add "
    return [Notice(code="price_scale", message=f"{message}scale={','.join(f'{name}:{factor}' for name in columns)}.")]
