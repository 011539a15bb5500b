"""Market spreads regressed on at-the-money volatility and skew."""

from typing import Annotated, Literal

from schemas import fields as f
from schemas.base import Answer, Inputs, Options, Unit, label, quantity
from schemas.options import AtmVol, Put25Vol
from schemas.row_selection import TableAnswer
from schemas.studies.common import MarketSpreadBp, Observations
from schemas.studies.regression import Slope


# It has no status: the rows on which a model failed, for too steep a skew, belong in the sample as much as any.
class SkewRow(Inputs):
    market_spread_bp: MarketSpreadBp
    atm_vol: AtmVol
    put25_vol: Put25Vol | None = None
    skew: Annotated[
        float | None, quantity(Unit.PER_YEAR, "put25_vol less atm_vol; stands in for put25_vol", ge=-1, le=1)
    ] = None
    firm_id: f.FirmId | None = None
    date: f.Date | None = None


class SkewOptions(Options):
    split_at: Annotated[
        float, quantity(Unit.PER_YEAR, "The mean atm_vol from which a firm counts as volatile", gt=0, le=3)
    ] = 0.4
    cluster: Annotated[
        Literal["none", "firm_id", "date", "firm_id,date"],
        label("Within what the errors may be correlated; the paper takes the rows as independent"),
    ] = "none"


class SkewFit(Answer):
    sample: Annotated[Literal["all", "low_vol", "high_vol"], label("All firms, or those on one side of `split_at`")]
    orthogonalised: Annotated[
        Literal["skew", "atm_vol"], label("The variable that is replaced by its residual on the other, in this sample")
    ]
    observations: Observations
    r_squared: Annotated[float, quantity(Unit.FRACTION, "The share of the spreads' variance explained")]
    constant: Annotated[Slope, label("In basis points")]
    atm_vol: Annotated[Slope, label("Basis points per unit of volatility; a point of it is 0.01")]
    skew: Annotated[Slope, label("Basis points per unit of skew")]


class SkewDifference(Answer):
    orthogonalised: Annotated[Literal["skew", "atm_vol"], label("As in `regressions`")]
    atm_vol: Annotated[Slope, label("Above zero if the spread is convex in volatility")]
    skew: Annotated[Slope, label("Above zero if skew matters more at a high volatility")]


class SkewAnswer(TableAnswer):
    regressions: Annotated[list[SkewFit], label("Two for each sample that can be fitted")]
    high_less_low: Annotated[list[SkewDifference], label("The slopes of `high_vol` less those of `low_vol`")]
    split_at: Annotated[float, quantity(Unit.PER_YEAR, "As used")]
    warnings: f.Warnings
