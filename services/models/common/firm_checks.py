"""Rules, warnings and defaults that the structural models share."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from obligor._internal import SHARPE_RATIO
from obligor.input_warnings import EQUITY_VOL, FLOW, RATE, InputWarning
from schemas.base import Notice
from services.inputs.checks import HIGHEST_LIKELY_RATE, Check, Columns, Mask, any_row, exactly_one, given, missing

# The service says the same in each row's own warnings, and its log should not.
warnings.filterwarnings("ignore", category=InputWarning)

SEE_THE_SCORE = (
    "For a sound firm, a structural model's probability is far below any rating's history of defaults. "
    "`credit/score` gives one that is fitted to real defaults."
)

# docs/merton.md says how many real firms fall outside these.
LOWEST_LIKELY_RATE = RATE.low
LOWEST_LIKELY_EQUITY_VOL, _HIGHEST_LIKELY_EQUITY_VOL = EQUITY_VOL.low, EQUITY_VOL.high
_HIGHEST_BANK_LEVERAGE = 75  # debt over equity
_LOWEST_LIKELY_ASSET_VOL = 0.005
_FAILING_EQUITY_VOL = 3.0  # stands in for one that is higher or unknown, so debt of 600 times equity always warns
_LOWEST_LIKELY_DEBT = 0.005  # over equity or assets
_ONE_UNIT = "Give both in one unit and currency; for a column that is out by a thousand, add"

DEFAULT_PREMIUM = {"asset_risk_premium": lambda c: SHARPE_RATIO * c["asset_vol"]}


def _has_no_one_debt(c: Columns) -> Mask:
    split = missing(c["debt"])
    wrong: Mask = (given(c["short_term_debt"]) ^ split) | (given(c["long_term_debt"]) ^ split)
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


def default_point(c: Columns) -> Any:
    """`debt`, or what its two parts come to where the columns have those."""
    if "short_term_debt" not in c or not any_row(split := missing(c["debt"])):
        return c["debt"]
    return np.where(split, c["short_term_debt"] + 0.5 * c["long_term_debt"], c["debt"])


def _debt_dwarfs_equity(c: Columns) -> Mask:
    debt = default_point(c)
    rows: Mask = debt / _HIGHEST_BANK_LEVERAGE > c["equity"]
    if not any_row(rows):
        return rows
    # A firm that truly has such debt is failing, and its equity is wild. Calm equity leaves the assets hardly moving.
    equity_vol = np.fmin(c.get("equity_vol", c.get("atm_vol", np.nan)), _FAILING_EQUITY_VOL)
    rows &= debt * _LOWEST_LIKELY_ASSET_VOL / np.maximum(equity_vol, 0.01) > c["equity"]
    return rows


def _debt_is_dwarfed_by(name: str) -> Check:
    def applies(c: Columns) -> Mask:
        debt = default_point(c)
        rows: Mask = (debt > 0) & (debt < _LOWEST_LIKELY_DEBT * c[name])
        return rows

    message = (
        f"debt is under {_LOWEST_LIKELY_DEBT:.1%} of {name}. Unless the firm has almost no debt, their units probably "
        f"differ, as when debt is in millions and {name} in thousands or in full. {_ONE_UNIT} scale=debt:1000."
    )
    return Check(applies, message, code="mixed_units")


DEBT_DWARFS_EQUITY = Check(
    _debt_dwarfs_equity,
    f"debt is over {_HIGHEST_BANK_LEVERAGE} times equity, more than a sound bank's. Unless the firm is failing, their "
    "units probably differ, as when debt is in thousands and equity in millions, or equity is the price of one share. "
    f"{_ONE_UNIT} scale=debt:0.001.",
    code="mixed_units",
)
EQUITY_DWARFS_DEBT = _debt_is_dwarfed_by("equity")
MIXED_UNITS = (DEBT_DWARFS_EQUITY, EQUITY_DWARFS_DEBT)
ASSETS_IN_MIXED_UNITS = (
    Check(
        lambda c: default_point(c) / 10 > c["asset_value"],
        f"debt is over 10 times asset_value, so their units probably differ. {_ONE_UNIT} scale=debt:0.001.",
        code="mixed_units",
    ),
    _debt_is_dwarfed_by("asset_value"),
)


def daily_vol(name: str) -> Check:
    """The warning for a share's volatility that is too low to be a year's."""
    message = (
        f"{name} is under {LOWEST_LIKELY_EQUITY_VOL:.0%} a year, which looks like a daily figure. If it is one, "
        f"multiply it by 15.87, the root of 252, or for a column add scale={name}:15.87. A weekly one takes 7.21, a "
        "monthly one 3.46. A share that seldom trades, or is under a takeover bid, also looks too safe."
    )
    return Check(lambda c: c[name] < LOWEST_LIKELY_EQUITY_VOL, message, code="daily_volatility")


def high_vol(name: str) -> Check:
    message = f"{name} is above {_HIGHEST_LIKELY_EQUITY_VOL:.0%} a year. {_percent_advice(name)}"
    return Check(lambda c: c[name] > _HIGHEST_LIKELY_EQUITY_VOL, message, code="high_volatility")


def high_rate(name: str) -> Check:
    """The warning for a row whose field of this name looks like a percentage."""
    message = f"{name} is above {HIGHEST_LIKELY_RATE:.0%}. {_percent_advice(name)}"
    return Check(lambda c: c[name] > HIGHEST_LIKELY_RATE, message, code="high_rate")


def low_rate(name: str, lowest: float = LOWEST_LIKELY_RATE) -> Check:
    """The same for a negative rate, such as -0.5 for the euro's -0.5%."""
    message = f"{name} is below {lowest:.0%}. {_percent_advice(name)}"
    return Check(lambda c: c[name] < lowest, message, code="low_rate")


