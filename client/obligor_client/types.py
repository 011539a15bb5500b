"""The types of the answers. `make openapi` writes this file."""

from typing import Any, Literal, NotRequired, TypeAlias, TypedDict


class ScoreRanges(TypedDict):
    equity_vol: list[float]
    debt_to_equity: list[float]
    equity_return: list[float]
    market_value_usd: list[float]


class ProbabilityBand(TypedDict):
    centre: float
    level_error: float
    slope_error: float


class DefaultLogit(TypedDict):
    intercept: float
    equity_vol: float
    leverage: float
    financial: float
    equity_return: NotRequired[float | None]
    net_income: NotRequired[float | None]
    cash: NotRequired[float | None]
    band: ProbabilityBand


class RatingRegression(TypedDict):
    intercept: float
    equity_vol: float
    leverage: float
    financial: float
    size: NotRequired[float | None]


class SpreadRegression(TypedDict):
    bond_intercept: float
    cds_intercept: float
    notch: float
    maturity: float


class FinancialCdsRegression(TypedDict):
    intercept: float
    equity_vol: float
    leverage: float
    rate: NotRequired[float | None]


class ScoreCoefficients(TypedDict):
    form: NotRequired[Literal[1]]
    ranges: ScoreRanges
    default: list[DefaultLogit]
    rating: list[RatingRegression]
    spread: SpreadRegression
    financial_cds: list[FinancialCdsRegression]


ImpliedRating: TypeAlias = Literal[
    "AAA",
    "AA+",
    "AA",
    "AA-",
    "A+",
    "A",
    "A-",
    "BBB+",
    "BBB",
    "BBB-",
    "BB+",
    "BB",
    "BB-",
    "B+",
    "B",
    "B-",
    "CCC+",
    "CCC",
    "CCC-",
    "CC",
    "C",
    "D",
]

MissingInputs: TypeAlias = Literal[
    "usd_per_unit",
    "equity_return",
    "usd_per_unit equity_return",
    "net_income",
    "usd_per_unit net_income",
    "equity_return net_income",
    "usd_per_unit equity_return net_income",
    "cash",
    "usd_per_unit cash",
    "equity_return cash",
    "usd_per_unit equity_return cash",
    "net_income cash",
    "usd_per_unit net_income cash",
    "equity_return net_income cash",
    "usd_per_unit equity_return net_income cash",
    "rate",
    "usd_per_unit rate",
    "equity_return rate",
    "usd_per_unit equity_return rate",
    "net_income rate",
    "usd_per_unit net_income rate",
    "equity_return net_income rate",
    "usd_per_unit equity_return net_income rate",
    "cash rate",
    "usd_per_unit cash rate",
    "equity_return cash rate",
    "usd_per_unit equity_return cash rate",
    "net_income cash rate",
    "usd_per_unit net_income cash rate",
    "equity_return net_income cash rate",
    "usd_per_unit equity_return net_income cash rate",
]


class Notice(TypedDict):
    code: str
    message: str


class CreditScoreAnswer(TypedDict):
    pd_physical: float
    pd_low: float
    pd_high: float
    implied_rating: ImpliedRating
    rating_notch: float
    fair_spread_bp: float
    fair_cds_bp: float
    spread_gap_bp: float | None
    cds_gap_bp: float | None
    log_odds: float
    baseline_log_odds: float
    contribution_equity_vol: float
    contribution_leverage: float
    contribution_financial: float
    contribution_equity_return: float | None
    contribution_net_income: float | None
    contribution_cash: float | None
    contribution_rating_floor: float
    missing_inputs: MissingInputs | None
    inputs: dict[str, Any]
    warnings: list[Notice]


class CreditStressAnswer(TypedDict):
    pd_physical: float
    pd_low: float
    pd_high: float
    implied_rating: ImpliedRating
    rating_notch: float
    fair_spread_bp: float
    fair_cds_bp: float
    spread_gap_bp: float | None
    cds_gap_bp: float | None
    log_odds: float
    baseline_log_odds: float
    contribution_equity_vol: float
    contribution_leverage: float
    contribution_financial: float
    contribution_equity_return: float | None
    contribution_net_income: float | None
    contribution_cash: float | None
    contribution_rating_floor: float
    missing_inputs: MissingInputs | None
    merton_spread_bp: float
    stressed_equity_vol: float
    stressed_pd_physical: float
    stressed_implied_rating: ImpliedRating
    stressed_rating_notch: float
    stressed_fair_spread_bp: float
    stressed_fair_cds_bp: float
    stressed_merton_spread_bp: float
    inputs: dict[str, Any]
    warnings: list[Notice]


class ScoreTermPoint(TypedDict):
    maturity: float
    pd_risk_neutral: float
    pd_physical: float
    annualised_pd_risk_neutral: float
    annualised_pd_physical: float
    forward_pd_risk_neutral: float | None
    forward_pd_physical: float | None
    spread_bp: float | None
    forward_spread_bp: float | None
    pd_low: float
    pd_high: float
    fair_spread_bp: float
    fair_cds_bp: float


class ScoreTermRequest(TypedDict):
    equity: float
    equity_vol: float
    debt: NotRequired[float | None]
    short_term_debt: NotRequired[float | None]
    long_term_debt: NotRequired[float | None]
    usd_per_unit: NotRequired[float | None]
    financial: NotRequired[bool]
    equity_return: NotRequired[float | None]
    net_income: NotRequired[float | None]
    cash: NotRequired[float | None]
    rate: NotRequired[float | None]
    recovery: NotRequired[float]
    coefficients: NotRequired[ScoreCoefficients | None]
    maturities: NotRequired[list[float]]


class ScoreTermStructure(TypedDict):
    implied_rating: ImpliedRating
    rating_notch: float
    missing_inputs: MissingInputs | None
    points: list[ScoreTermPoint]
    inputs: ScoreTermRequest
    warnings: list[Notice]


class LeftOut(TypedDict):
    reason: str
    failed_upstream: bool
    count: int
    first_rows: list[int]


class RowCounts(TypedDict):
    received: int
    used: int
    failed_upstream: int
    left_out: list[LeftOut]


class FittedTerm(TypedDict):
    name: str
    value: float
    standard_error: float | None


class FittedRegression(TypedDict):
    part: str
    rows: int
    firms: int
    terms: list[FittedTerm]


