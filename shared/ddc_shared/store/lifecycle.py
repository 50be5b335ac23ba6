"""The changes of a job's status. Each is one conditional UPDATE, so of two rivals exactly one wins.

    queued --claim--> running --finish, fail--> succeeded, failed
       ^                 |
       +-----------------+  hand_back (free), or an attempt lost (the third fails the job)

With `ready_by`, the first attempt is the first round. From its end on, `rounds` has the changes.

A cancel ends a queued job at once. A running one is asked first, so that it can keep its best schedule.
"""

import logging
from collections.abc import Mapping
from typing import Any
from uuid import uuid4

from sqlalchemy import ColumnElement, Connection, Update, bindparam, case, func, literal, select, update
from sqlmodel import col

from ddc_shared.store import attempts, rounds
from ddc_shared.store.attempts import CLAIMED, ENDED, RELEASED, Attempt, LeaseStatus, Result
from ddc_shared.store.database import Database, Now
from ddc_shared.store.shares import IN_ROUNDS, IS_IDLE
from ddc_shared.store.tables import JobRow, LineRow
from ddc_shared.work.jobs import MOST_ATTEMPTS, UNFINISHED

log = logging.getLogger(__name__)

_RUNNING = col(JobRow.status) == "running"
_CANCELLING = col(JobRow.cancel_requested)
_HELD = (col(JobRow.id) == bindparam("job")) & (col(JobRow.token) == bindparam("held")) & _RUNNING
_CLAIM = (
    update(JobRow)
    .where(col(JobRow.id) == bindparam("job"), col(JobRow.status) == "queued")
    .values(
        status="running", attempts=col(JobRow.attempts) + 1, started_at=Now(), lease_until=Now() + bindparam("lease")
    )
    .returning(*CLAIMED)
)
_STANDING = select(_CANCELLING).where(_HELD)
_RENEW = update(JobRow).where(_HELD).values(lease_until=Now() + bindparam("lease")).returning(_CANCELLING)
_FINISH = (
    update(JobRow)
    .where(_HELD)
    .values(status=case((_CANCELLING, "cancelled"), else_="succeeded"), error=None, **ENDED)
    .returning(col(JobRow.status))
)


def claim(database: Database, job_id: str, task_id: str, worker: str, lease_seconds: float) -> Attempt | None:
    """None unless the job was queued, so a repeated or outdated message does nothing."""
    token = uuid4().hex
    values = {"job": job_id, "lease": lease_seconds, "token": token, "task_id": task_id, "worker": worker}
    with database.writing(durable=False) as connection:
        row = connection.execute(_CLAIM, values).first()
        return attempts.attempt_from(connection, row, token) if row else None


def _standing(cancelling: bool | None) -> LeaseStatus:
    return "lost" if cancelling is None else "cancelling" if cancelling else "held"


def standing(database: Database, attempt: Attempt) -> LeaseStatus:
    with database.reading() as connection:
        if attempt.holds_a_line:
            return rounds.standing(connection, attempt)
        return _standing(connection.scalar(_STANDING, attempt.keys))


def renew(
    database: Database, attempt: Attempt, lease_seconds: float, progress: Mapping[str, float] = {}
) -> LeaseStatus:
    with database.writing(durable=False) as connection:
        if attempt.holds_a_line:
            return rounds.renew(connection, attempt, lease_seconds)
        return _standing(connection.scalar(_RENEW, {**attempt.keys, **progress, "lease": lease_seconds}))


def save_best(database: Database, attempt: Attempt, result: Result) -> None:
    """Unless an earlier attempt has saved a better one."""
    if attempt.saved_rank is None or result.rank <= attempt.saved_rank:
        with database.writing() as connection:
            if connection.execute(update(JobRow).where(_HELD), attempt.keys | result.figures).rowcount:
                attempts.store_schedule(connection, attempt, result)


def finish(database: Database, attempt: Attempt, result: Result) -> str | None:
    """The job's final status, or None if the attempt no longer holds it and the result is refused.

    It does not wait for the disk: a job whose result a power cut undoes is unfinished again, and so runs again.
    """
    with database.writing(durable=False) as connection:
        status = connection.scalar(_FINISH, attempt.keys | result.figures)
        if status is not None:
            attempts.store_schedule(connection, attempt, result)
    return status


