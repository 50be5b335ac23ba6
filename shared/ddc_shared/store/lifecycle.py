"""Every change of a job's status. Each is one conditional UPDATE, so of two rivals exactly one wins.

    queued --claim--> running --finish, fail--> succeeded, failed
       ^                 |
       +-----------------+  hand_back (free), or an attempt lost (the third fails the job)

A cancel ends a queued job at once. A running one is asked first, so that it can keep its best schedule.
"""

import logging
from dataclasses import dataclass
from typing import Any, Literal
from uuid import uuid4

from sqlalchemy import ColumnElement, Connection, Update, bindparam, case, func, literal, select, text, update
from sqlmodel import col

from ddc_shared import VERSION
from ddc_shared.model.schedule import Schedule
from ddc_shared.store.database import Database, Now
from ddc_shared.store.packing import pack_schedule
from ddc_shared.store.tables import JobRow, ProblemRow, ScheduleRow
from ddc_shared.work.jobs import MOST_ATTEMPTS, UNFINISHED
from ddc_shared.work.recipe import Recipe

log = logging.getLogger(__name__)

_RUNNING = col(JobRow.status) == "running"
_CANCELLING = col(JobRow.cancel_requested)
_HELD = (col(JobRow.id) == bindparam("job")) & (col(JobRow.token) == bindparam("held")) & _RUNNING
_FIGURES = (
    *("makespan", "ddc_makespan", "lower_bound", "changeover_time"),
    *("objective", "tardiness", "ddc_tardiness", "late_products", "optimal", "iterations"),
)
_CLAIMED = ("attempts", "options", "problem_digest", "run", "seconds", "warnings")
_RELEASED: dict[str, Any] = {"token": None, "lease_until": None}


@dataclass(frozen=True)
class Attempt:
    """One claim on a job. A stored `problem` and `saved`, the best schedule of earlier attempts, are packed."""

    job_id: str
    token: str
    number: int
    options: dict[str, Any]
    problem: bytes | Recipe
    saved: bytes | None
    spent_seconds: float
    in_campaign: bool
    warnings: list[str]

    @property
    def keys(self) -> dict[str, Any]:
        return {"job": self.job_id, "held": self.token}


@dataclass(frozen=True)
class Result:
    """A checked schedule, packed, and the figures that lists show."""

    data: bytes
    figures: dict[str, Any]

    @classmethod
    def of(cls, schedule: Schedule, seconds: float, cpu_seconds: float) -> "Result":
        figures = {name: getattr(schedule, name) for name in _FIGURES}
        timings = {"seconds": seconds, "cpu_seconds": cpu_seconds, "version": VERSION}
        return cls(pack_schedule(schedule), figures | timings)


_CLAIM = (
    update(JobRow)
    .where(col(JobRow.id) == bindparam("job"), col(JobRow.status) == "queued")
    .values(
        status="running",
        attempts=col(JobRow.attempts) + 1,
        started_at=Now(),
        lease_until=Now() + bindparam("lease"),
    )
    .returning(*(getattr(JobRow, name) for name in _CLAIMED))
)
_PROBLEM = select(col(ProblemRow.data)).where(col(ProblemRow.digest) == bindparam("digest"))
_STORE_SCHEDULE = text(  # as text, because SQLAlchemy compiles its ON CONFLICT constructs anew each time
    "INSERT INTO schedules (job_id, data) VALUES (:job, :data) ON CONFLICT (job_id) DO UPDATE SET data = excluded.data"
)
_FINISH = (
    update(JobRow)
    .where(_HELD)
    .values(status=case((_CANCELLING, "cancelled"), else_="succeeded"), finished_at=Now(), error=None, **_RELEASED)
    .returning(col(JobRow.status))
)


def claim(database: Database, job_id: str, task_id: str, worker: str, lease_seconds: float) -> Attempt | None:
    """None unless the job was queued, so a repeated or outdated message does nothing."""
    token = uuid4().hex
    values = {"job": job_id, "lease": lease_seconds, "token": token, "task_id": task_id, "worker": worker}
    with database.writing(durable=False) as connection:
        row = connection.execute(_CLAIM, values).first()
        if row is None:
            return None
        if row.problem_digest is None:
            problem: bytes | Recipe = Recipe.model_construct(**row.run["recipe"])
        else:
            problem = connection.execute(_PROBLEM, {"digest": row.problem_digest}).scalar_one()
        saved = None
        if row.seconds is not None:
            saved = connection.scalar(select(col(ScheduleRow.data)).where(col(ScheduleRow.job_id) == job_id))
    spent, in_campaign = row.seconds or 0.0, row.run is not None
    return Attempt(job_id, token, row.attempts, row.options, problem, saved, spent, in_campaign, row.warnings)


def standing(database: Database, attempt: Attempt) -> Literal["held", "cancelling", "lost"]:
    with database.reading() as connection:
        cancelling = connection.scalar(select(_CANCELLING).where(_HELD), attempt.keys)
    return "lost" if cancelling is None else "cancelling" if cancelling else "held"


