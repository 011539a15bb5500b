from typing import Annotated

from schemas import fields as f
from schemas.base import Answer, Inputs, Unit, quantity
from schemas.merton import BalanceSheet


class BlackCoxTerms(Inputs):
    rate: f.Rate
    maturity: f.Maturity
    barrier: Annotated[
        float,
        quantity(Unit.FRACTION, "Asset value that ends the firm, over the debt, at maturity; 0 is Merton", ge=0, le=1),
    ]
    barrier_growth: Annotated[
        float, quantity(Unit.PER_YEAR, "Rate at which the barrier rises to that height", ge=-1, le=1)
    ] = 0.0
    payout_rate: Annotated[
        float, quantity(Unit.PER_YEAR, "Payouts to all claimants over asset value", ge=0, le=1, synonyms=("payout",))
    ] = 0.0
    asset_risk_premium: f.AssetRiskPremium | None = None
    recovery: Annotated[
        f.Recovery | None,
        quantity(
            Unit.FRACTION, "The most that default pays, over face value; if left out, bondholders take the assets"
        ),
    ] = None


class _Equity(Inputs):
    equity: f.Equity
    equity_vol: f.EquityVol


class _Assets(Inputs):
    asset_value: f.AssetValue
    asset_vol: f.AssetVol
    debt: f.Debt


# pydantic lists the last base's fields first.
class BlackCoxPriceInputs(BlackCoxTerms, _Assets):
    pass


class BlackCoxCalibrateInputs(BlackCoxTerms, BalanceSheet, _Equity):
    pass


class BlackCoxValuation(Answer):
    asset_value: f.AssetValueOut
    asset_vol: f.AssetVolOut
    leverage: f.LeverageOut
    equity: f.EquityOut
    equity_vol: f.EquityVolOut
    pd_risk_neutral: Annotated[
        float, quantity(Unit.FRACTION, "Risk-neutral chance of touching the barrier, or of ending below the debt")
    ]
    pd_physical: f.PdPhysical
    spread_bp: f.SpreadBp
    debt_value: f.DebtValue
    barrier_value: Annotated[float, quantity(Unit.MONEY, "The asset value at which the firm would default today")]