class ScoreQuality(TypedDict):
    accuracy_ratio: float | None
    predicted_over_observed: float | None
    rating_spearman: float | None
    rating_within_two_notches: float | None
    spread_spearman: float | None
    spread_within_factor_two: float | None
    cds_spearman: float | None
    cds_within_factor_two: float | None


class FitAnswer(TypedDict):
    rows: RowCounts
    columns: dict[str, str]
    ignored_columns: list[str]
    defaults_used: dict[str, Any]
    coefficients: ScoreCoefficients
    refitted: list[str]
    regressions: list[FittedRegression]
    out_of_sample: ScoreQuality | None
    before: ScoreQuality
    seed: int
    warnings: list[Notice]


MertonTermMethod: TypeAlias = Literal["two_equation", "unlevered", "naive", "feldhutter_schaefer"]


class MertonCalibrateAnswer(TypedDict):
    asset_value: float
    asset_vol: float
    leverage: float
    dd_risk_neutral: float | None
    dd_physical: float | None
    pd_risk_neutral: float
    pd_physical: float
    spread_bp: float
    debt_value: float
    payout_rate: float
    inputs: dict[str, Any]
    warnings: list[Notice]


class MertonPriceAnswer(TypedDict):
    asset_value: float
    asset_vol: float
    leverage: float
    dd_risk_neutral: float | None
    dd_physical: float | None
    pd_risk_neutral: float
    pd_physical: float
    spread_bp: float
    debt_value: float
    equity: float
    equity_vol: float
    expected_recovery: float | None
    deadweight_loss: float | None
    beta_equity: float
    beta_rate: float
    spread_delta_bp: float
    spread_vega_bp: float
    spread_rho_bp: float
    pd_risk_neutral_delta: float
    pd_risk_neutral_vega: float
    pd_risk_neutral_rho: float
    pd_physical_delta: float
    pd_physical_vega: float
    pd_physical_rho: float
    inputs: dict[str, Any]
    warnings: list[Notice]


class MertonImpliedAssetVolAnswer(TypedDict):
    asset_vol: float
    dd_risk_neutral: float
    dd_physical: float
    pd_risk_neutral: float
    pd_physical: float
    spread_bp: float
    inputs: dict[str, Any]
    warnings: list[Notice]


class TermPoint(TypedDict):
    maturity: float
    pd_risk_neutral: float
    pd_physical: float
    annualised_pd_risk_neutral: float
    annualised_pd_physical: float
    forward_pd_risk_neutral: float | None
    forward_pd_physical: float | None
    spread_bp: float | None
    forward_spread_bp: float | None


class MertonTermRequest(TypedDict):
    debt: NotRequired[float | None]
    short_term_debt: NotRequired[float | None]
    long_term_debt: NotRequired[float | None]
    rate: float
    maturity: NotRequired[float]
    payout_rate: NotRequired[float]
    asset_risk_premium: NotRequired[float | None]
    recovery: NotRequired[float | None]
    method: NotRequired[MertonTermMethod]
    payouts_to_shareholders: NotRequired[bool]
    interest_paid: NotRequired[float | None]
    dividends_paid: NotRequired[float | None]
    share_repurchases: NotRequired[float | None]
    equity: NotRequired[float | None]
    equity_vol: NotRequired[float | None]
    asset_value: NotRequired[float | None]
    asset_vol: NotRequired[float | None]
    maturities: NotRequired[list[float]]
    calibrate_each_point: NotRequired[bool]


class MertonTermStructure(TypedDict):
    asset_value: float
    asset_vol: float
    leverage: float
    points: list[TermPoint]
    inputs: MertonTermRequest
    warnings: list[Notice]


SmileModel: TypeAlias = Literal["merton", "merton_anchored", "jump_to_ruin"]

Fit: TypeAlias = Literal["exact", "skew_capped"]


class OptionsImpliedCreditAnswer(TypedDict):
    fit: Fit
    asset_vol: float | None
    pv_leverage: float | None
    max_skew: float | None
    model_skew: float
    default_intensity: float | None
    diffusion_vol: float | None
    pd_risk_neutral: float
    spread_bp: float | None
    fixed_recovery_spread_bp: float
    inputs: dict[str, Any]
    warnings: list[Notice]


class SmilePoint(TypedDict):
    strike: float | None
    moneyness: float | None
    put_delta: float | None
    implied_vol: float | None
    put_price: float | None
    call_price: float | None


class SmileRequest(TypedDict):
    model: NotRequired[SmileModel]
    asset_vol: NotRequired[float | None]
    pv_leverage: NotRequired[float | None]
    equity: NotRequired[float | None]
    debt: NotRequired[float | None]
    pd_risk_neutral: NotRequired[float | None]
    default_intensity: NotRequired[float | None]
    diffusion_vol: NotRequired[float | None]
    atm_vol: NotRequired[float | None]
    put25_vol: NotRequired[float | None]
    option_expiry: NotRequired[float]
    maturity: NotRequired[float]
    spot: NotRequired[float]
    rate: NotRequired[float | None]
    strikes: NotRequired[list[float] | None]
    deltas: NotRequired[list[float]]


class Smile(TypedDict):
    atm_vol: float
    put25_vol: float
    forward: float
    by_strike: list[SmilePoint]
    by_delta: list[SmilePoint]
    inputs: SmileRequest
    warnings: list[Notice]


ChainSource: TypeAlias = Literal["auto", "bid_ask", "price", "implied_vol"]

Exercise: TypeAlias = Literal["european", "american"]

ForwardSource: TypeAlias = Literal["given", "parity", "spot"]


class ModelResult(TypedDict):
    fit: Fit
    asset_vol: float | None
    pv_leverage: float | None
    max_skew: float | None
    model_skew: float
    default_intensity: float | None
    diffusion_vol: float | None
    pd_risk_neutral: float
    spread_bp: float | None
    fixed_recovery_spread_bp: float
    status: Literal["ok"]
    warnings: list[Notice]


class ModelFailure(TypedDict):
    status: str
    message: str


class ChainModels(TypedDict):
    merton: ModelResult | ModelFailure
    merton_anchored: ModelResult | ModelFailure | None
    jump_to_ruin: ModelResult | ModelFailure


UsedQuoteType: TypeAlias = Literal["call", "put"]

UsedFor: TypeAlias = Literal["forward", "smile", "atm_vol", "put25_vol"]


class UsedQuote(TypedDict):
    row: int
    type: UsedQuoteType | None
    strike: float | None
    bid: float | None
    ask: float | None
    price: float | None
    implied_vol: float | None
    put_delta: float | None
    used_for: list[UsedFor]


