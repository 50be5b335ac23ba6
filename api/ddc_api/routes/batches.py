"""/v1/batches"""

from typing import Literal

from fastapi import APIRouter, Response

from ddc_api import batch_files, cancelling, downloads, openapi
from ddc_api.bodies import Body
from ddc_api.downloads import ScheduleFormat
from ddc_api.job_bodies import BatchRequest
from ddc_api.requests import Cursor, Id, Key, Limit, parse_batch
from ddc_api.services import Accepted, Store
from ddc_shared.store import queries, submissions
from ddc_shared.work.jobs import AcceptedBatch, Batch, Page

router = APIRouter(prefix="/v1/batches", tags=["batches"])


@router.post("", status_code=202, openapi_extra=openapi.body(BatchRequest, openapi.BATCH))
def submit_batch(database: Store, accepted: Accepted, body: Body, key: Key = None) -> AcceptedBatch:
    """A batch is accepted whole or refused whole."""
    return accepted.batch(submissions.submit_batch(database, *parse_batch(body, database), key))


@router.get("")
def list_batches(database: Store, limit: Limit = 20, cursor: Cursor = None) -> Page[Batch]:
    return queries.batches(database, Batch, limit, cursor)


@router.get("/{id}")
def get_batch(database: Store, id: Id) -> Batch:
    return queries.batch(database, id)


@router.get("/{id}/summary", response_class=Response, responses=downloads.documented("xlsx", "csv"))
def get_summary(database: Store, id: Id, format: Literal["xlsx", "csv"] = "xlsx") -> Response:
    """One sheet with a row for each job, for each product of problems planned together, and for each missing file."""
    batch = queries.batch(database, id)
    data = batch_files.summary(database, batch, batch_files.jobs_of(database, batch), format)
    return downloads.download(data, f"{batch.name or 'batch'}-summary", format)


@router.get("/{id}/plans", response_class=Response, responses=downloads.documented("zip"))
def get_plans(database: Store, id: Id, format: ScheduleFormat = "xlsx") -> Response:
    """One archive with every schedule that the batch has so far, each as a file in `format`, and the summary."""
    batch = queries.batch(database, id)
    return downloads.download(batch_files.plans(database, batch, format), f"{batch.name or 'batch'}-plans", "zip")


@router.get("/{id}/trace", response_model=list[list[float]])
def get_trace(database: Store, id: Id) -> list[tuple[float, float]]:
    """With `ready_by`: seconds since the batch was submitted, and the mean objective as a share of the first."""
    return queries.batch_trace(database, id)


@router.post("/{id}/cancel")
def cancel_batch(database: Store, id: Id) -> Batch:
    cancelling.cancel_batch(database, id)
    return queries.batch(database, id)


@router.post("/{id}/retry", status_code=202)
def retry_batch(database: Store, accepted: Accepted, id: Id) -> AcceptedBatch:
    """Runs the failed and cancelled jobs again. `job_ids` lists the new jobs."""
    return accepted.batch(submissions.retry_batch(database, id))
