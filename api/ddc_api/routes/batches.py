"""/v1/batches"""

import logging

from fastapi import APIRouter, Response

from ddc_api import cancelling
from ddc_api.bodies import Body
from ddc_api.requests import BatchRequest, Cursor, Id, Key, Limit, documented_body, parse_batch
from ddc_api.services import Services
from ddc_shared.jobs import AcceptedBatch, Batch, Page
from ddc_shared.store import queries, submissions

log = logging.getLogger(__name__)
router = APIRouter(prefix="/v1/batches", tags=["batches"])


def accepted(
    services: Services, response: Response, batch: AcceptedBatch, prefix: str = router.prefix
) -> AcceptedBatch:
    services.dispatcher.wake()
    log.info("batch %s: accepted %d jobs", batch.id, len(batch.job_ids))
    response.headers["Location"] = f"{prefix}/{batch.id}"
    return batch


@router.post("", status_code=202, openapi_extra=documented_body(BatchRequest))
def submit_batch(services: Services, response: Response, body: Body, key: Key = None) -> AcceptedBatch:
    """A batch is accepted whole or refused whole."""
    return accepted(services, response, submissions.submit_batch(services.database, *parse_batch(body), key))


@router.get("")
def list_batches(services: Services, limit: Limit = 20, cursor: Cursor = None) -> Page[Batch]:
    return queries.batches(services.database, limit, cursor)


@router.get("/{id}")
def get_batch(services: Services, id: Id) -> Batch:
    return queries.batch(services.database, id)


@router.post("/{id}/cancel")
def cancel_batch(services: Services, id: Id) -> Batch:
    cancelling.cancel_batch(services.database, id)
    return queries.batch(services.database, id)


@router.post("/{id}/retry", status_code=202)
def retry_batch(services: Services, response: Response, id: Id) -> AcceptedBatch:
    """Runs the failed and cancelled jobs again. `job_ids` lists the new jobs."""
    return accepted(services, response, submissions.retry_batch(services.database, id))
