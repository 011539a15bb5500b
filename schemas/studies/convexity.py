from typing import Annotated

from schemas import fields as f
from schemas.base import Answer, Unit, label, quantity
from schemas.row_selection import TableAnswer
from schemas.studies.common import Bucket, BucketOptions, Period, Trade

_MeanSpread = Annotated[float | None, quantity(Unit.BP, "The mean of the firms' model spreads")]
_MeanPd = Annotated[float | None, quantity(Unit.FRACTION, "The mean of the firms' default probabilities")]
_AveragePd = Annotated[float | None, quantity(Unit.FRACTION, "The average firm's default probability")]
_Ratio = Annotated[float | None, quantity(Unit.NUMBER, "The figure above over the firms' mean; 1 is no bias")]


class ModelledFirm(Trade):
    """A firm by its leverage and asset volatility, as merton/calibrate gives them."""

    # A model may imply more than a person would send, so the upper bounds are checked only where there is no status.
    leverage: Annotated[float | None, quantity(Unit.FRACTION, "Face value of debt over asset value", ge=0)] = None
    asset_vol: Annotated[
        float, quantity(Unit.PER_YEAR, "Volatility of asset returns", gt=0, synonyms=("asset_volatility",))
    ]
    rate: f.Rate | None = None
    maturity: f.Maturity = 1.0
    payout_rate: f.PayoutRate = 0.0
    asset_risk_premium: f.AssetRiskPremium | None = None
    recovery: f.Recovery | None = None
    debt: Annotated[float | None, quantity(Unit.MONEY, "With asset_value, stands in for leverage", ge=0)] = None
    asset_value: f.AssetValue | None = None
    pv_leverage: Annotated[
        float | None, quantity(Unit.FRACTION, "Discounted debt over asset value; stands in for leverage", ge=0)
    ] = None
    short_rate: Annotated[float | None, quantity(Unit.PER_YEAR, "Stands in for rate", ge=-1, le=1)] = None
    spread_bp: Annotated[
        float | None, quantity(Unit.BP, "A batch's spread, which only serves to check that the inputs are the batch's")
    ] = None


class ConvexityOptions(BucketOptions):
    period: Period = "none"
    average_by_month: Annotated[
        bool, label("With dates, weigh by volume within each month and count the months equally, as the paper does")
    ] = True


class AverageFirm(Answer):
    leverage: Annotated[float | None, quantity(Unit.FRACTION, "Mean leverage")]
    asset_vol: Annotated[float | None, quantity(Unit.PER_YEAR, "Mean asset volatility")]
    rate: Annotated[float, quantity(Unit.PER_YEAR, "Mean riskless rate")]
    maturity: Annotated[float, quantity(Unit.YEARS, "Mean maturity")]
    payout_rate: Annotated[float, quantity(Unit.PER_YEAR, "Mean payout rate")]
    asset_risk_premium: Annotated[float | None, quantity(Unit.PER_YEAR, "Mean premium; null if no row gives one")]
    recovery: Annotated[float | None, quantity(Unit.FRACTION, "Mean recovery; null if no row gives one")]


class Bias(Bucket):
    average_firm: Annotated[AverageFirm, label("The weighted mean of each input")]
    mean_spread_bp: _MeanSpread
    average_firm_spread_bp: Annotated[float | None, quantity(Unit.BP, "The average firm's spread")]
    spread_ratio: _Ratio
    mean_pd_physical: _MeanPd
    average_firm_pd_physical: _AveragePd
    pd_physical_ratio: _Ratio
    mean_pd_risk_neutral: _MeanPd
    average_firm_pd_risk_neutral: _AveragePd
    pd_risk_neutral_ratio: _Ratio
    fitted_asset_vol: Annotated[
        float | None, quantity(Unit.PER_YEAR, "Gives the average firm the mean physical probability; null if none does")
    ]
    fitted_asset_vol_ratio: _Ratio
    fitted_spread_bp: Annotated[float | None, quantity(Unit.BP, "The average firm's spread at that volatility")]
    fitted_spread_ratio: _Ratio
    longest_fit_spread_bp: Annotated[
        float | None, quantity(Unit.BP, "Its spread at the volatility fitted to this rating's longest maturity bucket")
    ]
    longest_fit_spread_ratio: _Ratio


class ConvexityAnswer(TableAnswer):
    overall: Annotated[Bias, label("All rows together")]
    groups: Annotated[list[Bias], label("By rating and maturity")]
    periods: Annotated[list[Bias], label("By rating, maturity and period")]
    warnings: f.Warnings
