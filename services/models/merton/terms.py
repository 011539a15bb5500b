"""Merton's optional terms: their defaults under each method, and their rules and warnings."""

from collections.abc import Callable
from typing import Any

import numpy as np

from obligor import merton
from obligor._internal import SHARPE_RATIO
from schemas.merton import MertonCalibrateInputs
from services.inputs.checks import Check, Columns, Mask, given
from services.inputs.columns import PERCENT_HINT, columns_of
from services.models.common.firm_checks import default_point, flow_checks, only_where

_METHODS = columns_of(MertonCalibrateInputs)["method"].choices
_TWO_EQUATION, _NAIVE, _PAPER = map(_METHODS.index, ("two_equation", "naive", "feldhutter_schaefer"))
_AMOUNTS = ("interest_paid", "dividends_paid", "share_repurchases")


def method_defaults(c: Columns) -> Columns:
    """The recovery and the premium, with the paper's filled in where the method is `feldhutter_schaefer`."""
    return {
        name: np.where((c["method"] == _PAPER) & np.isnan(c[name]), value, c[name])
        for name, value in merton.FELDHUTTER_SCHAEFER.items()
    }


def _premium(c: Columns) -> Any:
    is_paper = c["method"] == _PAPER
    return np.where(is_paper, merton.FELDHUTTER_SCHAEFER["asset_risk_premium"], SHARPE_RATIO * c["asset_vol"])


def _recovery(c: Columns) -> Any:
    return np.where(c["method"] == _PAPER, merton.FELDHUTTER_SCHAEFER["recovery"], None)  # type: ignore[call-overload]


DERIVED_DEFAULTS: dict[str, Callable[[Columns], Any]] = {"asset_risk_premium": _premium, "recovery": _recovery}


def payout_rate(c: Columns) -> Any:
    """The one given, or else Feldhütter and Schaefer's (A.2): a year's payouts over equity and debt."""
    if not np.count_nonzero(rows := _reads_amounts(c)):
        return c["payout_rate"]
    amounts = np.nansum([c[name] for name in _AMOUNTS], axis=0)
    return np.where(rows, amounts / (c["equity"] + default_point(c)), c["payout_rate"])


def _reads_amounts(c: Columns) -> Mask:
    rows: Mask = c["method"] == _PAPER
    return rows & (c["payout_rate"] == 0.0) if np.count_nonzero(rows) else rows


def _is_not_naive(c: Columns) -> Mask:
    rows: Mask = c["method"] != _NAIVE
    return rows


def _least_amount(c: Columns) -> Any:
    """NaN where none is given."""
    return np.fmin(np.fmin(c["interest_paid"], c["dividends_paid"]), c["share_repurchases"])


def _has_unused_amounts(c: Columns) -> Mask:
    rows = given(_least_amount(c))
    return rows & ~_reads_amounts(c) if np.count_nonzero(rows) else rows


def _has_negative_amounts(c: Columns) -> Mask:
    rows = _reads_amounts(c)
    return rows & (_least_amount(c) < 0) if np.count_nonzero(rows) else rows


def _has_idle_payout(c: Columns) -> Mask:
    rows: Mask = c["payout_rate"] > 0
    if np.count_nonzero(rows):
        rows &= (c["method"] == _TWO_EQUATION) & (c["payouts_to_shareholders"] == 0)
    return rows


def _payouts_are_most_of_equity(c: Columns) -> Mask:
    rows: Mask = c["payouts_to_shareholders"] == 1
    if not np.count_nonzero(rows):
        return rows
    payouts = -c["asset_value"] * np.expm1(-c["payout_rate"] * c["maturity"])
    found: Mask = rows & (c["method"] == _TWO_EQUATION) & (payouts > 0.5 * c["equity"]) & (default_point(c) > 0)
    return found


SHAREHOLDERS_ARE_PAID = Check(
    lambda c: (c["payouts_to_shareholders"] == 1) & (c["payout_rate"] < 0),
    "With payouts_to_shareholders, payout_rate must be zero or more.",
    "payout_rate",
)
_AMOUNTS_ARE_POSITIVE = Check(
    _has_negative_amounts,
    "interest_paid, dividends_paid and share_repurchases must be zero or more. A cash flow statement shows them as "
    "negative: drop the sign.",
    "dividends_paid",
)
# Only the naive method's premium, which is last year's return on the shares, can be past 100%.
_PREMIUM_IS_A_DECIMAL = Check(
    lambda c: np.abs(c["asset_risk_premium"]) > 1,
    f"asset_risk_premium must be from -1 to 1, unless method is naive. {PERCENT_HINT.format('asset_risk_premium')}",
    "asset_risk_premium",
)
_LARGE_RETURN = Check(
    _PREMIUM_IS_A_DECIMAL.when,
    "asset_risk_premium is taken as last year's return on the shares less the rate, and is past 100%. It dominates "
    "dd_physical. If it is a percentage, divide it by 100, or for a column add percent=asset_risk_premium.",
    code="extreme_return",
)
RULES = (SHAREHOLDERS_ARE_PAID, _AMOUNTS_ARE_POSITIVE, *only_where(_is_not_naive, _PREMIUM_IS_A_DECIMAL))
AMOUNT_WARNINGS = (
    Check(
        _has_unused_amounts,
        "interest_paid, dividends_paid and share_repurchases are not used: only method=feldhutter_schaefer reads "
        "them, and only with no payout_rate.",
        code="unused_inputs",
    ),
    Check(
        lambda c: c["payout_rate_used"] - c["payout_rate"] > 0.25,
        "interest_paid, dividends_paid and share_repurchases come to over 25% of equity and debt. Check that they are "
        "one year's, and in the same money unit.",
        code="high_payout_rate",
    ),
)
TERM_WARNINGS = flow_checks("payout_rate", "asset_risk_premium")
CALIBRATION_TERM_WARNINGS = (
    *flow_checks("payout_rate"),
    *only_where(_is_not_naive, *flow_checks("asset_risk_premium")),
    _LARGE_RETURN,
    Check(
        _payouts_are_most_of_equity,
        "The payouts up to maturity make up over half of the equity, so the firm fits only as one that is running its "
        "assets down. payout_rate is over assets: multiply a dividend yield by equity over assets.",
        code="high_payout_rate",
    ),
)
PAYOUT_WITHOUT_EFFECT = Check(
    _has_idle_payout,
    "payout_rate changes no probability or spread here: it only scales asset_value. If shareholders get the payouts, "
    "merton/calibrate takes payouts_to_shareholders=true.",
    code="payout_without_effect",
)
