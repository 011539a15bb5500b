"""Firms, their calibrations, and the options for reading them back."""

import datetime
import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field
from pydantic_core import from_json

from schemas import fields as f
from schemas.base import Answer, Inputs, Options, Unit, label, quantity
from schemas.credit import score
from schemas.credit.coefficients import Coefficients
from schemas.observations import Count
from schemas.paging import Limit, NextOffset, Offset
from schemas.series import DebtUsed, HoldDebt, MeanReversionOptions, MeanReversionTest, PeriodsPerYear
from schemas.stored_terms import Terms

CONTROL_CHARACTER = r"[\x00-\x1f\x7f]"


def _one_line(text: str) -> str:
    if re.search(CONTROL_CHARACTER, text):
        raise ValueError("Input should have no line break or other control character")
    return text


def _day(text: Any) -> Any:
    """pydantic alone reads 2008 as seconds since 1970."""
    try:
        return datetime.date.fromisoformat(text) if isinstance(text, str) else text
    except ValueError:
        raise ValueError("Input should be a date, such as 2008-09-12") from None


def _instant(text: Any) -> Any:
    if not isinstance(text, str):
        return text
    try:
        if len(text) <= len("2008-09-12"):
            return datetime.datetime.combine(datetime.date.fromisoformat(text), datetime.time.max, datetime.UTC)
        # An offset's plus sign arrives as a space unless the caller encoded it.
        instant = datetime.datetime.fromisoformat(re.sub(r"(:\d\d(?:\.\d+)?) (\d\d(?::?\d\d)?)$", r"\1+\2", text))
        return instant.replace(tzinfo=instant.tzinfo or datetime.UTC).astimezone(datetime.UTC)
    except (ValueError, OverflowError):
        raise ValueError("Input should be a time, such as 2026-03-31T18:00:00Z, or a date") from None


def _json(text: Any) -> Any:
    return from_json(text) if isinstance(text, str) else text


Model = Annotated[
    Literal["merton", "iterative", "mle", "leland", "leland_toft", "score", "creditgrades", "black_cox"],
    label("`iterative` and `mle` fit Merton's model to a trailing window; the others solve each date by itself"),
]
_Method = Annotated[
    Literal["two_equation", "unlevered", "naive", "feldhutter_schaefer", "approximate", "exact"],
    label("That of `merton/calibrate`; or of `creditgrades/spread`, which has the last two"),
]
Text = Annotated[str, Field(max_length=200), AfterValidator(_one_line)]
Day = Annotated[datetime.date, BeforeValidator(_day)]
AsOf = Annotated[
    Annotated[datetime.datetime, BeforeValidator(_instant)] | None,
    label("Show what was stored at this time, in UTC unless it has an offset. A date means the end of that day"),
]
_Returns = Annotated[int, Field(ge=9, le=2520)]


class FirmLabels(Inputs):
    name: Annotated[Text | None, label("The firm's name")] = None
    sector: Annotated[Text | None, label("Its industry, in any scheme")] = None
    rating: Annotated[Text | None, label("Its credit rating, on any scale")] = None


class _Fit(Options):
    model: Model = "merton"
    window: Annotated[
        _Returns | None,
        quantity(Unit.NUMBER, "Returns behind each volatility; if left out 250 daily, 52 weekly or 12 monthly ones"),
    ] = None
    min_returns: Annotated[
        _Returns | None,
        quantity(Unit.NUMBER, "The fewest returns behind a volatility; by default the whole window, or 20 for `score`"),
    ] = None
    periods_per_year: Annotated[
        PeriodsPerYear | None, quantity(Unit.NUMBER, "Observations in a year; from each window's dates if left out")
    ] = None
    interpolate_debt: Annotated[
        bool, label("Let debt grow evenly from one report to the next. This looks ahead; by default debt is carried")
    ] = False
    hold_debt: HoldDebt = True
    method: _Method = "two_equation"
    rate: f.Rate | None = None


class CalibrationOptions(Terms, _Fit):
    """The rate and each term serve the dates up to which the firm has none stored."""

    coefficients: Annotated[Coefficients | None, BeforeValidator(_json)] = None


class LatestScore(Answer):
    pd_low: score.PdLow | None = None
    pd_high: score.PdHigh | None = None
    implied_rating: score.ImpliedRating | None = None
    rating_notch: score.RatingNotch | None = None
    fair_spread_bp: score.FairSpread | None = None
    fair_cds_bp: score.FairCds | None = None


