"""The score's coefficients: their form as JSON, what makes them valid, and their layout for the kernel."""

import json
import math
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from obligor._rows import Floats
from obligor.credit import _features as x
from obligor.credit._features import RANGES

Coefficients = dict[str, Any]

BUILT_IN_FILE = Path(__file__).with_name("built_in.json")
BAND = ("centre", "level_error", "slope_error")
SPREAD = ("bond_intercept", "cds_intercept", "notch", "maturity")
Z_95 = 1.959963984540054
MOST_SLOPE_ERROR = 0.5  # under 1 / Z_95, so that the band's lower end rises with the probability


class Term(NamedTuple):
    feature: int
    sign: int  # that keeps the score in order; 0 if either will do
    is_optional: bool = False


# Each part is a list of fits, one for each set of optional terms.
PARTS = {
    "default": {
        "equity_vol": Term(x.VOLATILITY, 1),
        "leverage": Term(x.LEVERAGE, 1),
        "financial": Term(x.FINANCIAL, 0),
        "equity_return": Term(x.FALL, 1, is_optional=True),
        "net_income": Term(x.LOSS, 1, is_optional=True),
        "cash": Term(x.CASH, -1, is_optional=True),
    },
    "rating": {
        "equity_vol": Term(x.VOLATILITY, 1),
        "leverage": Term(x.CORPORATE_DEBT_SHARE, 1),
        "financial": Term(x.FINANCIAL, 0),
        "size": Term(x.SIZE, -1, is_optional=True),
    },
    "financial_cds": {
        "equity_vol": Term(x.VOLATILITY, 1),
        "leverage": Term(x.DEBT_SHARE, 1),
        "rate": Term(x.RATE, 0, is_optional=True),
    },
}


class Weights(NamedTuple):
    """A part's row k is the fit for a firm whose optional inputs are the bits of k: its intercept, then its terms in
    the order of `PARTS`, NaN for those that it lacks. Those of `default` end with the `BAND`."""

    ranges: Floats
    default: Floats
    rating: Floats
    financial_cds: Floats
    spread: Floats


def built_in_coefficients() -> Coefficients:
    """Those that scripts/fit_credit_score.py wrote."""
    coefficients: Coefficients = json.loads(BUILT_IN_FILE.read_text("utf-8"))
    return coefficients


def optional_terms(part: str) -> list[str]:
    return [name for name, term in PARTS[part].items() if term.is_optional]


def weights_of(coefficients: Mapping[str, Any] | None) -> Weights:
    """Raises ValueError for coefficients that are incomplete, or with which more risk could improve a figure."""
    if coefficients is None:
        return _built_in_weights()
    try:
        ranges = np.array([coefficients["ranges"][name] for name in RANGES], np.float64)
        spread = np.array([coefficients["spread"][name] for name in SPREAD], np.float64)
        parts = [_table(part, coefficients[part]) for part in PARTS]
    except (KeyError, TypeError) as error:
        raise ValueError(f"the coefficients lack {error}") from None
    if ranges.shape != (len(RANGES), 2) or not all(
        least < low <= high < 1e100 for least, (low, high) in zip((1e-100, 1e-100, -1, 1e-100), ranges, strict=True)
    ):
        raise ValueError("each range must be a lowest and a highest value that a firm can have")
    if not ((abs(spread) <= 100).all() and (spread[2:] >= 0).all()):
        raise ValueError("spread must be at most 100 in size, and must not fall with notch or maturity")
    return Weights(ranges, parts[0], parts[1], parts[2], spread)


@cache
def _built_in_weights() -> Weights:
    return weights_of(built_in_coefficients())


def _table(part: str, fits: Sequence[Mapping[str, Any]]) -> Floats:
    optional = optional_terms(part)
    rows = {frozenset(name for name in optional if fit.get(name) is not None): _row(part, fit) for fit in fits}
    if frozenset() not in rows:
        raise ValueError(f"{part} needs a fit without {' or '.join(optional)}")
    held = ({name for bit, name in enumerate(optional) if k >> bit & 1} for k in range(2 ** len(optional)))
    return np.array([rows[max((terms for terms in rows if terms <= inputs), key=len)] for inputs in held])


def _row(part: str, fit: Mapping[str, Any]) -> list[float]:
    row = []
    for name, term in {"intercept": Term(0, 0), **PARTS[part]}.items():
        if term.is_optional and fit.get(name) is None:
            row.append(math.nan)
        elif abs(value := float(fit[name])) <= 100 and value * term.sign >= 0:
            row.append(value)
        else:
            raise ValueError(
                f"{name} in {part} must be at most 100 in size, with a sign that makes more risk no better"
            )
    if part == "default":
        row += [float(fit["band"][name]) for name in BAND]
        if not (abs(row[-3]) <= 100 and 0 <= row[-2] <= 100 and 0 <= row[-1] <= MOST_SLOPE_ERROR):
            raise ValueError(f"a band's errors must not be negative, nor slope_error above {MOST_SLOPE_ERROR}")
    return row
