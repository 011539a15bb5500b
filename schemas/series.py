import datetime
from typing import Annotated, Any, Literal

from schemas import fields as f
from schemas.base import Answer, Inputs, Options, Unit, label, quantity
from schemas.merton import BalanceSheet, MertonTerms

PeriodsPerYear = Annotated[float, quantity(Unit.NUMBER, "Observations in a year", ge=0.01, le=1e7)]
Price = Annotated[
    float,
    quantity(
        Unit.NUMBER,
        "Share price, adjusted for splits. Returns are taken from it, so that an issue of shares is not one",
        synonyms=("share_price", "stock_price", "adj_close", "adjusted_close"),
    ),
]
Shares = Annotated[
    float,
    quantity(
        Unit.NUMBER,
        "Times `price`, it stands in for `equity`",
        gt=0,
        synonyms=("shares_outstanding",),
        in_money_unit=True,
    ),
]
RETURN_HEADERS = ("ret", "retx", "dlyret", "mthret")  # CRSP's, whose prices are not adjusted for splits
HoldDebt = Annotated[
    bool,
    label("`iterative` and `mle`: take each return under the earlier date's debt and rate, so new debt is no return"),
]
DebtUsed = Annotated[float, quantity(Unit.MONEY, "Face value of debt, as used")]
_Returns = Annotated[int, quantity(Unit.NUMBER, "A number of returns", ge=9, le=5000)]
_Lags = Annotated[int, quantity(Unit.NUMBER, "A number of lagged changes", ge=0, le=100)]
_Status = Annotated[
    Literal[
        "ok",
        "too_few_observations",
        "constant_series",
        "non_positive_value",
        "invalid_input",
        "out_of_range",
        "not_converged",
    ],
    label("`ok`, or why there are no figures"),
]


class _Market(Inputs):
    firm_id: f.FirmId | None = None
    date: f.DateOrPeriod | None = None
    # Unbounded, because a firm that ends in zeros gets a status of its own.
    equity: Annotated[float | None, quantity(Unit.MONEY, "Market value of equity", synonyms=f.EQUITY_SYNONYMS)] = None
    price: Price | None = None
    shares: Shares | None = None
    equity_return: Annotated[
        float | None,
        quantity(
            Unit.FRACTION,
            "Simple return since the firm's previous row; used before `price`",
            ge=-1,
            le=100,
            resembles=RETURN_HEADERS,
        ),
    ] = None


class SeriesObservation(MertonTerms, BalanceSheet, _Market):
    """A blank debt, rate or number of shares is the firm's last one."""

    rate: f.Rate | None = None  # type: ignore[assignment]


class SeriesCalibrateOptions(Options):
    method: Annotated[
        Literal["iterative", "mle"],
        label("`iterative` matches the volatility of the implied asset returns; `mle` is Duan's likelihood"),
    ] = "iterative"
    window: Annotated[
        _Returns | None,
        quantity(Unit.NUMBER, "Fit each date to this many returns up to it; if left out, fit the whole sample once"),
    ] = None
    min_returns: Annotated[
        _Returns | None, quantity(Unit.NUMBER, "With `window`, the fewest returns to fit; the whole window if left out")
    ] = None
    hold_debt: HoldDebt = True
    periods_per_year: Annotated[
        PeriodsPerYear | None, quantity(Unit.NUMBER, "Observations in a year; from the dates if left out, else 252")
    ] = None
    fitted_drift: Annotated[
        bool, label("Base the physical figures on `asset_drift` rather than on `asset_risk_premium`")
    ] = False
    path: Annotated[bool, label("Give every date's figures, besides the last's")] = True


class SeriesFigures(Answer):
    status: _Status
    asset_vol: f.AssetVolOut | None
    asset_vol_se: Annotated[float | None, quantity(Unit.PER_YEAR, "Standard error of `asset_vol`")]
    asset_drift: Annotated[float | None, quantity(Unit.PER_YEAR, "Expected growth of the assets, after payouts")]
    asset_drift_se: Annotated[float | None, quantity(Unit.PER_YEAR, "Standard error of `asset_drift`")]
    asset_value: f.AssetValueOut | None
    leverage: f.LeverageOut | None
    dd_risk_neutral: f.DdRiskNeutral | None
    dd_physical: f.DdPhysical | None
    pd_risk_neutral: f.PdRiskNeutral | None
    pd_physical: f.PdPhysical | None
    spread_bp: f.SpreadBp | None
    debt_value: f.DebtValue | None