def fail(database: Database, attempt: Attempt, reason: str) -> None:
    """For a failure that would only repeat."""
    with database.writing() as connection:
        if attempt.holds_a_line:
            rounds.fail(connection, attempt, reason)
        else:
            connection.execute(update(JobRow).where(_HELD).values(status="failed", error=reason, **ENDED), attempt.keys)


def _requeue(scope: ColumnElement[bool], giving_up: ColumnElement[bool]) -> Update:
    status = case((_CANCELLING, "cancelled"), (giving_up, "failed"), else_="queued")
    finished_at = case((_CANCELLING | giving_up, Now()), else_=None)
    return update(JobRow).where(scope).values(status=status, finished_at=finished_at, sent_at=None, **RELEASED)


def hand_back(database: Database, attempt: Attempt) -> None:
    """Queue the job again, or free its line, without counting this attempt."""
    with database.writing() as connection:
        if attempt.holds_a_line:
            rounds.release(connection, col(LineRow.token) == attempt.token)
        else:
            connection.execute(_requeue(_HELD, literal(False)).values(attempts=col(JobRow.attempts) - 1), attempt.keys)


def _lose(connection: Connection, scope: ColumnElement[bool], reason: str, keys: dict[str, Any]) -> None:
    last = col(JobRow.attempts) >= MOST_ATTEMPTS
    error = case((last, f"gave up after {MOST_ATTEMPTS} attempts: {reason}"), else_=reason)
    losing = _requeue(scope, last).values(error=error)
    for row in connection.execute(losing.returning(col(JobRow.id), col(JobRow.attempts), col(JobRow.status)), keys):
        log.warning("job %s: attempt %d ended because %s; it is now %s", row.id, row.attempts, reason, row.status)


def lose_attempt(database: Database, attempt: Attempt, reason: str) -> None:
    with database.writing() as connection:
        if attempt.holds_a_line:
            rounds.release(connection, col(LineRow.token) == attempt.token, reason)
        else:
            _lose(connection, _HELD, reason, attempt.keys)


def lose_task(database: Database, job_id: str | None, task_id: str, reason: str) -> str:
    """A task's process has died. Returns the reason on record, which the process may have left itself.

    A round's message names no job.
    """
    with database.writing() as connection:
        if job_id:
            its_job: ColumnElement[bool] = (col(JobRow.id) == job_id) & (col(JobRow.task_id) == task_id)
            _lose(connection, its_job & _RUNNING & ~IN_ROUNDS, reason, {})
        else:
            its_line = col(LineRow.task_id) == task_id
            its_job = col(JobRow.id).in_(select(col(LineRow.job_id)).where(its_line))
            rounds.release(connection, its_line, reason)
        return connection.scalar(select(col(JobRow.error)).where(its_job)) or reason


def require_writable(database: Database) -> None:
    """Waits, or raises, as a worker's renewal would just now. It changes nothing."""
    with database.writing(durable=False) as connection:
        connection.execute(update(JobRow).where(col(JobRow.id) == "").values(lease_until=None))


def lose_lapsed_leases(database: Database) -> None:
    jobs, lines = _RUNNING & (col(JobRow.lease_until) < Now()), col(LineRow.lease_until) < Now()
    reason = "its worker died or froze, and the lease ran out"
    if database.scalar(select(func.count()).where(jobs)):
        with database.writing() as connection:
            _lose(connection, jobs, reason, {})
    if database.scalar(select(func.count()).where(lines)):
        with database.writing() as connection:
            rounds.release(connection, lines, reason)


def cancel(database: Database, scope: ColumnElement[bool], *, force: bool = False) -> int:
    """Cancel the jobs in `scope`. Returns how many are running and have only been asked; `force` ends those too."""
    asking = literal(False) if force else _RUNNING & ~IS_IDLE
    ending = (
        update(JobRow)
        .where(scope, _CANCELLING if force else literal(True), col(JobRow.status).in_(UNFINISHED))
        .values(
            cancel_requested=True,
            status=case((asking, "running"), else_="cancelled"),
            finished_at=case((asking, None), else_=Now()),
            promise=case((asking, col(JobRow.promise)), else_=None),
        )
        .returning(col(JobRow.status))
    )
    with database.writing() as connection:
        rounds.lock(connection, scope)
        asked = list(connection.scalars(ending)).count("running")
        rounds.drop_lines(connection, scope)
    return asked
