"""Reads. Lists and counts use indexes and never load a tree or a schedule."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeVar

from sqlalchemy import ColumnElement, Connection, Row, exists, func, select
from sqlmodel import col

from ddc_shared.errors import ConflictError, NotFoundError
from ddc_shared.model.values.faults import quote
from ddc_shared.store.database import Database
from ddc_shared.store.fleet import fleet_on
from ddc_shared.store.tables import BatchRow, DeliveryRow, JobRow, KeywordRow, ProblemRow, ScheduleRow
from ddc_shared.work.jobs import STATUSES, Batch, Campaign, Job, Page, Status
from ddc_shared.work.options import BUILT_IN
from ddc_shared.work.trace import Point, mean_shares

B = TypeVar("B", bound=Batch)

_PAGE = 500
_IS_CAMPAIGN = col(BatchRow.spec).is_not(None)
_CURRENT = col(JobRow.retried_as).is_(None)
"""A retried job has given its place in the batch to the new one."""


def job(database: Database, job_id: str) -> Job:
    with database.reading() as connection:
        row = connection.execute(select(JobRow).where(col(JobRow.id) == job_id)).first()
        if row is None:
            raise NotFoundError(f"there is no job {quote(job_id)}")
        return _shown(connection, [row])[0]


def _lacking(connection: Connection, algorithms: Iterable[str]) -> list[str]:
    """The plug-ins among them that no worker has."""
    plugins = set(algorithms).difference(BUILT_IN)
    return sorted(filter(fleet_on(connection).lacks, plugins)) if plugins else []


def _shown(connection: Connection, rows: Sequence[Row[Any]]) -> list[Job]:
    lacking = _lacking(connection, (row.algorithm for row in rows if row.status == "queued"))
    waiting = (
        {"waits_for": row.algorithm} if row.status == "queued" and row.algorithm in lacking else {} for row in rows
    )
    return [Job.model_validate(row._asdict() | each) for row, each in zip(rows, waiting, strict=True)]


def jobs(
    database: Database,
    limit: int,
    cursor: int | None = None,
    status: Status | None = None,
    batch_id: str | None = None,
    search: str | None = None,
) -> Page[Job]:
    """`search` is a job's id, or any part of the name of the job, or of one of its files or products."""
    wanted: list[ColumnElement[bool]] = []
    if search:
        named = col(KeywordRow.text).contains(search.casefold(), autoescape=True)
        wanted.append(exists().where(col(KeywordRow.job_id) == JobRow.id, named) | (col(JobRow.id) == search))
    if status is not None:
        wanted.append(col(JobRow.status) == status)
    if batch_id is not None:
        wanted += [col(JobRow.batch_id) == batch_id, _CURRENT]
    with database.reading() as connection:
        rows, following = page_of(connection, JobRow, wanted, limit, cursor)
        return Page[Job](items=_shown(connection, rows), next_cursor=following)


def all_jobs(database: Database, batch_id: str) -> Iterator[Job]:
    """Newest first, and never all in memory."""
    cursor = None
    while True:
        page = jobs(database, _PAGE, cursor, batch_id=batch_id)
        yield from page.items
        if page.next_cursor is None:
            return
        cursor = int(page.next_cursor)


def batch(database: Database, batch_id: str) -> Batch:
    """A campaign is a batch too."""
    return _one(database, Batch, batch_id)


def campaign(database: Database, campaign_id: str) -> Campaign:
    return _one(database, Campaign, campaign_id, _IS_CAMPAIGN)


def _one(database: Database, view: type[B], batch_id: str, *wanted: ColumnElement[bool]) -> B:
    with database.reading() as connection:
        row = connection.execute(select(BatchRow).where(col(BatchRow.id) == batch_id, *wanted)).first()
        if row is None:
            raise NotFoundError(f"there is no {view.__name__.lower()} {quote(batch_id)}")
        return _with_counts(connection, view, row)