class SeriesPoint(SeriesFigures):
    row: Annotated[int, quantity(Unit.NUMBER, "The table's row; 1 is the first below the header")]
    date: f.Date | None
    equity: f.EquityOut | None
    debt: DebtUsed | None
    rate: f.Rate
    other_columns: Annotated[dict[str, Any] | None, label("The row's other cells, by header; null if there are none")]


class SeriesFirm(SeriesFigures):
    """The status and figures are those of the firm's last date."""

    firm_id: f.FirmId | None
    message: Annotated[str | None, label("What to change, unless the status is `ok`")]
    observations: Annotated[int, quantity(Unit.NUMBER, "Rows used")]
    first_date: Annotated[datetime.date | None, label("Of the rows used")]
    last_date: Annotated[datetime.date | None, label("Of the rows used")]
    periods_per_year: Annotated[float | None, quantity(Unit.NUMBER, "Observations in a year, as used")]
    warnings: f.Warnings
    path: Annotated[list[SeriesPoint], label("One for each row used, in date order; empty with `path=false`")]


class SeriesCalibration(Answer):
    firms: Annotated[list[SeriesFirm], label("In the order in which they first appear")]
    returns_from: Annotated[
        Literal["equity_return", "price", "equity"], label("The column that returns are taken from, where it is filled")
    ]
    options: Annotated[SeriesCalibrateOptions, label("The options, with defaults filled in")]
    columns: Annotated[dict[str, str], label("The header that each input was read from")]
    ignored_columns: f.IgnoredColumns
    warnings: f.Warnings


class SeriesValue(Inputs):
    value: Annotated[float | None, quantity(Unit.NUMBER, "The series, such as a volatility; blanks are skipped")] = None
    date: f.DateOrPeriod | None = None
    firm_id: Annotated[str | None, label("If given, the same in every row", synonyms=("firm", "ticker"))] = None


class MeanReversionOptions(Options):
    log: Annotated[bool, label("Test the logarithm of the values")] = True
    trend: Annotated[bool, label("Test for reversion to a line rather than to a constant")] = False
    lags: Annotated[_Lags | None, quantity(Unit.NUMBER, "Lagged changes to include; chosen by MAIC if left out")] = None
    max_lags: Annotated[
        _Lags | None,
        quantity(Unit.NUMBER, "The most that MAIC may choose; if left out, 12 (n / 100)^¼ and at most n / 4"),
    ] = None
    periods_per_year: Annotated[
        PeriodsPerYear | None, quantity(Unit.NUMBER, "Observations in a year; from the dates if left out, else 1")
    ] = None
    simulations: Annotated[int, quantity(Unit.NUMBER, "Random walks behind the p-value", ge=1000, le=200_000)] = 20_000
    seed: f.Seed = 0


class CriticalValues(Answer):
    p01: Annotated[float, quantity(Unit.NUMBER, "A statistic below this rejects a unit root at 1%")]
    p05: Annotated[float, quantity(Unit.NUMBER, "At 5%")]
    p10: Annotated[float, quantity(Unit.NUMBER, "At 10%")]


class MeanReversionTest(Answer):
    """The null hypothesis is a unit root: a small `p_value` is evidence of mean reversion."""

    statistic: Annotated[float, quantity(Unit.NUMBER, "The DF-GLS t-statistic")]
    lags: Annotated[int, quantity(Unit.NUMBER, "Lagged changes in the regression")]
    max_lags: Annotated[int | None, quantity(Unit.NUMBER, "The most that MAIC could choose; null if `lags` was given")]
    p_value: Annotated[float, quantity(Unit.FRACTION, "Share of random walks of this length with as low a statistic")]
    critical_values: Annotated[CriticalValues, label("For this length and this way of choosing lags")]
    long_run_level: Annotated[
        float | None, quantity(Unit.NUMBER, "What the values revert to; with a trend, on the last date")
    ]
    half_life: Annotated[float | None, quantity(Unit.YEARS, "Time until half of a shock has gone")]
    half_life_periods: Annotated[float | None, quantity(Unit.NUMBER, "The same, in observations")]
    observations: Annotated[int, quantity(Unit.NUMBER, "Values used")]
    periods_per_year: Annotated[float, quantity(Unit.NUMBER, "Observations in a year, as used")]
    log: Annotated[bool, label("Whether logarithms were tested")]
    trend: Annotated[bool, label("Whether a trend was allowed for")]
    simulations: Annotated[int, quantity(Unit.NUMBER, "Random walks behind the p-value")]
    seed: f.Seed
    warnings: f.Warnings


class MeanReversionAnswer(MeanReversionTest):
    ignored_columns: f.IgnoredColumns
