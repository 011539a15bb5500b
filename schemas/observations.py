"""What is uploaded to a firm's history, and the answers to that."""

import datetime
from typing import Annotated, Any

from pydantic import BaseModel, Field, create_model

from schemas import fields as f
from schemas.base import Answer, Inputs, Unit, label, quantity
from schemas.leland import LelandCalibrateInputs
from schemas.merton import MertonTerms
from schemas.series import RETURN_HEADERS, Price, Shares

LONGEST_ID = 200
MERTON_TERMS = ("maturity", "payout_rate", "asset_risk_premium", "recovery")
LELAND_TERMS = (
    *("dividend_yield", "coupon", "debt_growth", "issue_maturity", "tax_rate", "default_cost", "horizon"),
    "asset_risk_premium",
)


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


Terms: Any = create_model(
    "Terms", **_optional(MertonTerms, MERTON_TERMS) | _optional(LelandCalibrateInputs, LELAND_TERMS)
)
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


class Observation(Terms, _Market):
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
