"""The fit and the attribution of a panel of returns: one row is one bond over one period."""

import datetime
from typing import Annotated, Literal

from schemas import fields as f
from schemas.base import COMMA_SEPARATED, Answer, Inputs, Options, Unit, label, quantity
from schemas.ecr.bond import AlphaInputs, BetaEquity, BetaRate, Duration, OasBp
from schemas.ecr.risk import BondId, Rating, Sector, SpreadDuration
from schemas.named_columns import NamedColumnOptions, OtherColumns

_Count = Annotated[int, label("The number of returns")]
_RSquared = Annotated[
    float | None, quantity(Unit.FRACTION, "Share of the sum of squared returns explained, as there is no constant")
]
_Error = Annotated[float | None, quantity(Unit.NUMBER, "Bootstrap standard error")]
_Skip = Annotated[bool, label("Leave out rows with a missing or bad cell, rather than refuse the table")]
_Skipped = Annotated[int, label("Rows left out under `skip_invalid_rows`")]
_Period = Annotated[str, label("The return's period, such as 2002-07")]


class _PanelRow(Inputs):
    oas_bp: Annotated[OasBp, quantity(Unit.BP, "Option-adjusted spread at the start of the period")]
    bond_return: Annotated[
        float, quantity(Unit.FRACTION, "The bond's excess return", ge=-10, le=10, synonyms=("bond_excess_return",))
    ]
    government_return: Annotated[
        float,
        quantity(
            Unit.FRACTION,
            "Excess return of a government bond with the same cash flows",
            ge=-10,
            le=10,
            synonyms=("treasury_return", "govt_return"),
        ),
    ]
    equity_return: Annotated[
        float,
        quantity(
            Unit.FRACTION,
            "Excess return of the issuer's equity",
            ge=-10,
            le=100,
            synonyms=("stock_return", "equity_excess_return"),
        ),
    ]
    date: f.Date | None = None
    period: _Period | None = None


class EcrFitRow(_PanelRow):
    duration: Duration | None = None
    equity_common_return: Annotated[
        float | None,
        quantity(
            Unit.FRACTION,
            "The common-factor part of equity_return; the rest is specific, and each part gets a beta",
            ge=-10,
            le=100,
            synonyms=("common_return", "common_equity_return", "equity_factor_return"),
        ),
    ] = None


_Edge = Annotated[float, quantity(Unit.NUMBER, "An edge", ge=-1e4, le=1e6)]


class EcrFitOptions(NamedColumnOptions):
    oas_edges_bp: Annotated[
        list[_Edge] | None,
        COMMA_SEPARATED,
        label("Edges of the spread bins; those of the paper's Table 1 if left out", min_length=1, max_length=100),
    ] = None
    split_by: Annotated[
        list[str] | None,
        COMMA_SEPARATED,
        label(
            "Split each bin by `duration`, `period`, `equity_sign`, `common_sign`, `specific_sign` or any column; "
            "or by a column's quartile within each month, as in `equity_vol_quartile`",
            max_length=3,
        ),
    ] = None
    duration_edges: Annotated[
        list[_Edge] | None,
        COMMA_SEPARATED,
        label("Where to split by duration; 3, 4.4, 5.9 and 8.1 if left out", min_length=1, max_length=100),
    ] = None
    period_edges: Annotated[
        list[datetime.date] | None,
        COMMA_SEPARATED,
        label("Dates that start a period; if left out, the `period` column or years", min_length=1, max_length=100),
    ] = None
    cluster_by: Annotated[
        str | None, label("A column, such as the date or issuer, whose returns are not independent of one another")
    ] = None
    bounded_influence: Annotated[bool, label("Keep outliers from moving the alphas")] = False
    bootstrap_draws: Annotated[int, label("Draws for the errors of the binned betas", ge=10, le=10_000)] = 200
    min_returns: Annotated[int, label("A bin with fewer has null betas", ge=5, le=10_000_000)] = 20
    seed: f.Seed = 0
    skip_invalid_rows: _Skip = False


class EcrBin(Answer):
    group: Annotated[dict[str, str | None] | None, label("The bin's value of each name in `split_by`")]
    oas_from_bp: Annotated[float | None, quantity(Unit.BP, "The lowest spread in the bin; null for no limit")]
    oas_to_bp: Annotated[float | None, quantity(Unit.BP, "The lowest spread above the bin; null for no limit")]
    mean_oas_bp: Annotated[float | None, quantity(Unit.BP, "The mean spread of its returns")]
    count: _Count
    status: Annotated[Literal["ok", "too_few_observations", "collinear_returns"], label("Why betas are null")]
    beta_rate: BetaRate | None
    beta_rate_se: _Error
    beta_equity: BetaEquity | None
    beta_equity_se: _Error
    r_squared: _RSquared
    beta_equity_common: Annotated[float | None, quantity(Unit.NUMBER, "Beta to equity_common_return, where given")]
    beta_equity_common_se: _Error
    beta_equity_specific: Annotated[float | None, quantity(Unit.NUMBER, "Beta to the rest of the equity return")]
    beta_equity_specific_se: _Error
    fitted_beta_rate: Annotated[float | None, quantity(Unit.NUMBER, "The bin's mean rate beta under the fitted alphas")]
    fitted_beta_equity: Annotated[float | None, quantity(Unit.NUMBER, "Its mean equity beta under them")]


