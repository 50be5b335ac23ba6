"""Jobs that are ready by a time, and shops of many files."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_ADDED: dict[str, dict[str, Any]] = {
    "batches": {"ready_by": sa.Double, "shares_machines": sa.Boolean},
    "jobs": {
        "file": sa.String,
        "parts": sa.JSON,
        "ready_by": sa.Double,
        "scheduled_at": sa.Double,
        "rounds": sa.Integer,
        "rounds_lost": sa.Integer,
        "promise": sa.Double,
        "trace": sa.JSON,
    },
    "schedules": {"course": sa.LargeBinary},
}


def upgrade() -> None:
    for table, columns in _ADDED.items():
        for name, kind in columns.items():
            op.add_column(table, sa.Column(name, kind))
    for name, columns_in_it in (("promise", ["promise"]), ("ready_by", ["status", "ready_by"])):
        given = sa.text(f"{name} IS NOT NULL")
        op.create_index(f"ix_jobs_{name}", "jobs", columns_in_it, sqlite_where=given, postgresql_where=given)
