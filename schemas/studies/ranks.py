import datetime
from typing import Annotated

from schemas import fields as f
from schemas.base import Answer, Options, Unit, label, quantity
from schemas.row_selection import RowWithStatus, TableAnswer
from schemas.studies.common import MarketSpreadBp, Observations
from schemas.studies.regression import Slope

_Correlation = Annotated[float, quantity(Unit.NUMBER, "A rank correlation")]
_Constant = Annotated[float | None, quantity(Unit.BP, "The constant")]
_Slope = Annotated[float | None, quantity(Unit.NUMBER, "Basis points of market spread per unit of the score")]
_RSquared = Annotated[float | None, quantity(Unit.FRACTION, "The share of the market's variance explained")]


class RankedRow(RowWithStatus):
    market_spread_bp: MarketSpreadBp
    model_score: Annotated[
        float,
        quantity(
            Unit.NUMBER,
            "The model's spread, or any figure that rises with risk, such as a default probability",
            synonyms=("spread_bp", "model_spread_bp"),
        ),
    ]
    other_model_score: Annotated[
        float | None,
        quantity(Unit.NUMBER, "A second model's, to test against the first", synonyms=("other_model_spread_bp",)),
    ] = None
    firm_id: f.FirmId | None = None
    date: f.Date | None = None


class RankOptions(Options):
    min_observations: Annotated[
        int, quantity(Unit.NUMBER, "The fewest rows with which a firm or a day counts", ge=3, le=10**9)
    ] = 30


class RankEstimate(Answer):
    value: Annotated[float, quantity(Unit.NUMBER, "The correlation, its mean over firms or days, or a difference")]
    standard_error: Annotated[float, quantity(Unit.NUMBER, "An upper bound, if the rows are independent")]
    z_statistic: Annotated[float | None, quantity(Unit.NUMBER, "Against a value of zero")]
    p_value: Annotated[float | None, quantity(Unit.FRACTION, "Two-sided")]


class RankEstimates(Answer):
    kendall: Annotated[RankEstimate, label("Kendall's tau-b")]
    spearman: Annotated[RankEstimate, label("Spearman's rho, with tied values at their mean rank")]


class Line(Answer):
    constant_bp: _Constant
    slope: _Slope
    r_squared: _RSquared


class PooledLine(Line):
    constant_error_bp: Annotated[float | None, quantity(Unit.BP, "The constant's standard error")]
    slope_error: Annotated[float | None, quantity(Unit.NUMBER, "The slope's standard error")]


class PooledFit(RankEstimates):
    regression: Annotated[PooledLine, label("Least squares of the market spread on the score")]
    clustered_slope: Annotated[
        Slope | None, label("Its slope, with the error clustered by firm_id and date; null unless all rows have one")
    ]


class PanelFit(RankEstimates):
    mean_regression: Annotated[Line, label("The mean of each figure over the firms' or days' own regressions")]
    median_regression: Annotated[Line, label("The median of each")]


class RankCorrelation(Answer):
    kendall: _Correlation
    spearman: _Correlation


class MemberFit(Line, RankCorrelation):
    pass


class Member(Answer):
    firm_id: Annotated[str | None, label("The firm, in `by_firm`")]
    date: Annotated[datetime.date | None, label("The day, in `by_day`")]
    observations: Observations
    model: Annotated[MemberFit, label("The first model on these rows")]
    other_model: Annotated[MemberFit | None, label("The second")]


class Pooled(Answer):
    observations: Observations
    model: Annotated[PooledFit, label("The first model against the market")]
    other_model: Annotated[PooledFit | None, label("The second, on the same rows")]
    difference: Annotated[RankEstimates | None, label("The first less the second")]
    between_models: Annotated[RankCorrelation | None, label("The two models against each other")]


class Panel(Answer):
    count: Annotated[int, quantity(Unit.NUMBER, "Firms or days that count")]
    too_small: Annotated[int, quantity(Unit.NUMBER, "Those left out for fewer than `min_observations` rows")]
    constant: Annotated[int, quantity(Unit.NUMBER, "Those left out because a spread or score never changes")]
    observations: Observations
    model: Annotated[PanelFit | None, label("The first model against the market; null if none counts")]
    other_model: Annotated[PanelFit | None, label("The second, on the same rows")]
    difference: Annotated[RankEstimates | None, label("The first less the second")]
    members: Annotated[list[Member], label("Each firm or day that counts")]


class RankAnswer(TableAnswer):
    pooled: Annotated[Pooled, label("All rows together")]
    by_firm: Annotated[Panel | None, label("Through time within each firm; null without firm_id")]
    by_day: Annotated[Panel | None, label("Across firms within each day; null without date")]
    warnings: f.Warnings
