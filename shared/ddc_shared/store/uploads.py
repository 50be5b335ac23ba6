"""Keeps an upload with its batch, so that corrected files can join it. Each change is one transaction."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, bindparam, delete, func, insert, select, update
from sqlmodel import col

from ddc_shared.model.values.faults import quote
from ddc_shared.store import submissions
from ddc_shared.store.database import Database, Now
from ddc_shared.store.packing import pack_json, unpack_json
from ddc_shared.store.revisions import advance
from ddc_shared.store.tables import BatchRow, JobRow, UploadedFileRow, UploadRow


@dataclass(frozen=True)
class UploadRevision:
    """An upload as it is to be from now on."""

    batch_id: str
    number: int
    """1 makes the batch."""
    name: str
    missing: list[str]
    document: bytes
    """All that the API needs to go on with it, as JSON."""
    files: Mapping[str, bytes]
    """By `digest_of`."""
    jobs: Mapping[str, submissions.NewJob]
    """The new ones, by their ids."""
    replaced: Mapping[str, str]
    """For a new job, the one whose place it takes."""
    dropped: Sequence[str]
    """The jobs whose files were taken out. They leave the batch."""
    shares_machines: bool


def digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def load(database: Database, batch_id: str) -> tuple[int, bytes]:
    """Its revision and its document."""
    missing = f"there is no batch {quote(batch_id)} that was made of uploaded files"
    row = database.require(select(UploadRow).where(col(UploadRow.batch_id) == batch_id), missing)
    return row.revision, unpack_json(row.data, "upload")


def files(database: Database, batch_id: str) -> dict[str, bytes]:
    """By their digests."""
    rows = database.rows(select(UploadedFileRow).where(col(UploadedFileRow.batch_id) == batch_id))
    return {row.digest: unpack_json(row.data, "file") for row in rows}


def create(database: Database, first: UploadRevision, key: str | None, request: Any) -> str:
    """The batch's id: that of `first`, or the one that `key` made before."""
    packed = _packed(first.files)
    with database.writing() as connection:
        if earlier := submissions.used_before(database, connection, key, request, first.batch_id):
            return earlier
        connection.execute(insert(BatchRow).values(id=first.batch_id, created_at=Now()))
        connection.execute(insert(UploadRow).values(batch_id=first.batch_id, **_columns(first)))
        _fill(database, connection, first, packed)
    return first.batch_id


def revise(database: Database, revision: UploadRevision) -> list[str]:
    """Returns the jobs that have lost their places, and are to be cancelled."""
    its_files = col(UploadedFileRow.batch_id) == revision.batch_id
    kept = set(database.scalars(select(col(UploadedFileRow.digest)).where(its_files)))
    packed = _packed({digest: data for digest, data in revision.files.items() if digest not in kept})
    with database.writing() as connection:
        advance(
            connection, UploadRow, col(UploadRow.batch_id) == revision.batch_id, revision.number, _columns(revision)
        )
        if unused := [{"unused": digest} for digest in kept.difference(revision.files)]:
            by_digest = col(UploadedFileRow.digest) == bindparam("unused")
            connection.execute(delete(UploadedFileRow).where(its_files, by_digest), unused)
        return _fill(database, connection, revision, packed)


def _columns(revision: UploadRevision) -> dict[str, Any]:
    return {"revision": revision.number, "data": pack_json(revision.document)}


def _packed(contents: Mapping[str, bytes]) -> list[dict[str, Any]]:
    return [{"digest": digest, "data": pack_json(data)} for digest, data in contents.items()]


def _fill(database: Database, connection: Connection, revision: UploadRevision, packed: Sequence[Any]) -> list[str]:
    batch_id, its_jobs = revision.batch_id, col(JobRow.batch_id) == revision.batch_id
    if packed:
        connection.execute(insert(UploadedFileRow).values(batch_id=batch_id), packed)
    end = connection.scalar(select(func.coalesce(func.max(col(JobRow.position)) + 1, 0)).where(its_jobs)) or 0
    positions, displaced = [], []
    for job_id in revision.jobs:
        old = _current(connection, revision.replaced.get(job_id))
        if old:
            connection.execute(update(JobRow).where(col(JobRow.id) == old.id).values(retried_as=job_id))
            displaced.append(old.id)
        positions.append(old.position if old else end)
        end += not old
    for old in filter(None, (_current(connection, job_id) for job_id in revision.dropped)):
        connection.execute(update(JobRow).where(col(JobRow.id) == old.id).values(batch_id=None, position=None))
        displaced.append(old.id)
    submissions.add_jobs(database, connection, revision.jobs, batch_id, positions)
    ready_by = select(func.max(col(JobRow.ready_by))).where(its_jobs, col(JobRow.retried_as).is_(None))
    connection.execute(
        update(BatchRow)
        .where(col(BatchRow.id) == batch_id)
        .values(name=revision.name, missing=revision.missing or None, shares_machines=revision.shares_machines)
        .values(ready_by=ready_by.scalar_subquery())
    )
    return displaced


def _current(connection: Connection, job_id: str | None) -> Any:
    """The job, or the last of its retries. It is locked, so that no retry can follow."""
    row = None
    while job_id:
        wanted = select(col(JobRow.id), col(JobRow.position), col(JobRow.retried_as)).where(col(JobRow.id) == job_id)
        row = connection.execute(wanted.with_for_update()).first()
        job_id = row.retried_as if row else None
    return row
