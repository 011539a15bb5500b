"""Dealers' quotes against trades."""

from typing import Annotated

from schemas import fields as f
from schemas.base import Unit, label, quantity
from schemas.ecr.risk import BondId
from schemas.row_selection import TableAnswer
from schemas.studies.common import Bucket, BucketOptions, Period, Trade


class QuotedTrade(Trade):
    """A trade with the day's quote; or one of the two, matched to the other by `bond_id` and `date`."""

    # A bond in distress can yield several hundred percent.
    trade_yield: Annotated[
        float | None,
        quantity(Unit.PER_YEAR, "The yield of a trade", ge=-1, le=100, synonyms=("traded_yield", "yld_pt")),
    ] = None
    quoted_yield: Annotated[
        float | None,
        quantity(Unit.PER_YEAR, "The yield that a dealer quoted", ge=-1, le=100, synonyms=("quote_yield",)),
    ] = None
    interdealer: Annotated[bool, label("A trade with a customer is not at the mid price, and is left out")] = True
    bond_id: BondId | None = None
    maturity: f.Maturity | None = None


class QuoteOptions(BucketOptions):
    period: Period = "half_year"
    cap_bp: Annotated[float, quantity(Unit.BP, "A larger difference, of either sign, counts as this", gt=0)] = 500.0


class QuoteBias(Bucket):
    mean_bp: Annotated[float, quantity(Unit.BP, "The volume-weighted mean of quoted yield less traded yield")]
    standard_error_bp: Annotated[
        float | None, quantity(Unit.BP, "Of the mean: clustered by bond if every row has one, else White's")
    ]
    median_bp: Annotated[float, quantity(Unit.BP, "The volume-weighted median")]
    capped: Annotated[int, quantity(Unit.NUMBER, "Rows whose difference was past `cap_bp`")]


class QuoteAnswer(TableAnswer):
    overall: Annotated[QuoteBias, label("All rows together")]
    groups: Annotated[list[QuoteBias], label("By rating and maturity")]
    periods: Annotated[list[QuoteBias], label("By rating and period")]
    warnings: f.Warnings
