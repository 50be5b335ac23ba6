"""Figures about all stored jobs, for monitoring. They come from the tallies, so no job is read for them."""

from dataclasses import dataclass
from itertools import accumulate

from sqlalchemy import func, select, text
from sqlmodel import col

from ddc_shared.store.database import Database, Now
from ddc_shared.store.tables import JobRow, TallyRow
from ddc_shared.work.jobs import STATUSES, Status

RUN_SECONDS_LIMITS = (0.01, 0.1, 1, 3, 10, 30, 100, 1000, float("inf"))
"""The triggers of the tallies have these too, so a change needs a migration."""

_LOOSE_TALLIES = 100
_FOLDING_LOCK = 0xDDC + 1
_SUMS = (
    "SELECT status, bucket, sum(jobs) AS jobs, sum(repeated) AS repeated, sum(retried) AS retried, "
    "sum(seconds) AS seconds FROM {} GROUP BY status, bucket HAVING sum(jobs) <> 0"
)
_STORE_SUMS = f"INSERT INTO tallies (status, bucket, jobs, repeated, retried, seconds) {_SUMS}"


@dataclass(frozen=True)
class Statistics:
    counts: dict[Status, int]
    oldest_waiting_seconds: float
    repeated_attempts: int
    retried_jobs: int
    run_seconds: float
    runs_within: list[int]
    """How many succeeded jobs took at most each of `RUN_SECONDS_LIMITS`."""


def statistics(database: Database) -> Statistics:
    oldest = select(Now() - col(JobRow.created_at)).where(col(JobRow.status) == "queued")
    waiting = database.scalar(oldest.order_by(col(JobRow.seq)).limit(1))
    rows = database.rows(text(_SUMS.format("tallies")))
    runs = (sum(row.jobs for row in rows if row.bucket == bucket) for bucket in range(len(RUN_SECONDS_LIMITS)))
    return Statistics(
        counts={status: sum(row.jobs for row in rows if row.status == status) for status in STATUSES},
        oldest_waiting_seconds=waiting or 0,
        repeated_attempts=sum(row.repeated for row in rows),
        retried_jobs=sum(row.retried for row in rows),
        run_seconds=sum(row.seconds for row in rows),
        runs_within=list(accumulate(runs)),
    )


def fold_tallies(database: Database) -> None:
    """Replace the tallies by their sums, once there are many. No figure changes."""
    if not database.rows(select(col(TallyRow.seq)).offset(_LOOSE_TALLIES).limit(1)):
        return
    with database.writing(durable=False) as connection:
        if database.is_sqlite:
            last = connection.scalar(select(func.max(col(TallyRow.seq))))
            connection.execute(text(_STORE_SUMS.format("tallies")))
            connection.execute(text("DELETE FROM tallies WHERE seq <= :last"), {"last": last})
        elif connection.scalar(select(func.pg_try_advisory_xact_lock(_FOLDING_LOCK))):
            connection.execute(text(f"WITH gone AS (DELETE FROM tallies RETURNING *) {_STORE_SUMS.format('gone')}"))