_Alpha = Annotated[float | None, quantity(Unit.NUMBER, "See the input of this name in ecr/betas")]


class EcrAlphas(Answer):
    alpha1: _Alpha
    alpha2: _Alpha
    alpha3: _Alpha
    alpha4: _Alpha
    alpha5: _Alpha
    alpha6: _Alpha
    alpha7: _Alpha


class EcrFit(Answer):
    alphas: Annotated[
        EcrAlphas | None,
        label("As the other routes take them; alpha7 is 0 without durations. Null, with a warning, if there is no fit"),
    ]
    alpha_standard_errors: Annotated[EcrAlphas | None, label("Null for a curve that the panel does not determine")]
    r_squared: _RSquared
    outliers: Annotated[int | None, label("Returns that `bounded_influence` gave no weight")]
    count: _Count
    skipped_rows: _Skipped
    bins: Annotated[list[EcrBin], label("By group, then by spread")]
    bootstrap_draws: Annotated[int, label("The draws used")]
    seed: f.Seed
    ignored_columns: f.IgnoredColumns
    warnings: f.Warnings


class _AttributionRow(_PanelRow):
    duration: Duration
    spread_duration: SpreadDuration | None = None
    sector: Sector | None = None
    rating: Rating | None = None
    bond_id: BondId | None = None


class EcrAttributionRow(AlphaInputs, _AttributionRow):
    pass


class EcrAttributionOptions(Options):
    min_bonds: Annotated[
        int, label("A spread factor with fewer bonds in a period has no move there", ge=1, le=10_000_000)
    ] = 2
    periods_per_year: Annotated[
        float | None, quantity(Unit.NUMBER, "For the covariance; from the dates if left out, else 12", gt=0, le=1e5)
    ] = None
    include_returns: Annotated[bool, label("Give each return's parts")] = True
    eigenvectors: Annotated[int, label("How many of the covariance's leading eigenvectors to give", ge=0, le=50)] = 3
    skip_invalid_rows: _Skip = False


_Part = Annotated[float, quantity(Unit.FRACTION, "The four parts add up to bond_return")]
_Factor = Annotated[str, label("The spread factor's name: sector/rating")]


class AttributedReturn(Answer):
    row: Annotated[int, label("The table's row; 1 is the first below the header")]
    bond_id: BondId | None
    period: _Period
    spread_factor: _Factor
    beta_rate: BetaRate
    beta_equity: BetaEquity
    bond_return: Annotated[float, quantity(Unit.FRACTION, "As it was sent")]
    rate_part: _Part
    equity_part: _Part
    spread_part: _Part
    residual: _Part
    other_columns: OtherColumns


class FactorMove(Answer):
    period: _Period
    spread_factor: _Factor
    count: Annotated[int, label("Its bonds in the period that have a spread duration")]
    move_bp: Annotated[float | None, quantity(Unit.BP, "The widening that the betas leave; null with too few bonds")]


class SpreadFactorModel(Answer):
    spread_factors: Annotated[list[str], label("Those with a move in two periods or more")]
    covariance: Annotated[list[list[float]], label("Of their moves as decimals, per year")]


class Eigenvector(Answer):
    volatility_bp: Annotated[float, quantity(Unit.BP, "The root of its eigenvalue: the yearly volatility along it")]
    variance_share: Annotated[float, quantity(Unit.FRACTION, "Its share of the factors' total variance")]
    loadings: Annotated[list[float], label("In the order of `factor_model.spread_factors`; their squares add up to 1")]


class Eigenvectors(Answer):
    with_equity: Annotated[list[Eigenvector], label("Of `factor_model.covariance`, from the largest down")]
    without_equity: Annotated[list[Eigenvector], label("Of factors fitted to returns that keep their equity part")]


class ModelComparison(Answer):
    """R² of the four models."""

    rating: Annotated[str | None, label("Null for all ratings together")]
    count: _Count
    rates_only: Annotated[_RSquared, quantity(Unit.FRACTION, "R² of government returns at a beta of 1")]
    rates_and_spreads: Annotated[_RSquared, quantity(Unit.FRACTION, "R² of those and spread factors")]
    two_betas: Annotated[_RSquared, quantity(Unit.FRACTION, "R² of the rate and equity betas")]
    full_model: Annotated[_RSquared, quantity(Unit.FRACTION, "R² of those and spread factors")]


class EcrAttribution(Answer):
    r_squared: Annotated[ModelComparison, label("Over all returns")]
    r_squared_by_rating: Annotated[list[ModelComparison], label("From the tightest mean spread to the widest")]
    factor_returns: Annotated[list[FactorMove], label("By period, then by factor")]
    factor_model: Annotated[SpreadFactorModel, label("As ecr/portfolio-risk takes it")]
    eigenvectors: Annotated[Eigenvectors, label("How much of the spreads' common movement is that of equity")]
    periods_per_year: Annotated[float, quantity(Unit.NUMBER, "What the covariance was annualised by")]
    returns: Annotated[list[AttributedReturn] | None, label("In the table's order")]
    skipped_rows: _Skipped
    ignored_columns: f.IgnoredColumns
    warnings: f.Warnings
