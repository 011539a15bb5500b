import datetime
from typing import Annotated, Literal

from schemas import fields as f
from schemas.base import COMMA_SEPARATED, Answer, Inputs, Unit, label, quantity
from schemas.bonds import fields as b
from schemas.named_columns import Headers, NamedColumnOptions, OtherColumns
from schemas.studies.common import RatingGroups
from schemas.studies.regression import TERMS, Regression

Horizon = Annotated[
    Literal["daily", "weekly", "monthly"],
    label("The span of a return. Daily returns make a month's volatility, weekly a quarter's, monthly a year's"),
]
InstrumentId = Annotated[
    str,
    label("The bond's or CDS's id, kept as text", synonyms=("bond_id", "cds_id", "bond", "cusip", "cusip_id", "isin")),
]


class _MarketRow(Inputs):
    """A figure of the firm or of the rates may be on any row of the firm, and holds until the next."""

    date: Annotated[
        datetime.datetime,
        label(
            "The day, with the time if there are several quotes a day", synonyms=("trade_date", "timestamp", "datetime")
        ),
    ]
    firm_id: b.IssuerId | None = None
    instrument_id: InstrumentId | None = None
    equity_price: Annotated[
        float | None,
        quantity(
            Unit.MONEY, "Share price, adjusted for splits and dividends", gt=0, synonyms=("stock_price", "share_price")
        ),
    ] = None
    leverage: b.Leverage | None = None
    firm_maturity: b.FirmMaturity | None = None
    payout_rate: Annotated[f.PayoutRate | None, quantity(Unit.PER_YEAR, "Payouts over asset value; 0 if left out")] = (
        None
    )
    short_rate: b.ShortRate | None = None
    kappa: Annotated[b.Kappa | None, quantity(Unit.NUMBER, "Speed of mean reversion; 0.1704 if left out")] = None
    theta: Annotated[b.Theta | None, quantity(Unit.PER_YEAR, "Long-run mean of the rate; 0.0519 if left out")] = None
    rate_vol: Annotated[
        b.RateVol | None,
        quantity(Unit.PER_YEAR, "Volatility of the rate; if left out, matched to `treasury_yield`, or else 0.016"),
    ] = None
    treasury_yield: b.TreasuryYield | None = None
    recovery: Annotated[
        f.Recovery | None, quantity(Unit.FRACTION, "Share of face value paid in default; 0.5 if left out")
    ] = None
    long_run_equity_vol: Annotated[
        float | None,
        quantity(Unit.PER_YEAR, "For `sensitivities=long_run`; from all monthly returns if left out", gt=0, le=10),
    ] = None
    long_run_rate_vol: Annotated[
        b.RateVol | None, quantity(Unit.PER_YEAR, "For `sensitivities=long_run`; found as `rate_vol` is if left out")
    ] = None


class BondMarketRow(_MarketRow):
    price: b.CleanPrice | None = None
    coupon: b.Coupon | None = None
    coupon_frequency: Annotated[
        b.CouponFrequency | None, quantity(Unit.NUMBER, "Coupons a year; 2 if left out, and 0 only with a coupon of 0")
    ] = None
    maturity_date: Annotated[b.MaturityDate | None, label("The day of repayment", synonyms=("maturity",))] = None
    bid: Annotated[float | None, quantity(Unit.PER_100, "Clean bid quote", gt=0, le=1e6, synonyms=("bid_price",))] = (
        None
    )
    ask: Annotated[float | None, quantity(Unit.PER_100, "Clean ask quote", gt=0, le=1e6, synonyms=("ask_price",))] = (
        None
    )
    benchmark_yield: Annotated[
        float | None,
        quantity(Unit.PER_YEAR, "For `net_of_treasury`: the Treasury par yield at the bond's maturity", ge=-1, le=1),
    ] = None
    benchmark_index: Annotated[
        float | None,
        quantity(Unit.NUMBER, "In place of that: the total return index of a Treasury like the bond", gt=0),
    ] = None


class CdsMarketRow(_MarketRow):
    spread_bp: Annotated[
        float | None, quantity(Unit.BP, "Par spread", gt=0, le=1e6, synonyms=("cds_bp", "cds_spread_bp"))
    ] = None
    maturity: Annotated[
        float | None, quantity(Unit.YEARS, "Term of the CDS; 5 if left out", ge=0.25, le=100, synonyms=("tenor",))
    ] = None
    bid_bp: Annotated[float | None, quantity(Unit.BP, "Bid quote", gt=0, le=1e6)] = None
    ask_bp: Annotated[float | None, quantity(Unit.BP, "Ask quote", gt=0, le=1e6)] = None


