"""The test of mean reversion on many firms."""

import datetime
from typing import Annotated, Literal

from schemas import fields as f
from schemas.base import Answer, Options, Unit, label, quantity
from schemas.histories import Model, ReversionOptions
from schemas.row_selection import RowWithStatus, TableAnswer
from schemas.series import MeanReversionOptions
from schemas.studies.common import RatingGroups

_Series = Annotated[Literal["asset_vol", "equity_vol", "value"], label("The column that was tested")]
_Count = Annotated[int, quantity(Unit.NUMBER, "Firms whose p-value is at most the level in the name")]


class FirmValues(RowWithStatus):
    firm_id: f.FirmId
    date: Annotated[f.Date | None, label("If left out, each firm's rows must be in order", periods=True)] = None
    rating: Annotated[str | None, label("The firm's last one counts", synonyms=("credit_rating",))] = None
    asset_vol: Annotated[float | None, quantity(Unit.PER_YEAR, "A series to test", synonyms=("asset_volatility",))] = (
        None
    )
    equity_vol: Annotated[
        float | None, quantity(Unit.PER_YEAR, "A series to test", synonyms=("equity_volatility",))
    ] = None
    value: Annotated[float | None, quantity(Unit.NUMBER, "Any other series to test")] = None


class _Grouping(Options):
    rating_groups: RatingGroups = ["AAA/BBB", "BB/D"]  # noqa: RUF012 (pydantic copies it)


class ManyFirmsOptions(_Grouping, MeanReversionOptions):
    every: Annotated[
        Literal["date", "week", "month", "quarter", "year"], label("Test the last value of each such period")
    ] = "date"


class StoredFirmsOptions(_Grouping, ReversionOptions):
    every: Annotated[
        Literal["date", "week", "month", "quarter", "year"], label("Test the last result of each such period")
    ] = "month"
    sector: Annotated[
        str | None, label("Only firms with exactly this sector", pattern=r"^[^\x00]*$", max_length=200)
    ] = None


class FirmTest(Answer):
    firm_id: f.FirmId
    rating: Annotated[str | None, label("As it was given")]
    series: _Series
    status: Annotated[str, label("`ok`, or why the series was not tested")]
    message: Annotated[str | None, label("The same in words")]
    first_date: Annotated[datetime.date | None, label("Of the values tested")]
    last_date: Annotated[datetime.date | None, label("Of the values tested")]
    observations: Annotated[int, quantity(Unit.NUMBER, "Values in the series")]
    statistic: Annotated[float | None, quantity(Unit.NUMBER, "The DF-GLS t-statistic")]
    lags: Annotated[int | None, quantity(Unit.NUMBER, "Lagged changes in the regression")]
    p_value: Annotated[float | None, quantity(Unit.FRACTION, "A small one is evidence of reversion")]
    long_run_level: Annotated[float | None, quantity(Unit.NUMBER, "What the values revert to")]
    half_life: Annotated[float | None, quantity(Unit.YEARS, "Time until half of a shock has gone")]
    warnings: f.Warnings


class Rejections(Answer):
    series: _Series
    rating: Annotated[str | None, label("One of `rating_groups`, or `other` for the rest; null for all firms")]
    tested: Annotated[int, quantity(Unit.NUMBER, "Firms whose series was tested")]
    rejected_at_1pct: _Count
    rejected_at_5pct: _Count
    rejected_at_10pct: _Count


class ManyFirms(Answer):
    rejections: Annotated[list[Rejections], label("Of a unit root. Chance alone rejects a tenth of the firms at 10%")]
    firms: Annotated[list[FirmTest], label("One for each firm and series")]
    simulations: Annotated[int, quantity(Unit.NUMBER, "Random walks behind each p-value")]
    seed: f.Seed
    warnings: f.Warnings


class ManyFirmsAnswer(TableAnswer, ManyFirms):
    pass


class StoredFirmsAnswer(ManyFirms):
    model: Model