Reason: TypeAlias = Literal[
    "unreadable",
    "other_root",
    "no_price",
    "zero_bid",
    "no_ask",
    "crossed_market",
    "placeholder_vol",
    "duplicate",
    "outside_bounds",
    "other_side_used",
    "no_time_value",
    "spread_arbitrage",
]


class LeftOutQuote(TypedDict):
    row: int
    type: UsedQuoteType | None
    strike: float | None
    bid: float | None
    ask: float | None
    price: float | None
    reason: Reason
    message: str


class ChainOptions(TypedDict):
    rate: NotRequired[float | None]
    spot: NotRequired[float | None]
    quote_date: NotRequired[str | None]
    expiry: NotRequired[str | None]
    option_expiry: NotRequired[float | None]
    root: NotRequired[str | None]
    source: NotRequired[ChainSource]
    exercise: NotRequired[Exercise]
    forward: NotRequired[float | None]
    dividend_yield: NotRequired[float | None]
    maturity: NotRequired[float]
    recovery: NotRequired[float]
    equity: NotRequired[float | None]
    debt: NotRequired[float | None]


class ChainCredit(TypedDict):
    atm_vol: float
    put25_vol: float
    skew: float
    skew_uncertainty: float
    atm_strike: float
    put25_strike: float
    expiry: str | None
    option_expiry: float
    quote_date: str | None
    spot: float | None
    forward: float
    forward_source: ForwardSource
    models: ChainModels
    expiries: list[str]
    quotes_used: list[UsedQuote]
    quotes_left_out: list[LeftOutQuote]
    inputs: ChainOptions
    warnings: list[Notice]


OptionsImpliedVolType: TypeAlias = Literal["call", "put", "c", "p"]


class OptionsImpliedVolAnswer(TypedDict):
    implied_vol: float
    delta: float
    forward: float
    inputs: dict[str, Any]
    warnings: list[Notice]


class CurveNode(TypedDict):
    maturity: float
    rate: float


CouponFrequency: TypeAlias = Literal[0, 1, 2, 4, 12]

BondsSpreadDayCount: TypeAlias = Literal["30/360", "act/act"]

CouponType: TypeAlias = Literal[
    "fixed", "zero", "zero_coupon", "floating", "frn", "variable", "step", "fixed_to_floating", "pay_in_kind", "pik"
]

BondsSpreadAnswer = TypedDict(
    "BondsSpreadAnswer",
    {
        "price": float,
        "yield": float | None,
        "z_spread_bp": float,
        "accrued": float,
        "dirty_price": float,
        "modified_duration": float | None,
        "spread_duration": float,
        "convexity": float | None,
        "maturity": float,
        "rate": float,
        "yield_to_worst": float | None,
        "spread_to_worst_bp": float,
        "worst_date": str,
        "inputs": dict[str, Any],
        "warnings": list[Notice],
    },
)


class BondsVolatilityAnswer(TypedDict):
    asset_vol: float
    equity_vol: float
    modified_leverage: float
    equity_to_assets: float
    pd_risk_neutral: float
    asset_elasticity: float
    rate_sensitivity: float
    vol_from_assets: float
    vol_from_rates: float
    bond_vol: float
    spread_bp: float
    price: float
    clean_price: float
    riskless_price: float
    inputs: dict[str, Any]
    warnings: list[Notice]


class CdsVolatilityAnswer(TypedDict):
    asset_vol: float
    equity_vol: float
    modified_leverage: float
    equity_to_assets: float
    pd_risk_neutral: float
    asset_elasticity: float
    rate_sensitivity: float
    vol_from_assets: float
    vol_from_rates: float
    floater_vol: float
    spread_bp: float
    risky_annuity: float
    inputs: dict[str, Any]
    warnings: list[Notice]


class IssuerInputs(TypedDict):
    firm_id: str | None
    leverage: float
    firm_maturity: float
    payout_rate: float
    asset_value: float
    debt: float
    market_to_book: float
    interest: float
    bonds: int
    bonds_priced: int
    other_columns: dict[str, Any] | None


class FirmInputs(TypedDict):
    firms: list[IssuerInputs]
    ignored_columns: list[str]
    warnings: list[Notice]


RateVolSource: TypeAlias = Literal["short_rate", "treasury"]


class VasicekFit(TypedDict):
    theta: float
    kappa: float
    rate_vol: float
    rate_vol_source: RateVolSource
    short_rate: float
    short_rate_vol: float
    treasury_vol: float | None
    autocorrelation: float
    kappa_standard_error: float | None
    half_life: float | None
    observations: int
    periods_per_year: float
    start: str
    end: str
    ignored_columns: list[str]
    warnings: list[Notice]


Horizon: TypeAlias = Literal["daily", "weekly", "monthly"]

Sensitivities: TypeAlias = Literal["period", "long_run"]

Flat: TypeAlias = Literal["periods", "summary", "instruments", "groups", "through_time", "regressions"]

ClusteredBy: TypeAlias = Literal["firm_and_period", "firm", "period"]


class HorizonExcess(TypedDict):
    horizon: Horizon
    observations: int
    mean_empirical_vol: float | None
    mean_model_vol: float | None
    mean_excess_vol: float | None
    median_excess_vol: float | None
    standard_error: float | None
    t_statistic: float | None
    clustered_by: ClusteredBy | None
    clusters: int
    left_out: dict[str, int]
    correlation_through_time: float | None


class InstrumentExcess(TypedDict):
    horizon: Horizon
    observations: int
    mean_empirical_vol: float | None
    mean_model_vol: float | None
    mean_excess_vol: float | None
    median_excess_vol: float | None
    firm_id: str | None
    instrument_id: str | None


class PeriodVolatility(TypedDict):
    firm_id: str | None
    instrument_id: str | None
    horizon: Horizon
    period: str
    status: str
    message: str | None
    returns: int
    raw_vol: float | None
    bounce_vol: float | None
    empirical_vol: float | None
    model_vol: float | None
    excess_vol: float | None
    equity_vol: float | None
    asset_vol: float | None
    rate_vol: float | None
    short_rate: float | None
    leverage: float | None
    firm_maturity: float | None
    payout_rate: float | None
    maturity: float | None
    duration: float | None
    other_columns: dict[str, Any] | None


class CrossSection(TypedDict):
    empirical_vol: float | None
    model_vol: float | None
    excess_vol: float | None
    equity_vol: float | None
    asset_vol: float | None


