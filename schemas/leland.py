from collections.abc import Mapping
from typing import Annotated, Literal

from schemas import fields as f
from schemas.base import Answer, Inputs, Unit, label, quantity
from schemas.stand_ins import WithStandIn
from schemas.term_structure import DEFAULT_MATURITIES, Maturities, TermPoint

Model = Annotated[
    Literal["leland_toft", "leland"],
    label("`leland_toft` rolls its debt over in bonds of `issue_maturity`; `leland` has perpetual debt"),
]
_DividendYield = Annotated[
    float, quantity(Unit.PER_YEAR, "Dividends over equity, net of share issues", ge=-1, le=1, synonyms=("div_yield",))
]
_PayoutRate = Annotated[float, quantity(Unit.PER_YEAR, "Payouts less new borrowing, over asset value; can be negative")]
_Boundary = Annotated[float, quantity(Unit.MONEY, "The asset value at which shareholders choose to default today")]
_Recovery = Annotated[float, quantity(Unit.FRACTION, "Share of face value paid in default; null with no debt")]


class LelandTerms(WithStandIn):
    STOOD_IN_FOR = "debt"

    debt: f.Debt
    rate: f.Rate
    model: Model = "leland_toft"
    coupon: Annotated[
        float | None,
        quantity(
            Unit.PER_YEAR, "Coupon, paid continuously; the rate if left out", ge=-1, le=1, synonyms=("coupon_rate",)
        ),
    ] = None
    debt_growth: Annotated[
        float | None, quantity(Unit.PER_YEAR, "Growth of the debt's face value; the rate if left out", ge=-1, le=1)
    ] = None
    issue_maturity: Annotated[
        float, quantity(Unit.YEARS, "Maturity of new bonds; `leland` ignores it", gt=0, le=1e9)
    ] = 8.5
    tax_rate: Annotated[float, quantity(Unit.FRACTION, "Tax saved per unit of coupon", ge=0, lt=1)] = 0.15
    default_cost: Annotated[float, quantity(Unit.FRACTION, "Share of the assets lost in default", ge=0, le=1)] = 0.15
    asset_risk_premium: f.AssetRiskPremium | None = None
    short_term_debt: f.ShortTermDebt | None = None
    long_term_debt: Annotated[
        f.LongTermDebt | None, quantity(Unit.MONEY, "Debt due later. With no `debt`, the two parts are added up")
    ] = None

    @classmethod
    def stand_in(cls, numbers: Mapping[str, float]) -> float | None:
        has_parts = numbers.keys() >= {"short_term_debt", "long_term_debt"}
        return numbers["short_term_debt"] + numbers["long_term_debt"] if has_parts else None


class _Horizon(Inputs):
    horizon: Annotated[float, quantity(Unit.YEARS, "The time that the probabilities cover", gt=0, le=100)] = 1.0
    maturity: Annotated[
        f.Maturity | None,
        quantity(
            Unit.YEARS, "Maturity of the bond whose `spread_bp` is wanted; that of a new bond if left out", lenient=True
        ),
    ] = None


class _Equity(Inputs):
    equity: f.Equity
    equity_vol: f.EquityVol
    dividend_yield: _DividendYield = 0.0


class _Assets(Inputs):
    asset_value: f.AssetValue
    asset_vol: f.AssetVol
    payout_rate: f.PayoutRate


# pydantic lists the last base's fields first.
class LelandCalibrateInputs(_Horizon, LelandTerms, _Equity):
    pass


class LelandPriceInputs(_Horizon, LelandTerms, _Assets):
    pass


class LelandValuation(Answer):
    default_boundary: _Boundary
    equity: f.EquityOut
    equity_vol: f.EquityVolOut
    debt_value: f.DebtValue
    tax_benefit: Annotated[float, quantity(Unit.MONEY, "Value of the tax saved on the coupons of today's debt")]
    default_costs: Annotated[float, quantity(Unit.MONEY, "Value of what default would cost today's lenders")]
    recovery: _Recovery | None
    pd_risk_neutral: f.PdRiskNeutral
    pd_physical: f.PdPhysical
    spread_bp: Annotated[
        float | None, quantity(Unit.BP, "The bond's yield above the riskless rate; null if it is worth nothing")
    ]
    new_bond_price: Annotated[float | None, quantity(Unit.PER_100, "Price of a new bond; null with no debt")]


class _SolvedAssets(Answer):
    asset_value: f.AssetValueOut
    asset_vol: f.AssetVolOut
    payout_rate: _PayoutRate


class LelandCalibration(LelandValuation, _SolvedAssets):
    pass


class LelandTermRequest(LelandTerms):
    """A firm by its equity, calibrated once, or by its assets."""

    equity: f.Equity | None = None
    equity_vol: f.EquityVol | None = None
    dividend_yield: Annotated[
        _DividendYield | None, quantity(Unit.PER_YEAR, "Dividends over equity; only with equity, and 0 if left out")
    ] = None
    asset_value: f.AssetValue | None = None
    asset_vol: f.AssetVol | None = None
    payout_rate: f.PayoutRate | None = None
    maturities: Maturities = DEFAULT_MATURITIES


class LelandTermStructure(_SolvedAssets):
    leverage: f.LeverageOut
    default_boundary: _Boundary
    recovery: _Recovery | None
    points: Annotated[list[TermPoint], label("One for each maturity")]
    inputs: Annotated[LelandTermRequest, label("The request, with defaults filled in")]
    warnings: f.Warnings