def batches(database: Database, limit: int, cursor: int | None = None) -> Page[Batch]:
    with database.reading() as connection:
        rows, following = page_of(connection, BatchRow, [~_IS_CAMPAIGN], limit, cursor)
        return Page[Batch](items=[_with_counts(connection, Batch, row) for row in rows], next_cursor=following)


def campaigns(database: Database, limit: int, cursor: int | None = None) -> Page[Campaign]:
    with database.reading() as connection:
        rows, following = page_of(connection, BatchRow, [_IS_CAMPAIGN], limit, cursor)
        return Page[Campaign](items=[_with_counts(connection, Campaign, row) for row in rows], next_cursor=following)


def packed_problem(database: Database, job_id: str) -> bytes:
    with database.reading() as connection:
        data = connection.scalar(select(col(ProblemRow.data)).join(JobRow).where(col(JobRow.id) == job_id))
    if data is None:
        name = job(database, job_id).name
        raise ConflictError(f"the tree {name} is not stored: `ddc export {job_id}` builds it from the job's recipe")
    return data


def packed_schedule(database: Database, job_id: str) -> bytes:
    found = job(database, job_id)
    with database.reading() as connection:
        data = connection.scalar(select(col(ScheduleRow.data)).where(col(ScheduleRow.job_id) == job_id))
    if data is None or not found.has_schedule:
        reason = f" ({found.error})" if found.status == "failed" else ""
        raise ConflictError(f"job {job_id} has no schedule: its status is {found.status}{reason}")
    return data


def batch_trace(database: Database, batch_id: str) -> list[tuple[float, float]]:
    since = batch(database, batch_id).created_at.timestamp()
    traces = select(col(JobRow.created_at) - since, col(JobRow.trace)).where(col(JobRow.batch_id) == batch_id, _CURRENT)
    with database.reading() as connection:
        rows = connection.execute(traces.where(col(JobRow.trace).is_not(None))).all()
    return mean_shares([Point(spent, late + at, value) for spent, at, value in trace or ()] for late, trace in rows)


def count_by_status(connection: Connection, *wanted: ColumnElement[bool]) -> dict[Status, int]:
    counting = select(col(JobRow.status), func.count()).where(*wanted).group_by(col(JobRow.status))
    counts = {status: count for status, count in connection.execute(counting)}  # noqa: C416
    return {status: counts.get(status, 0) for status in STATUSES}


def _with_counts(connection: Connection, view: type[B], row: Row[Any]) -> B:
    its_jobs = (col(JobRow.batch_id) == row.id) & _CURRENT
    figures: dict[str, Any] = {"counts": count_by_status(connection, its_jobs), "missing": row.missing or []}
    if figures["counts"]["queued"] and not figures["counts"]["running"]:
        others = col(JobRow.algorithm).not_in(BUILT_IN)
        needed = select(col(JobRow.algorithm)).where(its_jobs, col(JobRow.status) == "queued", others).distinct()
        figures["waits_for"] = _lacking(connection, connection.scalars(needed))
    if row.ready_by is not None:
        late = func.count().filter(col(JobRow.scheduled_at) > col(JobRow.ready_by))
        counting = select(func.count(col(JobRow.version)).label("scheduled"), late.label("late")).where(its_jobs)
        figures |= connection.execute(counting).one()._asdict()
    return view.model_validate(row._asdict() | figures)


def page_of(
    connection: Connection,
    table: type[JobRow] | type[BatchRow] | type[DeliveryRow],
    wanted: list[ColumnElement[bool]],
    limit: int,
    cursor: int | None,
) -> tuple[Sequence[Row[Any]], str | None]:
    older = [] if cursor is None else [col(table.seq) < cursor]
    rows = connection.execute(
        select(table).where(*wanted, *older).order_by(col(table.seq).desc()).limit(limit + 1)
    ).all()
    return rows[:limit], str(rows[limit - 1].seq) if len(rows) > limit else None
