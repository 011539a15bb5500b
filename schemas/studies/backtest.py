"""Default probabilities against what then happened."""

from typing import Annotated

from schemas import fields as f
from schemas.base import COMMA_SEPARATED, Answer, Options, Unit, label, quantity
from schemas.row_selection import RowWithStatus, TableAnswer

Defaulted = Annotated[
    bool, label("Whether the firm defaulted within the horizon", synonyms=("default_flag", "bankrupt"))
]
_Count = Annotated[int, quantity(Unit.NUMBER, "A count")]


class Prediction(RowWithStatus):
    pd_physical: Annotated[
        float, quantity(Unit.FRACTION, "The default probability to test", ge=0, le=1, synonyms=("default_probability",))
    ]
    defaulted: Defaulted
    firm_id: f.FirmId | None = None
    date: f.Date | None = None
    other_pd: Annotated[float | None, quantity(Unit.FRACTION, "Another model's, to compare", ge=0, le=1)] = None


class BacktestOptions(Options):
    band_edges: Annotated[
        list[Annotated[float, quantity(Unit.FRACTION, "A probability", gt=0, lt=1)]],
        COMMA_SEPARATED,
        label("The probabilities that part the bands", max_length=100),
    ] = [0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2]  # noqa: RUF012
    draws: Annotated[int, quantity(Unit.NUMBER, "Resamples of the firms, for the intervals", ge=100, le=10_000)] = 1000
    seed: f.Seed = 0


class Resampled(Answer):
    value: Annotated[float, quantity(Unit.NUMBER, "The figure")]
    low: Annotated[float | None, quantity(Unit.NUMBER, "The low end of a 95% interval; null with too few defaults")]
    high: Annotated[float | None, quantity(Unit.NUMBER, "The high end")]


class ProbabilityBandResult(Answer):
    low: Annotated[float, quantity(Unit.FRACTION, "The band holds probabilities from this")]
    high: Annotated[float, quantity(Unit.FRACTION, "Up to this")]
    rows: _Count
    defaults: _Count
    predicted: Annotated[float, quantity(Unit.FRACTION, "The mean probability")]
    observed: Annotated[float, quantity(Unit.FRACTION, "The share of rows that defaulted")]
    observed_low: Annotated[float | None, quantity(Unit.FRACTION, "Its 95% interval; null if none or all defaulted")]
    observed_high: Annotated[float | None, quantity(Unit.FRACTION, "The high end of that")]
    predicted_over_observed: Annotated[float | None, quantity(Unit.NUMBER, "1 is right; null with no default")]


class CapturePoint(Answer):
    share_of_rows: Annotated[float, quantity(Unit.FRACTION, "The riskiest rows, as a share of all")]
    share_of_defaults: Annotated[float, quantity(Unit.FRACTION, "The share of all defaults that is among them")]


class ModelPerformance(Answer):
    accuracy_ratio: Annotated[Resampled, label("2 × AUC - 1: 0 ranks no better than chance, and 1 perfectly")]
    brier_score: Annotated[float, quantity(Unit.NUMBER, "The mean of (probability - outcome)²; lower is better")]
    predicted_over_observed: Annotated[Resampled, label("Expected defaults over those that happened")]
    bands: Annotated[list[ProbabilityBandResult], label("Predicted against observed, for each band that has rows")]
    capture_curve: Annotated[list[CapturePoint], label("At each whole percent of the rows")]


class ModelDifference(Answer):
    accuracy_ratio: Annotated[Resampled, label("Above 0 if pd_physical ranks better than other_pd")]
    brier_score: Annotated[Resampled, label("Below 0 if pd_physical is the nearer")]


class YearPerformance(Answer):
    year: Annotated[int, quantity(Unit.NUMBER, "Of the rows' dates")]
    rows: _Count
    defaults: _Count
    predicted: Annotated[float, quantity(Unit.FRACTION, "The mean probability")]
    observed: Annotated[float, quantity(Unit.FRACTION, "The share of rows that defaulted")]
    accuracy_ratio: Annotated[float | None, quantity(Unit.NUMBER, "Null unless some rows defaulted and some did not")]


class BacktestAnswer(TableAnswer, ModelPerformance):
    brier_score_of_constant: Annotated[float, quantity(Unit.NUMBER, "That of giving every row the observed rate")]
    firms: _Count
    defaults: Annotated[int, quantity(Unit.NUMBER, "Rows that defaulted")]
    defaulted_firms: Annotated[int, quantity(Unit.NUMBER, "The firms behind those, which set the intervals' width")]
    other: Annotated[ModelPerformance | None, label("The same for other_pd")]
    difference: Annotated[ModelDifference | None, label("pd_physical less other_pd, on the same resamples")]
    years: Annotated[list[YearPerformance], label("By calendar year, if the rows have dates")]
    seed: f.Seed
    warnings: f.Warnings
