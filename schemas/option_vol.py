"""`options/implied-vol`."""

from typing import Annotated, Literal

from schemas import fields as f
from schemas.base import Answer, Inputs, Unit, label, quantity
from schemas.options import TYPE_SYNONYMS, OptionExpiry, Spot


class OptionInputs(Inputs):
    type: Annotated[Literal["call", "put", "c", "p"], label("A call or a put", synonyms=TYPE_SYNONYMS)]
    strike: Annotated[float, quantity(Unit.MONEY, "The strike", ge=1e-100, le=1e100, synonyms=("strike_price",))]
    price: Annotated[
        float,
        quantity(Unit.MONEY, "For one share", ge=0, le=1e100, synonyms=("mid", "mid_price", "option_price", "premium")),
    ]
    option_expiry: OptionExpiry
    spot: Spot
    rate: f.Rate
    dividend_yield: Annotated[
        float, quantity(Unit.PER_YEAR, "Dividends, as a continuous yield", ge=-1, le=1, synonyms=("div_yield",))
    ] = 0.0
    exercise: Annotated[
        Literal["european", "american"], label("Listed options on US stocks are american", synonyms=("exercise_style",))
    ] = "european"


class OptionVol(Answer):
    implied_vol: Annotated[float, quantity(Unit.PER_YEAR, "Black-Scholes implied volatility")]
    delta: Annotated[float, quantity(Unit.NUMBER, "Change of the price per unit of spot; negative for a put")]
    forward: Annotated[float, quantity(Unit.MONEY, "The stock's forward price at the expiry")]
