"""`creditgrades/spread`."""

from obligor import Status, creditgrades
from schemas.creditgrades import CreditGradesInputs, CreditGradesSpread
from services.inputs.checks import Check, reason
from services.models.common.firm_checks import FIRM_WARNINGS
from services.operations.declarations import RowCalculation

SPREAD = RowCalculation(
    name="creditgrades/spread",
    summary="A CDS spread and its equity hedge, by CreditGrades",
    description="The firm defaults when its assets first touch a barrier whose height is uncertain, so even short "
    "spreads are above zero. `equity` and `debt` may be totals or per share. Not meant for financial firms.",
    inputs=CreditGradesInputs,
    outputs=CreditGradesSpread,
    compute=lambda c: vars(creditgrades.spread(**c)),
    example={"equity": 50, "equity_vol": 0.4, "debt": 50, "rate": 0.05},
    reasons=(
        reason(
            Status.OUT_OF_RANGE,
            "Default is as good as certain at once, or equity and debt are too far apart to compute with. "
            "Look for mixed money units.",
        ),
    ),
    warnings=(
        Check(
            lambda c: c["pd_immediate"] > 0.05,
            "The model gives a {pd_immediate:.1%} chance that the firm is already in default, and pays that at once, "
            "which inflates the spread. It is not meant for banks and insurers. At such leverage method=exact gives "
            "about half the chance that the approximate method does.",
            code="immediate_default",
        ),
        *FIRM_WARNINGS,
    ),
)

OPERATIONS = (SPREAD,)
