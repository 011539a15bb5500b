"""Jobs, their chunks, and the parts that hold inputs and results."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

IDENTIFIER = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
TIMESTAMP = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "jobs",
        sa.Column("job_id", IDENTIFIER, primary_key=True),
        sa.Column("operation", sa.Text, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("storage_format", sa.Integer, nullable=False),
        sa.Column("release", sa.BigInteger, nullable=False),
        sa.Column("plan", sa.Text, nullable=False),
        sa.Column("idempotency_key", IDENTIFIER, unique=True),
        sa.Column("fingerprint", sa.Text),
        sa.Column("rows", sa.BigInteger),
        sa.Column("rows_failed", sa.BigInteger, nullable=False),
        sa.Column("chunks", sa.Integer, nullable=False),
        sa.Column("chunks_done", sa.Integer, nullable=False),
        sa.Column("error", sa.Text),
        sa.Column("retention_seconds", sa.Double, nullable=False),
        sa.Column("created_at", TIMESTAMP, nullable=False),
        sa.Column("served_at", TIMESTAMP, nullable=False),
        sa.Column("started_at", TIMESTAMP),
        sa.Column("finished_at", TIMESTAMP),
        sa.Column("expires_at", TIMESTAMP),
        sa.Column("tidy_at", TIMESTAMP),
    )
    op.create_index("ix_jobs_created_at", "jobs", ["created_at"])
    op.create_index("ix_jobs_tidy_at", "jobs", ["tidy_at"])
    op.create_index("ix_jobs_status_served_at", "jobs", ["status", "served_at"])
    op.create_table(
        "job_chunks",
        sa.Column("job_id", IDENTIFIER, sa.ForeignKey("jobs.job_id"), primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("is_done", sa.Boolean, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("free_at", TIMESTAMP, nullable=False),
        sa.Column("summary", sa.Text),
    )
    op.create_table(
        "job_parts",
        sa.Column("job_id", IDENTIFIER, sa.ForeignKey("jobs.job_id"), primary_key=True),
        sa.Column("role", sa.Text, primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("part", sa.Integer, primary_key=True),
        sa.Column("is_last", sa.Boolean, nullable=False),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    if op.get_context().dialect.name == "postgresql":
        # Tables arrive compressed, and Postgres would spend its time trying again.
        op.execute("ALTER TABLE job_parts ALTER COLUMN content SET STORAGE EXTERNAL")
