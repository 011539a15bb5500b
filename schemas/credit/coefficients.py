"""The score's coefficients, as `credit/fit` gives them and the other routes take them."""

from typing import Annotated, Literal

from schemas.base import Inputs, Unit, label, quantity, whole_call

_Slope = Annotated[float, quantity(Unit.NUMBER, "The coefficient of the term of this name; docs/score.md defines it")]
_Range = Annotated[list[float], label("The lowest and the highest value", min_length=2, max_length=2)]


class ScoreRanges(Inputs):
    equity_vol: _Range
    debt_to_equity: _Range
    equity_return: _Range
    market_value_usd: _Range


class ProbabilityBand(Inputs):
    centre: Annotated[float, quantity(Unit.NUMBER, "The log-odds at which the fit is surest")]
    level_error: Annotated[float, quantity(Unit.NUMBER, "The standard error of the log-odds there")]
    slope_error: Annotated[float, quantity(Unit.NUMBER, "The standard error for each unit away from there")]


class _Regression(Inputs):
    intercept: _Slope
    equity_vol: _Slope
    leverage: _Slope


class DefaultLogit(_Regression):
    financial: _Slope
    equity_return: _Slope | None = None
    net_income: _Slope | None = None
    cash: _Slope | None = None
    band: Annotated[ProbabilityBand, label("The fit's uncertainty")]


class RatingRegression(_Regression):
    financial: _Slope
    size: _Slope | None = None


class FinancialCdsRegression(_Regression):
    rate: _Slope | None = None


class SpreadRegression(Inputs):
    bond_intercept: _Slope
    cds_intercept: _Slope
    notch: _Slope
    maturity: _Slope


class ScoreCoefficients(Inputs):
    form: Annotated[Literal[1], label("Which terms the coefficients belong to")] = 1
    ranges: Annotated[ScoreRanges, label("A firm outside these is scored at the edge")]
    default: Annotated[list[DefaultLogit], label("A fit for each set of optional inputs", max_length=8)]
    rating: Annotated[list[RatingRegression], label("A fit with size and one without", max_length=2)]
    spread: Annotated[SpreadRegression, label("The logarithm of a spread in basis points")]
    financial_cds: Annotated[list[FinancialCdsRegression], label("A fit with the rate and one without", max_length=2)]


Coefficients = Annotated[
    ScoreCoefficients, whole_call("Those that `credit/fit` gave, in place of the built-in ones", written="JSON")
]
