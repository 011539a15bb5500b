import datetime
import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, create_model

from schemas import fields as f
from schemas.base import Answer, Inputs, Options, Unit, label, quantity
from schemas.leland import LelandCalibrateInputs
from schemas.merton import MertonTerms, Method
from schemas.series import MeanReversionOptions, MeanReversionTest, PeriodsPerYear

LONGEST_ID = 200
CONTROL_CHARACTER = r"[\x00-\x1f\x7f]"
MERTON_TERMS = ("maturity", "payout_rate", "asset_risk_premium", "recovery")
LELAND_TERMS = (
    *("dividend_yield", "coupon", "debt_growth", "issue_maturity", "tax_rate", "default_cost", "horizon"),
    "asset_risk_premium",
)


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


def _optional(model: type[BaseModel], names: tuple[str, ...]) -> dict[str, Any]:
    """These fields with their units and bounds, but no defaults: a blank must not overwrite what is stored."""
    fields = {}
    for name in names:
        field: Any = model.model_fields[name].asdict()
        default = field["attributes"].pop("default")
        if default is not None:
            field["attributes"]["description"] += f"; {default:g} if never given"
        parts = (field["annotation"] | None, *field["metadata"], Field(**field["attributes"]))
        fields[name] = (Annotated[parts], None)
    return fields


_Terms: Any = create_model(
    "Terms", **_optional(MertonTerms, MERTON_TERMS) | _optional(LelandCalibrateInputs, LELAND_TERMS)
)
Model = Annotated[
    Literal["merton", "iterative", "mle", "leland", "leland_toft"],
    label("`iterative` and `mle` fit Merton's model to a trailing window; the others solve each date by itself"),
]
_Text = Annotated[str, Field(max_length=200), AfterValidator(_one_line)]
_Day = Annotated[datetime.date, BeforeValidator(_day)]
_Count = Annotated[int, Field(json_schema_extra={"x-unit": Unit.NUMBER.value})]
_Returns = Annotated[int, Field(ge=9, le=2520)]
_LARGEST = Field(le=1e100)  # so that sums and products of stored figures stay finite


class FirmLabels(Inputs):
    name: Annotated[_Text | None, label("The firm's name")] = None
    sector: Annotated[_Text | None, label("Its industry, in any scheme")] = None
    rating: Annotated[_Text | None, label("Its credit rating, on any scale")] = None


class _Market(Inputs):
    date: f.Date
    equity: Annotated[
        float | None,
        quantity(Unit.MONEY, "Market value of equity; 0 after a default", ge=0, synonyms=f.EQUITY_SYNONYMS),
        _LARGEST,
    ] = None
    debt: Annotated[f.Debt, _LARGEST] | None = None
    rate: f.Rate | None = None
    equity_vol: f.EquityVol | None = None
    price: Annotated[
        float | None,
        quantity(
            Unit.NUMBER,
            "Share price, adjusted for splits. Returns are taken from it, so that an issue of shares is not one",
            ge=0,
            synonyms=("share_price", "stock_price", "adj_close", "adjusted_close"),
        ),
        _LARGEST,
    ] = None
    shares: Annotated[
        float | None,
        quantity(Unit.NUMBER, "Times `price`, it stands in for `equity`", gt=0, synonyms=("shares_outstanding",)),
        _LARGEST,
    ] = None
    equity_return: Annotated[
        float | None,
        quantity(
            Unit.FRACTION, "Simple return since the previous date with equity; used before `price`", ge=-1, le=100
        ),
    ] = None
    short_term_debt: Annotated[f.ShortTermDebt, _LARGEST] | None = None
    long_term_debt: Annotated[f.LongTermDebt, _LARGEST] | None = None


class Observation(_Terms, _Market):
    """Any of a firm's figures on a date. A blank leaves what is stored as it is."""


class _AnyFirm(Inputs):
    firm_id: Annotated[f.FirmId, Field(max_length=LONGEST_ID)]


class _OwnFirm(Inputs):
    firm_id: Annotated[str | None, label("If given, the firm in the URL")] = None


class ObservationOfAnyFirm(Observation, _AnyFirm):
    pass


class ObservationOfOwnFirm(_OwnFirm, Observation):
    pass


class UploadReport(Answer):
    """Each firm and date in the upload counts as one of added, extended, restated and unchanged."""

    rows: Annotated[_Count, label("Rows in the table")]
    firms: Annotated[_Count, label("Firms that it has figures for")]
    firms_created: Annotated[_Count, label("Those of them that were unknown")]
    added: Annotated[_Count, label("Dates that are new")]
    extended: Annotated[_Count, label("Dates that gained a figure, and kept those they had")]
    restated: Annotated[_Count, label("Dates on which a stored figure was replaced")]
    unchanged: Annotated[_Count, label("Dates whose figures were already stored")]
    recorded_at: Annotated[
        datetime.datetime | None, label("The `as_of` that first shows this; null if nothing changed")
    ]
    columns_read: Annotated[dict[str, str], label("The header of each input that has a column")]
    ignored_columns: Annotated[list[str], label("The table's columns that are not inputs, and were not stored")]
    warnings: f.Warnings


class Withdrawal(Answer):
    withdrawn: Annotated[_Count, label("Dates taken out of the history")]
    recorded_at: Annotated[
        datetime.datetime | None, label("The `as_of` that first shows this; null if nothing changed")
    ]


