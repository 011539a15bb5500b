"""Signs that a firm is not one that the score was fitted to, or that an input is not what the score takes it for."""

from collections.abc import Callable

import numpy as np

from obligor import credit
from schemas.credit.score import INTEREST_BEARING
from services.inputs.checks import Check, Columns, Mask, given
from services.models.common.firm_checks import FIRM_WARNINGS

_LIKELY_SIZES = 1e6, 1e13  # a listed firm's market value in dollars
_BANK_LEVERAGE, _BANK_VOLATILITY = 5, 0.3
_NEAR_DEFAULT = np.log(0.2 / 0.8)  # in log-odds
_SPREADS_ARE_LOW = (
    "over a 20% chance of default within a year. The fair spreads were fitted to sounder firms, and are too low for "
    "it: such debt trades on its price and likely recovery."
)
_RANGE_NAMES = "equity_vol", "debt over equity", "equity_return", "The market value, equity × usd_per_unit,"


def _is_implausible_size(c: Columns) -> Mask:
    rows: Mask = (c["market_value_usd"] < _LIKELY_SIZES[0]) | (c["market_value_usd"] > _LIKELY_SIZES[1])
    return rows


def _outside(column: str, bit: int) -> Callable[[Columns], Mask]:
    def applies(c: Columns) -> Mask:
        rows: Mask = (c[column].astype(np.uint8) & (1 << bit)) != 0
        return rows & ~_is_implausible_size(c) if credit.RANGES[bit] == "market_value_usd" else rows

    return applies


def _range_warnings(column: str, message: str) -> tuple[Check, ...]:
    return tuple(
        Check(_outside(column, bit), message.format(name), code="outside_fit_range")
        for bit, name in enumerate(_RANGE_NAMES)
    )


def _looks_financial(c: Columns) -> Mask:
    rows: Mask = (
        (c["debt"] > _BANK_LEVERAGE * c["equity"]) & (c["equity_vol"] < _BANK_VOLATILITY) & (c["financial"] == 0)
    )
    return rows


# These read the columns as `compute` leaves them, where `debt` is the whole of it.
INPUT_WARNINGS = (
    *FIRM_WARNINGS,
    Check(
        _is_implausible_size,
        "equity × usd_per_unit is under $1 million or over $10 trillion, so usd_per_unit is probably wrong. It is 1 "
        "for dollars, 1e3 for thousands and 1e6 for millions, times the exchange rate. The rating rests on it.",
        code="implausible_size",
    ),
    Check(
        _looks_financial,
        "Such high debt with such calm equity is usual only for a financial firm. If it is one, set financial to true.",
        code="looks_financial",
    ),
    Check(
        lambda c: np.fmax(abs(c["net_income"]), c["cash"]) > 10 * (c["equity"] + c["debt"]),
        "net_income or cash is over ten times equity and debt together. Give all four in one unit.",
        code="mixed_units",
    ),
    Check(
        lambda c: given(c["short_term_debt"]),
        f"{INTEREST_BEARING.message} If the two parts are current and other liabilities, all is well.",
        code=INTEREST_BEARING.code,
    ),
)
WARNINGS = (
    *INPUT_WARNINGS,
    *_range_warnings("outside_range", "{} is outside the range of the fit, and is scored at its edge."),
    Check(
        lambda c: c["missing_inputs"] % 2 == 0,  # the sets that have the first input
        "Without usd_per_unit the firm's size is unknown, and size says most about a rating. The rating and the "
        "spreads are those of a middling firm. Give 1e6 for money in USD millions.",
        code="size_unknown",
    ),
    Check(lambda c: c["log_odds"] > _NEAR_DEFAULT, f"The firm has {_SPREADS_ARE_LOW}", code="near_default"),
)
STRESS_WARNINGS = (
    *WARNINGS,
    *_range_warnings(
        "pushed_outside", "{} is outside the range of the fit after the shocks, so they count only in part."
    ),
    Check(
        lambda c: (c["shocked_log_odds"] > _NEAR_DEFAULT) & (c["log_odds"] <= _NEAR_DEFAULT),
        f"After the shocks the firm has {_SPREADS_ARE_LOW}",
        code="near_default",
    ),
    Check(
        lambda c: (c["equity_shock"] == 0) & (c["vol_shock"] == 0) & (c["debt_shock"] == 0),
        "There is no shock. Give equity_shock, vol_shock or debt_shock, as equity_shock=-0.3 for a fall of 30%.",
        code="no_shock",
    ),
)
