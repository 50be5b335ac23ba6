"""A job with `ready_by`, from the end of its first round until it is final. All that time it is `running`.

It has a line of search for each of its rounds that have run at once. A round holds a line, and not the job:

    free --claim--> held --finish, or release--> free

Whatever gives or takes a line's token locks the job's row first, so two rounds that end at once take turns.
"""

import logging
from typing import Any, NamedTuple
from uuid import uuid4

from sqlalchemy import ColumnElement, Connection, Row, bindparam, case, delete, func, insert, select, true, update
from sqlmodel import col

from ddc_shared.store import attempts, shares
from ddc_shared.store.attempts import CLAIMED, ENDED, RELEASED, Attempt, LeaseStatus, Result, SearchLine
from ddc_shared.store.database import Database, Now
from ddc_shared.store.shares import CLOSING_SECONDS, IN_ROUNDS, IS_HELD, IS_IDLE, IS_WANTED
from ddc_shared.store.tables import JobRow, LineRow, ScheduleRow
from ddc_shared.work.trace import Point, extended

log = logging.getLogger(__name__)

_MOST_LOST = 5
"""In a row, for each line: a machine that dies loses a round on each of its slots."""
_OVERDUE_SECONDS = 1.0
"""After this, a round that has not ended is given up."""
_CANCELLING = col(JobRow.cancel_requested)
_FINAL = ENDED | {"status": case((_CANCELLING, "cancelled"), else_="succeeded")}
_HELD = (col(LineRow.job_id) == bindparam("job")) & (col(LineRow.token) == bindparam("held"))
_STANDING = select(_CANCELLING, IS_WANTED).join_from(LineRow, JobRow).where(_HELD)


class Ending(NamedTuple):
    """What a round leaves beside its result."""

    checkpoint: bytes
    iterations: int
    """Of its line."""
    is_last: bool = False
    """There is no time for another, but the job waits for those that still run."""
    is_final: bool = False
    """No other could do better."""


class EndedRound(NamedTuple):
    status: str
    """The job's."""
    number: int
    """Of the round."""


def claim(database: Database, task_id: str, worker: str, lease_seconds: float) -> Attempt | None:
    """A round of the job whose turn it is, if there is one."""
    token = uuid4().hex
    with database.writing(durable=False) as connection:
        found = (connection.execute(each.limit(1).with_for_update()).first() for each in shares.next_in_turn(*CLAIMED))
        if (job := next(filter(None, found), None)) is None:
            return None
        connection.execute(update(JobRow).where(col(JobRow.id) == job.id).values(task_id=task_id, worker=worker))
        line = _take_line(
            connection, job.id, {"token": token, "task_id": task_id, "lease_until": Now() + lease_seconds}
        )
        return attempts.attempt_from(connection, job, token, line)


def _take_line(connection: Connection, job_id: str, hold: dict[str, Any]) -> SearchLine:
    """The first that is free, or a new one, which starts from the checkpoint of the best schedule.

    From then on it keeps its own. Taking over the leader's whenever it had fallen behind gained nothing.
    """
    its, number = col(LineRow.job_id) == job_id, col(LineRow.number)
    count, free = connection.execute(select(func.count(), func.min(case((~IS_HELD, number)))).where(its)).one()
    if free is None:
        free, count, checkpoint = count, count + 1, None
        connection.execute(insert(LineRow).values(job_id=job_id, number=free, **hold))
    else:
        taking = update(LineRow).where(its, number == free).values(**hold)
        checkpoint = connection.scalar(taking.returning(col(LineRow.checkpoint)))
    leaders = select(col(ScheduleRow.course)).where(col(ScheduleRow.job_id) == job_id)
    return SearchLine(free, count, checkpoint or connection.scalar(leaders))


def standing(connection: Connection, attempt: Attempt) -> LeaseStatus:
    row = connection.execute(_STANDING, attempt.keys).first()
    return "lost" if row is None else "cancelling" if row[0] else "giving way" if row[1] else "held"


def renew(connection: Connection, attempt: Attempt, lease_seconds: float) -> LeaseStatus:
    connection.execute(update(LineRow).where(_HELD).values(lease_until=Now() + lease_seconds), attempt.keys)
    return standing(connection, attempt)


def finish(database: Database, attempt: Attempt, result: Result, ending: Ending) -> EndedRound | None:
    """End a round, also the first. None if it no longer holds anything, and its result is refused.

    `result` has the seconds of this round alone. Its schedule is stored unless the job has a better one.
    """
    with database.writing() as connection:
        job = _locked(connection, attempt.job_id)
        if job is None or not _holds(connection, attempt, job):
            return None
        stored, figures = attempts.stored_rank(job), _added(job, result, ending)
        if is_best := stored is None or result.rank <= stored:
            attempts.store_schedule(connection, attempt, result, ending.checkpoint)
            figures = result.figures | figures
        connection.execute(update(JobRow).where(col(JobRow.id) == job.id).values(**figures, **RELEASED))
        if attempt.holds_a_line:
            freeing = update(LineRow).where(_HELD).values(checkpoint=ending.checkpoint, **RELEASED)
            connection.execute(freeing, attempt.keys)
        else:
            connection.execute(insert(LineRow).values(job_id=attempt.job_id, number=0))
        is_over = true() if ending.is_final and is_best else IS_IDLE if ending.is_last else IS_IDLE & _CANCELLING
        return EndedRound(_end(connection, attempt.job_id, is_over), figures["rounds"])


