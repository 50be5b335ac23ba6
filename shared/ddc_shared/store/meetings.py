"""Comparisons and searches for advice. Each is a batch that gains a round of jobs whenever its last one has ended."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from typing import Any

from sqlalchemy import Row, exists, insert, select
from sqlmodel import col

from ddc_shared.model.values.faults import quote
from ddc_shared.store.database import Database, Now
from ddc_shared.store.revisions import OvertakenError, advance
from ddc_shared.store.submissions import NewJob, add_jobs, new_id, used_before
from ddc_shared.store.tables import BatchRow, JobRow, MeetingRow
from ddc_shared.work.jobs import UNFINISHED

Round = Mapping[str, NewJob]
"""By their ids."""


def begin(
    database: Database, name: str, study: bytes, situation: bytes, jobs: Round, key: str | None, request: Any
) -> str:
    """The batch's id: a new one, or the one that `key` made before."""
    batch_id = new_id()
    with database.writing() as connection:
        if earlier := used_before(database, connection, key, request, batch_id):
            return earlier
        connection.execute(insert(BatchRow).values(id=batch_id, name=name, created_at=Now()))
        own = {"study": study, "situation": situation, "revision": 1, "finished": False}
        connection.execute(insert(MeetingRow).values(batch_id=batch_id, **own))
        add_jobs(database, connection, jobs, batch_id)
    return batch_id


def go_on(database: Database, batch_id: str, revision: int, study: bytes, jobs: Round, position: int) -> None:
    """Without jobs, it is finished. If another API has gone on from `revision` meanwhile, nothing happens."""
    columns = {"study": study, "finished": not jobs}
    with suppress(OvertakenError), database.writing() as connection:
        advance(connection, MeetingRow, col(MeetingRow.batch_id) == batch_id, revision + 1, columns)
        add_jobs(database, connection, jobs, batch_id, count(position))


def require(database: Database, batch_id: str, document: str) -> Row[Any]:
    """Its revision, and its `study` or its `situation`."""
    wanted = select(col(MeetingRow.revision), getattr(MeetingRow, document)).where(col(MeetingRow.batch_id) == batch_id)
    return database.require(wanted, f"there is no comparison or advice {quote(batch_id)}")


def between_rounds(database: Database) -> list[str]:
    is_busy = exists().where(col(JobRow.batch_id) == MeetingRow.batch_id, col(JobRow.status).in_(UNFINISHED))
    return database.scalars(select(col(MeetingRow.batch_id)).where(col(MeetingRow.finished).is_(False), ~is_busy))
