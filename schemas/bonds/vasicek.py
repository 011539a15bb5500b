import datetime
from typing import Annotated, Literal

from schemas import fields as f
from schemas.base import Answer, Inputs, Options, Unit, label, quantity
from schemas.bonds import fields as b


class RateObservation(Inputs):
    date: f.Date
    rate: Annotated[
        float | None,
        quantity(
            Unit.PER_YEAR,
            "The short rate; empty on a day with none",
            ge=-1,
            le=1,
            synonyms=("short_rate", *f.RATE_SYNONYMS),
        ),
    ] = None
    treasury_yield: b.TreasuryYield | None = None


class VasicekOptions(Options):
    start: Annotated[datetime.date | None, label("Leave out earlier dates")] = None
    end: Annotated[datetime.date | None, label("Leave out later dates")] = None
    periods_per_year: Annotated[
        float | None, quantity(Unit.NUMBER, "Observations a year; from the dates if left out", ge=0.1, le=366)
    ] = None
    kappa: Annotated[b.Kappa | None, quantity(Unit.NUMBER, "Take this speed of mean reversion, not an estimate")] = None
    treasury_vol: Annotated[
        float | None,
        quantity(Unit.PER_YEAR, "A Treasury's return volatility to match, in place of `treasury_yield`", gt=0, le=1),
    ] = None
    treasury_maturity: b.TreasuryMaturity = 7.0


class VasicekFit(Answer):
    theta: Annotated[float, quantity(Unit.PER_YEAR, "Long-run mean of the short rate")]
    kappa: Annotated[float, quantity(Unit.NUMBER, "Speed of mean reversion, per year")]
    rate_vol: b.RateVolOut
    rate_vol_source: Annotated[Literal["short_rate", "treasury"], label("Whose volatility `rate_vol` matches")]
    short_rate: Annotated[float, quantity(Unit.PER_YEAR, "The last rate of the history")]
    short_rate_vol: Annotated[float, quantity(Unit.PER_YEAR, "Volatility of the short rate's own changes")]
    treasury_vol: Annotated[float | None, quantity(Unit.PER_YEAR, "The Treasury return volatility that was matched")]
    autocorrelation: Annotated[float, quantity(Unit.NUMBER, "Slope of each rate on the one before")]
    kappa_standard_error: Annotated[
        float | None, quantity(Unit.NUMBER, "From that regression; null if kappa was given")
    ]
    half_life: Annotated[float | None, quantity(Unit.YEARS, "Time for a gap from theta to halve")]
    observations: Annotated[int, quantity(Unit.NUMBER, "How many rates were used")]
    periods_per_year: Annotated[float, quantity(Unit.NUMBER, "Observations a year")]
    start: Annotated[datetime.date, label("The first date used")]
    end: Annotated[datetime.date, label("The last date used")]
    ignored_columns: f.IgnoredColumns
    warnings: f.Warnings
