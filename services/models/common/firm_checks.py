"""Rules, warnings and defaults that the structural models share."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from obligor._internal import SHARPE_RATIO
from schemas.base import Notice
from services.inputs.checks import HIGHEST_LIKELY_RATE, Check, Columns, Mask, exactly_one, given

DEFAULT_PREMIUM = {"asset_risk_premium": lambda c: SHARPE_RATIO * c["asset_vol"]}


def _has_no_one_debt(c: Columns) -> Mask:
    split = np.isnan(c["debt"])
    wrong: Mask = (np.isnan(c["short_term_debt"]) == split) | (np.isnan(c["long_term_debt"]) == split)
    return wrong


ONE_DEBT = Check(_has_no_one_debt, "Give either debt, or both short_term_debt and long_term_debt.", "debt")
EQUITY_OR_ASSETS = (
    exactly_one("equity", "asset_value"),
    Check(lambda c: given(c["equity"]) != given(c["equity_vol"]), "Give equity and equity_vol together.", "equity_vol"),
    Check(
        lambda c: given(c["asset_value"]) != given(c["asset_vol"]),
        "Give asset_value and asset_vol together.",
        "asset_vol",
    ),
)


def high_rate(name: str) -> Check:
    """The warning for a row whose field of this name looks like a percentage."""
    advice = f"If it is a percentage, divide it by 100, or for a column add percent={name}."
    message = f"{name} is above {HIGHEST_LIKELY_RATE:.0%}. {advice}"
    return Check(lambda c: c[name] > HIGHEST_LIKELY_RATE, message, code="high_rate")


HIGH_RATE = high_rate("rate")


def high_rate_warnings(**rates: ArrayLike) -> list[Notice]:
    """The same for an analysis: one for each field, a number or a column, that has such a value."""
    columns = {name: np.asarray(values, np.float64) for name, values in rates.items()}
    return notices(map(high_rate, columns), columns)


def notices(checks: Iterable[Check], columns: Columns) -> list[Notice]:
    """The warnings that apply to any row."""
    return [Notice(code=check.code, message=check.message) for check in checks if check.when(columns).any()]


def default_point(c: Columns) -> Any:
    return np.fmin(c["debt"], c["short_term_debt"] + 0.5 * c["long_term_debt"])  # whichever is given
