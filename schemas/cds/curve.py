import datetime
from typing import Annotated

from pydantic import Field

from schemas import fields as f
from schemas.base import COMMA_SEPARATED, Answer, Inputs, Options, Unit, label, quantity
from schemas.cds import convert as c
from schemas.rates import Discounting

_PAR_SPREAD = "The coupon at which the contract has no upfront"


class _Name(Inputs):
    firm_id: Annotated[
        str | None,
        label("The reference entity", synonyms=("ticker", "firm", "issuer", "symbol", "name", "reference_entity")),
    ] = None
    seniority: Annotated[str | None, label("Each has a curve of its own", synonyms=("tier",))] = None
    currency: Annotated[str | None, label("Each has a curve of its own", synonyms=("ccy",))] = None
    doc_clause: Annotated[str | None, label("Each has a curve of its own", synonyms=("restructuring",))] = None


class _Quotes(Inputs):
    par_spread_bp: Annotated[
        float | None, quantity(Unit.BP, _PAR_SPREAD, ge=0, le=1e7, synonyms=c.PLAIN_SPREAD_SYNONYMS)
    ] = None
    quoted_spread_bp: c.QuotedSpreadBp | None = None
    upfront: c.Upfront | None = None


# pydantic lists the last base's fields first.
class CdsQuote(Discounting, c.ContractTerms, _Quotes, c.ContractDates, _Name):
    pass


class CdsCurveOptions(Options):
    tenors: Annotated[
        list[Annotated[float, quantity(Unit.YEARS, "A tenor", ge=0.25, le=100, multiple_of=0.25)]],
        COMMA_SEPARATED,
        label("More points, at the ends of these standard contracts", max_length=400),
    ] = Field(default=[])
    maturities: Annotated[
        list[Annotated[float, quantity(Unit.YEARS, "A time", ge=0.003, le=100)]],
        COMMA_SEPARATED,
        label("More points, this many years of 365 days after the trade, to the nearest day", max_length=400),
    ] = Field(default=[])
    maturity_dates: Annotated[
        list[datetime.date], COMMA_SEPARATED, label("More points, on these days", max_length=400)
    ] = Field(default=[])


class HazardPoint(Answer):
    tenor: Annotated[float | None, quantity(Unit.YEARS, "That of the standard contract, if the point was named by it")]
    maturity_date: c.MaturityDateOut
    maturity: c.MaturityOut
    is_quoted: Annotated[bool, label("Whether a quote ends here. The hazard changes only at such points")]
    hazard_rate: Annotated[float, quantity(Unit.PER_YEAR, "The risk-neutral rate of default up to this date")]
    survival: Annotated[float, quantity(Unit.FRACTION, "The risk-neutral chance of no default by this date")]
    pd_risk_neutral: f.PdRiskNeutral
    par_spread_bp: Annotated[float, quantity(Unit.BP, _PAR_SPREAD)]
    risky_annuity: c.RiskyAnnuity


class HazardCurve(Answer):
    firm_id: Annotated[str | None, label("As sent")]
    seniority: Annotated[str | None, label("As sent")]
    currency: Annotated[str | None, label("As sent")]
    doc_clause: Annotated[str | None, label("As sent")]
    trade_date: Annotated[datetime.date | None, label("The day of the quotes")]
    recovery: Annotated[float | None, quantity(Unit.FRACTION, "Share of the notional recovered")]
    status: Annotated[str, label("`ok`, or why there is no curve, such as `negative_hazard`")]
    message: Annotated[str | None, label("The quote at fault, and what to change")]
    warnings: f.Warnings
    points: Annotated[list[HazardPoint], label("By date: one for each quote, and those that the options ask for")]


class CdsCurves(Answer):
    curves: Annotated[list[HazardCurve], label("One for each name and trade date, in the table's order")]
    columns: Annotated[dict[str, str], label("The header that each input was read from")]
    ignored_columns: f.IgnoredColumns
    warnings: f.Warnings
