"""Portfolio risk: one row is one position."""

from typing import Annotated, Literal

from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from schemas import fields as f
from schemas.base import Answer, Inputs, Options, Unit, label, quantity
from schemas.ecr.bond import AlphaInputs, BetaEquity, BetaRate, Duration, OasBp
from schemas.named_columns import OtherColumns

MAX_FACTORS = 1000
BOND_IDS = ("isin", "cusip", "bond", "id")

BondId = Annotated[str, label("The bond's id, kept as text", synonyms=BOND_IDS)]
Sector = Annotated[str, label("With the rating, names the bond's spread factor", max_length=100)]
Rating = Annotated[str, label("With the sector, names the bond's spread factor", max_length=100)]
SpreadDuration = Annotated[float, quantity(Unit.YEARS, "Duration to the spread; `duration` if left out", ge=0, le=100)]


class _Position(Inputs):
    market_value: Annotated[
        float, quantity(Unit.MONEY, "Negative for a short position", ge=-1e100, le=1e100, synonyms=("value",))
    ]
    oas_bp: OasBp
    duration: Duration
    issuer: Annotated[
        str | None,
        label("Bonds of one issuer share its specific equity risk", synonyms=("issuer_id", "firm_id", "ticker")),
    ] = None
    equity_vol: Annotated[
        float | None,
        quantity(Unit.PER_YEAR, "Volatility of the issuer's equity; needed without equity factors", ge=0, le=10),
    ] = None
    specific_vol: Annotated[
        float | None,
        quantity(Unit.PER_YEAR, "Volatility of equity that equity factors leave; needed with them", ge=0, le=10),
    ] = None
    residual_vol: Annotated[
        float, quantity(Unit.PER_YEAR, "Volatility of the return that is this position's alone", ge=0, le=10)
    ] = 0.0
    spread_duration: SpreadDuration | None = None
    sector: Sector | None = None
    rating: Rating | None = None
    spread_factor: Annotated[str | None, label("Its spread factor; sector/rating if left out", max_length=201)] = None
    spread_vol_bp: Annotated[
        float | None, quantity(Unit.BP, "Yearly volatility of its spread factor, without a model of them", ge=0, le=1e5)
    ] = None
    bond_id: BondId | None = None


class EcrPosition(AlphaInputs, _Position):
    pass


_Names = Annotated[list[str], label("Names of factors", max_length=MAX_FACTORS)]


class FactorModel(Inputs):
    """The yearly covariance of the rate, equity and spread factors, in that order. Moves are decimals."""

    rate_factors: _Names = Field(default=[])
    equity_factors: _Names = Field(default=[])
    spread_factors: _Names = Field(default=[])
    covariance: Annotated[
        list[list[Annotated[float, quantity(Unit.NUMBER, "A covariance", ge=-1e6, le=1e6)]]],
        label("A row for each factor", max_length=MAX_FACTORS),
    ]


class EcrRiskOptions(Options):
    rate_vol: Annotated[
        float | None,
        quantity(Unit.PER_YEAR, "Volatility of a parallel move of rates, such as 0.01 for 100 bp", ge=0, le=1),
    ] = None
    equity_correlation: Annotated[
        float | None, quantity(Unit.NUMBER, "Between the equities of any two issuers", ge=0, le=1)
    ] = None
    rate_equity_correlation: Annotated[
        float | None,
        quantity(Unit.NUMBER, "Between a rise in rates and the equity market's return; 0 if left out", ge=-1, le=1),
    ] = None
    spread_correlation: Annotated[
        float | None, quantity(Unit.NUMBER, "Between any two spread factors that have a spread_vol_bp", ge=0, le=1)
    ] = None
    factor_model: Annotated[
        str | None,
        label(
            "A JSON object with any of `rate_factors`, `equity_factors` and `spread_factors`, which are lists of "
            "names, and their yearly `covariance` in that order. Send a large one as a field of a form"
        ),
    ] = None
    horizon: Annotated[float, quantity(Unit.YEARS, "Volatilities grow with its square root", gt=0, le=100)] = 1.0
    include_positions: Annotated[bool, label("Give each position's contribution")] = True
    # The option of every table, and documented as that. The columns named after factors need it too.
    decimal: SkipJsonSchema[Literal["point", "comma"] | None] = None


_Source = Annotated[Literal["rate", "equity_common", "spread", "equity_specific", "residual"], label("A kind of risk")]
_Contribution = Annotated[float, quantity(Unit.MONEY, "Its part of the volatility; the parts add up to the whole")]
_FromSource = Annotated[float, quantity(Unit.MONEY, "The part of its contribution from this source")]


class SourceRisk(Answer):
    source: _Source
    standalone_volatility: Annotated[float, quantity(Unit.MONEY, "The volatility if this were the only source")]
    contribution: _Contribution
    share: Annotated[float | None, quantity(Unit.FRACTION, "The contribution over the volatility")]


class FactorExposure(Answer):
    factor: Annotated[str, label("The factor's name")]
    source: _Source
    exposure: Annotated[float, quantity(Unit.MONEY, "The gain per unit rise of the factor; 1 bp is 0.0001")]
    contribution: _Contribution


class IssuerRisk(Answer):
    issuer: Annotated[str, label("The issuer's name")]
    market_value: Annotated[float, quantity(Unit.MONEY, "Of its bonds")]
    equity_exposure: Annotated[float, quantity(Unit.MONEY, "The holding of its equity that its bonds amount to")]
    contribution: _Contribution


class PositionRisk(Answer):
    row: Annotated[int, label("The table's row; 1 is the first below the header")]
    bond_id: BondId | None
    issuer: Annotated[str | None, label("As it was sent")]
    market_value: Annotated[float, quantity(Unit.MONEY, "As it was sent")]
    beta_rate: BetaRate
    beta_equity: BetaEquity
    contribution: _Contribution
    rate_contribution: _FromSource
    equity_common_contribution: _FromSource
    spread_contribution: _FromSource
    equity_specific_contribution: _FromSource
    residual_contribution: _FromSource
    marginal_volatility: Annotated[
        float | None, quantity(Unit.NUMBER, "Change of the volatility per unit of money added to the position")
    ]
    other_columns: OtherColumns


class EcrPortfolioRisk(Answer):
    market_value: Annotated[float, quantity(Unit.MONEY, "Long less short")]
    volatility: Annotated[float, quantity(Unit.MONEY, "Standard deviation of the gain over the horizon")]
    return_volatility: Annotated[
        float | None, quantity(Unit.FRACTION, "That over the market value; null unless the value is positive")
    ]
    horizon: Annotated[float, quantity(Unit.YEARS, "The horizon used")]
    sources: Annotated[list[SourceRisk], label("The volatility split by kind of risk")]
    exposures: Annotated[list[FactorExposure], label("One for each factor")]
    issuers: Annotated[list[IssuerRisk], label("The named issuers, from the largest contribution down")]
    positions: Annotated[list[PositionRisk] | None, label("In the table's order")]
    ignored_columns: f.IgnoredColumns
    warnings: f.Warnings
