from typing import Annotated

from schemas import fields as f
from schemas.base import Answer, Inputs, Unit, label, quantity
from schemas.simulation import MAX_COUNT, Histogram

_Figure = Annotated[float, label("In the unit of the figure that is described")]


class FrequencyRequest(Inputs):
    """Cohorts of identical firms. The defaults are the BBB economy of Feldhütter and Schaefer (2013)."""

    simulations: Annotated[
        int, quantity(Unit.NUMBER, "Economies to draw: up to 200,000, or 5,000,000 in a job", ge=1, le=MAX_COUNT)
    ] = 5000
    correlation: Annotated[
        float, quantity(Unit.FRACTION, "The share of asset variance that is common to all firms", ge=0, le=1)
    ] = 0.5
    seed: f.Seed = 0
    leverage: f.Leverage = 0.4328
    asset_vol: f.AssetVol = 0.28
    rate: f.Rate = 0.08
    maturity: Annotated[
        float, quantity(Unit.YEARS, "When the debt is due, and how long a cohort is followed", ge=0.001, le=100)
    ] = 10.0
    payout_rate: f.PayoutRate = 0.06
    asset_risk_premium: Annotated[
        float, quantity(Unit.PER_YEAR, "Expected asset return above the rate", ge=-1, le=1)
    ] = 0.05
    recovery: f.Recovery = 0.5131
    cohorts: Annotated[int, quantity(Unit.NUMBER, "Cohorts in an economy", ge=1, le=100_000)] = 240
    cohorts_per_year: Annotated[int, quantity(Unit.NUMBER, "Cohorts formed in a year", ge=1, le=366)] = 12
    firms_per_cohort: Annotated[int, quantity(Unit.NUMBER, "Firms in a cohort", ge=1, le=10**9)] = 1000
    observed_frequency: Annotated[
        float | None, quantity(Unit.FRACTION, "A historical default rate to place among the economies", ge=0, le=1)
    ] = None


class Distribution(Answer):
    mean: _Figure
    p025: _Figure
    p500: _Figure
    p975: _Figure
    histogram: Annotated[Histogram, label("Of the economies")]


class ObservedFrequency(Answer):
    share_at_or_below: Annotated[float, quantity(Unit.FRACTION, "Economies whose frequency is no higher")]
    implied_asset_vol: Annotated[float | None, quantity(Unit.PER_YEAR, "The volatility fitted to it")]
    implied_spread_bp: Annotated[float | None, quantity(Unit.BP, "The spread at that volatility")]


class FrequencyAnswer(Answer):
    expected_pd: Annotated[float, quantity(Unit.FRACTION, "The true physical default probability, to maturity")]
    spread_bp: Annotated[float, quantity(Unit.BP, "The true spread")]
    frequency: Annotated[Distribution, label("The share of an economy's firms that default")]
    implied_asset_vol: Annotated[
        Distribution | None, label("The volatility that makes that share the probability; null if no economy has one")
    ]
    implied_spread_bp: Annotated[Distribution | None, label("The spread at that volatility, in basis points")]
    unfitted: Annotated[int, quantity(Unit.NUMBER, "Economies whose frequency no volatility gives")]
    observed: Annotated[ObservedFrequency | None, label("Where `observed_frequency` falls")]
    simulations: Annotated[int, quantity(Unit.NUMBER, "Economies drawn")]
    seed: f.Seed
    inputs: Annotated[FrequencyRequest, label("The request, with defaults filled in")]
    warnings: f.Warnings
