"""Every change of a job's status. Each is one conditional UPDATE, so of two rivals exactly one wins.

    queued --claim--> running --finish, fail--> succeeded, failed
       ^                 |
       +-----------------+  hand_back (free), or an attempt lost (the third fails the job)

With `ready_by`, the first attempt is the first round, and the job stays running until it is final:

    held --rest, or the round lost--> resting --claim_round--> held          resting --close_due--> succeeded

A cancel ends a queued job at once. A running one is asked first, so that it can keep its best schedule.
"""

import logging
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal, NamedTuple
from uuid import uuid4

from sqlalchemy import ColumnElement, Connection, Row, Update, bindparam, case, func, literal, select, text, update
from sqlmodel import col

from ddc_shared import VERSION
from ddc_shared.model.order_book import lateness_of
from ddc_shared.model.schedule import Schedule
from ddc_shared.store.database import Database, Now
from ddc_shared.store.packing import pack_schedule
from ddc_shared.store.rounds import CLOSING_SECONDS, RESTING, most_promising
from ddc_shared.store.tables import JobRow, ProblemRow, ScheduleRow
from ddc_shared.work.jobs import MOST_ATTEMPTS, UNFINISHED
from ddc_shared.work.recipe import Recipe
from ddc_shared.work.trace import Point

log = logging.getLogger(__name__)

Standing = Literal["held", "cancelling", "lost"]

_RUNNING = col(JobRow.status) == "running"
_IN_ROUNDS = col(JobRow.promise).is_not(None)
_CANCELLING = col(JobRow.cancel_requested)
_HELD = (col(JobRow.id) == bindparam("job")) & (col(JobRow.token) == bindparam("held")) & _RUNNING
_FIGURES = (
    *("makespan", "ddc_makespan", "lower_bound", "changeover_time"),
    *("objective", "tardiness", "ddc_tardiness", "late_products", "optimal", "iterations"),
)
_CLAIMED = (
    *("id", "name", "attempts", "options", "problem_digest", "run", "warnings", "priority", "created_at"),
    *("seconds", "cpu_seconds", "objective", "tardiness", "makespan", "ready_by", "rounds", "trace"),
)
_RELEASED: dict[str, Any] = {"token": None, "lease_until": None}
_ENDED = _RELEASED | {"finished_at": Now(), "promise": None}
_MOST_ROUNDS_LOST = 5
_OVERDUE_SECONDS = 1.0
"""After this, a round that has not ended is given up."""


class Round(NamedTuple):
    """What a claim adds for a job with `ready_by`. Its times are as of the claim."""

    number: int
    priority: int
    elapsed: float
    left: float
    trace: list[Point]
    checkpoint: bytes | None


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
    name: str
    spent_cpu_seconds: float
    record: tuple[float, float] | None
    """The `rank` of `saved`."""
    round: Round | None
    waited: float
    """Seconds from the job's submission to this claim."""

    @property
    def keys(self) -> dict[str, Any]:
        return {"job": self.job_id, "held": self.token}


@dataclass(frozen=True)
class Result:
    """A checked schedule, packed, and the figures that lists show."""

    data: bytes
    figures: dict[str, Any]
    has_rank: bool = True
    """With a buffer or `late_products`, the figures do not say which is better. A search's latest is then its best."""

    @classmethod
    def of(cls, schedule: Schedule, seconds: float, cpu_seconds: float) -> "Result":
        figures = {name: getattr(schedule, name) for name in _FIGURES}
        figures["lateness"] = asdict(lateness) if (lateness := lateness_of(schedule)) else None
        timings = {"seconds": seconds, "cpu_seconds": cpu_seconds, "version": VERSION}
        return cls(pack_schedule(schedule), figures | timings, has_rank(schedule))

    @property
    def rank(self) -> tuple[float, float]:
        return rank(self.figures["objective"], self.figures["tardiness"], self.figures["makespan"])


def has_rank(schedule: Schedule) -> bool:
    return schedule.buffer is None and schedule.objective != "late_products"


def rank(objective: str, tardiness: float | None, makespan: float) -> tuple[float, float]:
    """Less is better. The first is the objective."""
    return tardiness if objective != "makespan" and tardiness is not None else makespan, makespan


_RETURNED = (*(getattr(JobRow, name) for name in _CLAIMED), Now().label("now"))
_CLAIM = (
    update(JobRow)
    .where(col(JobRow.id) == bindparam("job"), col(JobRow.status) == "queued")
    .values(
        status="running",
        attempts=col(JobRow.attempts) + 1,
        started_at=Now(),
        lease_until=Now() + bindparam("lease"),
    )
    .returning(*_RETURNED)
)
_STANDING = select(_CANCELLING).where(_HELD)
_RENEW = update(JobRow).where(_HELD).values(lease_until=Now() + bindparam("lease")).returning(_CANCELLING)
_PROBLEM = select(col(ProblemRow.data)).where(col(ProblemRow.digest) == bindparam("digest"))
_STORE_SCHEDULE = text(  # as text, because SQLAlchemy compiles its ON CONFLICT constructs anew each time
    "INSERT INTO schedules (job_id, data, course) VALUES (:job, :data, :course) "
    "ON CONFLICT (job_id) DO UPDATE SET data = excluded.data, course = excluded.course"
)
_FINISH = (
    update(JobRow)
    .where(_HELD)
    .values(status=case((_CANCELLING, "cancelled"), else_="succeeded"), error=None, **_ENDED)
    .returning(col(JobRow.status))
)


