"""Firms, their observations and their results."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
IDENTIFIER = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.create_table(
        "firms",
        sa.Column("firm_key", SERIAL, primary_key=True),
        sa.Column("firm_id", IDENTIFIER, nullable=False, unique=True),
        sqlite_autoincrement=True,
    )
