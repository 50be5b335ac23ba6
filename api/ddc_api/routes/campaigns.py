"""/v1/campaigns. A campaign is a batch whose jobs are the runs of a sweep: `/v1/jobs?batch=` lists them."""

from typing import Any

from fastapi import APIRouter, Response
from pydantic import AliasChoices, Field

from ddc_api import cancelling
from ddc_api.bodies import Body
from ddc_api.requests import PARSING, Cursor, Id, Key, Limit, collecting, documented_body
from ddc_api.routes.batches import accepted
from ddc_api.services import Services
from ddc_shared.collector import collector_paused
from ddc_shared.errors import Fault, InputError
from ddc_shared.formats import json_text
from ddc_shared.model.problem import Problem
from ddc_shared.store import queries, submissions
from ddc_shared.store.packing import PackedProblem
from ddc_shared.work.campaign import Sweep
from ddc_shared.work.jobs import AcceptedBatch, Campaign, Page

router = APIRouter(prefix="/v1/campaigns", tags=["campaigns"])


class CampaignRequest(Sweep):
    problems: tuple[Problem, ...] = ()
    """Also read under the name `files`."""


class _Outline(Sweep):
    problems: list[Any] = Field(default=[], validation_alias=AliasChoices("problems", "files"))


def _pack(document: Any) -> PackedProblem:
    if isinstance(document, str):
        raise InputError("the server reads no paths: send the problem itself, as `ddc campaign` does")
    return PackedProblem.of(Problem.parse(document))


def _parse(body: bytes) -> tuple[Sweep, list[PackedProblem]]:
    faults: list[Fault] = []
    with PARSING, collector_paused():
        outline = _Outline.parse(json_text.load(body))
        problems = [
            collecting(faults, _pack, document, ("problems", position), f"problem number {position + 1}: ")
            for position, document in enumerate(outline.problems)
        ]
    if faults:
        raise InputError(faults)
    return Sweep.parse(outline.model_dump(exclude={"problems"})), [each for each in problems if each]


@router.post("", status_code=202, openapi_extra=documented_body(CampaignRequest))
def submit_campaign(services: Services, response: Response, body: Body, key: Key = None) -> Campaign:
    """Jobs carry a tree's recipe, and workers build the tree."""
    campaign_id = submissions.submit_campaign(services.database, *_parse(body), key)
    campaign = queries.campaign(services.database, campaign_id)
    return accepted(services, response, campaign, campaign.size, router.prefix)


@router.get("")
def list_campaigns(services: Services, limit: Limit = 20, cursor: Cursor = None) -> Page[Campaign]:
    return queries.campaigns(services.database, limit, cursor)


@router.get("/{id}")
def get_campaign(services: Services, id: Id) -> Campaign:
    return queries.campaign(services.database, id)


@router.post("/{id}/cancel")
def cancel_campaign(services: Services, id: Id) -> Campaign:
    cancelling.cancel_batch(services.database, queries.campaign(services.database, id).id)
    return queries.campaign(services.database, id)


@router.post("/{id}/retry", status_code=202)
def retry_campaign(services: Services, response: Response, id: Id) -> AcceptedBatch:
    """Runs the failed and cancelled runs again, and so resumes a cancelled campaign."""
    batch = submissions.retry_batch(services.database, queries.campaign(services.database, id).id)
    return accepted(services, response, batch, len(batch.job_ids), router.prefix)
