"""Removes old results, and copies the database. Both are safe while the stack is running."""

import os
from contextlib import suppress
from pathlib import Path

from sqlalchemy import ColumnElement, delete, exists, func, inspect, select
from sqlalchemy.exc import IntegrityError, OperationalError
from sqlalchemy.orm import aliased
from sqlmodel import SQLModel, col

from ddc_shared.errors import InputError, UnavailableError
from ddc_shared.formats.files import naming
from ddc_shared.store.database import Database, Now, in_chunks
from ddc_shared.store.location import drafting
from ddc_shared.store.tables import BatchRow, EntryRow, JobRow, ProblemRow, RequestKeyRow, ShopRow


def _prunable(database: Database, seconds: float) -> ColumnElement[bool]:
    """A batch goes whole, once all of its jobs are old enough. A shop's current plan stays, and one that may be so."""
    has_shops = _has_table(database, "shops")

    def is_kept(job: type[JobRow]) -> ColumnElement[bool]:
        too_young = col(job.finished_at).is_(None) | (col(job.finished_at) > Now() - seconds)
        current = select(col(ShopRow.current_job_id)).where(col(ShopRow.current_job_id).is_not(None))
        return too_young | col(job.awaited).is_not(None) | col(job.id).in_(current) if has_shops else too_young

    sibling = aliased(JobRow)
    kept_batches = select(col(sibling.batch_id)).where(col(sibling.batch_id).is_not(None), is_kept(sibling))
    return ~is_kept(JobRow) & (col(JobRow.batch_id).is_(None) | col(JobRow.batch_id).not_in(kept_batches))


def count_prunable(database: Database, seconds: float) -> int:
    return int(database.scalar(select(func.count()).select_from(JobRow).where(_prunable(database, seconds))))


def prune(database: Database, seconds: float) -> int:
    """Delete the jobs that finished more than `seconds` ago, with all that only they use. Returns how many."""
    removed = _delete(database, JobRow, "id", _prunable(database, seconds), recheck=False)
    empty = ~exists().where(col(JobRow.batch_id) == BatchRow.id)
    if _has_table(database, "uploads"):  # a young batch may be empty because it waits for its files
        empty &= col(BatchRow.missing).is_(None) | (col(BatchRow.created_at) <= Now() - seconds)
    _delete(database, BatchRow, "id", empty)
    target = col(RequestKeyRow.target_id)
    spent = ~exists().where(col(JobRow.id) == target) & ~exists().where(col(BatchRow.id) == target)
    if _has_table(database, "shops"):
        spent &= ~exists().where(col(EntryRow.id) == target, col(EntryRow.created_at) > Now() - seconds)
    _delete(database, RequestKeyRow, "key", spent)
    _delete(database, ProblemRow, "digest", ~exists().where(col(JobRow.problem_digest) == ProblemRow.digest))
    return removed


def _has_table(database: Database, name: str) -> bool:
    """Pruning migrates nothing, so the database may be an earlier release's."""
    with database.reading() as connection:
        return inspect(connection).has_table(name)


def _delete(
    database: Database, table: type[SQLModel], key: str, unwanted: ColumnElement[bool], recheck: bool = True
) -> int:
    column, removed = getattr(table, key), 0
    for keys in in_chunks(database.scalars(select(column).where(unwanted))):
        chunk = delete(table).where(column.in_(keys))
        with suppress(IntegrityError), database.writing() as connection:  # a new job has just begun to use one
            removed += connection.execute(chunk.where(unwanted) if recheck else chunk).rowcount
    return removed


def back_up(database: Database, file: Path) -> None:
    if not database.is_sqlite:
        raise InputError("this copies only SQLite: back PostgreSQL up with pg_dump")
    if file.exists():
        raise InputError("the file exists already", str(file))
    with naming(file), database.reading() as connection:
        file.parent.mkdir(parents=True, exist_ok=True)
        with drafting(file) as draft:
            try:
                connection.exec_driver_sql("VACUUM INTO CAST(? AS TEXT)", (os.fsencode(draft),))
            except OperationalError as error:
                raise UnavailableError(f"{file} was not written: {error.orig}") from error