class GroupExcess(TypedDict):
    horizon: Horizon
    observations: int
    mean_empirical_vol: float | None
    mean_model_vol: float | None
    mean_excess_vol: float | None
    median_excess_vol: float | None
    standard_error: float | None
    t_statistic: float | None
    clustered_by: ClusteredBy | None
    clusters: int
    by: str
    group: str | None
    mean_equity_vol: float | None
    mean_asset_vol: float | None
    mean_treasury_vol: float | None
    cross_section_median: CrossSection
    cross_section_sd: CrossSection


class PeriodMeans(TypedDict):
    horizon: Horizon
    observations: int
    mean_empirical_vol: float | None
    mean_model_vol: float | None
    mean_excess_vol: float | None
    median_excess_vol: float | None
    period: str
    median_empirical_vol: float | None
    median_model_vol: float | None


class Coefficient(TypedDict):
    name: str
    value: float
    standard_error: float | None
    t_statistic: float | None
    p_value: float | None
    clustered_by: str | None


Regression: TypeAlias = Literal["time_series", "cross_section"]


class ExcessRegression(TypedDict):
    coefficients: list[Coefficient]
    r_squared: float | None
    within_r_squared: float | None
    observations: int
    fixed_effects: dict[str, int]
    clusters: dict[str, int]
    horizon: Horizon
    regression: Regression
    y: str
    status: str
    message: str | None
    warnings: list[Notice]


class ExcessOptions(TypedDict):
    horizons: NotRequired[list[Horizon]]
    min_returns: NotRequired[int]
    remove_bounce: NotRequired[bool]
    net_of_treasury: NotRequired[bool]
    sensitivities: NotRequired[Sensitivities]
    use_lowest_vol: NotRequired[bool]
    treasury_maturity: NotRequired[float]
    min_active_share: NotRequired[float]
    group_by: NotRequired[list[str] | None]
    quartiles_by: NotRequired[list[str] | None]
    regress_on: NotRequired[list[str] | None]
    rating_groups: NotRequired[list[str]]
    duration_edges: NotRequired[list[float]]
    flat: NotRequired[Flat]


Annuity: TypeAlias = Literal["spread", "intensity"]


class CdsExcessOptions(TypedDict):
    horizons: NotRequired[list[Horizon]]
    min_returns: NotRequired[int]
    remove_bounce: NotRequired[bool]
    net_of_treasury: NotRequired[bool]
    sensitivities: NotRequired[Sensitivities]
    use_lowest_vol: NotRequired[bool]
    treasury_maturity: NotRequired[float]
    min_active_share: NotRequired[float]
    group_by: NotRequired[list[str] | None]
    quartiles_by: NotRequired[list[str] | None]
    regress_on: NotRequired[list[str] | None]
    rating_groups: NotRequired[list[str]]
    duration_edges: NotRequired[list[float]]
    flat: NotRequired[Flat]
    annuity: NotRequired[Annuity]


class ExcessVolatility(TypedDict):
    summary: list[HorizonExcess]
    instruments: list[InstrumentExcess]
    periods: list[PeriodVolatility]
    groups: list[GroupExcess]
    through_time: list[PeriodMeans]
    regressions: list[ExcessRegression]
    options: ExcessOptions | CdsExcessOptions
    ignored_columns: list[str]
    warnings: list[Notice]


class CdsConvertAnswer(TypedDict):
    quoted_spread_bp: float
    upfront: float
    accrued: float
    cash_settlement: float
    hazard_rate: float
    pd_risk_neutral: float
    risky_annuity: float
    spread_dv01: float
    maturity_date: str
    maturity: float
    inputs: dict[str, Any]
    warnings: list[Notice]


class HazardPoint(TypedDict):
    tenor: float | None
    maturity_date: str
    maturity: float
    is_quoted: bool
    hazard_rate: float
    survival: float
    pd_risk_neutral: float
    par_spread_bp: float
    risky_annuity: float


class HazardCurve(TypedDict):
    firm_id: str | None
    seniority: str | None
    currency: str | None
    doc_clause: str | None
    trade_date: str | None
    recovery: float | None
    status: str
    message: str | None
    warnings: list[Notice]
    points: list[HazardPoint]


class CdsCurves(TypedDict):
    curves: list[HazardCurve]
    columns: dict[str, str]
    ignored_columns: list[str]
    warnings: list[Notice]


Instrument: TypeAlias = Literal["bond", "swap"]

RateCurveDayCount: TypeAlias = Literal["act/360", "act/365", "30/360"]


class ZeroRate(TypedDict):
    maturity: float
    rate: float


class RatePoint(TypedDict):
    maturity: float
    rate: float
    par_rate: float
    discount_factor: float
    forward_rate: float


class RateCurve(TypedDict):
    date: str | None
    zero_curve: list[ZeroRate]
    points: list[RatePoint]
    instrument: Instrument
    frequency: int
    day_count: RateCurveDayCount
    ignored_columns: list[str]
    warnings: list[Notice]


CreditgradesSpreadMethod: TypeAlias = Literal["approximate", "exact"]


class CreditgradesSpreadAnswer(TypedDict):
    asset_value: float
    asset_vol: float
    pd_risk_neutral: float
    pd_immediate: float
    spread_bp: float
    risky_annuity: float
    spread_delta_bp: float
    hedge_ratio: float
    inputs: dict[str, Any]
    warnings: list[Notice]


class BlackCoxPriceAnswer(TypedDict):
    asset_value: float
    asset_vol: float
    leverage: float
    equity: float
    equity_vol: float
    pd_risk_neutral: float
    pd_physical: float
    spread_bp: float
    debt_value: float
    barrier_value: float
    inputs: dict[str, Any]
    warnings: list[Notice]


class BlackCoxCalibrateAnswer(TypedDict):
    asset_value: float
    asset_vol: float
    leverage: float
    equity: float
    equity_vol: float
    pd_risk_neutral: float
    pd_physical: float
    spread_bp: float
    debt_value: float
    barrier_value: float
    inputs: dict[str, Any]
    warnings: list[Notice]


LelandTermModel: TypeAlias = Literal["leland_toft", "leland"]


class LelandCalibrateAnswer(TypedDict):
    asset_value: float
    asset_vol: float
    payout_rate: float
    default_boundary: float
    equity: float
    equity_vol: float
    debt_value: float
    tax_benefit: float
    default_costs: float
    recovery: float | None
    pd_risk_neutral: float
    pd_physical: float
    spread_bp: float | None
    new_bond_price: float | None
    inputs: dict[str, Any]
    warnings: list[Notice]


