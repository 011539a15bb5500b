"""Zero curves: as an input of other calls, and as the answer of `rates/curve`."""

import datetime
from collections import Counter
from typing import Annotated, Literal

from pydantic import AfterValidator

from schemas import fields as f
from schemas.base import Answer, Inputs, Options, Unit, label, quantity, whole_call

_Term = Annotated[float, quantity(Unit.YEARS, "Time from the curve's date")]
_ZERO_RATE = "Zero rate, continuously compounded"


class CurveNode(Inputs):
    maturity: Annotated[float, quantity(Unit.YEARS, "Actual days from the curve's date, over 365", ge=1e-4, le=150)]
    rate: Annotated[float, quantity(Unit.PER_YEAR, _ZERO_RATE, ge=-1, le=1)]


def _each_maturity_once(nodes: list[CurveNode]) -> list[CurveNode]:
    ((maturity, count),) = Counter(node.maturity for node in nodes).most_common(1)
    if count > 1:
        raise ValueError(f"the maturity {maturity:g} appears more than once. Give it one rate")
    return nodes


ZeroCurve = Annotated[
    list[CurveNode],
    whole_call(
        "Riskless zero rates in any order, as `rates/curve` gives them. Forward rates are flat between them",
        written="1:0.04,5:0.042",
        min_length=1,
        max_length=500,
    ),
    AfterValidator(_each_maturity_once),
]


class Discounting(Inputs):
    # Not `interest_rate`, which in a file of bonds is the coupon.
    rate: Annotated[
        f.Rate | None,
        quantity(
            Unit.PER_YEAR,
            "One riskless rate for all maturities, continuously compounded; or give zero_curve",
            synonyms=tuple(name for name in f.RATE_SYNONYMS if name != "interest_rate"),
        ),
    ] = None
    zero_curve: ZeroCurve | None = None


class ParQuote(Inputs):
    date: f.Date | None = None
    maturity: Annotated[
        float, quantity(Unit.YEARS, "The tenor; `6M` and `10Y` serve too", ge=1e-3, le=100, synonyms=("tenor", "term"))
    ]
    par_yield: Annotated[
        float | None, quantity(Unit.PER_YEAR, "A government bond's par yield", ge=-1, le=1, synonyms=("yield",))
    ] = None
    swap_rate: Annotated[
        float | None, quantity(Unit.PER_YEAR, "A par swap's fixed rate", ge=-1, le=1, synonyms=("ois_rate",))
    ] = None


_Instrument = Literal["bond", "swap"]
_DayCount = Literal["act/360", "act/365", "30/360"]


class RateCurveOptions(Options):
    date: Annotated[
        datetime.date | None, label("Use this day's quotes, or the last before it; the latest if left out")
    ] = None
    instrument: Annotated[
        _Instrument | None, label("What is quoted; if left out, `swap` for a swap_rate and otherwise `bond`")
    ] = None
    frequency: Annotated[
        int | None,
        quantity(Unit.NUMBER, "Fixed payments a year; if left out, 2 for bonds and 1 for swaps", ge=1, le=12),
    ] = None
    day_count: Annotated[
        _DayCount | None, label("Of those payments; if left out, `act/365` for bonds and `act/360` for swaps")
    ] = None


class ZeroRate(Answer):
    maturity: _Term
    rate: Annotated[float, quantity(Unit.PER_YEAR, _ZERO_RATE)]


class RatePoint(ZeroRate):
    par_rate: Annotated[float, quantity(Unit.PER_YEAR, "The quote")]
    discount_factor: Annotated[float, quantity(Unit.NUMBER, "Today's value of 1 paid at this maturity")]
    forward_rate: Annotated[float, quantity(Unit.PER_YEAR, "The flat forward rate since the maturity before")]


class RateCurve(Answer):
    date: Annotated[datetime.date | None, label("The day whose quotes were used; null if they have no date")]
    zero_curve: Annotated[list[ZeroRate], label("To pass on as it is to the calls that take a `zero_curve`")]
    points: Annotated[list[RatePoint], label("The same nodes, each with its quote")]
    instrument: Annotated[_Instrument, label("What the quotes were taken to be")]
    frequency: Annotated[int, quantity(Unit.NUMBER, "Fixed payments a year")]
    day_count: Annotated[_DayCount, label("Of those payments")]
    ignored_columns: f.IgnoredColumns
    warnings: f.Warnings
