"""Comparisons and searches for advice, each beside its batch."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.create_table(
        "meetings",
        sa.Column("batch_id", sa.String, sa.ForeignKey("batches.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("revision", sa.Integer, nullable=False),
        sa.Column("finished", sa.Boolean, nullable=False, index=True),
        sa.Column("study", sa.LargeBinary, nullable=False),
        sa.Column("situation", sa.LargeBinary, nullable=False),
    )
