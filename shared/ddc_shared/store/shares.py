"""Which job gets the next round, how long that is, and when it gives way. These only read."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Select, bindparam, case, exists, func, literal, select
from sqlalchemy.orm import aliased
from sqlmodel import col

from ddc_shared.store.attempts import Attempt
from ddc_shared.store.database import Database, Now
from ddc_shared.store.tables import JobRow, LineRow
from ddc_shared.work.options import BUILT_IN
from ddc_shared.work.trace import Point, gain_since

CLOSING_SECONDS = 0.5
"""Jobs are made final this long before `ready_by`, and no round is planned to end later."""
FIRST_SECONDS = 0.02
"""The first round only loads, places and checks."""

IN_ROUNDS = col(JobRow.promise).is_not(None)
IS_HELD = col(LineRow.lease_until).is_not(None)
_ITS_HELD = (col(LineRow.job_id) == JobRow.id) & IS_HELD
IS_IDLE = IN_ROUNDS & ~exists().where(_ITS_HELD).correlate(JobRow)

_OFFERED = 2
_LEAST_SECONDS = 0.1
_LEAST_SECONDS_PER_OPERATION = 6e-5
"""A round that only has the time to load, check and store is not begun."""
_SHORTEST_SECONDS = 0.25
_LONGEST_SECONDS = 6.0
_LEAST_IN_FIRST_ROUNDS = 6
"""No round is so short that loading and checking would take most of it."""
_LEAST_GAIN = 0.0003
_GAIN_OF_A_YOUNG_SEARCH = 2
"""A search that has hardly begun is thought to gain, whatever its trace says."""


def _is_wanted() -> Any:
    other = aliased(LineRow)
    beside = exists().where(col(other.job_id) == bindparam("job"), col(other.lease_until).is_not(None))
    is_last = beside.where(col(other.number) < LineRow.number) & ~beside.where(col(other.number) > LineRow.number)
    queued = aliased(JobRow)
    waits = exists().where(col(queued.status) == "queued", col(queued.algorithm).in_(BUILT_IN))
    return case((is_last, waits), else_=False)


IS_WANTED = _is_wanted()
"""Of a held line of the job `:job`: it is the last of several, and a queued job could use its slot."""


def next_in_turn(*columns: Any) -> tuple[Select[Any], Select[Any]]:
    """The idle jobs, by their improvement rate. Then, for spare slots, those with the fewest rounds running."""
    least = CLOSING_SECONDS + _LEAST_SECONDS + col(JobRow.operations) * literal(_LEAST_SECONDS_PER_OPERATION)
    jobs = select(*columns).where(IN_ROUNDS, col(JobRow.ready_by) - least > Now(), ~col(JobRow.cancel_requested))
    running, rate = select(func.count()).where(_ITS_HELD).correlate(JobRow), col(JobRow.promise).desc()
    return jobs.where(IS_IDLE).order_by(rate), jobs.order_by(running.scalar_subquery(), rate)


_NEXT_IDLE, _NEXT_RUNNING = (each.limit(_OFFERED) for each in next_in_turn(col(JobRow.priority)))


def waiting(database: Database) -> list[int]:
    """The priorities of the few rounds that are next. A job's further ones have the lowest, so they take idle slots."""
    if priorities := database.scalars(_NEXT_IDLE):
        return priorities
    return [0] * _OFFERED if database.rows(_NEXT_RUNNING) else []


def improvement_rate(trace: Sequence[Point], spent: float, iterations: int, priority: int, allowed: float) -> float:
    """The gain for each second, judged by the last doubling of the time spent.

    It counts double for each step of priority, and for a job that was `allowed` half as long.
    """
    gain = gain_since(trace, spent / 2) + _LEAST_GAIN + _GAIN_OF_A_YOUNG_SEARCH / (iterations + 10)
    return float(gain / max(spent, FIRST_SECONDS) * 2**priority / max(allowed, 1.0))


def round_seconds(attempt: Attempt) -> float:
    """Each round about doubles the time that its line has had, so a job that gains nothing costs little."""
    if not (attempt.round and attempt.round.line):
        return FIRST_SECONDS
    least = max(_SHORTEST_SECONDS, _LEAST_IN_FIRST_ROUNDS * sum(each.seconds for each in attempt.round.trace[:1]))
    return max(least, min(attempt.spent_seconds / attempt.round.line.among, _LONGEST_SECONDS))


def fair_share(database: Database, seconds: float) -> float:
    """What one of the running jobs may take of the `seconds` left, if those due about as soon are to get as much."""
    status = col(JobRow.status)
    waiting = select(func.count()).where(status == "queued", col(JobRow.ready_by) < Now() + 2 * max(0.0, seconds))
    jobs = select(func.count()).where(status == "running", col(JobRow.token).is_not(None))
    slots = database.scalar(jobs) + database.scalar(select(func.count()).where(IS_HELD)) or 1
    return float(seconds * slots / (slots + database.scalar(waiting)))