class LelandPriceAnswer(TypedDict):
    default_boundary: float
    equity: float
    equity_vol: float
    debt_value: float
    tax_benefit: float
    default_costs: float
    recovery: float | None
    pd_risk_neutral: float
    pd_physical: float
    spread_bp: float | None
    new_bond_price: float | None
    inputs: dict[str, Any]
    warnings: list[Notice]


class LelandTermRequest(TypedDict):
    debt: float
    rate: float
    model: NotRequired[LelandTermModel]
    coupon: NotRequired[float | None]
    debt_growth: NotRequired[float | None]
    issue_maturity: NotRequired[float]
    tax_rate: NotRequired[float]
    default_cost: NotRequired[float]
    asset_risk_premium: NotRequired[float | None]
    short_term_debt: NotRequired[float | None]
    long_term_debt: NotRequired[float | None]
    equity: NotRequired[float | None]
    equity_vol: NotRequired[float | None]
    dividend_yield: NotRequired[float | None]
    asset_value: NotRequired[float | None]
    asset_vol: NotRequired[float | None]
    payout_rate: NotRequired[float | None]
    maturities: NotRequired[list[float]]


class LelandTermStructure(TypedDict):
    asset_value: float
    asset_vol: float
    payout_rate: float
    leverage: float
    default_boundary: float
    recovery: float | None
    points: list[TermPoint]
    inputs: LelandTermRequest
    warnings: list[Notice]


AtPar: TypeAlias = Literal["new_bond", "all_debt"]


class LelandParCouponAnswer(TypedDict):
    par_coupon: float
    asset_value: float
    asset_vol: float
    payout_rate: float
    default_boundary: float
    equity: float
    equity_vol: float
    debt_value: float
    tax_benefit: float
    default_costs: float
    recovery: float | None
    pd_risk_neutral: float
    pd_physical: float
    spread_bp: float | None
    new_bond_price: float | None
    inputs: dict[str, Any]
    warnings: list[Notice]


DividendYieldStatus: TypeAlias = Literal["ok", "under_a_year", "missing_price"]


class DividendYield(TypedDict):
    firm_id: str | None
    date: str
    price: float | None
    dividend_yield: float | None
    payments: int
    status: DividendYieldStatus
    message: str | None
    other_columns: dict[str, Any] | None


class DividendYields(TypedDict):
    yields: list[DividendYield]
    ignored_columns: list[str]
    warnings: list[Notice]


class EcrBetasAnswer(TypedDict):
    beta_rate: float
    beta_equity: float
    inputs: dict[str, Any]
    warnings: list[Notice]


class EcrSpreadShockAnswer(TypedDict):
    shocked_oas_bp: float
    bond_return: float
    initial_duration: float
    shocked_duration: float
    inputs: dict[str, Any]
    warnings: list[Notice]


class DensityPoint(TypedDict):
    oas_bp: float
    density_per_bp: float | None
    probability_above: float


class ThresholdChance(TypedDict):
    threshold_bp: float
    probability_above: float
    probability_touch: float
    equity_return: float | None


class EcrSpreadDistributionAnswer(TypedDict):
    mean_bp: float
    p01_bp: float
    p05_bp: float
    p25_bp: float
    p50_bp: float
    p75_bp: float
    p95_bp: float
    p99_bp: float
    probability_zero: float
    initial_duration: float
    density: list[DensityPoint]
    thresholds: list[ThresholdChance]
    inputs: dict[str, Any]
    warnings: list[Notice]


class BondMonth(TypedDict):
    bond_id: str | None
    firm_id: str | None
    period: str
    start_date: str
    date: str
    sector: str | None
    rating: str | None
    oas_bp: float
    duration: float
    bond_return: float
    government_return: float
    equity_return: float
    riskless_return: float
    equity_vol: float | None
    other_columns: dict[str, Any] | None


class BondReturns(TypedDict):
    returns: list[BondMonth]
    left_out: list[LeftOut]
    skipped_rows: int
    ignored_columns: list[str]
    warnings: list[Notice]


class EcrAlphas(TypedDict):
    alpha1: float | None
    alpha2: float | None
    alpha3: float | None
    alpha4: float | None
    alpha5: float | None
    alpha6: float | None
    alpha7: float | None


EcrBinStatus: TypeAlias = Literal["ok", "too_few_observations", "collinear_returns"]


class EcrBin(TypedDict):
    group: dict[str, str | None] | None
    oas_from_bp: float | None
    oas_to_bp: float | None
    mean_oas_bp: float | None
    count: int
    status: EcrBinStatus
    beta_rate: float | None
    beta_rate_se: float | None
    beta_equity: float | None
    beta_equity_se: float | None
    r_squared: float | None
    beta_equity_common: float | None
    beta_equity_common_se: float | None
    beta_equity_specific: float | None
    beta_equity_specific_se: float | None
    fitted_beta_rate: float | None
    fitted_beta_equity: float | None


class EcrFit(TypedDict):
    alphas: EcrAlphas | None
    alpha_standard_errors: EcrAlphas | None
    r_squared: float | None
    outliers: int | None
    count: int
    skipped_rows: int
    bins: list[EcrBin]
    bootstrap_draws: int
    seed: int
    ignored_columns: list[str]
    warnings: list[Notice]


class ModelComparison(TypedDict):
    rating: str | None
    count: int
    rates_only: float | None
    rates_and_spreads: float | None
    two_betas: float | None
    full_model: float | None


class FactorMove(TypedDict):
    period: str
    spread_factor: str
    count: int
    move_bp: float | None


class SpreadFactorModel(TypedDict):
    spread_factors: list[str]
    covariance: list[list[float]]


class Eigenvector(TypedDict):
    volatility_bp: float
    variance_share: float
    loadings: list[float]


class Eigenvectors(TypedDict):
    with_equity: list[Eigenvector]
    without_equity: list[Eigenvector]


class AttributedReturn(TypedDict):
    row: int
    bond_id: str | None
    period: str
    spread_factor: str
    beta_rate: float
    beta_equity: float
    bond_return: float
    rate_part: float
    equity_part: float
    spread_part: float
    residual: float
    other_columns: dict[str, Any] | None


class EcrAttribution(TypedDict):
    r_squared: ModelComparison
    r_squared_by_rating: list[ModelComparison]
    factor_returns: list[FactorMove]
    factor_model: SpreadFactorModel
    eigenvectors: Eigenvectors
    periods_per_year: float
    returns: list[AttributedReturn] | None
    skipped_rows: int
    ignored_columns: list[str]
    warnings: list[Notice]


