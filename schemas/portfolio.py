from typing import Annotated, Literal

from schemas import fields as f
from schemas.base import Answer, Options, Unit, label, quantity
from schemas.merton import BalanceSheet, Method
from schemas.row_selection import RowWithStatus, TableAnswer
from schemas.simulation import MAX_COUNT, Histogram

Measure = Literal["physical", "risk_neutral"]
_Probability = Annotated[float | None, quantity(Unit.FRACTION, "Default probability to the horizon", ge=0, le=1)]
_Error = Annotated[float, quantity(Unit.MONEY, "One standard error of the simulation")]


class _Holding(RowWithStatus):
    firm_id: Annotated[
        str | None,
        label(
            "The issuer's id, kept as text. Its positions default together",
            synonyms=("firm", "ticker", "symbol", "issuer", "id", "issuer_id", "obligor", "obligor_id", "counterparty"),
        ),
    ] = None
    name: Annotated[
        str | None,
        label(
            "The issuer's name, which identifies it where there is no firm_id",
            synonyms=("issuer_name", "obligor_name", "company", "company_name", "borrower"),
        ),
    ] = None
    exposure: Annotated[
        float,
        quantity(Unit.MONEY, "The claim in default", ge=0, le=1e200, synonyms=("ead", "exposure_at_default")),
    ]
    recovery: f.Recovery = 0.4
    lgd: Annotated[
        float | None,
        quantity(
            Unit.FRACTION,
            "Loss given default, for a row with no recovery",
            ge=0,
            le=1,
            synonyms=("loss_given_default",),
        ),
    ] = None
    is_pool: Annotated[bool, label("Whether the row is a pool of many small loans alike, and not one borrower")] = False
    correlation: Annotated[
        float,
        quantity(
            Unit.FRACTION,
            "Asset correlation: the share of the issuer's asset variance that the common factor explains",
            ge=0,
            le=1,
            synonyms=("asset_correlation",),
        ),
    ] = 0.2
    pd_physical: _Probability = None
    pd_risk_neutral: _Probability = None
    stressed_pd_physical: Annotated[
        float | None, quantity(Unit.FRACTION, "As credit/stress gives it; it outranks pd_physical", ge=0, le=1)
    ] = None
    pd: Annotated[
        float | None,
        quantity(
            Unit.FRACTION,
            "A default probability whose header names no measure; it is taken as physical",
            ge=0,
            le=1,
            synonyms=("default_probability", "probability_of_default"),
            prefer=("pd", "default_probability"),
        ),
    ] = None
    rating: Annotated[
        str | None,
        label(
            "An agency's rating, whose long-run default rate stands in for a missing probability",
            synonyms=("credit_rating",),
        ),
    ] = None
    spread_bp: Annotated[float | None, quantity(Unit.BP, "Stands in for a missing pd_risk_neutral", ge=0)] = None
    horizon: Annotated[
        float,
        quantity(
            Unit.YEARS,
            "Of a probability found from spread_bp or rating, or from firm inputs with no maturity",
            gt=0,
            le=100,
        ),
    ] = 1.0


class Position(BalanceSheet, _Holding):
    """An exposure with a default probability, a spread, a rating, or the inputs of merton/calibrate or merton/price."""

    equity: f.Equity | None = None
    equity_vol: f.EquityVol | None = None
    asset_value: f.AssetValue | None = None
    asset_vol: f.AssetVol | None = None
    rate: f.Rate | None = None
    maturity: f.Maturity = 1.0
    payout_rate: f.PayoutRate = 0.0
    asset_risk_premium: f.AssetRiskPremium | None = None
    method: Method = "two_equation"


class DefaultLossOptions(Options):
    confidence: Annotated[
        float, quantity(Unit.FRACTION, "The level of value at risk and expected shortfall", ge=0.5, lt=1)
    ] = 0.99
    measure: Annotated[
        Measure | None, label("Which probabilities to use; if left out, physical ones where the table allows")
    ] = None
    scenarios: Annotated[
        int,
        quantity(Unit.NUMBER, "Scenarios to draw: up to 1,000,000, or 5,000,000 in a job", ge=1000, le=MAX_COUNT),
    ] = 100_000
    seed: f.Seed = 0


class TailLevel(Answer):
    confidence: Annotated[float, quantity(Unit.FRACTION, "The level of the next four figures")]
    value_at_risk: Annotated[
        float, quantity(Unit.MONEY, "The least loss that is exceeded with a probability of at most 1 - confidence")
    ]
    value_at_risk_error: _Error
    expected_shortfall: Annotated[float, quantity(Unit.MONEY, "The mean loss of the worst 1 - confidence of outcomes")]
    expected_shortfall_error: _Error


class Contribution(Answer):
    firm_id: f.FirmId | None
    name: Annotated[str | None, label("The issuer's name")]
    row: Annotated[int, quantity(Unit.NUMBER, "The issuer's first row; 1 is the first below the header")]
    positions: Annotated[int, quantity(Unit.NUMBER, "The issuer's rows")]
    exposure: Annotated[float, quantity(Unit.MONEY, "Of all the issuer's positions")]
    pd_physical: Annotated[
        float | None, quantity(Unit.FRACTION, "The highest of its positions, if that is the measure")
    ]
    pd_risk_neutral: Annotated[float | None, quantity(Unit.FRACTION, "The same, if that is the measure")]
    expected_loss: Annotated[float, quantity(Unit.MONEY, "Its part of the expected loss")]
    value_at_risk: Annotated[float, quantity(Unit.MONEY, "Its mean loss when the portfolio loses the value at risk")]
    expected_shortfall: Annotated[float, quantity(Unit.MONEY, "Its mean loss in the portfolio's tail")]
    expected_shortfall_error: _Error


class DefaultLossAnswer(TableAnswer, TailLevel):
    expected_loss: Annotated[float, quantity(Unit.MONEY, "Exact: the sum of probability × loss in default")]
    simulated_expected_loss: Annotated[float, quantity(Unit.MONEY, "The mean of the scenarios, as a check")]
    simulated_expected_loss_error: _Error
    standard_deviation: Annotated[float, quantity(Unit.MONEY, "Of the loss")]
    economic_capital: Annotated[float, quantity(Unit.MONEY, "Value at risk less expected loss")]
    large_portfolio_value_at_risk: Annotated[
        float, quantity(Unit.MONEY, "Vasicek's closed form: the value at risk with no concentration in single names")
    ]
    exposure: Annotated[float, quantity(Unit.MONEY, "Of the rows used")]
    exposure_left_out: Annotated[float, quantity(Unit.MONEY, "Of the rows that failed upstream, where it is readable")]
    issuers: Annotated[int, quantity(Unit.NUMBER, "Issuers in the rows used")]
    measure: Annotated[Measure, label("The measure of the probabilities, and so of every figure")]
    pd_sources: Annotated[
        dict[str, int],
        label("Rows by the source of their probability: `stressed`, `given`, `spread`, `equity`, `assets` or `rating`"),
    ]
    scenarios: Annotated[int, quantity(Unit.NUMBER, "Scenarios drawn")]
    seed: f.Seed
    tail: Annotated[list[TailLevel], label("The risk at those customary levels that have enough scenarios")]
    histogram: Annotated[Histogram, label("Of the loss; its last bin takes all beyond the 99.99% quantile")]
    contributions: Annotated[list[Contribution], label("One for each issuer, largest expected shortfall first")]
    warnings: f.Warnings
