"""Who sent a job, how far an analysis is, when a result was erased, and when a chunk's task was sent."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("owner", sa.Text))
    op.add_column("jobs", sa.Column("erased_at", sa.DateTime(timezone=True)))
    op.add_column("jobs", sa.Column("progress", sa.Double))
    op.add_column("job_chunks", sa.Column("sent_at", sa.DateTime(timezone=True)))