SourceRiskSource: TypeAlias = Literal["rate", "equity_common", "spread", "equity_specific", "residual"]


class SourceRisk(TypedDict):
    source: SourceRiskSource
    standalone_volatility: float
    contribution: float
    share: float | None


class FactorExposure(TypedDict):
    factor: str
    source: SourceRiskSource
    exposure: float
    contribution: float


class IssuerRisk(TypedDict):
    issuer: str
    market_value: float
    equity_exposure: float
    contribution: float


class PositionRisk(TypedDict):
    row: int
    bond_id: str | None
    issuer: str | None
    market_value: float
    beta_rate: float
    beta_equity: float
    contribution: float
    rate_contribution: float
    equity_common_contribution: float
    spread_contribution: float
    equity_specific_contribution: float
    residual_contribution: float
    marginal_volatility: float | None
    other_columns: dict[str, Any] | None


class EcrPortfolioRisk(TypedDict):
    market_value: float
    volatility: float
    return_volatility: float | None
    horizon: float
    sources: list[SourceRisk]
    exposures: list[FactorExposure]
    issuers: list[IssuerRisk]
    positions: list[PositionRisk] | None
    ignored_columns: list[str]
    warnings: list[Notice]


SeriesCalibrateMethod: TypeAlias = Literal["iterative", "mle"]

SeriesFirmStatus: TypeAlias = Literal[
    "ok",
    "too_few_observations",
    "constant_series",
    "non_positive_value",
    "invalid_input",
    "out_of_range",
    "not_converged",
]


class SeriesPoint(TypedDict):
    status: SeriesFirmStatus
    asset_vol: float | None
    asset_vol_se: float | None
    asset_drift: float | None
    asset_drift_se: float | None
    asset_value: float | None
    leverage: float | None
    dd_risk_neutral: float | None
    dd_physical: float | None
    pd_risk_neutral: float | None
    pd_physical: float | None
    spread_bp: float | None
    debt_value: float | None
    row: int
    date: str | None
    equity: float | None
    debt: float | None
    rate: float
    other_columns: dict[str, Any] | None


class SeriesFirm(TypedDict):
    status: SeriesFirmStatus
    asset_vol: float | None
    asset_vol_se: float | None
    asset_drift: float | None
    asset_drift_se: float | None
    asset_value: float | None
    leverage: float | None
    dd_risk_neutral: float | None
    dd_physical: float | None
    pd_risk_neutral: float | None
    pd_physical: float | None
    spread_bp: float | None
    debt_value: float | None
    firm_id: str | None
    message: str | None
    observations: int
    first_date: str | None
    last_date: str | None
    periods_per_year: float | None
    warnings: list[Notice]
    path: list[SeriesPoint]


ReturnsFrom: TypeAlias = Literal["equity_return", "price", "equity"]


class SeriesCalibrateOptions(TypedDict):
    method: NotRequired[SeriesCalibrateMethod]
    window: NotRequired[int | None]
    min_returns: NotRequired[int | None]
    hold_debt: NotRequired[bool]
    periods_per_year: NotRequired[float | None]
    fitted_drift: NotRequired[bool]
    path: NotRequired[bool]


class SeriesCalibration(TypedDict):
    firms: list[SeriesFirm]
    returns_from: ReturnsFrom
    options: SeriesCalibrateOptions
    columns: dict[str, str]
    ignored_columns: list[str]
    warnings: list[Notice]


class CriticalValues(TypedDict):
    p01: float
    p05: float
    p10: float


class MeanReversionAnswer(TypedDict):
    statistic: float
    lags: int
    max_lags: int | None
    p_value: float
    critical_values: CriticalValues
    long_run_level: float | None
    half_life: float | None
    half_life_periods: float | None
    observations: int
    periods_per_year: float
    log: bool
    trend: bool
    simulations: int
    seed: int
    warnings: list[Notice]
    ignored_columns: list[str]


Measure: TypeAlias = Literal["physical", "risk_neutral"]


class TailLevel(TypedDict):
    confidence: float
    value_at_risk: float
    value_at_risk_error: float
    expected_shortfall: float
    expected_shortfall_error: float


class Histogram(TypedDict):
    edges: list[float]
    probabilities: list[float]


class Contribution(TypedDict):
    firm_id: str | None
    name: str | None
    row: int
    positions: int
    exposure: float
    pd_physical: float | None
    pd_risk_neutral: float | None
    expected_loss: float
    value_at_risk: float
    expected_shortfall: float
    expected_shortfall_error: float


class DefaultLossAnswer(TypedDict):
    confidence: float
    value_at_risk: float
    value_at_risk_error: float
    expected_shortfall: float
    expected_shortfall_error: float
    rows: RowCounts
    columns: dict[str, str]
    ignored_columns: list[str]
    defaults_used: dict[str, Any]
    expected_loss: float
    simulated_expected_loss: float
    simulated_expected_loss_error: float
    standard_deviation: float
    economic_capital: float
    large_portfolio_value_at_risk: float
    exposure: float
    exposure_left_out: float
    issuers: int
    measure: Measure
    pd_sources: dict[str, int]
    scenarios: int
    seed: int
    tail: list[TailLevel]
    histogram: Histogram
    contributions: list[Contribution]
    warnings: list[Notice]


class Resampled(TypedDict):
    value: float
    low: float | None
    high: float | None


class ProbabilityBandResult(TypedDict):
    low: float
    high: float
    rows: int
    defaults: int
    predicted: float
    observed: float
    observed_low: float | None
    observed_high: float | None
    predicted_over_observed: float | None


class CapturePoint(TypedDict):
    share_of_rows: float
    share_of_defaults: float


class ModelPerformance(TypedDict):
    accuracy_ratio: Resampled
    brier_score: float
    predicted_over_observed: Resampled
    bands: list[ProbabilityBandResult]
    capture_curve: list[CapturePoint]


class ModelDifference(TypedDict):
    accuracy_ratio: Resampled
    brier_score: Resampled


class YearPerformance(TypedDict):
    year: int
    rows: int
    defaults: int
    predicted: float
    observed: float
    accuracy_ratio: float | None


