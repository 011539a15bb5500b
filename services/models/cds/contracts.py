"""A row's contract: its maturity and coupon, and the checks on them."""

from typing import Any

import numpy as np

from obligor import cds
from services.inputs.checks import Check, Columns, Mask, given
from services.models.common.market_quotes import ONE_DISCOUNTING

_STANDARD_TENOR = 5.0
_STANDARD_COUPON_BP = 100.0
_HIGHEST_DECIMAL_COUPON = 0.2  # so that 0.25, 1 and 5, the standard coupons in percent, are all refused


def tenor(c: Columns) -> Any:
    return np.where(given(c["tenor"]) | given(c["maturity_date"]), c["tenor"], _STANDARD_TENOR)


def maturity_date(c: Columns) -> Any:
    dated = given(c["maturity_date"])
    if dated.all():
        return c["maturity_date"]
    return np.where(dated, c["maturity_date"], cds.standard_maturity(c["trade_date"], tenor(c)))


def coupon_bp(c: Columns) -> Any:
    return np.nan_to_num(np.fmin(c["coupon_bp"], 1e4 * c["coupon"]), nan=_STANDARD_COUPON_BP)


def _ends_off_the_roll(c: Columns) -> Mask:
    rows: Mask = ~cds.is_imm_date(c["maturity_date"]) & given(c["maturity_date"])
    return rows


def low_spread(name: str) -> Check:
    message = f"{name} is under 1 bp. It is in basis points: send 120 for 1.2%, or for a column of decimals add "
    return Check(lambda c: (c[name] > 0) & (c[name] < 1), f"{message}scale={name}:10000.", code="low_spread")


CONTRACT_RULES = (
    ONE_DISCOUNTING,
    Check(lambda c: np.abs(c["coupon_bp"] - 1e4 * c["coupon"]) > 1e-6, "coupon_bp and coupon disagree.", "coupon_bp"),
    Check(
        lambda c: c["coupon"] > _HIGHEST_DECIMAL_COUPON,
        "coupon is a decimal, 0.01 for 100 bp. For a column in basis points add columns=coupon_bp:HEADER, and for one "
        "in percent add percent=coupon.",
        "coupon",
    ),
    Check(
        lambda c: ~given(c["maturity_date"]) & (c["trade_date"] < cds.FIRST_SEMIANNUAL_ROLL),
        "Give maturity_date for a trade before 2015-12-20, when a tenor rolled every quarter and not twice a year.",
        "maturity_date",
    ),
    Check(
        lambda c: ~given(c["maturity_date"]) & (4 * c["tenor"] % 1 > 0),
        "tenor must be whole quarters of a year, such as 0.5 or 5. For any other contract give maturity_date.",
        "tenor",
    ),
    Check(
        lambda c: c["maturity_date"] <= c["trade_date"],
        "The contract has matured: maturity_date, {maturity_date:date}, is not after trade_date.",
        "maturity_date",
        "matured",
    ),
    Check(
        lambda c: c["maturity_date"] - c["trade_date"] > 101 * 365,
        "maturity_date is over 100 years after trade_date.",
        "maturity_date",
    ),
)
TENOR_HAS_MATURED = "The contract of this tenor has matured: it ended on {maturity_date:date}."
# These read the answer's `maturity_date` and `coupon_bp`.
CONTRACT_WARNINGS = (
    Check(
        _ends_off_the_roll,
        "maturity_date is not the 20th of March, June, September or December. Coupons are still taken to fall on "
        "those days, with a short last period.",
        code="nonstandard_maturity",
    ),
    Check(
        lambda c: (c["coupon_bp"] > 0) & (c["coupon_bp"] <= 5),
        "coupon_bp is 5 or less. It is in basis points: the standard coupons are 100 and 500.",
        code="low_coupon",
    ),
)
