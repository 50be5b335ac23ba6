"""Figures about all stored jobs, for monitoring."""

from dataclasses import dataclass

from sqlalchemy import case, func, select
from sqlmodel import col

from ddc_shared.store.database import Database, Now
from ddc_shared.store.queries import count_by_status
from ddc_shared.store.tables import JobRow
from ddc_shared.work.jobs import Status

RUN_SECONDS_LIMITS = (0.01, 0.1, 1, 3, 10, 30, 100, 1000, float("inf"))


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
    seconds = case((col(JobRow.status) == "succeeded", col(JobRow.seconds)))
    totals = select(
        func.sum(case((col(JobRow.attempts) > 1, col(JobRow.attempts) - 1))),
        func.count(col(JobRow.retry_of)),
        func.sum(seconds),
        *(func.count(case((seconds <= limit, 1))) for limit in RUN_SECONDS_LIMITS),
    )
    with database.reading() as connection:
        waiting = connection.scalar(oldest.order_by(col(JobRow.seq)).limit(1))
        repeated, retried, run_seconds, *within = connection.execute(totals).one()
        return Statistics(count_by_status(connection), waiting or 0, repeated or 0, retried, run_seconds or 0, within)
