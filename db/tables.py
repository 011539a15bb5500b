"""The tables of firm histories.

Observations, calibrations and results are only ever added to, so any earlier state can be read back. Whoever writes
to a firm's rows first locks the firm.
"""

from sqlalchemy import BigInteger, Boolean, Column, Date, Double, ForeignKey, Index, Table, Text

from db.base import Document, Identifier, Serial, Timestamp, metadata

FIRST_FIGURES = (  # those of release 0.1.0
    *("equity", "debt", "rate", "equity_vol", "price", "shares", "equity_return", "short_term_debt", "long_term_debt"),
    *("maturity", "payout_rate", "asset_risk_premium", "recovery"),
    *("dividend_yield", "coupon", "debt_growth", "issue_maturity", "tax_rate", "default_cost", "horizon"),
)
LATER_FIGURES = (
    *("net_income", "cash", "past_year_return", "usd_per_unit", "financial", "market_spread_bp", "cds_bp", "rating"),
    *("mean_barrier", "barrier_vol", "barrier", "barrier_growth"),
)
OBSERVED_FIGURES = (*FIRST_FIGURES, *LATER_FIGURES)
# The last is true where the header of `debt` said that it is less than total liabilities, which the score must know.
OBSERVED_COLUMNS = (*OBSERVED_FIGURES, "is_interest_bearing")
RESULT_FIGURES = (
    *("equity", "equity_vol", "debt", "rate"),
    *("asset_value", "asset_vol", "leverage", "pd_risk_neutral", "pd_physical", "spread_bp", "debt_value"),
    *("dd_risk_neutral", "dd_physical", "asset_vol_se", "asset_drift", "asset_drift_se"),
    *("payout_rate", "default_boundary", "tax_benefit", "default_costs", "recovery", "new_bond_price"),
    *("pd_immediate", "risky_annuity", "spread_delta_bp", "hedge_ratio", "barrier_value"),
    *("equity_return", "net_income", "cash", "usd_per_unit", "financial", "market_spread_bp", "cds_bp", "rating"),
    *("horizon", "maturity", "pd_low", "pd_high", "implied_rating", "rating_notch", "fair_spread_bp", "fair_cds_bp"),
    *("spread_gap_bp", "cds_gap_bp", "log_odds", "baseline_log_odds", "contribution_equity_vol"),
    *("contribution_leverage", "contribution_financial", "contribution_equity_return", "contribution_net_income"),
    *("contribution_cash", "contribution_rating_floor", "missing_inputs"),
)
_NOT_NUMBERS = {
    **dict.fromkeys(("financial", "is_interest_bearing"), Boolean),
    **dict.fromkeys(("rating", "implied_rating", "missing_inputs"), Text),
}

firms = Table(
    "firms",
    metadata,
    # Never used twice, so work begun on a deleted firm cannot land on a new one with the same id.
    Column("firm_key", Serial, primary_key=True),
    Column("firm_id", Identifier, nullable=False, unique=True),
    Column("name", Text),
    Column("sector", Text),
    Column("rating", Text),
    # Those four, case-folded by Python: the two databases fold differently, and SQLite only ASCII.
    Column("search_text", Text, nullable=False),
    Column("created_at", Timestamp, nullable=False),
    # The latest `recorded_at` of its observations. It only grows, so it serves as their version.
    Column("observed_at", Timestamp),
    sqlite_autoincrement=True,
)

# A row is all that was known of a firm's date from `recorded_at` on. One with no figures withdraws the date.
observations = Table(
    "observations",
    metadata,
    # Not a foreign key: Postgres checks one row by row, which more than doubles the time of a large upload.
    Column("firm_key", BigInteger, primary_key=True),
    Column("date", Date, primary_key=True),
    Column("recorded_at", Timestamp, primary_key=True),
    *(Column(name, _NOT_NUMBERS.get(name, Double)) for name in OBSERVED_COLUMNS),
    sqlite_with_rowid=False,
)

calibrations = Table(
    "calibrations",
    metadata,
    Column("calibration_id", Serial, primary_key=True),
    Column("firm_key", BigInteger, ForeignKey(firms.c.firm_key), nullable=False),
    Column("model", Text, nullable=False),
    Column("settings", Document, nullable=False),
    Column("code_version", Text, nullable=False),
    Column("observed_at", Timestamp),  # the firm's, when its observations were read
    Column("calibrated_at", Timestamp, nullable=False),
    Column("last_date", Date),
    Column("statuses", Document, nullable=False),  # how many dates have each
    Column("warnings", Document, nullable=False),
    Column("checkpoint", Text),  # where the next one may begin, as services.histories.checkpoints writes it
    Index(None, "firm_key", "model", "calibration_id"),
    sqlite_autoincrement=True,
)

# A calibration adds only the dates whose result it changed, so a daily run adds one row a firm. Its result for any
# other date is the latest earlier row.
results = Table(
    "results",
    metadata,
    Column("firm_key", BigInteger, primary_key=True),
    Column("model", Identifier, primary_key=True),
    Column("date", Date, primary_key=True),
    Column("calibration_id", BigInteger, primary_key=True),
    *(Column(name, _NOT_NUMBERS.get(name, Double)) for name in RESULT_FIGURES),
    Column("status", Text, nullable=False),
    Column("message", Text),
    sqlite_with_rowid=False,
)
