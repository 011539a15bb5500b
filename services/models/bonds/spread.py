"""`bonds/spread`."""

from typing import Any

import numpy as np

from obligor import Status, bonds
from schemas.bonds.spread import FIXED_COUPON_TYPES, BondSpread, BondSpreadInputs
from services.inputs.checks import HIGHEST_LIKELY_RATE, Check, Columns, given, reason
from services.models.bonds.terms import COUPON_NEVER_PAID
from services.models.common.firm_checks import RATE_WARNINGS, high_rate
from services.models.common.market_quotes import (
    CURVE_TOO_SHORT,
    ONE_DISCOUNTING,
    Nodes,
    curve_end,
    discounting,
    one_quote,
)
from services.operations.declarations import RowCalculation

_QUOTES = ("price", "yield", "z_spread_bp")
_TERMS = ("settlement_date", "maturity_date", "coupon", "coupon_frequency", "day_count")
_OPTIONAL_DATES = ("issue_date", "first_coupon_date", "call_date")


def _compute(c: Columns, zero_curve: Nodes) -> Columns:
    terms: dict[str, Any] = {name: c[name] for name in (*_TERMS, *_OPTIONAL_DATES)}
    found = bonds.bond_spread(
        **terms,
        price=c["price"],
        z_spread_bp=c["z_spread_bp"],
        **discounting(c, zero_curve),
        bond_yield=c["yield"],
        call_price=np.nan_to_num(c["call_price"], nan=100.0),
    )
    return {**vars(found), **curve_end(c, zero_curve), "yield": found.bond_yield, "given_yield": c["yield"]}


_RULES = (
    Check(
        lambda c: (c["coupon_type"] >= len(FIXED_COUPON_TYPES)) | (c["floating"] == 1) | (c["pay_in_kind"] == 1),
        "The coupon floats, steps or is paid in kind. Only a fixed cash coupon can be priced here.",
        "coupon_type",
        "coupon_not_fixed",
    ),
    *one_quote(_QUOTES),
    ONE_DISCOUNTING,
    COUPON_NEVER_PAID,
    Check(lambda c: (c["coupon_type"] > 0) & (c["coupon"] > 0), "A zero coupon_type needs a coupon of 0.", "coupon"),
    Check(
        lambda c: c["maturity_date"] <= c["settlement_date"],
        "The bond has matured: maturity_date, {maturity_date:date}, is not after settlement_date.",
        "maturity_date",
        "matured",
    ),
    Check(
        lambda c: c["maturity_date"] - c["settlement_date"] > 101 * 365,
        "maturity_date is over 100 years away. For a perpetual bond, give a date within that and its call_date.",
        "maturity_date",
    ),
    Check(lambda c: c["issue_date"] > c["settlement_date"], "issue_date is after settlement_date.", "issue_date"),
    Check(lambda c: c["call_date"] > c["maturity_date"], "call_date is after maturity_date.", "call_date"),
    Check(lambda c: given(c["call_price"]) & ~given(c["call_date"]), "call_price needs a call_date.", "call_date"),
)
_WARNINGS = (
    Check(
        lambda c: c["call_date"] < c["maturity_date"],
        "The bond is callable, so z_spread_bp includes the price of the call and is above its option-adjusted spread. "
        "spread_to_worst_bp is the nearer figure.",
        code="callable_bond",
    ),
    Check(
        lambda c: c["call_date"] <= c["settlement_date"],
        f"call_date has passed, so the call is taken to come {bonds.CALL_NOTICE_DAYS} days after settlement.",
        code="callable_now",
    ),
    Check(
        lambda c: np.isnan(c["yield"]),
        "By 30/360 no time is left to the last payment, so the bond has no yield.",
        code="no_yield",
    ),
    Check(
        lambda c: ((c["price"] < 3) & (c["coupon"] > 0)) | (c["price"] > 400),
        "The price is far from 100. It must be per 100 of face value, not per 1 or per 1,000.",
        code="price_scale",
    ),
    Check(
        lambda c: (c["price"] < 40) & (c["z_spread_bp"] > 2500),
        "At this price the market expects a recovery and not the promised payments, so yield and spread say little.",
        code="distressed_price",
    ),
    Check(
        lambda c: c["z_spread_bp"] < -100,
        "The z-spread is below -100 bp. Check the price, the coupon and the curve's currency. A convertible, "
        "inflation-linked or tax-exempt bond can be priced so, and its spread is then no measure of credit.",
        code="negative_spread",
    ),
    Check(
        lambda c: c["maturity"] < 30 / 365,
        "The bond is due within 30 days, when a cent of price moves the spread by 12 bp or more.",
        code="near_maturity",
    ),
    Check(lambda c: c["given_yield"] > HIGHEST_LIKELY_RATE, high_rate("yield").message, code="high_rate"),
    high_rate("coupon"),
    *RATE_WARNINGS,
    CURVE_TOO_SHORT,
)

BOND_SPREAD = RowCalculation(
    name="bonds/spread",
    summary="A fixed-coupon bond's price, yield and z-spread from one another, with durations and convexity",
    description="Give one of `price` (clean), `yield` and `z_spread_bp`, and one of `rate` and `zero_curve`. A "
    "z-spread is an option-adjusted spread only for a bond with no option. With a `call_date` the answer also has the "
    "yield and spread to worst. A floating or pay-in-kind coupon is refused.",
    inputs=BondSpreadInputs,
    outputs=BondSpread,
    compute=_compute,
    example={"settlement_date": "2026-03-02", "maturity_date": "2031-06-15", "coupon": 0.06, "price": 96, "rate": 0.04},
    rules=_RULES,
    reasons=(
        reason(
            Status.INVALID_INPUT,
            "A first_coupon_date after settlement needs an issue_date, and must be a whole number of coupon periods "
            "before maturity_date.",
            "first_coupon_date",
            lambda c: c["first_coupon_date"] > c["settlement_date"],
        ),
        reason(
            Status.PRICE_OUT_OF_BOUNDS,
            "No positive price has this yield or z_spread_bp. A yield is a decimal: send 0.065 for 6.5%, or for a "
            "table add percent=yield.",
        ),
    ),
    warnings=_WARNINGS,
)
