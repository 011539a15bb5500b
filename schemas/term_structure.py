"""The form of a term structure, the same for every model."""

from typing import Annotated

from schemas.base import Answer, Unit, label, quantity
from schemas.fields import Maturity, PdPhysical, PdRiskNeutral, SpreadBp

Maturities = Annotated[
    list[Maturity], label("The maturities to report, in years; they come back sorted", min_length=1, max_length=1000)
]
DEFAULT_MATURITIES = [0.25, 0.5, 1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 20.0, 30.0]

_Annualised = Annotated[float, quantity(Unit.PER_YEAR, "The yearly probability that compounds to the cumulative one")]
_Forward = Annotated[
    float,
    quantity(
        Unit.FRACTION,
        "Probability of default since the previous maturity, given survival to it; null where the cumulative one falls",
    ),
]


class TermPoint(Answer):
    maturity: Maturity
    pd_risk_neutral: PdRiskNeutral
    pd_physical: PdPhysical
    annualised_pd_risk_neutral: _Annualised
    annualised_pd_physical: _Annualised
    forward_pd_risk_neutral: _Forward | None
    forward_pd_physical: _Forward | None
    spread_bp: SpreadBp | None
    forward_spread_bp: Annotated[float | None, quantity(Unit.BP, "Spread from the previous maturity to this one")]
