"""What several studies share."""

from typing import Annotated, Literal

from schemas import fields as f
from schemas.base import COMMA_SEPARATED, Answer, Options, Unit, label, quantity
from schemas.row_selection import RowWithStatus

Period = Annotated[
    Literal["none", "year", "half_year", "quarter", "month"], label("The calendar periods to split dated rows into")
]
Observations = Annotated[int, quantity(Unit.NUMBER, "Rows behind these figures")]
RatingGroups = Annotated[
    list[str],
    COMMA_SEPARATED,
    label("Each is a grade (`BBB`), a notch (`BBB-`, `Baa2`) or a span (`AAA/A`)", min_length=1, max_length=22),
]
MARKET_SPREADS = ("market_spread_bp", "actual_spread_bp", "cds_bp", "cds_spread_bp", "oas_bp", "z_spread_bp")
MarketSpreadBp = Annotated[
    float,
    quantity(
        Unit.BP,
        "The spread seen in the market",
        ge=-1e100,
        le=1e100,
        synonyms=MARKET_SPREADS[1:],
        prefer=MARKET_SPREADS,
    ),
]


class Trade(RowWithStatus):
    rating: Annotated[
        str | None,
        label(
            "As S&P, Fitch, Moody's or DBRS write it; the lower of a split such as `Baa1/BBB`",
            synonyms=("credit_rating",),
        ),
    ] = None
    date: f.Date | None = None
    volume: Annotated[
        float | None,
        quantity(Unit.NUMBER, "The row's weight; equal if left out", ge=0, synonyms=("weight", "trade_size")),
    ] = None


class BucketOptions(Options):
    rating_groups: RatingGroups = ["AAA/AA", "A", "BBB", "BB", "B", "CCC/C", "D"]  # noqa: RUF012 (pydantic copies it)
    maturity_edges: Annotated[
        list[Annotated[float, quantity(Unit.YEARS, "The longest maturity of a bucket", gt=0, le=100)]],
        COMMA_SEPARATED,
        label("Where maturity buckets end, in years; anything longer makes one more", min_length=1, max_length=30),
    ] = [1, 3, 5, 30]  # noqa: RUF012


class Bucket(Answer):
    rating: Annotated[str | None, label("The rating group; null for all ratings")]
    maturity_bucket: Annotated[str | None, label("Such as `1-3y`, which holds 3 and not 1; null for all maturities")]
    period: Annotated[str | None, label("Such as `2008`, `2008H2`, `2008Q3` or `2008-09`; null for all dates")]
    observations: Observations
