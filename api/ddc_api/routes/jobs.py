"""/v1/jobs"""

from functools import lru_cache
from typing import Annotated, get_args

from fastapi import APIRouter, Query, Response

from ddc_api import cancelling, downloads, openapi
from ddc_api.bodies import Body
from ddc_api.downloads import ScheduleFormat
from ddc_api.job_bodies import JobRequest
from ddc_api.requests import PARSING, Cursor, Id, IdFilter, Key, Limit, parse_job
from ddc_api.services import Accepted, Store
from ddc_shared.charts.explorer.chart import Chart, chart_of
from ddc_shared.formats.result_names import plan_name
from ddc_shared.formats.writers import SCHEDULE_WRITERS
from ddc_shared.model.problem import Problem
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.views.order_book import PlannedOrder, planned_orders
from ddc_shared.model.views.purchasing import Purchase, purchases
from ddc_shared.store import queries, submissions
from ddc_shared.store.database import Database
from ddc_shared.store.packing import unpack_json, unpack_schedule
from ddc_shared.work.jobs import Job, Page, Status

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])
_Search = Annotated[str | None, Query(max_length=1000, pattern=r"^[^\x00]*$")]


@router.post("", status_code=202, openapi_extra=openapi.body(JobRequest, openapi.JOB))
def submit_job(database: Store, accepted: Accepted, body: Body, key: Key = None) -> Job:
    """The job is stored before the answer goes out, and runs even if Redis is away just now."""
    return accepted.job(submissions.submit_job(database, parse_job(body, database), key))


@router.get("")
def list_jobs(
    database: Store,
    status: Status | None = None,
    batch: IdFilter = None,
    limit: Limit = 100,
    cursor: Cursor = None,
    search: _Search = None,
) -> Page[Job]:
    """`search` is a job's id, or any part of the name of the job, or of one of its files or products."""
    return queries.jobs(database, limit, cursor, status, batch, search)


@router.get("/{id}")
def get_job(database: Store, id: Id) -> Job:
    return queries.job(database, id)


@router.get("/{id}/schedule", response_model=Schedule, responses=downloads.documented(*get_args(ScheduleFormat)))
def get_schedule(database: Store, id: Id, format: ScheduleFormat | None = None) -> Response:
    """409 until the job has finished with a schedule, or, with `ready_by`, has its first. `format` gives a file."""
    if format is None:
        packed = queries.packed_schedule(database, id)
        return Response(unpack_json(packed, "schedule"), media_type="application/json")
    with PARSING:
        schedule = queries.schedule(database, id)
        return downloads.download(SCHEDULE_WRITERS[f".{format}"](schedule), plan_name(schedule), format)


@router.get("/{id}/chart", response_model=Chart)
def get_chart(database: Store, id: Id) -> Response:
    """What the job's page draws. Its shape follows the page, and may change with any release."""
    with PARSING:
        return Response(chart_of(queries.schedule(database, id)).json(), media_type="application/json")


class Orders(Page[PlannedOrder]):
    """The most overdue first, and then as they end."""

    total: int
    """Of all pages."""


@router.get("/{id}/orders")
def get_orders(
    database: Store, id: Id, search: _Search = None, late: bool = False, limit: Limit = 100, cursor: Cursor = None
) -> Orders:
    """`search` has words that are each part of an order's number, item, customer or product."""
    orders = _orders_in(database, id, hash(queries.packed_schedule(database, id)))
    found = [each for each in orders if (each.tardiness or not late) and each.has(search or "")]
    end = (cursor or 0) + limit
    return Orders(items=found[cursor:end], next_cursor=str(end) if end < len(found) else None, total=len(found))


@lru_cache(maxsize=4)
def _orders_in(database: Database, job_id: str, _schedule: int) -> list[PlannedOrder]:
    """A search asks with each letter that is typed. `_schedule` tells a job's rounds apart."""
    with PARSING:
        return planned_orders(queries.schedule(database, job_id))


@router.get("/{id}/purchasing")
def get_purchasing(database: Store, id: Id) -> list[Purchase]:
    """The schedule's `shortages`, as the pages list them."""
    with PARSING:
        has_any = unpack_schedule(queries.packed_schedule(database, id)).shortages
        return purchases(queries.schedule(database, id)) if has_any else []


@router.get("/{id}/problem", response_model=Problem)
def get_problem(database: Store, id: Id) -> Response:
    """With the job's options, this reproduces its result."""
    text = unpack_json(queries.packed_problem(database, id), "problem")
    return Response(text, media_type="application/json")


@router.post("/{id}/cancel")
def cancel_job(database: Store, id: Id) -> Job:
    """A job that has already finished stays as it is."""
    cancelling.cancel_jobs(database, id)
    return queries.job(database, id)


@router.post("/{id}/retry", status_code=202)
def retry_job(database: Store, accepted: Accepted, id: Id) -> Job:
    """Makes a new job that names the failed or cancelled one, and takes its place in its batch."""
    return accepted.job(submissions.retry_job(database, id))
