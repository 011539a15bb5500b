from typing import Annotated

from schemas import fields as f
from schemas.base import Answer, Unit, label, quantity
from schemas.row_selection import TableAnswer
from schemas.simulation import MAX_COUNT
from schemas.studies.common import Bucket, BucketOptions, MarketSpreadBp, Observations, Period, Trade

_Quantile = Annotated[float, quantity(Unit.BP, "A volume-weighted quantile")]


class PricedTrade(Trade):
    market_spread_bp: MarketSpreadBp
    model_spread_bp: Annotated[
        float, quantity(Unit.BP, "The model's spread", ge=-1e100, le=1e100, synonyms=("spread_bp",))
    ]
    maturity: f.Maturity | None = None


class SpreadOptions(BucketOptions):
    period: Period = "quarter"
    riskier: Annotated[str, label("The ratings on the high side of the gap", max_length=40)] = "BBB"
    safer: Annotated[str, label("The ratings on the low side of the gap", max_length=40)] = "AAA/AA"
    draws: Annotated[
        int, quantity(Unit.NUMBER, "Pairs of rows drawn for each band: up to 1,000,000", ge=100, le=MAX_COUNT)
    ] = 5000
    seed: f.Seed = 0


class SpreadQuantiles(Answer):
    p10_bp: _Quantile
    p50_bp: _Quantile
    p90_bp: _Quantile


class Spreads(Bucket):
    market: Annotated[SpreadQuantiles, label("Of the actual spreads")]
    model: Annotated[SpreadQuantiles, label("Of the model's spreads")]
    residual: Annotated[SpreadQuantiles, label("Of each row's actual spread less its model spread")]


class GapBand(SpreadQuantiles):
    """The quantiles are of one riskier row less one safer row, each drawn by volume."""

    gap_bp: Annotated[float, quantity(Unit.BP, "The riskier rows' weighted median less that of the safer")]


class Gap(Answer):
    maturity_bucket: Annotated[str | None, label("Such as `1-3y`; null for all maturities")]
    period: Annotated[str | None, label("Such as `2008Q3`; null for all dates")]
    riskier_observations: Observations
    safer_observations: Observations
    market: Annotated[GapBand, label("In the actual spreads")]
    model: Annotated[GapBand, label("In the model's spreads")]
    residual: Annotated[GapBand, label("In the residuals")]


class Gaps(Answer):
    riskier: Annotated[str, label("The ratings on the high side")]
    safer: Annotated[str, label("The ratings on the low side")]
    overall: Annotated[Gap, label("All maturities and dates together")]
    groups: Annotated[list[Gap], label("By maturity, where both sides have rows")]
    periods: Annotated[list[Gap], label("By maturity and period, where both sides have rows")]


class SpreadAnswer(TableAnswer):
    overall: Annotated[Spreads, label("All rows together")]
    groups: Annotated[list[Spreads], label("By rating and maturity")]
    periods: Annotated[list[Spreads], label("By rating, maturity and period")]
    gap: Annotated[Gaps | None, label("Between two rating groups; null unless both have rows")]
    draws: Annotated[int, quantity(Unit.NUMBER, "Pairs drawn for each band")]
    seed: f.Seed
    warnings: f.Warnings