class BacktestAnswer(TypedDict):
    accuracy_ratio: Resampled
    brier_score: float
    predicted_over_observed: Resampled
    bands: list[ProbabilityBandResult]
    capture_curve: list[CapturePoint]
    rows: RowCounts
    columns: dict[str, str]
    ignored_columns: list[str]
    defaults_used: dict[str, Any]
    brier_score_of_constant: float
    firms: int
    defaults: int
    defaulted_firms: int
    other: ModelPerformance | None
    difference: ModelDifference | None
    years: list[YearPerformance]
    seed: int
    warnings: list[Notice]


Period: TypeAlias = Literal["none", "year", "half_year", "quarter", "month"]


class AverageFirm(TypedDict):
    leverage: float | None
    asset_vol: float | None
    rate: float
    maturity: float
    payout_rate: float
    asset_risk_premium: float | None
    recovery: float | None


class Bias(TypedDict):
    rating: str | None
    maturity_bucket: str | None
    period: str | None
    observations: int
    average_firm: AverageFirm
    mean_spread_bp: float | None
    average_firm_spread_bp: float | None
    spread_ratio: float | None
    mean_pd_physical: float | None
    average_firm_pd_physical: float | None
    pd_physical_ratio: float | None
    mean_pd_risk_neutral: float | None
    average_firm_pd_risk_neutral: float | None
    pd_risk_neutral_ratio: float | None
    fitted_asset_vol: float | None
    fitted_asset_vol_ratio: float | None
    fitted_spread_bp: float | None
    fitted_spread_ratio: float | None
    longest_fit_spread_bp: float | None
    longest_fit_spread_ratio: float | None


class ConvexityAnswer(TypedDict):
    rows: RowCounts
    columns: dict[str, str]
    ignored_columns: list[str]
    defaults_used: dict[str, Any]
    overall: Bias
    groups: list[Bias]
    periods: list[Bias]
    warnings: list[Notice]


class Distribution(TypedDict):
    mean: float
    p025: float
    p500: float
    p975: float
    histogram: Histogram


class ObservedFrequency(TypedDict):
    share_at_or_below: float
    implied_asset_vol: float | None
    implied_spread_bp: float | None


class FrequencyRequest(TypedDict):
    simulations: NotRequired[int]
    correlation: NotRequired[float]
    seed: NotRequired[int]
    leverage: NotRequired[float]
    asset_vol: NotRequired[float]
    rate: NotRequired[float]
    maturity: NotRequired[float]
    payout_rate: NotRequired[float]
    asset_risk_premium: NotRequired[float]
    recovery: NotRequired[float]
    cohorts: NotRequired[int]
    cohorts_per_year: NotRequired[int]
    firms_per_cohort: NotRequired[int]
    observed_frequency: NotRequired[float | None]


class FrequencyAnswer(TypedDict):
    expected_pd: float
    spread_bp: float
    frequency: Distribution
    implied_asset_vol: Distribution | None
    implied_spread_bp: Distribution | None
    unfitted: int
    observed: ObservedFrequency | None
    simulations: int
    seed: int
    inputs: FrequencyRequest
    warnings: list[Notice]


class SpreadQuantiles(TypedDict):
    p10_bp: float
    p50_bp: float
    p90_bp: float


class Spreads(TypedDict):
    rating: str | None
    maturity_bucket: str | None
    period: str | None
    observations: int
    market: SpreadQuantiles
    model: SpreadQuantiles
    residual: SpreadQuantiles


class GapBand(TypedDict):
    p10_bp: float
    p50_bp: float
    p90_bp: float
    gap_bp: float


class Gap(TypedDict):
    maturity_bucket: str | None
    period: str | None
    riskier_observations: int
    safer_observations: int
    market: GapBand
    model: GapBand
    residual: GapBand


class Gaps(TypedDict):
    riskier: str
    safer: str
    overall: Gap
    groups: list[Gap]
    periods: list[Gap]


class SpreadAnswer(TypedDict):
    rows: RowCounts
    columns: dict[str, str]
    ignored_columns: list[str]
    defaults_used: dict[str, Any]
    overall: Spreads
    groups: list[Spreads]
    periods: list[Spreads]
    gap: Gaps | None
    draws: int
    seed: int
    warnings: list[Notice]


class RankEstimate(TypedDict):
    value: float
    standard_error: float
    z_statistic: float | None
    p_value: float | None


class PooledLine(TypedDict):
    constant_bp: float | None
    slope: float | None
    r_squared: float | None
    constant_error_bp: float | None
    slope_error: float | None


class Slope(TypedDict):
    value: float
    standard_error: float | None
    t_statistic: float | None
    p_value: float | None
    clustered_by: str | None


class PooledFit(TypedDict):
    kendall: RankEstimate
    spearman: RankEstimate
    regression: PooledLine
    clustered_slope: Slope | None


class RankEstimates(TypedDict):
    kendall: RankEstimate
    spearman: RankEstimate


class RankCorrelation(TypedDict):
    kendall: float
    spearman: float


class Pooled(TypedDict):
    observations: int
    model: PooledFit
    other_model: PooledFit | None
    difference: RankEstimates | None
    between_models: RankCorrelation | None


class Line(TypedDict):
    constant_bp: float | None
    slope: float | None
    r_squared: float | None


class PanelFit(TypedDict):
    kendall: RankEstimate
    spearman: RankEstimate
    mean_regression: Line
    median_regression: Line


class MemberFit(TypedDict):
    kendall: float
    spearman: float
    constant_bp: float | None
    slope: float | None
    r_squared: float | None


class Member(TypedDict):
    firm_id: str | None
    date: str | None
    observations: int
    model: MemberFit
    other_model: MemberFit | None


class Panel(TypedDict):
    count: int
    too_small: int
    constant: int
    observations: int
    model: PanelFit | None
    other_model: PanelFit | None
    difference: RankEstimates | None
    members: list[Member]


class RankAnswer(TypedDict):
    rows: RowCounts
    columns: dict[str, str]
    ignored_columns: list[str]
    defaults_used: dict[str, Any]
    pooled: Pooled
    by_firm: Panel | None
    by_day: Panel | None
    warnings: list[Notice]


class PanelAnswer(TypedDict):
    coefficients: list[Coefficient]
    r_squared: float | None
    within_r_squared: float | None
    observations: int
    fixed_effects: dict[str, int]
    clusters: dict[str, int]
    rows: RowCounts
    columns: dict[str, str]
    ignored_columns: list[str]
    defaults_used: dict[str, Any]
    warnings: list[Notice]


Cluster: TypeAlias = Literal["none", "firm_id", "date", "firm_id,date"]

Sample: TypeAlias = Literal["all", "low_vol", "high_vol"]

