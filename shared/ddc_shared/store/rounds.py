"""Which jobs wait for a round. `lifecycle` has the changes of state."""

from typing import Any

from sqlalchemy import Select, func, literal, select
from sqlalchemy.orm import Mapped
from sqlmodel import col

from ddc_shared.store.database import Database, Now
from ddc_shared.store.tables import JobRow

CLOSING_SECONDS = 0.5
"""Jobs are made final this long before `ready_by`, and no round is planned to end later."""
RESTING = col(JobRow.promise).is_not(None) & col(JobRow.token).is_(None)

_OFFERED = 2
_LEAST_SECONDS = 0.1
_LEAST_SECONDS_PER_OPERATION = 6e-5
"""A round that only has the time to load, check and store is not begun."""


def most_promising(*columns: Mapped[Any]) -> Select[Any]:
    least = CLOSING_SECONDS + _LEAST_SECONDS + col(JobRow.operations) * literal(_LEAST_SECONDS_PER_OPERATION)
    fits = col(JobRow.ready_by) - least > Now()
    return select(*columns).where(RESTING, fits).order_by(col(JobRow.promise).desc())


def waiting(database: Database) -> list[int]:
    """The priorities of the few jobs that are next."""
    with database.reading() as connection:
        return list(connection.scalars(most_promising(col(JobRow.priority)).limit(_OFFERED)))


def fair_share(database: Database, seconds: float) -> float:
    """What one of the running jobs may take of the `seconds` left, if those due about as soon are to get as much."""
    status = col(JobRow.status)
    waiting = select(func.count()).where(status == "queued", col(JobRow.ready_by) < Now() + 2 * max(0.0, seconds))
    held = select(func.count()).where(status == "running", col(JobRow.token).is_not(None))
    with database.reading() as connection:
        slots = connection.scalar(held) or 1
        return seconds * slots / (slots + (connection.scalar(waiting) or 0))


def sharing_the_machine(database: Database, worker: str) -> int | None:
    """How many jobs run on the machine of that pool process, or None if any job waits for a slot."""
    queued = select(col(JobRow.id)).where(col(JobRow.status) == "queued").limit(1)
    here = col(JobRow.worker).startswith(worker.rpartition(":")[0] + ":", autoescape=True)
    held = select(func.count()).where(col(JobRow.status) == "running", col(JobRow.token).is_not(None), here)
    if waiting(database):
        return None
    with database.reading() as connection:
        return None if connection.scalar(queued) else connection.scalar(held)
