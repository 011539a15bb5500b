from typing import Annotated, Any, Literal

from schemas import fields as f
from schemas.base import Answer, Inputs, Unit, label, quantity
from schemas.term_structure import DEFAULT_MATURITIES, Maturities, TermPoint

Method = Annotated[
    Literal["two_equation", "unlevered", "naive", "feldhutter_schaefer"],
    label(
        "`two_equation` solves the model; the others take assets as equity plus debt. `feldhutter_schaefer` is "
        "`unlevered` with that paper's recovery of 0.492 and premium of 0.04, where those are left out"
    ),
]
_PayoutsToShareholders = Annotated[
    bool, label("Whether equity is also worth the payouts up to maturity, as dividends and share repurchases are")
]


def _paid(what: str) -> Any:
    return quantity(Unit.MONEY, f"{what} in a year; `feldhutter_schaefer` adds it to the payout rate if that is 0")


class MertonTerms(Inputs):
    rate: f.Rate
    maturity: f.Maturity = 1.0
    payout_rate: f.PayoutRate = 0.0
    asset_risk_premium: f.AssetRiskPremium | None = None
    recovery: Annotated[
        f.Recovery | None,
        quantity(
            Unit.FRACTION, "The most that default pays, over face value; if left out, bondholders take the assets"
        ),
    ] = None


class BalanceSheet(Inputs):
    debt: f.Debt | None = None
    short_term_debt: f.ShortTermDebt | None = None
    long_term_debt: f.LongTermDebt | None = None


class _Equity(Inputs):
    equity: f.Equity
    equity_vol: f.EquityVol


class _Assets(Inputs):
    asset_value: f.AssetValue
    asset_vol: f.AssetVol
    debt: f.Debt


class _CalibrationTerms(MertonTerms):
    asset_risk_premium: Annotated[
        float | None,
        quantity(
            Unit.PER_YEAR,
            "Expected asset return above the rate; 0.2 × asset volatility if left out. Only `naive`, for which it is "
            "last year's return on the shares less the rate, takes one past 1 either way",
            ge=-2,
            le=100,
            synonyms=("risk_premium",),
            follows_from=f.PREMIUM_FOLLOWS_FROM,
        ),
    ] = None
    method: Method = "two_equation"
    payouts_to_shareholders: _PayoutsToShareholders = False
    # Unbounded, so that a column which the method does not read costs no row.
    interest_paid: Annotated[float | None, _paid("Interest paid")] = None
    dividends_paid: Annotated[float | None, _paid("Dividends paid")] = None
    share_repurchases: Annotated[float | None, _paid("Shares bought back")] = None


# pydantic lists the last base's fields first.
class MertonCalibrateInputs(_CalibrationTerms, BalanceSheet, _Equity):
    pass


class MertonPriceInputs(MertonTerms, _Assets):
    payouts_to_shareholders: _PayoutsToShareholders = False


class MertonImpliedInputs(MertonTerms):
    leverage: f.Leverage
    pd_physical: Annotated[float | None, quantity(Unit.FRACTION, "The default probability to match", gt=0, lt=1)] = None
    spread_bp: Annotated[float | None, quantity(Unit.BP, "The spread to match", gt=0, le=1e7)] = None


class MertonCalibration(Answer):
    asset_value: f.AssetValueOut
    asset_vol: f.AssetVolOut
    leverage: f.LeverageOut
    dd_risk_neutral: f.DdRiskNeutral | None
    dd_physical: f.DdPhysical | None
    pd_risk_neutral: f.PdRiskNeutral
    pd_physical: f.PdPhysical
    spread_bp: f.SpreadBp
    debt_value: f.DebtValue


class MertonSingleCalibration(MertonCalibration):
    payout_rate: Annotated[float, quantity(Unit.PER_YEAR, "The one given, or the one that the amounts paid come to")]


_PdDelta = Annotated[float, quantity(Unit.FRACTION, "Change of the probability per unit of ln(asset value)")]
_PdVega = Annotated[float, quantity(Unit.FRACTION, "Change of the probability per unit of asset volatility")]
_PdRho = Annotated[float, quantity(Unit.FRACTION, "Change of the probability per unit of the rate")]


class MertonValuation(MertonCalibration):
    equity: f.EquityOut
    equity_vol: f.EquityVolOut
    expected_recovery: Annotated[
        float | None, quantity(Unit.FRACTION, "Share of face value expected in default, physical measure")
    ]
    deadweight_loss: Annotated[
        float | None, quantity(Unit.FRACTION, "Share of the assets expected to be lost in default, physical measure")
    ]
    beta_equity: Annotated[float, quantity(Unit.NUMBER, "The debt's return per unit of equity return")]
    beta_rate: Annotated[
        float, quantity(Unit.NUMBER, "The debt's return per unit of riskless bond return, with equity held still")
    ]
    spread_delta_bp: Annotated[float, quantity(Unit.BP, "Change of the spread per unit of ln(asset value)")]
    spread_vega_bp: Annotated[float, quantity(Unit.BP, "Change of the spread per unit of asset volatility")]
    spread_rho_bp: Annotated[float, quantity(Unit.BP, "Change of the spread per unit of the rate")]
    pd_risk_neutral_delta: _PdDelta
    pd_risk_neutral_vega: _PdVega
    pd_risk_neutral_rho: _PdRho
    pd_physical_delta: _PdDelta
    pd_physical_vega: _PdVega
    pd_physical_rho: _PdRho


class MertonImpliedVol(Answer):
    asset_vol: f.AssetVolOut
    dd_risk_neutral: f.DdRiskNeutral
    dd_physical: f.DdPhysical
    pd_risk_neutral: f.PdRiskNeutral
    pd_physical: f.PdPhysical
    spread_bp: f.SpreadBp


class MertonTermRequest(_CalibrationTerms, BalanceSheet):
    """A firm by its equity or by its assets."""

    equity: f.Equity | None = None
    equity_vol: f.EquityVol | None = None
    asset_value: f.AssetValue | None = None
    asset_vol: f.AssetVol | None = None
    maturities: Maturities = DEFAULT_MATURITIES
    calibrate_each_point: Annotated[
        bool, label("Calibrate equity anew at each of `maturities`, and not once at `maturity`")
    ] = False


class MertonTermStructure(Answer):
    """The assets are those calibrated at `maturity`, even with `calibrate_each_point`."""

    asset_value: f.AssetValueOut
    asset_vol: f.AssetVolOut
    leverage: f.LeverageOut
    points: Annotated[list[TermPoint], label("One for each maturity")]
    inputs: Annotated[MertonTermRequest, label("The request, with defaults filled in")]
    warnings: f.Warnings