Orthogonalised: TypeAlias = Literal["skew", "atm_vol"]


class SkewFit(TypedDict):
    sample: Sample
    orthogonalised: Orthogonalised
    observations: int
    r_squared: float
    constant: Slope
    atm_vol: Slope
    skew: Slope


class SkewDifference(TypedDict):
    orthogonalised: Orthogonalised
    atm_vol: Slope
    skew: Slope


class SkewAnswer(TypedDict):
    rows: RowCounts
    columns: dict[str, str]
    ignored_columns: list[str]
    defaults_used: dict[str, Any]
    regressions: list[SkewFit]
    high_less_low: list[SkewDifference]
    split_at: float
    warnings: list[Notice]


class QuoteBias(TypedDict):
    rating: str | None
    maturity_bucket: str | None
    period: str | None
    observations: int
    mean_bp: float
    standard_error_bp: float | None
    median_bp: float
    capped: int


class QuoteAnswer(TypedDict):
    rows: RowCounts
    columns: dict[str, str]
    ignored_columns: list[str]
    defaults_used: dict[str, Any]
    overall: QuoteBias
    groups: list[QuoteBias]
    periods: list[QuoteBias]
    warnings: list[Notice]


Every: TypeAlias = Literal["date", "week", "month", "quarter", "year"]

Series: TypeAlias = Literal["asset_vol", "equity_vol", "value"]


class Rejections(TypedDict):
    series: Series
    rating: str | None
    tested: int
    rejected_at_1pct: int
    rejected_at_5pct: int
    rejected_at_10pct: int


class FirmTest(TypedDict):
    firm_id: str
    rating: str | None
    series: Series
    status: str
    message: str | None
    first_date: str | None
    last_date: str | None
    observations: int
    statistic: float | None
    lags: int | None
    p_value: float | None
    long_run_level: float | None
    half_life: float | None
    warnings: list[Notice]


class ManyFirmsAnswer(TypedDict):
    rejections: list[Rejections]
    firms: list[FirmTest]
    simulations: int
    seed: int
    warnings: list[Notice]
    rows: RowCounts
    columns: dict[str, str]
    ignored_columns: list[str]
    defaults_used: dict[str, Any]


FirmModel: TypeAlias = Literal[
    "merton", "iterative", "mle", "leland", "leland_toft", "score", "creditgrades", "black_cox"
]


class LatestResult(TypedDict):
    model: FirmModel
    date: str
    status: str
    message: str | None
    stale: bool
    equity: float | None
    equity_vol: float | None
    debt: float | None
    rate: float | None
    asset_value: float | None
    asset_vol: float | None
    leverage: float | None
    dd_risk_neutral: float | None
    dd_physical: float | None
    pd_risk_neutral: float | None
    pd_physical: float | None
    spread_bp: float | None
    calibration_id: int
    calibrated_at: str
    pd_low: NotRequired[float | None]
    pd_high: NotRequired[float | None]
    implied_rating: NotRequired[ImpliedRating | None]
    rating_notch: NotRequired[float | None]
    fair_spread_bp: NotRequired[float | None]
    fair_cds_bp: NotRequired[float | None]


class Firm(TypedDict):
    firm_id: str
    name: str | None
    sector: str | None
    rating: str | None
    created_at: str
    observed_at: str | None
    latest: LatestResult | None


class FirmList(TypedDict):
    next_offset: int | None
    firms: list[Firm]
    total: int


class FirmDetail(TypedDict):
    firm_id: str
    name: str | None
    sector: str | None
    rating: str | None
    created_at: str
    observed_at: str | None
    latest: LatestResult | None
    observations: int
    first_date: str | None
    last_date: str | None


class UploadReport(TypedDict):
    rows: int
    firms: int
    firms_created: int
    added: int
    extended: int
    restated: int
    unchanged: int
    recorded_at: str | None
    columns_read: dict[str, str]
    ignored_columns: list[str]
    warnings: list[Notice]


class Withdrawal(TypedDict):
    withdrawn: int
    recorded_at: str | None


CalibrationsMethod: TypeAlias = Literal[
    "two_equation", "unlevered", "naive", "feldhutter_schaefer", "approximate", "exact"
]


class CalibrationOutcome(TypedDict):
    firm_id: str
    calibration_id: int
    model: FirmModel
    settings: dict[str, Any]
    code_version: str
    calibrated_at: str
    observed_at: str | None
    dates: int
    statuses: dict[str, int]
    warnings: list[Notice]
    status: str
    message: str | None
    changed: bool
    latest: LatestResult | None


class Calibration(TypedDict):
    firm_id: str
    calibration_id: int
    model: FirmModel
    settings: dict[str, Any]
    code_version: str
    calibrated_at: str
    observed_at: str | None
    dates: int
    statuses: dict[str, int]
    warnings: list[Notice]


class CalibrationList(TypedDict):
    next_offset: int | None
    calibrations: list[Calibration]


class MeanReversionTest(TypedDict):
    statistic: float
    lags: int
    max_lags: int | None
    p_value: float
    critical_values: CriticalValues
    long_run_level: float | None
    half_life: float | None
    half_life_periods: float | None
    observations: int
    periods_per_year: float
    log: bool
    trend: bool
    simulations: int
    seed: int
    warnings: list[Notice]


class FirmReversion(TypedDict):
    firm_id: str
    model: FirmModel
    calibration_id: int
    first_date: str
    last_date: str
    asset_vol: MeanReversionTest | None
    equity_vol: MeanReversionTest | None
    warnings: list[Notice]


class StoredFirmsAnswer(TypedDict):
    rejections: list[Rejections]
    firms: list[FirmTest]
    simulations: int
    seed: int
    warnings: list[Notice]
    model: FirmModel


Signal: TypeAlias = Literal["alert", "watch", "stable"]

JobStatus: TypeAlias = Literal["queued", "running", "done", "failed", "cancelled"]


class FieldError(TypedDict):
    field: str | None
    message: str
    row: int | None


class Problem(TypedDict):
    type: str
    title: str
    status: int
    code: str
    detail: str
    errors: list[FieldError]


class Job(TypedDict):
    id: str
    operation: str
    status: JobStatus
    progress: float
    rows: int | None
    rows_failed: int | None
    error: Problem | None
    created_at: str
    started_at: str | None
    finished_at: str | None
    expires_at: str | None
    erased_at: str | None


class JobList(TypedDict):
    jobs: list[Job]
    total: int
    next_offset: int | None
