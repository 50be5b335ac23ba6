"""/v1/batches"""

import logging
from typing import Literal, TypeVar

from fastapi import APIRouter, Response

from ddc_api import batch_files, cancelling, downloads, examples
from ddc_api.bodies import Body
from ddc_api.job_bodies import BatchRequest
from ddc_api.requests import Cursor, Id, Key, Limit, documented_body, parse_batch
from ddc_api.routes.jobs import ScheduleFormat
from ddc_api.services import Services
from ddc_shared.store import queries, submissions
from ddc_shared.work.jobs import AcceptedBatch, Batch, Campaign, Page

B = TypeVar("B", AcceptedBatch, Campaign)

log = logging.getLogger(__name__)
router = APIRouter(prefix="/v1/batches", tags=["batches"])


def accepted(services: Services, response: Response, batch: B, jobs: int, prefix: str = router.prefix) -> B:
    services.dispatcher.wake()
    log.info("batch %s: accepted %d jobs", batch.id, jobs)
    response.headers["Location"] = f"{prefix}/{batch.id}"
    return batch


@router.post("", status_code=202, openapi_extra=documented_body(BatchRequest, examples.BATCH))
def submit_batch(services: Services, response: Response, body: Body, key: Key = None) -> AcceptedBatch:
    """A batch is accepted whole or refused whole."""
    batch = submissions.submit_batch(services.database, *parse_batch(body, services.database), key)
    return accepted(services, response, batch, len(batch.job_ids))


@router.get("")
def list_batches(services: Services, limit: Limit = 20, cursor: Cursor = None) -> Page[Batch]:
    return queries.batches(services.database, limit, cursor)


@router.get("/{id}")
def get_batch(services: Services, id: Id) -> Batch:
    return queries.batch(services.database, id)


@router.get("/{id}/summary", response_class=Response, responses=downloads.documented("xlsx", "csv"))
def get_summary(services: Services, id: Id, format: Literal["xlsx", "csv"] = "xlsx") -> Response:
    """One sheet with a row for each job, for each product of problems planned together, and for each missing file."""
    batch = queries.batch(services.database, id)
    data = batch_files.summary(services, batch, batch_files.jobs_of(services, batch), format)
    return downloads.download(data, f"{batch.name or 'batch'}-summary", format)


@router.get("/{id}/plans", response_class=Response, responses=downloads.documented("zip"))
def get_plans(services: Services, id: Id, format: ScheduleFormat = "xlsx") -> Response:
    """One archive with every schedule that the batch has so far, each as a file in `format`, and the summary."""
    batch = queries.batch(services.database, id)
    return downloads.download(batch_files.plans(services, batch, format), f"{batch.name or 'batch'}-plans", "zip")


@router.get("/{id}/trace", response_model=list[list[float]])
def get_trace(services: Services, id: Id) -> list[tuple[float, float]]:
    """With `ready_by`: seconds since the batch was submitted, and the mean objective as a share of the first."""
    return queries.batch_trace(services.database, id)


@router.post("/{id}/cancel")
def cancel_batch(services: Services, id: Id) -> Batch:
    cancelling.cancel_batch(services.database, id)
    return queries.batch(services.database, id)


@router.post("/{id}/retry", status_code=202)
def retry_batch(services: Services, response: Response, id: Id) -> AcceptedBatch:
    """Runs the failed and cancelled jobs again. `job_ids` lists the new jobs."""
    batch = submissions.retry_batch(services.database, id)
    return accepted(services, response, batch, len(batch.job_ids))
