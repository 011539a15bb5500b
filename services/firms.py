"""Rules, warnings and defaults that the structural models share."""

from typing import Any

import numpy as np

from obligor.merton._claims import SHARPE_RATIO
from services.checks import HIGHEST_LIKELY_RATE, Check, Columns, Mask, exactly_one, given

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
HIGH_RATE = Check(
    lambda c: c["rate"] > HIGHEST_LIKELY_RATE,
    "The rate is above 25%. If it is a percentage, divide it by 100.",
    code="high_rate",
)


def default_point(c: Columns) -> Any:
    return np.fmin(c["debt"], c["short_term_debt"] + 0.5 * c["long_term_debt"])  # whichever is given
