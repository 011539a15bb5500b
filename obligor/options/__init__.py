"""Credit from equity options (Hull, Nelken and White 2004): the skew of a stock's options prices its default.

Rates and volatilities are decimals per year, continuously compounded; times are years; money is in any one unit.
A put's delta is N(-d1) at its own implied volatility. Arguments broadcast against each other, and in an optional
argument NaN means "not given" for that row.
"""

from obligor.options._chain import Chain, DeltaPoint, read_chain
from obligor.options._credit import FITS, MODELS, ImpliedCredit, implied_credit
from obligor.options._implied_vol import ImpliedVol, implied_vol
from obligor.options._option_vol import OptionVol, option_vol
from obligor.options._quotes import Fault, Quotes
from obligor.options._smile import Smile, jump_to_ruin_smile, merton_smile

__all__ = [
    "FITS",
    "MODELS",
    "Chain",
    "DeltaPoint",
    "Fault",
    "ImpliedCredit",
    "ImpliedVol",
    "OptionVol",
    "Quotes",
    "Smile",
    "implied_credit",
    "implied_vol",
    "jump_to_ruin_smile",
    "merton_smile",
    "option_vol",
    "read_chain",
]
