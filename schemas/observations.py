"""What is uploaded to a firm's history, and the answers to that."""

import datetime
from typing import Annotated, Any

from pydantic import Field, create_model

from schemas import fields as f
from schemas.base import Answer, Inputs, Unit, label, quantity
from schemas.credit.score import ScoreInputs
from schemas.series import RETURN_HEADERS, Price, Shares
from schemas.stored_terms import Terms, optional

LONGEST_ID = 200
LABELS = ("name", "sector")
Count = Annotated[int, Field(json_schema_extra={"x-unit": Unit.NUMBER.value})]
_RecordedAt = Annotated[datetime.datetime | None, label("The `as_of` that first shows this; null if nothing changed")]
_LARGEST = Field(le=1e100)  # so that sums and products of stored figures stay finite


class _Market(Inputs):
    date: f.DateOrPeriod
    equity: Annotated[
        float | None,
        quantity(Unit.MONEY, "Market value of equity; 0 after a default", ge=0, synonyms=f.EQUITY_SYNONYMS),
        _LARGEST,
    ] = None
    debt: Annotated[f.Debt, _LARGEST] | None = None
    rate: f.Rate | None = None
    equity_vol: f.EquityVol | None = None
    price: Annotated[Price, Field(ge=0), _LARGEST] | None = None
    shares: Annotated[Shares, _LARGEST] | None = None
    equity_return: Annotated[
        float | None,
        quantity(
            Unit.FRACTION,
            "Simple return since the previous date with equity; used before `price`",
            ge=-1,
            le=100,
            resembles=RETURN_HEADERS,
        ),
    ] = None
    short_term_debt: Annotated[f.ShortTermDebt, _LARGEST] | None = None
    long_term_debt: Annotated[f.LongTermDebt, _LARGEST] | None = None


_Scored: Any = create_model(
    "_Scored", **optional(ScoreInputs, ("net_income", "cash", "market_spread_bp", "cds_bp"), lenient=True)
)


class _Credit(_Scored):
    past_year_return: Annotated[
        float | None,
        quantity(
            Unit.FRACTION,
            "The share's simple return over the past year, for the score; from the prices if left out",
            ge=-1,
            le=1e6,
            synonyms=("return_1y", "past_return"),
            lenient=True,
        ),
    ] = None
    rating: Annotated[
        str | None,
        label(
            "An agency's rating, which stands until the next; NR ends it", synonyms=("credit_rating", "agency_rating")
        ),
    ] = None


class Observation(_Credit, Terms, _Market):
    """Any of a firm's figures on a date. A blank leaves what is stored as it is."""


class _AnyFirm(Inputs):
    firm_id: Annotated[f.FirmId, Field(max_length=LONGEST_ID)]


class _OwnFirm(Inputs):
    firm_id: Annotated[str | None, label("If given, the firm in the URL")] = None


class _Labels(Inputs):
    name: Annotated[
        str | None, label("The firm's name, if it has none yet", synonyms=("company_name", "firm_name"))
    ] = None
    sector: Annotated[str | None, label("The firm's sector, if it has none yet", synonyms=("gics_sector",))] = None


class ObservationOfAnyFirm(_Labels, Observation, _AnyFirm):
    pass


class ObservationOfOwnFirm(_Labels, _OwnFirm, Observation):
    pass


class UploadReport(Answer):
    """Each firm and date in the upload counts as one of added, extended, restated and unchanged."""

    rows: Annotated[Count, label("Rows in the table")]
    firms: Annotated[Count, label("Firms that it has figures for")]
    firms_created: Annotated[Count, label("Those of them that were unknown")]
    added: Annotated[Count, label("Dates that are new")]
    extended: Annotated[Count, label("Dates that gained a figure, and kept those they had")]
    restated: Annotated[Count, label("Dates on which a stored figure was replaced")]
    unchanged: Annotated[Count, label("Dates whose figures were already stored")]
    recorded_at: _RecordedAt
    columns_read: Annotated[dict[str, str], label("The header of each input that has a column")]
    ignored_columns: Annotated[list[str], label("The table's columns that are not inputs, and were not stored")]
    warnings: f.Warnings


class Withdrawal(Answer):
    withdrawn: Annotated[Count, label("Dates taken out of the history")]
    recorded_at: _RecordedAt
