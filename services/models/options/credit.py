"""Credit from two implied volatilities."""

import numpy as np

from obligor import Status, options
from schemas import options as schemas
from services.inputs.checks import Check, Columns, Mask, given, reason
from services.models.common.firm_checks import MIXED_UNITS, RATE_WARNINGS, daily_vol, high_vol, only_where
from services.operations.declarations import RowCalculation

# From about this share of the ceiling on, a steeper skew gives a lower spread_bp.
_NEAR_CEILING = 0.75


def _is(c: Columns, model: str) -> Mask:
    rows: Mask = c["model"] == options.MODELS.index(model)
    return rows


def _imply(c: Columns) -> Columns:
    terms = ("option_expiry", "maturity", "recovery", "model", "equity", "debt", "rate")
    return vars(options.implied_credit(c["atm_vol"], c["put25_vol"], **{name: c[name] for name in terms}))


def _anchor(name: str) -> Check:
    return Check(
        lambda c: _is(c, "merton_anchored") & np.isnan(c[name]),
        f"merton_anchored needs equity, debt and rate; {name} is missing.",
        name,
    )


_INSTEAD = "model=merton_anchored needs no skew."
EXPIRY_AFTER_MATURITY = reason(
    Status.EXPIRY_AFTER_MATURITY,
    "The option expires in {option_expiry:.6g} years, and must do so before the debt is due in {maturity:.6g}. "
    "Both are in years: divide days by 365, and months by 12. If they are right, use a shorter option.",
    "option_expiry",
)
SHORT_EXPIRY = Check(
    lambda c: (c["option_expiry"] < 20 / 365) & (c["maturity"] > 12 * c["option_expiry"]),
    "The options expire in under 20 days, and a probability to {maturity:g} years rests on them. So short a volatility "
    "follows the next news, and a day's error in the date moves it by points. Use options of about two months.",
    code="short_expiry",
)
IMPLIED_CREDIT = RowCalculation(
    name="options/implied-credit",
    summary="Default probability and spread from the 50- and 25-delta implied volatilities",
    description="`merton` fits leverage and asset volatility to both. Most real skews are steeper than it can be, and "
    "give `fit: skew_capped` with no `spread_bp`. `merton_anchored` takes `equity`, `debt` and `rate` and needs no "
    "`put25_vol`. `jump_to_ruin` reads all of the skew as default risk, and overstates it. Rank firms by "
    "`fixed_recovery_spread_bp`.",
    inputs=schemas.CreditInputs,
    outputs=schemas.ImpliedCredit,
    compute=_imply,
    example={"atm_vol": 0.5, "put25_vol": 0.508},
    rules=(
        Check(
            lambda c: ~_is(c, "merton_anchored") & np.isnan(c["put25_vol"]),
            "put25_vol is required, unless model is merton_anchored.",
            "put25_vol",
        ),
        *map(_anchor, ("equity", "debt", "rate")),
    ),
    reasons=(
        EXPIRY_AFTER_MATURITY,
        reason(
            Status.FLAT_SKEW,
            f"The skew is flat: put25_vol equals atm_vol, which leaves no default risk to measure. {_INSTEAD}",
            "put25_vol",
        ),
        reason(
            Status.INVERTED_SKEW,
            "The skew is inverted: put25_vol ({put25_vol:.6g}) is below atm_vol ({atm_vol:.6g}), and default risk can "
            f"only raise it. Check that it is the put's volatility, not the call's or the difference. {_INSTEAD}",
            "put25_vol",
        ),
        reason(
            Status.SKEW_TOO_STEEP,
            "At this atm_vol a skew above {max_skew:.4g} is an arbitrage: the lower put costs more per unit of strike. "
            "Check both volatilities.",
            "put25_vol",
        ),
        reason(
            Status.OUT_OF_RANGE,
            "The answer is beyond double precision. Check that option_expiry and maturity are in years, volatilities "
            "are decimals and any money is in one unit.",
        ),
    ),
    warnings=(
        Check(
            lambda c: c["fit"] == options.FITS.index("skew_capped"),
            "The skew is steeper than any Merton firm's, so only atm_vol is matched, by the steepest (max_skew). "
            "Rank firms by fixed_recovery_spread_bp, or use merton_anchored. jump_to_ruin fits, but overstates.",
            code="skew_capped",
        ),
        Check(
            lambda c: _is(c, "merton") & given(c["spread_bp"]) & (c["model_skew"] > _NEAR_CEILING * c["max_skew"]),
            "The skew is near the model's ceiling, where recovery tends to 100% and spread_bp to zero, so spread_bp "
            "means little. Use fixed_recovery_spread_bp.",
            code="near_skew_ceiling",
        ),
        Check(
            lambda c: c["option_expiry"] >= c["maturity"],
            "The option expires after the debt. jump_to_ruin allows that, but check that both times are in years.",
            code="expiry_after_maturity",
        ),
        Check(
            lambda c: ~_is(c, "merton_anchored") & given(c["equity"]) & given(c["debt"]),
            "equity and debt are not used: only model=merton_anchored reads them.",
            code="unused_inputs",
        ),
        Check(
            lambda c: _is(c, "jump_to_ruin"),
            "jump_to_ruin reads the whole skew as default risk, though most of a sound firm's skew is the price of "
            "market falls. It overstates such a firm's probability, often many times over.",
            code="overstates_default",
        ),
        SHORT_EXPIRY,
        daily_vol("atm_vol"),
        high_vol("atm_vol"),
        *only_where(lambda c: _is(c, "merton_anchored"), *MIXED_UNITS, *RATE_WARNINGS),
    ),
)
