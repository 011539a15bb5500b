"""Betas, spread shocks and spread distributions of one bond."""

from typing import Annotated

from pydantic import Field

from schemas import fields as f
from schemas.base import Answer, Inputs, Unit, label, quantity
from schemas.bonds.fields import CouponFrequency

# Each from the best header to the worst. The last are those of bonds/spread, and suit a bond with no option.
_SPREADS = ("oas_bp", "oas_bps", "option_adjusted_spread_bp", "z_spread_bp")
_DURATIONS = (
    "duration",
    "effective_duration",
    "option_adjusted_duration",
    "oad",
    "spread_duration",
    "modified_duration",
)
OasBp = Annotated[
    float, quantity(Unit.BP, "Option-adjusted spread", ge=-1e4, le=1e6, synonyms=_SPREADS[1:], prefer=_SPREADS)
]
Duration = Annotated[
    float, quantity(Unit.YEARS, "The bond's duration", ge=0, le=100, synonyms=_DURATIONS[1:], prefer=_DURATIONS)
]
BetaRate = Annotated[
    float, quantity(Unit.NUMBER, "The bond's excess return per unit of a government bond's with the same cash flows")
]
BetaEquity = Annotated[float, quantity(Unit.NUMBER, "The bond's excess return per unit of its issuer's equity's")]
_Alpha = float | None
_InitialDuration = Annotated[float, quantity(Unit.YEARS, "The duration at today's spread")]
_Quantile = Annotated[float, quantity(Unit.BP, "The spread ends at or under this with the name's chance in percent")]


class AlphaInputs(Inputs):
    """Each alpha that is left out takes its built-in value."""

    alpha1: Annotated[_Alpha, quantity(Unit.NUMBER, "How far the rate beta falls from 1", ge=-5, le=5)] = None
    alpha2: Annotated[_Alpha, quantity(Unit.NUMBER, "How fast the rate beta falls with spread", gt=0, le=1e4)] = None
    alpha3: Annotated[_Alpha, quantity(Unit.NUMBER, "The power of the rate curve", gt=0, le=20)] = None
    alpha4: Annotated[_Alpha, quantity(Unit.NUMBER, "The equity beta at very wide spreads", ge=0, le=5)] = None
    alpha5: Annotated[_Alpha, quantity(Unit.NUMBER, "How fast the equity beta rises with spread", ge=0, le=1e4)] = None
    alpha6: Annotated[_Alpha, quantity(Unit.NUMBER, "The power of the equity curve", gt=0, le=20)] = None
    alpha7: Annotated[
        _Alpha,
        quantity(
            Unit.NUMBER, "What a year of duration adds to alpha5; 0 if only alpha4 to alpha6 are given", ge=-1e4, le=1e4
        ),
    ] = None
    beta_floor: Annotated[
        _Alpha,
        quantity(
            Unit.NUMBER,
            "The equity beta of a tight bond, per year of duration; 0 if any of alpha4 to alpha7 is given",
            ge=0,
            le=0.1,
        ),
    ] = None


class _Spread(Inputs):
    oas_bp: OasBp
    duration: Duration | None = None


class _Terms(Inputs):
    oas_bp: OasBp
    duration: Annotated[
        float | None,
        quantity(
            Unit.YEARS,
            "Held fixed; not used with coupon and maturity",
            ge=1e-4,
            le=100,
            synonyms=_DURATIONS[1:],
            prefer=_DURATIONS,
        ),
    ] = None
    coupon: Annotated[
        float | None,
        quantity(Unit.PER_YEAR, "With maturity, lets duration vary with spread", ge=0, le=1, synonyms=("coupon_rate",)),
    ] = None
    maturity: Annotated[float | None, quantity(Unit.YEARS, "Time to the last payment", ge=1e-4, le=100)] = None
    coupon_frequency: CouponFrequency = 2
    rate: Annotated[
        f.Rate | None,
        quantity(Unit.PER_YEAR, "The flat riskless rate; if left out, a coupon bond is taken to be at par"),
    ] = None


class _EquityMove(Inputs):
    equity_return: Annotated[
        float,
        quantity(Unit.FRACTION, "Simple return of the issuer's equity", gt=-1, le=100, synonyms=("stock_return",)),
    ]


class _EquityRisk(Inputs):
    equity_vol: f.EquityVol
    horizon: Annotated[float, quantity(Unit.YEARS, "How far ahead to look", gt=0, le=100)] = 1.0
    equity_drift: Annotated[float, quantity(Unit.PER_YEAR, "Expected return of equity", ge=-1, le=1)] = 0.0


# pydantic lists the last base's fields first.
class EcrBetasInputs(AlphaInputs, _Spread):
    pass


class EcrShockInputs(AlphaInputs, _EquityMove, _Terms):
    pass


class EcrDistributionInputs(AlphaInputs, _EquityRisk, _Terms):
    pass


class EcrDistributionRequest(EcrDistributionInputs):
    thresholds_bp: Annotated[
        list[Annotated[float, quantity(Unit.BP, "A spread", ge=0, le=1e6)]],
        label("Spreads whose chance of being passed is wanted", max_length=100),
    ] = Field(default=[])


class EcrBetas(Answer):
    beta_rate: BetaRate
    beta_equity: BetaEquity


class EcrShock(Answer):
    shocked_oas_bp: Annotated[float, quantity(Unit.BP, "The spread after the move in equity")]
    bond_return: Annotated[float, quantity(Unit.FRACTION, "Simple return of the bond from that change of spread")]
    initial_duration: _InitialDuration
    shocked_duration: Annotated[float, quantity(Unit.YEARS, "The duration at the shocked spread")]


class EcrDistribution(Answer):
    mean_bp: Annotated[float, quantity(Unit.BP, "The expected spread at the horizon")]
    p01_bp: _Quantile
    p05_bp: _Quantile
    p25_bp: _Quantile
    p50_bp: _Quantile
    p75_bp: _Quantile
    p95_bp: _Quantile
    p99_bp: _Quantile
    probability_zero: Annotated[
        float, quantity(Unit.FRACTION, "The chance that a positive spread ends at zero, which takes alpha6 under 1")
    ]
    initial_duration: _InitialDuration


class DensityPoint(Answer):
    oas_bp: Annotated[float, quantity(Unit.BP, "A spread at the horizon")]
    density_per_bp: Annotated[float | None, quantity(Unit.NUMBER, "Probability per basis point")]
    probability_above: Annotated[float, quantity(Unit.FRACTION, "The chance of ending above this spread")]


class ThresholdChance(Answer):
    threshold_bp: Annotated[float, quantity(Unit.BP, "One of `thresholds_bp`")]
    probability_above: Annotated[float, quantity(Unit.FRACTION, "The chance of ending above it")]
    probability_touch: Annotated[
        float, quantity(Unit.FRACTION, "The chance of reaching it, from either side, at any time up to the horizon")
    ]
    equity_return: Annotated[
        float | None, quantity(Unit.FRACTION, "The equity return that takes the spread there; null if none does")
    ]


class EcrDistributionDetail(EcrDistribution):
    density: Annotated[
        list[DensityPoint], label("Over five standard deviations of equity each way; empty if the spread cannot move")
    ]
    thresholds: Annotated[list[ThresholdChance], label("In the order of `thresholds_bp`")]