class ExcessOptions(NamedColumnOptions):
    horizons: Annotated[
        list[Horizon], COMMA_SEPARATED, label("Which horizons to report", min_length=1, max_length=3)
    ] = [  # noqa: RUF012
        "daily",
        "weekly",
        "monthly",
    ]
    min_returns: Annotated[int, quantity(Unit.NUMBER, "The fewest returns that make a volatility", ge=3, le=23)] = 10
    remove_bounce: Annotated[
        bool, label("Take out bid-ask bounce where there are quotes. Turn it off if the prices are mid quotes")
    ] = True
    net_of_treasury: Annotated[
        bool, label("Measure returns over a Treasury's, or for a CDS over the riskless floater's")
    ] = False
    sensitivities: Annotated[
        Literal["period", "long_run"], label("At which volatilities the model's sensitivities are taken")
    ] = "period"
    use_lowest_vol: Annotated[
        bool, label("Where equity volatility is too low, use the asset volatility that comes nearest to it")
    ] = False
    treasury_maturity: b.TreasuryMaturity = 7.0
    min_active_share: Annotated[
        float,
        quantity(
            Unit.FRACTION,
            "Leave out an instrument with a daily volatility in less than this share of its months; the paper has 0.75",
            ge=0,
            le=1,
        ),
    ] = 0.0
    group_by: Annotated[
        Headers | None,
        label(
            "Each splits the periods by itself: `year`, `rating`, `duration`, `maturity` or any column. If left out, "
            "the first three, as far as the table has them",
            max_length=10,
        ),
    ] = None
    quartiles_by: Annotated[
        Headers | None,
        label(
            "Figures of a period, `age`, or columns of numbers, by which to sort the instruments each year",
            max_length=12,
        ),
    ] = None
    regress_on: Annotated[
        Headers | None, label(f"The same kinds of names, to regress the excess on. {TERMS}", max_length=20)
    ] = None
    rating_groups: RatingGroups = ["AAA", "AA", "A", "BBB", "BB", "B", "CCC/C", "D"]  # noqa: RUF012
    duration_edges: Annotated[
        list[Annotated[float, quantity(Unit.YEARS, "The longest duration of a group", gt=0, le=100)]],
        COMMA_SEPARATED,
        label("Where the groups of `duration` and of `maturity` end, in years", min_length=1, max_length=30),
    ] = [2, 4, 6, 8]  # noqa: RUF012
    flat: Annotated[
        Literal["periods", "summary", "instruments", "groups", "through_time", "regressions"],
        label("The part of the answer that `Accept` gives as a flat table"),
    ] = "periods"


class CdsExcessOptions(ExcessOptions):
    annuity: Annotated[
        Literal["spread", "intensity"],
        label("Discount premiums at the rate plus the spread, as the paper does, or plus spread / (1 - recovery)"),
    ] = "spread"


class PeriodVolatility(Answer):
    firm_id: b.IssuerId | None
    instrument_id: InstrumentId | None
    horizon: Horizon
    period: Annotated[str, label("As in 2024-03, 2024-Q1 or 2024")]
    status: Annotated[str, label("`ok`, or why the period has no excess volatility")]
    message: Annotated[str | None, label("The same in words")]
    returns: Annotated[int, quantity(Unit.NUMBER, "How many returns the instrument has in the period")]
    raw_vol: Annotated[float | None, quantity(Unit.PER_YEAR, "Volatility of those returns")]
    bounce_vol: Annotated[float | None, quantity(Unit.PER_YEAR, "What the quotes' bid-ask bounce would cause")]
    empirical_vol: Annotated[float | None, quantity(Unit.PER_YEAR, "The raw volatility, less any bounce")]
    model_vol: Annotated[float | None, quantity(Unit.PER_YEAR, "The model's, at the inputs that follow")]
    excess_vol: Annotated[float | None, quantity(Unit.PER_YEAR, "Empirical less model volatility")]
    equity_vol: f.EquityVolOut | None
    asset_vol: f.AssetVolOut | None
    rate_vol: b.RateVolOut | None
    short_rate: Annotated[float | None, quantity(Unit.PER_YEAR, "Riskless short rate")]
    leverage: b.LeverageOut | None
    firm_maturity: b.FirmMaturityOut | None
    payout_rate: b.PayoutRateOut | None
    maturity: Annotated[float | None, quantity(Unit.YEARS, "The instrument's mean time to maturity")]
    duration: Annotated[float | None, quantity(Unit.YEARS, "Macaulay's, at the period's last price; null for a CDS")]
    other_columns: OtherColumns


