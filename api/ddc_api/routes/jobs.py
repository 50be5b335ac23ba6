"""/v1/jobs"""

import logging
from contextlib import suppress
from functools import lru_cache
from typing import Annotated, Literal, get_args

from fastapi import APIRouter, Query, Response

from ddc_api import cancelling, downloads, examples
from ddc_api.bodies import Body
from ddc_api.job_bodies import JobRequest
from ddc_api.requests import PARSING, Cursor, Id, IdFilter, Key, Limit, documented_body, parse_job
from ddc_api.services import Services
from ddc_shared.charts.explorer.chart import Chart, chart_of
from ddc_shared.errors import ConflictError
from ddc_shared.formats.result_names import plan_name
from ddc_shared.formats.writers import SCHEDULE_WRITERS
from ddc_shared.model.problem import Problem
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.views.order_book import PlannedOrder, planned_orders
from ddc_shared.model.views.purchasing import Purchase, purchases
from ddc_shared.store import queries, submissions
from ddc_shared.store.database import Database
from ddc_shared.store.packing import unpack_json, unpack_problem, unpack_schedule
from ddc_shared.work.jobs import Job, Page, Status

log = logging.getLogger(__name__)
router = APIRouter(prefix="/v1/jobs", tags=["jobs"])
ScheduleFormat = Literal["json", "xlsx", "csv", "tsv", "svg", "png", "html"]
_Search = Annotated[str | None, Query(max_length=1000, pattern=r"^[^\x00]*$")]


def accepted(services: Services, response: Response, job_id: str) -> Job:
    job = queries.job(services.database, job_id)
    services.dispatcher.wake()
    log.info("job %s: accepted", job_id)
    response.headers["Location"] = f"{router.prefix}/{job_id}"
    return job


@router.post("", status_code=202, openapi_extra=documented_body(JobRequest, examples.JOB))
def submit_job(services: Services, response: Response, body: Body, key: Key = None) -> Job:
    """The job is stored before the answer goes out, and runs even if Redis is away just now."""
    return accepted(
        services, response, submissions.submit_job(services.database, parse_job(body, services.database), key)
    )


@router.get("")
def list_jobs(
    services: Services,
    status: Status | None = None,
    batch: IdFilter = None,
    limit: Limit = 100,
    cursor: Cursor = None,
    search: _Search = None,
) -> Page[Job]:
    """`search` is a job's id, or any part of the name of the job, or of one of its files or products."""
    return queries.jobs(services.database, limit, cursor, status, batch, search)


@router.get("/{id}")
def get_job(services: Services, id: Id) -> Job:
    return queries.job(services.database, id)


@router.get("/{id}/schedule", response_model=Schedule, responses=downloads.documented(*get_args(ScheduleFormat)))
def get_schedule(services: Services, id: Id, format: ScheduleFormat | None = None) -> Response:
    """409 until the job has finished with a schedule, or, with `ready_by`, has its first. `format` gives a file."""
    if format is None:
        packed = queries.packed_schedule(services.database, id)
        return Response(unpack_json(packed, "schedule"), media_type="application/json")
    with PARSING:
        schedule = schedule_with_source(services, id)
        return downloads.download(SCHEDULE_WRITERS[f".{format}"](schedule), plan_name(schedule), format)


@router.get("/{id}/chart", response_model=Chart)
def get_chart(services: Services, id: Id) -> Response:
    """What the job's page draws. Its shape follows the page, and may change with any release."""
    with PARSING:
        return Response(chart_of(schedule_with_source(services, id)).json(), media_type="application/json")


class Orders(Page[PlannedOrder]):
    """The most overdue first, and then as they end."""

    total: int
    """Of all pages."""


@router.get("/{id}/orders")
def get_orders(
    services: Services, id: Id, search: _Search = None, late: bool = False, limit: Limit = 100, cursor: Cursor = None
) -> Orders:
    """`search` has words that are each part of an order's number, item, customer or product."""
    orders = _orders_in(services.database, id, hash(queries.packed_schedule(services.database, id)))
    found = [each for each in orders if (each.tardiness or not late) and each.has(search or "")]
    end = (cursor or 0) + limit
    return Orders(items=found[cursor:end], next_cursor=str(end) if end < len(found) else None, total=len(found))


@lru_cache(maxsize=4)
def _orders_in(database: Database, job_id: str, _schedule: int) -> list[PlannedOrder]:
    """A search asks with each letter that is typed. `_schedule` tells a job's rounds apart."""
    with PARSING:
        return planned_orders(_with_source(database, job_id))


@router.get("/{id}/purchasing")
def get_purchasing(services: Services, id: Id) -> list[Purchase]:
    """The schedule's `shortages`, as the pages list them."""
    with PARSING:
        has_any = unpack_schedule(queries.packed_schedule(services.database, id)).shortages
        return purchases(schedule_with_source(services, id)) if has_any else []


def schedule_with_source(services: Services, job_id: str) -> Schedule:
    return _with_source(services.database, job_id)


def _with_source(database: Database, job_id: str) -> Schedule:
    schedule = unpack_schedule(queries.packed_schedule(database, job_id))
    with suppress(ConflictError):  # a campaign's tree is not stored
        return schedule.of(unpack_problem(queries.packed_problem(database, job_id)))
    return schedule


@router.get("/{id}/problem", response_model=Problem)
def get_problem(services: Services, id: Id) -> Response:
    """With the job's options, this reproduces its result."""
    text = unpack_json(queries.packed_problem(services.database, id), "problem")
    return Response(text, media_type="application/json")


@router.post("/{id}/cancel")
def cancel_job(services: Services, id: Id) -> Job:
    """A job that has already finished stays as it is."""
    cancelling.cancel_job(services.database, id)
    return queries.job(services.database, id)


@router.post("/{id}/retry", status_code=202)
def retry_job(services: Services, response: Response, id: Id) -> Job:
    """Makes a new job that names the failed or cancelled one, and takes its place in its batch."""
    return accepted(services, response, submissions.retry_job(services.database, id))
