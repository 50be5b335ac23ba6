"""Problems, batches and campaigns, jobs, schedules and idempotency keys."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    serial = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
    op.create_table(
        "problems",
        sa.Column("digest", sa.String, primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "batches",
        sa.Column("seq", serial, primary_key=True),
        sa.Column("id", sa.String, nullable=False, unique=True, index=True),
        sa.Column("name", sa.String),
        sa.Column("spec", sa.JSON),
        sa.Column("created_at", sa.Double, nullable=False),
    )
    op.create_table(
        "jobs",
        sa.Column("seq", serial, primary_key=True),
        sa.Column("id", sa.String, nullable=False, unique=True, index=True),
        sa.Column("name", sa.String, nullable=False),
        sa.Column("operations", sa.Integer, nullable=False),
        sa.Column("problem_digest", sa.String, sa.ForeignKey("problems.digest"), index=True),
        sa.Column("algorithm", sa.String, nullable=False),
        sa.Column("options", sa.JSON, nullable=False),
        sa.Column("warnings", sa.JSON, nullable=False),
        sa.Column("priority", sa.Integer, nullable=False),
        sa.Column("batch_id", sa.String, sa.ForeignKey("batches.id")),
        sa.Column("position", sa.Integer),
        sa.Column("run", sa.JSON),
        sa.Column("retry_of", sa.String),
        sa.Column("retried_as", sa.String),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("status", sa.String, nullable=False),
        sa.Column("sent_at", sa.Double),
        sa.Column("sends", sa.Integer, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("token", sa.String),
        sa.Column("lease_until", sa.Double),
        sa.Column("cancel_requested", sa.Boolean, nullable=False),
        sa.Column("task_id", sa.String),
        sa.Column("worker", sa.String),
        sa.Column("started_at", sa.Double),
        sa.Column("finished_at", sa.Double),
        sa.Column("error", sa.Text),
        sa.Column("makespan", sa.Double),
        sa.Column("ddc_makespan", sa.Double),
        sa.Column("lower_bound", sa.Double),
        sa.Column("changeover_time", sa.Double),
        sa.Column("objective", sa.String),
        sa.Column("tardiness", sa.Double),
        sa.Column("ddc_tardiness", sa.Double),
        sa.Column("late_products", sa.Integer),
        sa.Column("optimal", sa.Boolean),
        sa.Column("iterations", sa.BigInteger),
        sa.Column("seconds", sa.Double),
        sa.Column("cpu_seconds", sa.Double),
        sa.Column("version", sa.String),
    )
    op.create_index("ix_jobs_status", "jobs", ["status", "seq"])
    op.create_index("ix_jobs_outbox", "jobs", ["status", "sent_at", sa.text("priority DESC"), "seq"])
    op.create_index("ix_jobs_batch", "jobs", ["batch_id", "seq"])
    op.create_index("ix_jobs_batch_progress", "jobs", ["batch_id", "retried_as", "status"])
    op.create_table(
        "schedules",
        sa.Column("job_id", sa.String, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "request_keys",
        sa.Column("key", sa.String, primary_key=True),
        sa.Column("digest", sa.String, nullable=False),
        sa.Column("target_id", sa.String, nullable=False),
    )
