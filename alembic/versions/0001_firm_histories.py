"""Firms, their observations and their results."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0001"
down_revision = None

# A migration must do the same in every release, so it imports nothing from Obligor.
SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
IDENTIFIER = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
DOCUMENT = sa.JSON().with_variant(JSONB(), "postgresql")
TIMESTAMP = sa.DateTime(timezone=True)


def doubles(*lines: str) -> list[sa.Column[float]]:
    return [sa.Column(name, sa.Double()) for line in lines for name in line.split()]


def upgrade() -> None:
    op.create_table(
        "firms",
        sa.Column("firm_key", SERIAL, primary_key=True),
        sa.Column("firm_id", IDENTIFIER, nullable=False, unique=True),
        sa.Column("name", sa.Text()),
        sa.Column("sector", sa.Text()),
        sa.Column("rating", sa.Text()),
        sa.Column("search_text", sa.Text(), nullable=False),
        sa.Column("created_at", TIMESTAMP, nullable=False),
        sa.Column("observed_at", TIMESTAMP),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "observations",
        sa.Column("firm_key", sa.BigInteger(), primary_key=True),
        sa.Column("date", sa.Date(), primary_key=True),
        sa.Column("recorded_at", TIMESTAMP, primary_key=True),
        *doubles(
            "equity debt rate equity_vol price shares equity_return short_term_debt long_term_debt",
            "maturity payout_rate asset_risk_premium recovery",
            "dividend_yield coupon debt_growth issue_maturity tax_rate default_cost horizon",
        ),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "calibrations",
        sa.Column("calibration_id", SERIAL, primary_key=True),
        sa.Column("firm_key", sa.BigInteger(), sa.ForeignKey("firms.firm_key"), nullable=False),
        sa.Column("model", sa.Text(), nullable=False),
        sa.Column("settings", DOCUMENT, nullable=False),
        sa.Column("code_version", sa.Text(), nullable=False),
        sa.Column("observed_at", TIMESTAMP),
        sa.Column("calibrated_at", TIMESTAMP, nullable=False),
        sa.Column("last_date", sa.Date()),
        sa.Column("statuses", DOCUMENT, nullable=False),
        sa.Column("warnings", DOCUMENT, nullable=False),
        sa.Index("ix_calibrations_firm_key_model_calibration_id", "firm_key", "model", "calibration_id"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "results",
        sa.Column("firm_key", sa.BigInteger(), primary_key=True),
        sa.Column("model", IDENTIFIER, primary_key=True),
        sa.Column("date", sa.Date(), primary_key=True),
        sa.Column("calibration_id", sa.BigInteger(), primary_key=True),
        *doubles(
            "equity equity_vol debt rate",
            "asset_value asset_vol leverage pd_risk_neutral pd_physical spread_bp debt_value",
            "dd_risk_neutral dd_physical asset_vol_se asset_drift asset_drift_se",
            "payout_rate default_boundary tax_benefit default_costs recovery new_bond_price",
        ),
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("message", sa.Text()),
        sqlite_with_rowid=False,
    )
