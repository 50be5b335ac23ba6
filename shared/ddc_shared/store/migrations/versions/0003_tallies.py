"""Tallies of the jobs, which triggers keep in step with every change, whoever makes it."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_LIMITS = (0.01, 0.1, 1, 3, 10, 30, 100, 1000)
_WATCHED = ("status", "attempts", "retry_of", "seconds")


def _tally(row: str, sign: int, source: str = "") -> str:
    """The statement that counts a job in or out."""
    seconds = f"CASE WHEN {row}.status = 'succeeded' THEN {row}.seconds END"
    buckets = " ".join(f"WHEN {seconds} <= {limit} THEN {index}" for index, limit in enumerate(_LIMITS))
    return f"""
        INSERT INTO tallies (status, bucket, jobs, repeated, retried, seconds) SELECT
            {row}.status,
            CASE {buckets} WHEN {seconds} IS NOT NULL THEN {len(_LIMITS)} END,
            {sign},
            CASE WHEN {row}.attempts > 1 THEN {sign} * ({row}.attempts - 1) ELSE 0 END,
            CASE WHEN {row}.retry_of IS NULL THEN 0 ELSE {sign} END,
            {sign} * COALESCE({seconds}, 0)
        {source};"""


def upgrade() -> None:
    op.create_table(
        "tallies",
        sa.Column("seq", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), primary_key=True),
        sa.Column("status", sa.String, nullable=False),
        sa.Column("bucket", sa.Integer),
        sa.Column("jobs", sa.Integer, nullable=False),
        sa.Column("repeated", sa.Integer, nullable=False),
        sa.Column("retried", sa.Integer, nullable=False),
        sa.Column("seconds", sa.Double, nullable=False),
    )
    added, removed = _tally("NEW", 1), _tally("OLD", -1)
    events = {"insert": added, f"update OF {', '.join(_WATCHED)}": removed + added, "delete": removed}
    for event, body in events.items():
        name = f"tally_{event.split()[0]}"
        action = f"BEGIN {body} END"
        if op.get_bind().dialect.name == "postgresql":
            op.execute(
                f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT "
                f"AS $$ BEGIN {body} RETURN NULL; END $$"
            )
            action = f"EXECUTE FUNCTION {name}()"
        op.execute(f"CREATE TRIGGER {name} AFTER {event} ON jobs FOR EACH ROW {action}")
    op.execute(_tally("jobs", 1, "FROM jobs"))  # last: making a trigger has locked other writers out
