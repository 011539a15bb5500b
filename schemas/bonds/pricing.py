from collections.abc import Mapping
from typing import Annotated

from schemas import fields as f
from schemas.base import Answer, Inputs, Unit, quantity
from schemas.bonds import fields as b
from schemas.stand_ins import WithStandIn

_CDS_TERM = 5.0


class ModelTerms(Inputs):
    """The defaults are Bao and Pan's, from US data of 1982-2008."""

    recovery: f.Recovery = 0.5
    kappa: b.Kappa = 0.1704
    theta: b.Theta = 0.0519
    rate_vol: b.RateVol = 0.016


class _Firm(WithStandIn):
    STOOD_IN_FOR = "firm_maturity"

    leverage: b.Leverage
    firm_maturity: b.FirmMaturity
    short_rate: b.ShortRate
    equity_vol: f.EquityVol | None = None
    asset_vol: f.AssetVol | None = None
    payout_rate: f.PayoutRate = 0.0
    asset_value: Annotated[
        f.AssetValue | None,
        quantity(
            Unit.MONEY,
            "With both volatilities, it marks a row of `merton/calibrate`: `asset_vol` is used, `equity_vol` is only "
            "checked, and `firm_maturity` may be left out for `maturity`",
        ),
    ] = None

    @classmethod
    def stand_in(cls, numbers: Mapping[str, float]) -> float | None:
        is_calibrated = numbers.keys() >= {"asset_value", "asset_vol", "equity_vol"}
        return numbers.get("maturity", _CDS_TERM) if is_calibrated else None


class BondInputs(ModelTerms, _Firm):
    maturity: f.Maturity
    coupon: b.Coupon
    coupon_frequency: b.CouponFrequency = 2


class CdsInputs(ModelTerms, _Firm):
    maturity: Annotated[float, quantity(Unit.YEARS, "Term of the CDS", gt=0, le=100, synonyms=("tenor",))] = _CDS_TERM


class _CreditRisk(Answer):
    asset_vol: f.AssetVolOut
    equity_vol: f.EquityVolOut
    modified_leverage: Annotated[
        float, quantity(Unit.FRACTION, "The L for which equity moves 1 / (1 - L) times as much as the assets")
    ]
    equity_to_assets: Annotated[float, quantity(Unit.FRACTION, "The model's value of equity over asset value")]
    pd_risk_neutral: Annotated[float, quantity(Unit.FRACTION, "N(-d2) at the instrument's maturity")]
    asset_elasticity: Annotated[float, quantity(Unit.NUMBER, "Change of ln(price) per unit of ln(asset value)")]
    rate_sensitivity: Annotated[float, quantity(Unit.YEARS, "Change of ln(price) per unit of the short rate")]
    vol_from_assets: Annotated[float, quantity(Unit.PER_YEAR, "The volatility that the firm's assets cause")]
    vol_from_rates: Annotated[float, quantity(Unit.PER_YEAR, "The volatility that the rate causes; the squares add up")]


class BondVolatility(_CreditRisk):
    bond_vol: Annotated[float, quantity(Unit.PER_YEAR, "Volatility of the bond's returns")]
    spread_bp: Annotated[
        float, quantity(Unit.BP, "The constant spread over the Vasicek zero curve that gives the price")
    ]
    price: Annotated[float, quantity(Unit.PER_100, "Price with accrued interest")]
    clean_price: Annotated[float, quantity(Unit.PER_100, "Price without accrued interest")]
    riskless_price: Annotated[float, quantity(Unit.PER_100, "Price, with accrued interest, if default were ruled out")]


class CdsVolatility(_CreditRisk):
    floater_vol: Annotated[float, quantity(Unit.PER_YEAR, "Volatility of a riskless floater with the CDS sold on it")]
    spread_bp: Annotated[float, quantity(Unit.BP, "Par spread, paid quarterly")]
    risky_annuity: Annotated[
        float, quantity(Unit.YEARS, "Value of a premium of 1 a year, paid while the firm is solvent")
    ]