def _locked(connection: Connection, job_id: str) -> Any:
    """Its row, if it is running."""
    job = select(JobRow, Now().label("now")).where(col(JobRow.id) == job_id, col(JobRow.status) == "running")
    return connection.execute(job.with_for_update()).first()


def _holds(connection: Connection, attempt: Attempt, job: Row[Any]) -> bool:
    return standing(connection, attempt) != "lost" if attempt.holds_a_line else job.token == attempt.token


def _added(job: Row[Any], result: Result, ending: Ending) -> dict[str, Any]:
    """What any round changes in its job's row. Seconds add up over all slots."""
    seconds, stored = (job.seconds or 0) + result.figures["seconds"], attempts.stored_rank(job)
    trace = [Point(*point) for point in job.trace or ()]
    if stored is None or result.rank < stored:
        trace = extended(trace, Point(round(seconds, 3), round(job.now - job.created_at, 3), result.value))
    return {
        "seconds": seconds,
        "cpu_seconds": (job.cpu_seconds or 0) + result.figures["cpu_seconds"],
        "trace": trace,
        "promise": shares.improvement_rate(
            trace, seconds, ending.iterations, job.priority, job.ready_by - job.created_at
        ),
        "scheduled_at": job.scheduled_at or job.now,
        "rounds": (job.rounds or 0) + 1,
        "rounds_lost": 0,
        "error": None,
    }


def _end(connection: Connection, job_id: str, is_over: ColumnElement[bool], **values: Any) -> str:
    """Make the locked job final if it `is_over`. Returns its status."""
    ending = update(JobRow).where(col(JobRow.id) == job_id, is_over).values(**_FINAL | values)
    if (status := connection.scalar(ending.returning(col(JobRow.status)))) is None:
        return "running"
    drop_lines(connection, col(JobRow.id) == job_id)
    return str(status)


def drop_lines(connection: Connection, scope: ColumnElement[bool]) -> None:
    """Of the jobs in `scope` that have just ended, with their checkpoints. Rounds that still run are then lost."""
    ended = select(col(LineRow.job_id)).join(JobRow).where(scope, ~IN_ROUNDS).correlate(None)
    connection.execute(update(ScheduleRow).where(col(ScheduleRow.job_id).in_(ended)).values(course=None))
    connection.execute(delete(LineRow).where(col(LineRow.job_id).in_(ended)))


def lock(connection: Connection, scope: ColumnElement[bool]) -> list[str]:
    """The jobs in rounds in `scope`, always in one order. A later statement sees their lines as they are."""
    jobs = select(col(JobRow.id)).where(scope, IN_ROUNDS).order_by(col(JobRow.seq))
    return list(connection.scalars(jobs.with_for_update()))


def fail(connection: Connection, attempt: Attempt, reason: str) -> None:
    if (job := _locked(connection, attempt.job_id)) and _holds(connection, attempt, job):
        _end(connection, job.id, true(), status="failed", error=reason)


def release(connection: Connection, lines: ColumnElement[bool], reason: str | None = None) -> None:
    """Free these lines, which keep their checkpoints. With a `reason`, their rounds count as lost."""
    theirs = select(col(LineRow.job_id)).where(lines, IS_HELD)
    for job_id in lock(connection, col(JobRow.id).in_(theirs)):
        its, is_over = col(LineRow.job_id) == job_id, IS_IDLE & _CANCELLING
        freed = connection.execute(update(LineRow).where(its, lines, IS_HELD).values(**RELEASED)).rowcount
        if reason and freed:
            lost = func.coalesce(col(JobRow.rounds_lost), 0) + freed
            most = _MOST_LOST * connection.execute(select(func.count()).where(its)).scalar_one()
            error = case((lost >= most, f"stopped improving after {most} lost rounds in a row: {reason}"), else_=reason)
            connection.execute(update(JobRow).where(col(JobRow.id) == job_id).values(rounds_lost=lost, error=error))
            is_over |= col(JobRow.rounds_lost) >= most
        status = _end(connection, job_id, is_over)
        if reason and freed:
            log.warning("job %s: %d of its rounds ended because %s; it is now %s", job_id, freed, reason, status)


def close_due(database: Database) -> None:
    """Make the jobs whose time has come final."""
    ready_by = col(JobRow.ready_by)
    due = (col(JobRow.status) == "running") & (ready_by < Now() + CLOSING_SECONDS) & IN_ROUNDS
    due &= IS_IDLE | (ready_by < Now() - _OVERDUE_SECONDS)
    if not database.rows(select(col(JobRow.id)).where(due).limit(1)):
        return
    with database.writing() as connection:
        lock(connection, due)
        closing = update(JobRow).where(due).values(error=None, **_FINAL)
        closed = connection.execute(closing.returning(col(JobRow.id), col(JobRow.status))).all()
        drop_lines(connection, true())
    for row in closed:
        log.info("job %s: %s, as its time has come", row.id, row.status)
