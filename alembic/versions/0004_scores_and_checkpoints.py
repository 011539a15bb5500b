"""What the score, CreditGrades and Black-Cox read and give, and where a calibration can be taken up again."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_OF_BOTH = ("net_income", "cash", "usd_per_unit", "cds_bp", "market_spread_bp")
_FIGURES = {
    "observations": (*_OF_BOTH, "past_year_return", "mean_barrier", "barrier_vol", "barrier", "barrier_growth"),
    "results": (
        *(*_OF_BOTH, "equity_return", "horizon", "maturity"),
        *("pd_low", "pd_high", "rating_notch", "fair_spread_bp", "fair_cds_bp", "spread_gap_bp", "cds_gap_bp"),
        *("log_odds", "baseline_log_odds", "contribution_equity_vol", "contribution_leverage"),
        *("contribution_financial", "contribution_equity_return", "contribution_net_income", "contribution_cash"),
        "contribution_rating_floor",
        *("pd_immediate", "risky_annuity", "spread_delta_bp", "hedge_ratio", "barrier_value"),
    ),
}


def upgrade() -> None:
    for table, names in _FIGURES.items():
        for name in names:
            op.add_column(table, sa.Column(name, sa.Double))
        op.add_column(table, sa.Column("financial", sa.Boolean))
        op.add_column(table, sa.Column("rating", sa.Text))
    op.add_column("observations", sa.Column("is_interest_bearing", sa.Boolean))
    op.add_column("results", sa.Column("implied_rating", sa.Text))
    op.add_column("results", sa.Column("missing_inputs", sa.Text))
    op.add_column("calibrations", sa.Column("checkpoint", sa.Text))
