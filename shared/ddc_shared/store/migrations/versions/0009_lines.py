"""The lines of search of a job in rounds, and the rank of a job's schedule."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("rank", sa.JSON))
    op.create_table(
        "lines",
        sa.Column("job_id", sa.String, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("token", sa.String),
        sa.Column("lease_until", sa.Double),
        sa.Column("task_id", sa.String),
        sa.Column("checkpoint", sa.LargeBinary),
    )
    held = sa.text("lease_until IS NOT NULL")
    op.create_index("ix_lines_lease_until", "lines", ["lease_until"], sqlite_where=held, postgresql_where=held)
    op.execute("INSERT INTO lines (job_id, number) SELECT id, 0 FROM jobs WHERE promise IS NOT NULL")
    op.execute("UPDATE jobs SET token = NULL, lease_until = NULL WHERE promise IS NOT NULL")
