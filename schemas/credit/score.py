"""A firm's score, its term structure and its stress."""

from itertools import compress, product
from typing import TYPE_CHECKING, Annotated, Literal

from schemas import fields as f
from schemas.base import Answer, HeaderWarning, Inputs, Unit, label, quantity
from schemas.credit.coefficients import Coefficients
from schemas.ratings import Rating
from schemas.term_structure import TermPoint

INTEREST_BEARING = HeaderWarning(
    r"^(?!.*liab)(?!\W*debt\W*([(\[].*)?$).*(debt|borrow|loans|default.?point)",
    "interest_bearing_debt",
    "The debt seems to be interest-bearing debt. The score wants total liabilities, which are about twice as much, and "
    "with less it understates the risk. Give total liabilities as debt.",
)
Horizon = Annotated[
    float, quantity(Unit.YEARS, "The time within which default counts", gt=0, le=15, synonyms=("horizon_years",))
]
Liabilities = Annotated[
    float,
    quantity(
        Unit.MONEY,
        "Total liabilities, which are about twice interest-bearing debt",
        ge=0,
        synonyms=(*f.DEBT_SYNONYMS, "total_liabilities_net_minority_interest", "bs_tot_liab2"),
        prefer=("total_liabilities", "total_liabilities_net_minority_interest", "liabilities"),
        instead_of=("short_term_debt", "long_term_debt"),
        header_warning=INTEREST_BEARING,
    ),
]
UsdPerUnit = Annotated[
    float, quantity(Unit.NUMBER, "Dollars in one unit of the money, as 1e6 for USD millions; it gives the size", gt=0)
]
Financial = Annotated[
    bool, label("Whether it is a bank, insurer, broker or property trust (SIC 6000-6999)", synonyms=("is_financial",))
]
NetIncome = Annotated[
    float,
    quantity(Unit.MONEY, "Net income of the past year", synonyms=("net_profit", "net_income_ttm", "net_earnings")),
]
Cash = Annotated[
    float,
    quantity(Unit.MONEY, "Cash and its equivalents", synonyms=("cash_and_cash_equivalents", "cash_and_equivalents")),
]
MarketSpread = Annotated[
    float,
    quantity(
        Unit.BP,
        "A bond's spread over government bonds, at `maturity`",
        ge=-1e4,
        le=1e7,
        synonyms=("z_spread_bp", "oas_bp", "bond_spread_bp"),
        prefer=("market_spread_bp", "oas_bp"),
    ),
]
CdsSpread = Annotated[
    float,
    quantity(Unit.BP, "The CDS spread at `maturity`", ge=0, le=1e7, synonyms=("cds_spread_bp", "quoted_spread_bp")),
]
_Recovery = Annotated[
    float, quantity(Unit.FRACTION, "Share of face value paid in default", ge=0, le=1, synonyms=("recovery_rate",))
]


class ScoredFirm(Inputs):
    equity: f.Equity
    equity_vol: f.EquityVol
    debt: Liabilities | None = None
    short_term_debt: f.ShortTermDebt | None = None
    long_term_debt: (
        Annotated[
            float,
            quantity(
                Unit.MONEY,
                "Liabilities due later. With short_term_debt it stands in for debt, and all of it counts",
                ge=0,
                synonyms=("lt_debt", "long_term_liabilities", "non_current_liabilities"),
            ),
        ]
        | None
    ) = None
    usd_per_unit: UsdPerUnit | None = None
    financial: Financial = False
    equity_return: Annotated[
        float | None,
        quantity(
            Unit.FRACTION, "The share's simple return over the past year", ge=-1, synonyms=("return_1y", "past_return")
        ),
    ] = None
    net_income: NetIncome | None = None
    cash: Cash | None = None
    rate: f.Rate | None = None
    recovery: _Recovery = 0.4
    coefficients: Coefficients | None = None


class QuotedFirm(ScoredFirm):
    maturity: Annotated[
        float,
        quantity(
            Unit.YEARS,
            "Of the bond and the CDS",
            gt=0,
            le=100,
            resembles=("tenor",),
            synonyms=("time_to_maturity", "maturity_years"),
        ),
    ] = 5.0
    market_spread_bp: MarketSpread | None = None
    cds_bp: CdsSpread | None = None


class ScoreInputs(QuotedFirm):
    horizon: Horizon = 1.0


