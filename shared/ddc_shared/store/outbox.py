"""Which queued jobs still need a message in Redis."""

from collections.abc import Collection
from dataclasses import dataclass

from sqlalchemy import select, update
from sqlmodel import col

from ddc_shared.store.database import Database, Now, in_chunks
from ddc_shared.store.tables import JobRow

_QUEUED = col(JobRow.status) == "queued"
_UNSENT = _QUEUED & col(JobRow.sent_at).is_(None)
# `status || ''` keeps SQLite from walking the index of all queued jobs instead of looking up these few.
_STILL_QUEUED = col(JobRow.status) + "" == "queued"


@dataclass(frozen=True)
class Outgoing:
    seq: int
    id: str
    name: str
    algorithm: str
    priority: int
    sends: int
    """Counting this one."""
    interrupted: bool
    """It has had its turn once already."""


def take_unsent(database: Database, most: int) -> list[Outgoing]:
    """Mark the most urgent unsent jobs as sent, and return them. If the sending then fails, `unsend` finds them."""
    urgent = select(col(JobRow.id)).where(_UNSENT).order_by(col(JobRow.priority).desc(), col(JobRow.seq)).limit(most)
    if not (ids := database.scalars(urgent)):
        return []
    marking = update(JobRow).where(col(JobRow.id).in_(ids), _STILL_QUEUED, col(JobRow.sent_at).is_(None))
    marking = marking.values(sent_at=Now(), sends=col(JobRow.sends) + 1)
    shown = [getattr(JobRow, name) for name in ("seq", "id", "name", "algorithm", "priority", "sends")]
    with database.writing(durable=False) as connection:
        rows = connection.execute(marking.returning(*shown, col(JobRow.started_at))).all()
    # Compared here, because SQLite 3.40 gets `IS NOT NULL` wrong inside RETURNING.
    jobs = [
        Outgoing(row.seq, row.id, row.name, row.algorithm, row.priority, row.sends, row.started_at is not None)
        for row in rows
    ]
    return sorted(jobs, key=lambda job: (-job.priority, job.seq))


def sent_earlier(database: Database, seconds: float) -> dict[str, str]:
    """The queued jobs whose message was sent more than `seconds` ago, with their algorithms."""
    waiting = select(col(JobRow.id), col(JobRow.algorithm)).where(_QUEUED, col(JobRow.sent_at) < Now() - seconds)
    return {row.id: row.algorithm for row in database.rows(waiting)}


def unsend(database: Database, job_ids: Collection[str], seconds: float) -> list[str]:
    """Mark as unsent those of `job_ids` that still wait on a message older than `seconds`, and return them."""
    found: list[str] = []
    for ids in in_chunks(job_ids):
        waiting = _STILL_QUEUED & (col(JobRow.sent_at) <= Now() - seconds)
        marking = update(JobRow).where(col(JobRow.id).in_(ids), waiting).values(sent_at=None)
        with database.writing() as connection:
            found += connection.scalars(marking.returning(col(JobRow.id))).all()
    return found
