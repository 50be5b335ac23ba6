"""Kept shops, with their logs and deliveries, and the plan that a job continues."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def _serial() -> sa.Column[int]:
    return sa.Column("seq", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), primary_key=True)


def _shop(primary_key: bool = False) -> sa.Column[str]:
    owner = sa.ForeignKey("shops.name", ondelete="CASCADE")
    return sa.Column("shop", sa.String, owner, primary_key=primary_key, nullable=False)


def _required(**kinds: Any) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name, kind in kinds.items()]


def upgrade() -> None:
    op.add_column("jobs", sa.Column("continues", sa.String))
    op.add_column("jobs", sa.Column("shop", sa.String))
    op.add_column("jobs", sa.Column("shop_entry", sa.Integer))
    op.add_column("jobs", sa.Column("awaited", sa.Boolean))
    given = sa.text("awaited IS NOT NULL")
    op.create_index("ix_jobs_awaited", "jobs", ["shop", "awaited"], sqlite_where=given, postgresql_where=given)

    op.create_table(
        "shops",
        _serial(),
        sa.Column("name", sa.String, nullable=False, unique=True),
        *_required(created_at=sa.Double, revision=sa.Integer),
        sa.Column("current_job_id", sa.String, sa.ForeignKey("jobs.id")),
        sa.Column("next_night", sa.Double),
        *_required(summary=sa.JSON, state=sa.LargeBinary),
        sa.Column("overview", sa.LargeBinary),
    )
    op.create_table(
        "shop_entries",
        _shop(primary_key=True),
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("id", sa.String, nullable=False, unique=True),
        *_required(kind=sa.String, created_at=sa.Double, name=sa.String, said=sa.JSON),
        *_required(draft=sa.Boolean, alters=sa.Boolean, has_reports=sa.Boolean),
        sa.Column("now", sa.JSON),
        sa.Column("job_id", sa.String),
        sa.Column("undone_by", sa.Integer),
        sa.Column("data", sa.LargeBinary),
    )
    op.create_table(
        "shop_deliveries",
        _serial(),
        sa.Column("id", sa.String, nullable=False, unique=True),
        _shop(),
        *_required(delivery=sa.JSON, data=sa.LargeBinary),
    )
    op.create_index("ix_shop_deliveries_seq", "shop_deliveries", ["shop", "seq"])
    op.create_table(
        "shop_delivered_names",
        sa.Column("delivery_id", sa.String, sa.ForeignKey("shop_deliveries.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("name", sa.String, primary_key=True),
        *_required(shop=sa.String),
    )
    op.create_index("ix_shop_delivered_names_name", "shop_delivered_names", ["shop", "name"])