class StressInputs(ScoreInputs):
    equity_shock: Annotated[
        float, quantity(Unit.FRACTION, "The change in equity: -0.3 is a fall of 30%", gt=-1, le=10)
    ] = 0.0
    vol_shock: Annotated[
        float,
        quantity(Unit.FRACTION, "A further change in equity volatility: 0.5 takes 40% to 60%", gt=-1, le=10),
    ] = 0.0
    debt_shock: Annotated[float, quantity(Unit.FRACTION, "The change in debt: 0.2 is a rise of 20%", ge=-1, le=10)] = (
        0.0
    )


# Every set of them, in the order of the bits that the core gives.
_OPTIONAL = ("usd_per_unit", "equity_return", "net_income", "cash", "rate")
_SETS = tuple(" ".join(compress(_OPTIONAL, bits[::-1])) for bits in product((0, 1), repeat=len(_OPTIONAL)))[1:]
if TYPE_CHECKING:
    _InputSet = str
else:
    _InputSet = Literal[_SETS]

PdLow = Annotated[float, quantity(Unit.FRACTION, "The low end of a 95% band for the fit's uncertainty")]
PdHigh = Annotated[float, quantity(Unit.FRACTION, "The high end of that band")]
ImpliedRating = Annotated[Rating, label("The S&P rating that such a firm usually has")]
RatingNotch = Annotated[float, quantity(Unit.NUMBER, "The same as a number, not rounded: AAA is 1, BBB 9 and C 21")]
FairSpread = Annotated[float, quantity(Unit.BP, "The usual spread of such a firm's bond over government bonds")]
FairCds = Annotated[float, quantity(Unit.BP, "The usual spread of such a firm's CDS")]
SpreadGap = Annotated[float | None, quantity(Unit.BP, "market_spread_bp less the fair spread; a screen, not a signal")]
CdsGap = Annotated[float | None, quantity(Unit.BP, "cds_bp less the fair CDS spread")]
_Missing = Annotated[_InputSet | None, label("The optional inputs that it had to do without, between spaces")]
_Part = Annotated[float, quantity(Unit.NUMBER, "What this adds to log_odds; null if the input was not used")]


class Score(Answer):
    pd_physical: f.PdPhysical
    pd_low: PdLow
    pd_high: PdHigh
    implied_rating: ImpliedRating
    rating_notch: RatingNotch
    fair_spread_bp: FairSpread
    fair_cds_bp: FairCds
    spread_gap_bp: SpreadGap
    cds_gap_bp: CdsGap
    log_odds: Annotated[
        float, quantity(Unit.NUMBER, "The score: the log-odds of default within a year, and the sum of what follows")
    ]
    baseline_log_odds: Annotated[
        float, quantity(Unit.NUMBER, "Of a firm with a volatility of 30%, debt equal to equity, and no fall or loss")
    ]
    contribution_equity_vol: _Part
    contribution_leverage: _Part
    contribution_financial: _Part
    contribution_equity_return: _Part | None
    contribution_net_income: _Part | None
    contribution_cash: _Part | None
    contribution_rating_floor: Annotated[
        float, quantity(Unit.NUMBER, "What the floor from the rating's default history adds; size counts through it")
    ]
    missing_inputs: _Missing


class Stress(Score):
    merton_spread_bp: Annotated[float, quantity(Unit.BP, "Merton's spread at `maturity`, before the shocks")]
    stressed_equity_vol: f.EquityVolOut
    stressed_pd_physical: f.PdPhysical
    stressed_implied_rating: ImpliedRating
    stressed_rating_notch: RatingNotch
    stressed_fair_spread_bp: FairSpread
    stressed_fair_cds_bp: FairCds
    stressed_merton_spread_bp: Annotated[float, quantity(Unit.BP, "Merton's spread after them")]


class ScoreTermRequest(ScoredFirm):
    maturities: Annotated[
        list[Horizon], label("The maturities to report, in years; they come back sorted", min_length=1, max_length=1000)
    ] = [0.25, 0.5, 1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 15.0]  # noqa: RUF012


class ScoreTermPoint(TermPoint):
    """`spread_bp` is the fair bond spread, and `pd_risk_neutral` is what the fair CDS spread implies."""

    pd_low: PdLow
    pd_high: PdHigh
    fair_spread_bp: FairSpread
    fair_cds_bp: FairCds


class ScoreTermStructure(Answer):
    implied_rating: ImpliedRating
    rating_notch: RatingNotch
    missing_inputs: _Missing
    points: Annotated[list[ScoreTermPoint], label("One for each maturity")]
    inputs: Annotated[ScoreTermRequest, label("The request, with defaults filled in")]
    warnings: f.Warnings