class LatestFigures(Answer):
    model: Model
    date: f.Date
    status: Annotated[str, label("`ok`, `stale`, or why there are no figures")]
    message: Annotated[str | None, label("What to change, or the date's warnings")]
    stale: Annotated[bool, label("Whether an observation up to this date has changed since the calibration")]
    equity: f.EquityOut | None
    equity_vol: f.EquityVolOut | None
    debt: DebtUsed | None
    rate: f.Rate | None
    asset_value: f.AssetValueOut | None
    asset_vol: f.AssetVolOut | None
    leverage: f.LeverageOut | None
    dd_risk_neutral: f.DdRiskNeutral | None
    dd_physical: f.DdPhysical | None
    pd_risk_neutral: f.PdRiskNeutral | None
    pd_physical: f.PdPhysical | None
    spread_bp: f.SpreadBp | None
    calibration_id: Annotated[int, label("The calibration that gave it")]
    calibrated_at: Annotated[datetime.datetime, label("When that was stored")]


class LatestResult(LatestScore, LatestFigures):
    """The result on the last date that was calibrated. Only one under `score` has the band, rating and fair spreads."""

    model_config = ConfigDict(json_schema_serialization_defaults_required=False)


class Firm(Answer):
    firm_id: f.FirmId
    name: Annotated[str | None, label("The firm's name")]
    sector: Annotated[str | None, label("Its industry")]
    rating: Annotated[str | None, label("Its credit rating")]
    created_at: Annotated[datetime.datetime, label("When the firm was first stored")]
    observed_at: Annotated[datetime.datetime | None, label("When its observations last changed")]
    latest: Annotated[LatestResult | None, label("Null until the firm is calibrated")]


class FirmDetail(Firm):
    observations: Annotated[Count, label("Dates with any figure")]
    first_date: Annotated[datetime.date | None, label("The first of them")]
    last_date: Annotated[datetime.date | None, label("The last of them")]


class FirmOptions(Options):
    model: Annotated[Model | None, label("Only this model's calibrations; by default any model's")] = None


class PageOptions(FirmOptions):
    limit: Limit = 100
    offset: Offset = 0


class FirmListOptions(PageOptions):
    q: Annotated[Text | None, label("Words that must each be in the id, name, sector or rating, in any case")] = None
    sector: Annotated[Text | None, label("Only firms with exactly this sector")] = None
    rating: Annotated[Text | None, label("Only firms with exactly this rating")] = None


class FirmList(Answer):
    next_offset: NextOffset
    firms: Annotated[list[Firm], label("In order of id")]
    total: Annotated[Count, label("Firms that match, on all pages")]


class Calibration(Answer):
    firm_id: f.FirmId
    calibration_id: Annotated[int, label("Grows with each calibration that is stored")]
    model: Model
    settings: Annotated[dict[str, Any], label("The options that this model reads, with defaults filled in")]
    code_version: Annotated[str, label("The release of Obligor that computed it")]
    calibrated_at: Annotated[datetime.datetime, label("When it was stored")]
    observed_at: Annotated[datetime.datetime | None, label("The `as_of` of the observations that it used")]
    dates: Annotated[Count, label("Dates with equity")]
    statuses: Annotated[dict[str, int], label("How many of them have each status")]
    warnings: f.Warnings


class CalibrationOutcome(Calibration):
    status: Annotated[str, label("That of the last date: `ok`, or why it has no figures")]
    message: Annotated[str | None, label("What to change, or the last date's warnings")]
    changed: Annotated[bool, label("False if these observations, settings and release were already calibrated")]
    latest: Annotated[LatestResult | None, label("Null if no date has equity")]


class CalibrationList(Answer):
    next_offset: NextOffset
    calibrations: Annotated[list[Calibration], label("The newest first")]


class DateRange(Options):
    first: Annotated[Day, label("The first date", alias="from")]
    last: Annotated[Day, label("The last date", alias="to")]


class PastOptions(Options):
    first: Annotated[Day | None, label("The first date to give", alias="from")] = None
    last: Annotated[Day | None, label("The last date to give", alias="to")] = None
    as_of: AsOf = None


class ObservationOptions(PastOptions):
    versions: Annotated[bool, label("Give each date's earlier versions too; one with no figures is a withdrawal")] = (
        False
    )


class HistoryOptions(PastOptions):
    model: Model = "merton"


class ReversionOptions(MeanReversionOptions, HistoryOptions):
    every: Annotated[
        Literal["date", "week", "month", "quarter", "year"], label("Test the last result of each such period")
    ] = "date"
    simulations: Annotated[int, quantity(Unit.NUMBER, "Random walks behind the p-value", ge=1000, le=20_000)] = 20_000


class FirmReversion(Answer):
    """Both volatilities are tested on the same dates."""

    firm_id: f.FirmId
    model: Model
    calibration_id: Annotated[int, label("The calibration whose results were tested")]
    first_date: Annotated[datetime.date, label("Of the results tested")]
    last_date: Annotated[datetime.date, label("Of the results tested")]
    asset_vol: Annotated[MeanReversionTest | None, label("Null if it cannot be tested; `warnings` says why")]
    equity_vol: Annotated[MeanReversionTest | None, label("Null if it cannot be tested; `warnings` says why")]
    warnings: f.Warnings