def claim(database: Database, job_id: str, task_id: str, worker: str, lease_seconds: float) -> Attempt | None:
    """None unless the job was queued, so a repeated or outdated message does nothing."""
    token = uuid4().hex
    values = {"job": job_id, "lease": lease_seconds, "token": token, "task_id": task_id, "worker": worker}
    with database.writing(durable=False) as connection:
        row = connection.execute(_CLAIM, values).first()
        return _attempt(connection, row, token) if row else None


def claim_round(database: Database, task_id: str, worker: str, lease_seconds: float) -> Attempt | None:
    """The next round of the resting job that promises most, if there is one."""
    token = uuid4().hex
    best = most_promising(col(JobRow.id)).limit(1).with_for_update(skip_locked=True).correlate(None)
    taking = update(JobRow).where(col(JobRow.id) == best.scalar_subquery(), col(JobRow.token).is_(None))
    taking = taking.values(token=token, task_id=task_id, worker=worker, lease_until=Now() + lease_seconds)
    with database.writing(durable=False) as connection:
        row = connection.execute(taking.returning(*_RETURNED)).first()
        return _attempt(connection, row, token) if row else None


def _attempt(connection: Connection, row: Row[Any], token: str) -> Attempt:
    if row.problem_digest is None:
        problem: bytes | Recipe = Recipe.model_construct(**row.run["recipe"])
    else:
        problem = connection.execute(_PROBLEM, {"digest": row.problem_digest}).scalar_one()
    saved = checkpoint = round_ = None
    if row.seconds is not None:
        stored = select(col(ScheduleRow.data), col(ScheduleRow.course)).where(col(ScheduleRow.job_id) == row.id)
        saved, checkpoint = connection.execute(stored).first() or (None, None)
    if row.ready_by is not None:
        trace = [Point(*point) for point in row.trace or ()]
        round_ = Round(
            (row.rounds or 0) + 1, row.priority, row.now - row.created_at, row.ready_by - row.now, trace, checkpoint
        )
    return Attempt(
        *(row.id, token, row.attempts, row.options, problem, saved, row.seconds or 0.0, row.run is not None),
        warnings=row.warnings,
        name=row.name,
        spent_cpu_seconds=row.cpu_seconds or 0.0,
        record=rank(row.objective, row.tardiness, row.makespan) if saved else None,
        round=round_,
        waited=row.now - row.created_at,
    )


def _standing(cancelling: bool | None) -> Standing:
    return "lost" if cancelling is None else "cancelling" if cancelling else "held"


def standing(database: Database, attempt: Attempt) -> Standing:
    with database.reading() as connection:
        return _standing(connection.scalar(_STANDING, attempt.keys))


def renew(database: Database, attempt: Attempt, lease_seconds: float, progress: Mapping[str, float] = {}) -> Standing:
    with database.writing(durable=False) as connection:
        return _standing(connection.scalar(_RENEW, {**attempt.keys, **progress, "lease": lease_seconds}))


def save_best(database: Database, attempt: Attempt, result: Result) -> None:
    """Unless an earlier attempt has saved a better one."""
    if attempt.record is None or not result.has_rank or result.rank <= attempt.record:
        with database.writing() as connection:
            if connection.execute(update(JobRow).where(_HELD), attempt.keys | result.figures).rowcount:
                _store_schedule(connection, attempt, result)


def rest(database: Database, attempt: Attempt, result: Result, promise: float | None, checkpoint: bytes) -> str | None:
    """End a round, and without a `promise` the job. Its status, or None if the attempt no longer holds it."""
    ending = _CANCELLING | literal(promise is None)
    resting = update(JobRow).where(_HELD)
    resting = resting.values(
        status=case((_CANCELLING, "cancelled"), (ending, "succeeded"), else_="running"),
        finished_at=case((ending, Now()), else_=None),
        promise=case((ending, None), else_=promise or 0.0),
        scheduled_at=func.coalesce(col(JobRow.scheduled_at), Now()),
        rounds_lost=0,
        error=None,
        **_RELEASED,
    )
    with database.writing() as connection:
        status = connection.scalar(resting.returning(col(JobRow.status)), attempt.keys | result.figures)
        if status is not None:
            _store_schedule(connection, attempt, result, checkpoint if status == "running" else None)
    return status