def renew(database: Database, attempt: Attempt, lease_seconds: float, **progress: Any) -> None:
    with database.writing(durable=False) as connection:
        extend = update(JobRow).where(_HELD).values(lease_until=Now() + lease_seconds, **progress)
        connection.execute(extend, attempt.keys)


def save_best(database: Database, attempt: Attempt, result: Result) -> None:
    with database.writing() as connection:
        if connection.execute(update(JobRow).where(_HELD), attempt.keys | result.figures).rowcount:
            _store_schedule(connection, attempt, result)


def finish(database: Database, attempt: Attempt, result: Result) -> str | None:
    """The job's final status, or None if the attempt no longer holds it and the result is refused.

    It does not wait for the disk: a job whose result a power cut undoes is unfinished again, and so runs again.
    """
    with database.writing(durable=False) as connection:
        status = connection.scalar(_FINISH, attempt.keys | result.figures)
        if status is not None:
            _store_schedule(connection, attempt, result)
    return status


def _store_schedule(connection: Connection, attempt: Attempt, result: Result) -> None:
    connection.execute(_STORE_SCHEDULE, {"job": attempt.job_id, "data": result.data})


def fail(database: Database, attempt: Attempt, reason: str) -> None:
    """For a failure that would only repeat."""
    with database.writing() as connection:
        ended = update(JobRow).where(_HELD).values(status="failed", finished_at=Now(), error=reason, **_RELEASED)
        connection.execute(ended, attempt.keys)


def _requeue(scope: ColumnElement[bool], failing: ColumnElement[bool]) -> Update:
    status = case((_CANCELLING, "cancelled"), (failing, "failed"), else_="queued")
    finished_at = case((_CANCELLING | failing, Now()), else_=None)
    return update(JobRow).where(scope).values(status=status, finished_at=finished_at, sent_at=None, **_RELEASED)


def hand_back(database: Database, attempt: Attempt) -> None:
    """Queue the job again without counting this attempt."""
    with database.writing() as connection:
        connection.execute(_requeue(_HELD, literal(False)).values(attempts=col(JobRow.attempts) - 1), attempt.keys)


def _lose(connection: Connection, scope: ColumnElement[bool], reason: str, keys: dict[str, Any]) -> None:
    last = col(JobRow.attempts) >= MOST_ATTEMPTS
    error = case((last, f"gave up after {MOST_ATTEMPTS} attempts: {reason}"), else_=reason)
    losing = _requeue(scope, last).values(error=error)
    for row in connection.execute(losing.returning(col(JobRow.id), col(JobRow.attempts), col(JobRow.status)), keys):
        log.warning("job %s: attempt %d ended because %s; it is now %s", row.id, row.attempts, reason, row.status)


def lose_attempt(database: Database, attempt: Attempt, reason: str) -> None:
    with database.writing() as connection:
        _lose(connection, _HELD, reason, attempt.keys)


def lose_task(database: Database, job_id: str, task_id: str, reason: str) -> str:
    """A task's process has died. Returns the reason on record, which the process may have left itself."""
    its_job = (col(JobRow.id) == job_id) & (col(JobRow.task_id) == task_id)
    with database.writing() as connection:
        _lose(connection, its_job & _RUNNING, reason, {})
        return connection.scalar(select(col(JobRow.error)).where(col(JobRow.id) == job_id)) or reason


def require_writable(database: Database) -> None:
    """Waits, or raises, as a worker's renewal would just now. It changes nothing."""
    with database.writing(durable=False) as connection:
        connection.execute(update(JobRow).where(col(JobRow.id) == "").values(lease_until=None))


def lose_lapsed_leases(database: Database) -> None:
    lapsed = _RUNNING & (col(JobRow.lease_until) < Now())
    with database.reading() as connection:
        if not connection.scalar(select(func.count()).where(lapsed)):
            return
    with database.writing() as connection:
        _lose(connection, lapsed, "its worker died or froze, and the lease ran out", {})


def cancel(database: Database, scope: ColumnElement[bool], *, force: bool = False) -> int:
    """Cancel the jobs in `scope`. Returns how many are running and have only been asked; `force` ends those too."""
    asking = literal(False) if force else _RUNNING
    ending = (
        update(JobRow)
        .where(scope, _CANCELLING if force else literal(True), col(JobRow.status).in_(UNFINISHED))
        .values(
            cancel_requested=True,
            status=case((asking, "running"), else_="cancelled"),
            finished_at=case((asking, None), else_=Now()),
        )
        .returning(col(JobRow.status))
    )
    with database.writing() as connection:
        return list(connection.scalars(ending)).count("running")


def still_cancelling(database: Database, scope: ColumnElement[bool]) -> bool:
    with database.reading() as connection:
        return bool(connection.scalar(select(func.count()).where(scope, _RUNNING, _CANCELLING)))