def rate_checks(*names: str) -> tuple[Check, ...]:
    """A percentage of either sign, in each of these fields."""
    return tuple(check(name) for name in names for check in (high_rate, low_rate))


def flow_checks(*names: str) -> tuple[Check, ...]:
    """The same for a payout, coupon, premium or growth rate, which can be well below zero."""
    return tuple(check for name in names for check in (high_rate(name), low_rate(name, FLOW.low)))


def only_where(rows: Callable[[Columns], Mask], *checks: Check) -> tuple[Check, ...]:
    def narrowed(check: Check) -> Check:
        def applies(c: Columns) -> Mask:
            found = check.when(c)
            return found & rows(c) if any_row(found) else found

        return replace(check, when=applies)

    return tuple(map(narrowed, checks))


def _percent_advice(name: str) -> str:
    return f"If it is a percentage, divide it by 100, or for a column add percent={name}."


DAILY_VOL, HIGH_VOL = daily_vol("equity_vol"), high_vol("equity_vol")
RATE_WARNINGS = HIGH_RATE, LOW_RATE = rate_checks("rate")
# These read only equity, equity_vol, debt and rate, and pass over a row in which what they read is NaN.
FIRM_WARNINGS = (*MIXED_UNITS, DAILY_VOL, HIGH_VOL, *RATE_WARNINGS)
ASSET_WARNINGS = (*ASSETS_IN_MIXED_UNITS, *RATE_WARNINGS)  # the same for a firm given by its assets


def high_rate_warnings(**rates: ArrayLike) -> list[Notice]:
    """For an analysis: a warning for each field, a number or a column, that has a rate in percent of either sign."""
    columns = {name: np.asarray(values, np.float64) for name, values in rates.items()}
    return notices(rate_checks(*columns), columns)


def notices(checks: Iterable[Check], columns: Columns) -> list[Notice]:
    """The warnings that apply to any row. One that quotes a figure has that of the first."""
    found = ((check, np.flatnonzero(check.when(columns))) for check in checks)
    return [Notice(code=check.code, message=check.message_for(columns, rows[0])) for check, rows in found if len(rows)]
