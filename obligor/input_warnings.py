"""Python warnings for inputs that a model can take, but that are probably in the wrong unit.

The row is still computed, and its status is unchanged. To silence them, or to make them errors::

    warnings.simplefilter("error", InputWarning)
"""

import warnings
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

__all__ = ["InputWarning"]


class InputWarning(UserWarning):
    """A volatility or a rate looks like a percentage, or a volatility like a daily one."""

    def __init__(self, message: str) -> None:  # so that it has a signature, as every public name does
        super().__init__(message)


class Likely(NamedTuple):
    low: float
    high: float
    if_lower: str = "if it is a percentage, divide it by 100"


# As a daily figure, 8% is that of a share with 127% a year.
EQUITY_VOL = Likely(0.08, 4.0, "if it is a daily figure, multiply it by the root of 252")
ASSET_VOL = Likely(-np.inf, EQUITY_VOL.high)
RATE = Likely(-0.02, 0.25)  # no central bank has gone below -0.75%
FLOW = Likely(-RATE.high, RATE.high)  # a payout, coupon or growth rate
_LIKELY = {
    **dict.fromkeys(("equity_vol", "atm_vol"), EQUITY_VOL),
    **dict.fromkeys(("rate", "short_rate", "theta"), RATE),
    **dict.fromkeys(("payout_rate", "dividend_yield", "coupon"), FLOW),
    "asset_vol": ASSET_VOL,
}


def warn_of_units(**inputs: ArrayLike | None) -> None:
    """For a public function to call itself, so that the warning points at its caller's line."""
    for name, values in inputs.items():
        if values is None:
            continue
        likely, (least, most) = _LIKELY[name], _extremes(values)
        if most > likely.high:
            message = f"{name} is above {likely.high:.0%} a year: if it is a percentage, divide it by 100"
            warnings.warn(message, InputWarning, stacklevel=3)
        if least < likely.low:
            warnings.warn(f"{name} is below {likely.low:.0%} a year: {likely.if_lower}", InputWarning, stacklevel=3)


def _extremes(values: ArrayLike) -> tuple[float, float]:
    if isinstance(values, float):
        return values, values
    array = np.asarray(values, np.float64)
    if array.size == 1:
        return array.item(), array.item()
    return np.fmin.reduce(array, None, initial=np.inf), np.fmax.reduce(array, None, initial=-np.inf)
