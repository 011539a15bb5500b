from typing import Annotated, Literal

from schemas import fields as f
from schemas.base import Answer, Inputs, Unit, label, quantity


class CreditGradesInputs(Inputs):
    """The defaults are those of the CreditGrades technical document (2002)."""

    equity: f.Equity
    equity_vol: f.EquityVol
    debt: f.Debt
    rate: f.Rate
    maturity: Annotated[f.Maturity, quantity(Unit.YEARS, "Term of the CDS", synonyms=("tenor", "maturity_years"))] = 5.0
    recovery: f.Recovery = 0.5
    mean_barrier: Annotated[
        float, quantity(Unit.FRACTION, "Expected asset value at default, over the debt", gt=0, le=2)
    ] = 0.5
    barrier_vol: Annotated[
        float, quantity(Unit.FRACTION, "Standard deviation of the barrier's logarithm", ge=0, le=2)
    ] = 0.3
    method: Annotated[
        Literal["approximate", "exact"],
        label("The technical document's survival probability, or the exact one, which differs at high leverage"),
    ] = "approximate"


class CreditGradesSpread(Answer):
    asset_value: Annotated[float, quantity(Unit.MONEY, "Equity plus the expected barrier")]
    asset_vol: f.AssetVolOut
    pd_risk_neutral: f.PdRiskNeutral
    pd_immediate: Annotated[
        float, quantity(Unit.FRACTION, "The chance that the barrier is already above the assets; in pd_risk_neutral")
    ]
    spread_bp: Annotated[float, quantity(Unit.BP, "Par spread of a CDS whose premium is paid continuously")]
    risky_annuity: Annotated[float, quantity(Unit.YEARS, "Value of a premium of 1 a year, paid until default")]
    spread_delta_bp: Annotated[
        float, quantity(Unit.BP, "Change of the spread per unit of ln(equity), with asset_vol held still")
    ]
    hedge_ratio: Annotated[
        float, quantity(Unit.NUMBER, "Value of the shares to buy for each unit of notional of protection bought")
    ]