class _Means(Answer):
    horizon: Horizon
    observations: Annotated[int, quantity(Unit.NUMBER, "How many instrument-periods are `ok`, and so in the means")]
    mean_empirical_vol: Annotated[float | None, quantity(Unit.PER_YEAR, "Mean empirical volatility")]
    mean_model_vol: Annotated[float | None, quantity(Unit.PER_YEAR, "Mean model volatility")]
    mean_excess_vol: Annotated[float | None, quantity(Unit.PER_YEAR, "Mean excess volatility")]
    median_excess_vol: Annotated[float | None, quantity(Unit.PER_YEAR, "Median excess volatility")]


class InstrumentExcess(_Means):
    firm_id: b.IssuerId | None
    instrument_id: InstrumentId | None


class _TestedMeans(_Means):
    standard_error: Annotated[float | None, quantity(Unit.PER_YEAR, "Of the mean excess, clustered")]
    t_statistic: Annotated[float | None, quantity(Unit.NUMBER, "The mean excess over its standard error")]
    clustered_by: Annotated[
        Literal["firm_and_period", "firm", "period"] | None,
        label("One way only with one firm or one period, or where the two-way variance is not positive"),
    ]
    clusters: Annotated[int, quantity(Unit.NUMBER, "The fewest clusters along a dimension used")]


class HorizonExcess(_TestedMeans):
    left_out: Annotated[dict[str, int], label("How many instrument-periods have each other status")]
    correlation_through_time: Annotated[
        float | None, quantity(Unit.NUMBER, "Of the mean empirical and model volatilities in `through_time`")
    ]


_Vol = Annotated[float | None, quantity(Unit.PER_YEAR, "Of the volatility of this name in `periods`")]


class CrossSection(Answer):
    empirical_vol: _Vol
    model_vol: _Vol
    excess_vol: _Vol
    equity_vol: _Vol
    asset_vol: _Vol


class GroupExcess(_TestedMeans):
    by: Annotated[str, label("`all`, a name in `group_by`, or one in `quartiles_by` followed by `_quartile`")]
    group: Annotated[str | None, label("Such as `2008`, `BBB`, `2-4y` or `Q1`, the lowest; null for those with none")]
    mean_equity_vol: _Vol
    mean_asset_vol: _Vol
    mean_treasury_vol: Annotated[float | None, quantity(Unit.PER_YEAR, "Of the Treasury at `treasury_yield`")]
    cross_section_median: Annotated[CrossSection, label("Each period's median, averaged over the periods")]
    cross_section_sd: Annotated[CrossSection, label("Each period's standard deviation, averaged over the periods")]


class PeriodMeans(_Means):
    period: Annotated[str, label("As in 2024-03, 2024-Q1 or 2024")]
    median_empirical_vol: _Vol
    median_model_vol: _Vol


class ExcessRegression(Regression):
    horizon: Horizon
    regression: Annotated[
        Literal["time_series", "cross_section"],
        label("On model_vol within instruments, clustered by period; or on `regress_on` within periods, by firm"),
    ]
    y: Annotated[str, label("The figure explained")]
    status: Annotated[str, label("`ok`, or why there are no coefficients")]
    message: Annotated[str | None, label("The same in words")]
    warnings: f.Warnings


class ExcessVolatility(Answer):
    summary: Annotated[list[HorizonExcess], label("One for each horizon")]
    instruments: Annotated[list[InstrumentExcess], label("One for each horizon and instrument")]
    periods: Annotated[list[PeriodVolatility], label("One for each horizon, instrument and period")]
    groups: Annotated[list[GroupExcess], label("For each horizon, all periods that are `ok` and then each group")]
    through_time: Annotated[list[PeriodMeans], label("One for each horizon and period, across the instruments")]
    regressions: Annotated[list[ExcessRegression], label("One for each horizon, and a second with `regress_on`")]
    options: Annotated[ExcessOptions | CdsExcessOptions, label("The options, with defaults filled in")]
    ignored_columns: f.IgnoredColumns
    warnings: f.Warnings
