"""The watchlist's options and rows."""

import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator

from schemas import fields as f
from schemas.base import COMMA_SEPARATED, Answer, Options, Unit, label, quantity
from schemas.credit import score
from schemas.histories import AsOf, Day, Text
from schemas.paging import Offset

Signal = Literal["alert", "watch", "stable"]


class WatchlistRow(Answer):
    firm_id: f.FirmId
    name: Annotated[str | None, label("The firm's name")]
    sector: Annotated[str | None, label("Its industry")]
    date: Annotated[datetime.date | None, label("Of its figures: its last date with equity, up to the list's")]
    signal: Annotated[Signal | None, label("Null if the firm cannot be scored")]
    reason: Annotated[str, label("Why it has that signal, and which inputs moved")]
    pd_physical: Annotated[float | None, quantity(Unit.FRACTION, "The probability of default within a year")]
    pd_low: score.PdLow | None
    pd_high: score.PdHigh | None
    implied_rating: score.ImpliedRating | None
    rating_notch: score.RatingNotch | None
    notch_change: Annotated[float | None, quantity(Unit.NUMBER, "Of rating_notch over the lookback; above 0 is worse")]
    previous_date: Annotated[datetime.date | None, label("Of its figures when the lookback began")]
    previous_pd_physical: Annotated[float | None, quantity(Unit.FRACTION, "The probability then")]
    previous_implied_rating: Annotated[score.ImpliedRating | None, label("The implied rating then")]
    peer_percentile: Annotated[
        float | None, quantity(Unit.FRACTION, "The share of its peers with a lower probability; 1 is the riskiest")
    ]
    peers: Annotated[int | None, label("The other firms of its sector, or of the store if it has no sector")]
    rating: Annotated[str | None, label("The agency's rating, as it was sent")]
    rating_gap: Annotated[
        float | None, quantity(Unit.NUMBER, "Notches by which the implied rating is worse than the agency's")
    ]
    maturity: Annotated[float | None, quantity(Unit.YEARS, "Of the fair spreads")]
    fair_spread_bp: score.FairSpread | None
    market_spread_bp: Annotated[float | None, quantity(Unit.BP, "Its bond's spread, if one was quoted lately")]
    spread_gap_bp: score.SpreadGap
    fair_cds_bp: score.FairCds | None
    cds_bp: Annotated[float | None, quantity(Unit.BP, "Its CDS spread, if one was quoted lately")]
    cds_gap_bp: score.CdsGap
    # The score's inputs, so that the list feeds credit/stress as it is.
    equity: f.EquityOut | None
    equity_vol: f.EquityVolOut | None
    debt: Annotated[float | None, quantity(Unit.MONEY, "Total liabilities")]
    usd_per_unit: score.UsdPerUnit | None
    financial: score.Financial | None
    equity_return: Annotated[float | None, quantity(Unit.FRACTION, "The share's return over the past year")]
    net_income: score.NetIncome | None
    cash: score.Cash | None
    rate: f.Rate | None
    age_days: Annotated[int | None, label("Days from `date` to the list's date")]
    status: Annotated[str, label("`ok`, `old_data`, `stale`, `not_calibrated`, `no_data`, or why it has no figures")]
    message: Annotated[str | None, label("What to change, and the warnings of its score")]


def _columns(keys: list[str]) -> list[str]:
    if any(key.removeprefix("-") not in WatchlistRow.model_fields for key in keys):
        raise ValueError("Input should name columns of the list, as in -notch_change or sector,-pd_physical")
    return keys


class WatchlistOptions(Options):
    date: Annotated[Day | None, label("Nothing later is used. By default, the last date with any firm's equity")] = None
    lookback_days: Annotated[int, quantity(Unit.NUMBER, "Days over which a change is measured", ge=1, le=36_525)] = 90
    max_age_days: Annotated[
        int, quantity(Unit.NUMBER, "A firm whose last equity is older than this has `old_data`", ge=0, le=36_525)
    ] = 35
    sector: Annotated[Text | None, label("Only firms with exactly this sector")] = None
    signal: Annotated[list[Signal] | None, COMMA_SEPARATED, label("Only these signals, as in `alert,watch`")] = None
    sort: Annotated[
        Annotated[list[str], COMMA_SEPARATED, AfterValidator(_columns)] | None,
        label("Columns to sort by, with a minus for the highest first: `-notch_change`. By default the worst lead"),
    ] = None
    as_of: AsOf = None
    limit: Annotated[int | None, quantity(Unit.NUMBER, "The most rows to give; by default all", ge=1, le=10**9)] = None
    offset: Offset = 0