def close_due(database: Database) -> None:
    """Make the jobs in rounds whose time has come final."""
    ready_by = col(JobRow.ready_by)
    due = _RUNNING & (ready_by < Now() + CLOSING_SECONDS) & _IN_ROUNDS
    due &= RESTING | (ready_by < Now() - _OVERDUE_SECONDS)
    with database.reading() as connection:
        if connection.scalar(select(col(JobRow.id)).where(due).limit(1)) is None:
            return
    status = case((_CANCELLING, "cancelled"), else_="succeeded")
    with database.writing() as connection:
        _drop_checkpoints(connection, due)
        closing = update(JobRow).where(due).values(status=status, error=None, **_ENDED)
        closed = connection.execute(closing.returning(col(JobRow.id), col(JobRow.status))).all()
    for row in closed:
        log.info("job %s: %s, as its time has come", row.id, row.status)


def _drop_checkpoints(connection: Connection, scope: ColumnElement[bool]) -> None:
    """The jobs are locked first, as a round's end locks them."""
    theirs = col(ScheduleRow.job_id).in_(select(col(JobRow.id)).where(scope, _IN_ROUNDS).with_for_update())
    connection.execute(update(ScheduleRow).where(theirs).values(course=None))


def finish(database: Database, attempt: Attempt, result: Result) -> str | None:
    """The job's final status, or None if the attempt no longer holds it and the result is refused.

    It does not wait for the disk: a job whose result a power cut undoes is unfinished again, and so runs again.
    """
    with database.writing(durable=False) as connection:
        status = connection.scalar(_FINISH, attempt.keys | result.figures)
        if status is not None:
            _store_schedule(connection, attempt, result)
    return status


def _store_schedule(connection: Connection, attempt: Attempt, result: Result, checkpoint: bytes | None = None) -> None:
    connection.execute(_STORE_SCHEDULE, {"job": attempt.job_id, "data": result.data, "course": checkpoint})


def fail(database: Database, attempt: Attempt, reason: str) -> None:
    """For a failure that would only repeat."""
    with database.writing() as connection:
        ended = update(JobRow).where(_HELD).values(status="failed", error=reason, **_ENDED)
        connection.execute(ended, attempt.keys)


def _requeue(scope: ColumnElement[bool], giving_up: ColumnElement[bool]) -> Update:
    """A job in rounds has a schedule, so it rests in place of queueing, and succeeds in place of failing."""
    ending = _CANCELLING | giving_up
    status = case(
        (_CANCELLING, "cancelled"),
        (_IN_ROUNDS, case((giving_up, "succeeded"), else_="running")),
        (giving_up, "failed"),
        else_="queued",
    )
    finished_at, promise = case((ending, Now()), else_=None), case((ending, None), else_=col(JobRow.promise))
    released = update(JobRow).where(scope).values(sent_at=None, **_RELEASED)
    return released.values(status=status, finished_at=finished_at, promise=promise)


def hand_back(database: Database, attempt: Attempt) -> None:
    """Queue the job again without counting this attempt."""
    attempts = col(JobRow.attempts) - case((_IN_ROUNDS, 0), else_=1)
    with database.writing() as connection:
        connection.execute(_requeue(_HELD, literal(False)).values(attempts=attempts), attempt.keys)


def _lose(connection: Connection, scope: ColumnElement[bool], reason: str, keys: dict[str, Any]) -> None:
    lost = col(JobRow.rounds_lost) + 1
    last = case((_IN_ROUNDS, lost >= _MOST_ROUNDS_LOST), else_=col(JobRow.attempts) >= MOST_ATTEMPTS)
    error = case(
        (last & _IN_ROUNDS, f"stopped improving after {_MOST_ROUNDS_LOST} lost rounds in a row: {reason}"),
        (last, f"gave up after {MOST_ATTEMPTS} attempts: {reason}"),
        else_=reason,
    )
    losing = _requeue(scope, last).values(error=error, rounds_lost=lost)
    for row in connection.execute(losing.returning(col(JobRow.id), col(JobRow.attempts), col(JobRow.status)), keys):
        log.warning("job %s: attempt %d ended because %s; it is now %s", row.id, row.attempts, reason, row.status)


def lose_attempt(database: Database, attempt: Attempt, reason: str) -> None:
    with database.writing() as connection:
        _lose(connection, _HELD, reason, attempt.keys)


def lose_task(database: Database, job_id: str | None, task_id: str, reason: str) -> str:
    """A task's process has died. Returns the reason on record, which the process may have left itself.

    A round's message names no job.
    """
    named = (col(JobRow.id) == job_id) if job_id else _IN_ROUNDS
    its_job = named & (col(JobRow.task_id) == task_id)
    with database.writing() as connection:
        _lose(connection, its_job & _RUNNING & ~RESTING, reason, {})
        return connection.scalar(select(col(JobRow.error)).where(named if job_id else its_job)) or reason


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
    asking = literal(False) if force else _RUNNING & ~RESTING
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
        _drop_checkpoints(connection, scope)
        return list(connection.scalars(ending)).count("running")


def still_cancelling(database: Database, scope: ColumnElement[bool]) -> bool:
    with database.reading() as connection:
        return bool(connection.scalar(select(func.count()).where(scope, _RUNNING, _CANCELLING)))
