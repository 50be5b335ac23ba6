"""Reads of jobs and batches. Lists and counts use indexes and never load a tree or a schedule."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from sqlalchemy import ColumnElement, Row, Select, exists, func, select
from sqlmodel import col

from ddc_shared.errors import ConflictError
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.values.faults import quote
from ddc_shared.store.database import Database
from ddc_shared.store.fleet import fleet
from ddc_shared.store.packing import unpack_problem, unpack_schedule
from ddc_shared.store.tables import BatchRow, JobRow, KeywordRow, ProblemRow, ScheduleRow
from ddc_shared.work.jobs import STATUSES, Batch, Campaign, Job, Page, Status
from ddc_shared.work.options import BUILT_IN
from ddc_shared.work.trace import Point, mean_shares

T = TypeVar("T")
B = TypeVar("B", bound=Batch)

_PAGE = 500
_IS_CAMPAIGN = col(BatchRow.spec).is_not(None)
_CURRENT = col(JobRow.retried_as).is_(None)
"""A retried job has given its place in the batch to the new one."""


def page_of(
    database: Database,
    query: Select[*tuple[Any, ...]],
    key: Any,
    limit: int,
    cursor: int | None,
    shown: Callable[[Sequence[Row[Any]]], Iterable[T]],
) -> Page[T]:
    """By the falling column `key`, which `query` must select."""
    older = [] if cursor is None else [key < cursor]
    rows = database.rows(query.where(*older).order_by(key.desc()).limit(limit + 1))
    following = str(getattr(rows[limit - 1], key.key)) if len(rows) > limit else None
    return Page(items=list(shown(rows[:limit])), next_cursor=following)


def job(database: Database, job_id: str) -> Job:
    row = database.require(select(JobRow).where(col(JobRow.id) == job_id), f"there is no job {quote(job_id)}")
    return _shown(database, [row])[0]


def _lacking(database: Database, algorithms: Iterable[str]) -> list[str]:
    """The plug-ins among them that no worker has."""
    plugins = set(algorithms).difference(BUILT_IN)
    return sorted(filter(fleet(database).lacks, plugins)) if plugins else []


def _shown(database: Database, rows: Sequence[Row[Any]]) -> list[Job]:
    lacking = _lacking(database, (row.algorithm for row in rows if row.status == "queued"))
    waits = (row.algorithm if row.status == "queued" and row.algorithm in lacking else None for row in rows)
    return [Job.model_validate(row._asdict() | {"waits_for": each}) for row, each in zip(rows, waits, strict=True)]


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
    return page_of(database, select(JobRow).where(*wanted), JobRow.seq, limit, cursor, partial(_shown, database))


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
    query = select(BatchRow).where(col(BatchRow.id) == batch_id, *wanted)
    return _with_counts(
        database, view, database.require(query, f"there is no {view.__name__.lower()} {quote(batch_id)}")
    )


def batches(database: Database, view: type[B], limit: int, cursor: int | None = None) -> Page[B]:
    """The campaigns, or else the other batches."""
    query = select(BatchRow).where(_IS_CAMPAIGN if view is Campaign else ~_IS_CAMPAIGN)
    return page_of(database, query, BatchRow.seq, limit, cursor, partial(map, partial(_with_counts, database, view)))


def packed_problem(database: Database, job_id: str) -> bytes:
    data: bytes | None = database.scalar(select(col(ProblemRow.data)).join(JobRow).where(col(JobRow.id) == job_id))
    if data is None:
        name = job(database, job_id).name
        raise ConflictError(f"the tree {name} is not stored: `ddc export {job_id}` builds it from the job's recipe")
    return data


def packed_schedule(database: Database, job_id: str) -> bytes:
    found = job(database, job_id)
    data: bytes | None = database.scalar(select(col(ScheduleRow.data)).where(col(ScheduleRow.job_id) == job_id))
    if data is None or not found.has_schedule:
        reason = f" ({found.error})" if found.status == "failed" else ""
        raise ConflictError(f"job {job_id} has no schedule: its status is {found.status}{reason}")
    return data


def schedule(database: Database, job_id: str) -> Schedule:
    """With its problem as its `source`, unless that is a campaign's tree."""
    found = unpack_schedule(packed_schedule(database, job_id))
    with suppress(ConflictError):
        return found.of(unpack_problem(packed_problem(database, job_id)))
    return found


def plan(database: Database, job_id: str) -> Schedule:
    """A schedule that has its `source`."""
    if (found := schedule(database, job_id)).source is None:
        raise ConflictError(f"job {job_id} is a campaign's run, whose tree is not stored")
    return found


def batch_trace(database: Database, batch_id: str) -> list[tuple[float, float]]:
    since = batch(database, batch_id).created_at.timestamp()
    traces = select(col(JobRow.created_at) - since, col(JobRow.trace)).where(col(JobRow.batch_id) == batch_id, _CURRENT)
    rows = database.rows(traces.where(col(JobRow.trace).is_not(None)))
    return mean_shares([Point(spent, row[0] + at, value) for spent, at, value in row.trace] for row in rows)


def _with_counts(database: Database, view: type[B], row: Row[Any]) -> B:
    its_jobs = (col(JobRow.batch_id) == row.id) & _CURRENT
    by_status = select(col(JobRow.status), func.count().label("jobs")).where(its_jobs).group_by(col(JobRow.status))
    counts = dict.fromkeys(STATUSES, 0) | {each.status: each.jobs for each in database.rows(by_status)}
    figures: dict[str, Any] = {"counts": counts, "missing": row.missing or []}
    if counts["queued"] and not counts["running"]:
        others = col(JobRow.algorithm).not_in(BUILT_IN)
        needed = select(col(JobRow.algorithm)).where(its_jobs, col(JobRow.status) == "queued", others).distinct()
        figures["waits_for"] = _lacking(database, database.scalars(needed))
    if row.ready_by is not None:
        late = func.count().filter(col(JobRow.scheduled_at) > col(JobRow.ready_by))
        counting = select(func.count(col(JobRow.version)).label("scheduled"), late.label("late")).where(its_jobs)
        figures |= database.rows(counting)[0]._asdict()
    return view.model_validate(row._asdict() | figures)
