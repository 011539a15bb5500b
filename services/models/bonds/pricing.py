"""`bonds/volatility` and `cds/volatility`."""

from collections.abc import Callable
from functools import partial
from operator import itemgetter

import numpy as np

from obligor import Status, bonds
from schemas.bonds import pricing as schemas
from services.inputs.checks import Check, Columns, Mask, exactly_one, given, reason
from services.models.bonds.terms import COUPON_NEVER_PAID, HIGHEST_LIKELY_RATE_VOL
from services.models.common.firm_checks import DAILY_VOL, HIGH_VOL, flow_checks, high_rate, only_where, rate_checks
from services.operations.declarations import RowCalculation


def _is_calibrated(c: Columns) -> Mask:
    """Whether the row is an answer of merton/calibrate, whose leverage and asset_vol belong together."""
    return given(c["asset_value"]) & given(c["asset_vol"]) & given(c["equity_vol"])


def _value(model: Callable[..., bonds.BondRisk | bonds.CdsRisk], c: Columns) -> Columns:
    calibrated = _is_calibrated(c)
    inputs = {name: values for name, values in c.items() if name != "asset_value"}
    inputs["firm_maturity"] = np.where(given(c["firm_maturity"]), c["firm_maturity"], c["maturity"])
    inputs["equity_vol"] = np.where(calibrated, np.nan, c["equity_vol"])
    risk = model(**inputs)
    return vars(risk) | {
        "firm_maturity": inputs["firm_maturity"],
        "equity_vol": np.where(calibrated, c["equity_vol"], risk.equity_vol),
        "model_equity_vol": risk.equity_vol,
        "under_water": calibrated & (c["leverage"] > 1.0),
        "from_equity": np.isnan(c["asset_vol"]),
        "equity_is_sent": given(c["equity_vol"]),
    }


def _overstates_equity(c: Columns) -> Mask:
    # Discounting alone lifts the model's share some way above 1 - leverage.
    left = 1.0 - c["leverage"]
    rows: Mask = c["from_equity"] & (c["equity_to_assets"] > np.maximum(left + 0.25, 2.0 * left))
    return rows


def _misses_equity_vol(c: Columns) -> Mask:
    rows: Mask = np.abs(c["model_equity_vol"] - c["equity_vol"]) > 0.2 * c["equity_vol"]
    return rows


_RULES = only_where(
    lambda c: ~_is_calibrated(c),
    exactly_one("equity_vol", "asset_vol"),
    Check(
        lambda c: np.isnan(c["firm_maturity"]),
        "firm_maturity is required: the years until the firm's debt is due, on average. Send a column or an option.",
        "firm_maturity",
    ),
)
_REASONS = (
    reason(
        Status.EQUITY_VOL_TOO_LOW,
        "No asset volatility gives an equity_vol this low; the lowest attainable is {lowest_equity_vol:.6g}. "
        "Check that it is a yearly figure, and check leverage, payout_rate and rate_vol. At a bank's leverage the "
        "model's rate risk alone can exceed it: send the answer of merton/calibrate, whose asset_vol is then used.",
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
        lambda c: (c["peak_pd"] > c["pd_risk_neutral"] + 1e-4) & ~c["under_water"],
        "The default probability peaks at {peak_pd:.4g} before maturity, as the model lets an insolvent firm "
        "recover. The spread understates the risk.",
        code="falling_default_probability",
    ),
    Check(
        itemgetter("under_water"),
        "The calibrated assets are less than the debt's face value, as they can be at a long maturity. This model "
        "counts such a firm as insolvent on its first payment dates, so the spread is far too wide. Calibrate at a "
        "shorter maturity, or use credit/score's fitted spread.",
        code="assets_below_debt",
    ),
    Check(
        lambda c: c["spread_bp"] < -1e-6,
        "The spread is negative: recovery is worth more than the payments that default ends, or survival rises.",
        code="negative_spread",
    ),
    Check(
        _overstates_equity,
        "The model's equity is {equity_to_assets:.0%} of the assets, far more than a leverage of {leverage:.0%} "
        "leaves, so asset_vol and the spread are those of another firm. Send the answer of merton/calibrate at one "
        "year, with firm_maturity=1, which matches the value of equity too; or use credit/score's fitted spread.",
        code="equity_share_differs",
    ),
    Check(
        _misses_equity_vol,
        "asset_vol is used, and gives an equity volatility of {model_equity_vol:.0%}, not the {equity_vol:.0%} sent. "
        "If merton/calibrate had another maturity than {firm_maturity:g}, send it as firm_maturity. Otherwise the gap "
        "is from this model's rate risk, or from a method other than two_equation.",
        code="equity_vol_differs",
    ),
    *only_where(itemgetter("equity_is_sent"), DAILY_VOL, HIGH_VOL),
    *rate_checks("short_rate", "theta"),
    *flow_checks("payout_rate"),
    Check(
        lambda c: c["rate_vol"] > HIGHEST_LIKELY_RATE_VOL,
        "rate_vol is above 10 points a year. If it is a percentage, divide it by 100.",
        code="high_rate",
    ),
)
_WHICH_VOL = "Give `firm_maturity` and one of `equity_vol` and `asset_vol`, or the batch answer of `merton/calibrate`."
_FIRM = {"leverage": 0.45, "firm_maturity": 6, "short_rate": 0.04, "equity_vol": 0.35, "payout_rate": 0.03}

BOND_VOLATILITY = RowCalculation(
    name="bonds/volatility",
    summary="A bond's price, spread and volatility from equity volatility, with Vasicek rates",
    description=f"{_WHICH_VOL} Where several asset volatilities fit, the highest is taken. "
    "Payment dates count back from maturity, and recovery is paid on the first one after default: for a zero-coupon "
    "bond, at maturity.",
    inputs=schemas.BondInputs,
    outputs=schemas.BondVolatility,
    compute=partial(_value, bonds.bond_volatility),
    example={**_FIRM, "maturity": 10, "coupon": 0.055},
    rules=(*_RULES, COUPON_NEVER_PAID),
    reasons=_REASONS,
    warnings=(*_WARNINGS, high_rate("coupon")),
)
CDS_VOLATILITY = RowCalculation(
    name="cds/volatility",
    summary="A CDS's par spread and volatility from equity volatility, with Vasicek rates",
    description=f"{_WHICH_VOL} The volatility and the sensitivities are those of a "
    "riskless floater held with protection sold at the par spread.",
    inputs=schemas.CdsInputs,
    outputs=schemas.CdsVolatility,
    compute=partial(_value, bonds.cds_volatility),
    example=_FIRM,
    rules=_RULES,
    reasons=_REASONS,
    warnings=_WARNINGS,
)
