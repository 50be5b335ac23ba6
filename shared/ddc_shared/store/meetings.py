"""Comparisons and searches for advice. Each is a batch that gains a round of jobs whenever its last one has ended."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Row, exists, insert, select, update
from sqlmodel import col

from ddc_shared.errors import NotFoundError
from ddc_shared.model.values.faults import quote
from ddc_shared.store.database import Database, Now
from ddc_shared.store.submissions import NewJob, add_to_batch, new_id, used_before
from ddc_shared.store.tables import BatchRow, JobRow, MeetingRow
from ddc_shared.work.jobs import UNFINISHED

Round = Sequence[tuple[str, int, NewJob]]
"""Each job comes after its id and its position."""


def begin(
    database: Database, name: str, agenda: bytes, situation: bytes, jobs: Round, key: str | None, request: Any
) -> str:
    """The batch's id: a new one, or the one that `key` made before."""
    batch_id = new_id()
    with database.writing() as connection:
        if earlier := used_before(database, connection, key, request, batch_id):
            return earlier
        connection.execute(insert(BatchRow).values(id=batch_id, name=name, created_at=Now()))
        own = {"agenda": agenda, "situation": situation, "revision": 1, "finished": False}
        connection.execute(insert(MeetingRow).values(batch_id=batch_id, **own))
        add_to_batch(database, connection, batch_id, jobs)
    return batch_id


def go_on(database: Database, batch_id: str, revision: int, agenda: bytes, jobs: Round) -> None:
    """Without jobs, it is finished. If another API has gone on from `revision` meanwhile, nothing happens."""
    unchanged = update(MeetingRow).where(col(MeetingRow.batch_id) == batch_id, col(MeetingRow.revision) == revision)
    with database.writing() as connection:
        if connection.execute(unchanged.values(revision=revision + 1, agenda=agenda, finished=not jobs)).rowcount:
            add_to_batch(database, connection, batch_id, jobs)


def require(database: Database, batch_id: str, document: str) -> Row[Any]:
    """Its revision, and its `agenda` or its `situation`."""
    wanted = select(col(MeetingRow.revision), getattr(MeetingRow, document))
    with database.reading() as connection:
        row = connection.execute(wanted.where(col(MeetingRow.batch_id) == batch_id)).first()
    if row is None:
        raise NotFoundError(f"there is no comparison or advice {quote(batch_id)}")
    return row


def between_rounds(database: Database) -> Sequence[str]:
    is_busy = exists().where(col(JobRow.batch_id) == MeetingRow.batch_id, col(JobRow.status).in_(UNFINISHED))
    with database.reading() as connection:
        waiting = select(col(MeetingRow.batch_id)).where(col(MeetingRow.finished).is_(False), ~is_busy)
        return connection.scalars(waiting).all()
