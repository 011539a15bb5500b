"""`bonds/volatility` and `cds/volatility`."""

from obligor import Status, bonds
from schemas.bonds import pricing as schemas
from services.inputs.checks import Check, exactly_one, reason
from services.models.bonds.terms import COUPON_NEVER_PAID, HIGHEST_LIKELY_RATE_VOL
from services.models.common.firm_checks import high_rate
from services.operations.declarations import RowCalculation

_RULES = (exactly_one("equity_vol", "asset_vol"),)
_REASONS = (
    reason(
        Status.EQUITY_VOL_TOO_LOW,
        "No asset volatility gives an equity_vol this low; the lowest attainable is {lowest_equity_vol:.6g}. "
        "Check leverage, payout_rate and rate_vol, or give asset_vol.",
        "equity_vol",
    ),
    reason(
        Status.NO_SOLUTION,
        "Survival rises so fast with time that the model's price is negative. Check leverage and rate_vol.",
    ),
    reason(
        Status.OUT_OF_RANGE,
        "Survival or a discount factor is beyond double precision. Look for an extreme leverage, volatility or rate.",
    ),
)
_WARNINGS = (
    Check(
        lambda c: c["peak_pd"] > c["pd_risk_neutral"] + 1e-4,
        "The default probability peaks at {peak_pd:.4g} before maturity, as the model lets an insolvent firm "
        "recover. The spread understates the risk.",
        code="falling_default_probability",
    ),
    Check(
        lambda c: c["spread_bp"] < -1e-6,
        "The spread is negative: recovery is worth more than the payments that default ends, or survival rises.",
        code="negative_spread",
    ),
    high_rate("short_rate"),
    high_rate("theta"),
    Check(
        lambda c: c["rate_vol"] > HIGHEST_LIKELY_RATE_VOL,
        "rate_vol is above 10 points a year. If it is a percentage, divide it by 100.",
        code="high_rate",
    ),
)
_FIRM = {"leverage": 0.45, "firm_maturity": 6, "short_rate": 0.04, "equity_vol": 0.35, "payout_rate": 0.03}

BOND_VOLATILITY = RowCalculation(
    name="bonds/volatility",
    summary="A bond's price, spread and volatility from equity volatility, with Vasicek rates",
    description="Give one of `equity_vol` and `asset_vol`. Where several asset volatilities fit, the highest is taken. "
    "Payment dates count back from maturity, and recovery is paid on the first one after default: for a zero-coupon "
    "bond, at maturity.",
    inputs=schemas.BondInputs,
    outputs=schemas.BondVolatility,
    compute=lambda c: vars(bonds.bond_volatility(**c)),
    example={**_FIRM, "maturity": 10, "coupon": 0.055},
    rules=(*_RULES, COUPON_NEVER_PAID),
    reasons=_REASONS,
    warnings=_WARNINGS,
)
CDS_VOLATILITY = RowCalculation(
    name="cds/volatility",
    summary="A CDS's par spread and volatility from equity volatility, with Vasicek rates",
    description="Give one of `equity_vol` and `asset_vol`. The volatility and the sensitivities are those of a "
    "riskless floater held with protection sold at the par spread.",
    inputs=schemas.CdsInputs,
    outputs=schemas.CdsVolatility,
    compute=lambda c: vars(bonds.cds_volatility(**c)),
    example=_FIRM,
    rules=_RULES,
    reasons=_REASONS,
    warnings=_WARNINGS,
)