class _Fit(Options):
    model: Model = "merton"
    window: Annotated[
        _Returns | None,
        quantity(Unit.NUMBER, "Returns behind each volatility; if left out 250 daily, 52 weekly or 12 monthly ones"),
    ] = None
    min_returns: Annotated[
        _Returns | None, quantity(Unit.NUMBER, "The fewest returns behind a volatility; the whole window if left out")
    ] = None
    periods_per_year: Annotated[
        PeriodsPerYear | None, quantity(Unit.NUMBER, "Observations in a year; from each window's dates if left out")
    ] = None
    interpolate_debt: Annotated[
        bool, label("Let debt grow evenly from one report to the next. This looks ahead; by default debt is carried")
    ] = False
    hold_debt: Annotated[
        bool, label("`iterative` and `mle`: take each return under the earlier date's debt and rate")
    ] = True
    method: Method = "two_equation"
    rate: f.Rate | None = None


class CalibrationOptions(_Terms, _Fit):
    """The rate and each term serve the dates up to which the firm has none stored."""


class LatestResult(Answer):
    """The result on the last date that was calibrated."""

    model: Model
    date: f.Date
    status: Annotated[str, label("`ok`, `stale`, or why there are no figures")]
    message: Annotated[str | None, label("What to change, or the date's warnings")]
    stale: Annotated[bool, label("Whether an observation up to this date has changed since the calibration")]
    equity: f.EquityOut | None
    equity_vol: f.EquityVolOut | None
    debt: Annotated[float | None, quantity(Unit.MONEY, "Face value of debt, as used")]
    rate: f.Rate | None
    asset_value: f.AssetValueOut | None
    asset_vol: f.AssetVolOut | None
    leverage: Annotated[float | None, quantity(Unit.FRACTION, "Face value of debt over asset value")]
    dd_risk_neutral: f.DdRiskNeutral | None
    dd_physical: f.DdPhysical | None
    pd_risk_neutral: f.PdRiskNeutral | None
    pd_physical: f.PdPhysical | None
    spread_bp: f.SpreadBp | None
    calibration_id: Annotated[int, label("The calibration that gave it")]
    calibrated_at: Annotated[datetime.datetime, label("When that was stored")]


class Firm(Answer):
    firm_id: f.FirmId
    name: Annotated[str | None, label("The firm's name")]
    sector: Annotated[str | None, label("Its industry")]
    rating: Annotated[str | None, label("Its credit rating")]
    created_at: Annotated[datetime.datetime, label("When the firm was first stored")]
    observed_at: Annotated[datetime.datetime | None, label("When its observations last changed")]
    latest: Annotated[LatestResult | None, label("Null until the firm is calibrated")]


class FirmDetail(Firm):
    observations: Annotated[_Count, label("Dates with any figure")]
    first_date: Annotated[datetime.date | None, label("The first of them")]
    last_date: Annotated[datetime.date | None, label("The last of them")]


class FirmOptions(Options):
    model: Annotated[Model | None, label("Only this model's calibrations; by default any model's")] = None


class PageOptions(FirmOptions):
    limit: Annotated[int, label("The most entries to give", ge=1, le=1000)] = 100
    offset: Annotated[int, label("How many entries to skip", ge=0, le=10**9)] = 0


class FirmListOptions(PageOptions):
    q: Annotated[_Text | None, label("Words that must each be in the id, name, sector or rating, in any case")] = None
    sector: Annotated[_Text | None, label("Only firms with exactly this sector")] = None
    rating: Annotated[_Text | None, label("Only firms with exactly this rating")] = None


class _Page(Answer):
    next_offset: Annotated[int | None, label("The `offset` of the next page; null on the last")]


class FirmList(_Page):
    firms: Annotated[list[Firm], label("In order of id")]
    total: Annotated[_Count, label("Firms that match, on all pages")]


class Calibration(Answer):
    firm_id: f.FirmId
    calibration_id: Annotated[int, label("Grows with each calibration that is stored")]
    model: Model
    settings: Annotated[dict[str, Any], label("The options that this model reads, with defaults filled in")]
    code_version: Annotated[str, label("The release of Obligor that computed it")]
    calibrated_at: Annotated[datetime.datetime, label("When it was stored")]
    observed_at: Annotated[datetime.datetime | None, label("The `as_of` of the observations that it used")]
    dates: Annotated[_Count, label("Dates with equity")]
    statuses: Annotated[dict[str, int], label("How many of them have each status")]
    warnings: f.Warnings


class CalibrationOutcome(Calibration):
    status: Annotated[str, label("That of the last date: `ok`, or why it has no figures")]
    message: Annotated[str | None, label("What to change, or the last date's warnings")]
    changed: Annotated[bool, label("False if these observations, settings and release were already calibrated")]
    latest: Annotated[LatestResult | None, label("Null if no date has equity")]


class CalibrationList(_Page):
    calibrations: Annotated[list[Calibration], label("The newest first")]


class DateRange(Options):
    first: Annotated[_Day, label("The first date", alias="from")]
    last: Annotated[_Day, label("The last date", alias="to")]


class PastOptions(Options):
    first: Annotated[_Day | None, label("The first date to give", alias="from")] = None
    last: Annotated[_Day | None, label("The last date to give", alias="to")] = None
    as_of: Annotated[
        Annotated[datetime.datetime, BeforeValidator(_instant)] | None,
        label("Show what was stored at this time, in UTC unless it has an offset. A date means the end of that day"),
    ] = None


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
