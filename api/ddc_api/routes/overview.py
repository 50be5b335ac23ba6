"""The overview and the risk of a job's plan, and of a kept shop's."""

from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Response
from pydantic_core import to_json

from ddc_api import downloads
from ddc_api.requests import PARSING, Id
from ddc_api.routes import jobs, shops
from ddc_api.services import Services
from ddc_shared.errors import ConflictError
from ddc_shared.formats.writers import OVERVIEW_WRITERS
from ddc_shared.model.schedule import Schedule, timeline_for
from ddc_shared.model.values.faults import quote
from ddc_shared.model.views.overview import By, DeliveredOrder, Overview, overview_of
from ddc_shared.model.views.risk import Risk, RiskOptions, risk_of
from ddc_shared.store import shop_queries
from ddc_shared.work.shops import Delivery

router = APIRouter(prefix="/v1")

_DELIVERIES = 100
_FILES = downloads.documented("json", "html", "xlsx")
_Format = Literal["json", "html", "xlsx"] | None


def _chances(spread: str = "20%", runs: int | None = None, seed: int = 0) -> RiskOptions:
    return RiskOptions.parse({"spread": spread, "runs": runs, "seed": seed})


_Asked = Annotated[RiskOptions, Depends(_chances)]


def _plan(services: Services, job_id: str) -> Schedule:
    if (plan := jobs.schedule_with_source(services, job_id)).source is None:
        raise ConflictError(f"job {job_id} is a campaign's run, whose tree is not stored")
    return plan


def _current(services: Services, name: str) -> Schedule:
    if (job_id := shop_queries.require(services.database, name).summary["current_job_id"]) is None:
        raise ConflictError(f"{quote(name)} has no plan yet")
    return _plan(services, job_id).model_copy(update={"problem": name})


def _judged(plan: Schedule, delivery: Delivery) -> DeliveredOrder:
    line, late_by = timeline_for(plan), None
    if (target := delivery.due if delivery.promised is None else delivery.promised) is not None:
        late_by = line.time(max(0, line.ticks(delivery.finished) - line.ticks(target, end_of_day=True)))
    return DeliveredOrder(**delivery.model_dump(), late_by=late_by)


def _answer(found: Overview, file_format: _Format) -> Response:
    if file_format is None:
        return Response(to_json(found), media_type="application/json")
    return downloads.download(OVERVIEW_WRITERS[f".{file_format}"](found), f"{found.problem} overview", file_format)


@router.get("/jobs/{id}/overview", response_model=Overview, responses=_FILES, tags=["jobs"])
def get_overview(services: Services, id: Id, by: By | None = None, format: _Format = None) -> Response:
    """Orders on time, work in progress, shortages, and the use of each machine and resource by day or week."""
    with PARSING:
        return _answer(overview_of(_plan(services, id), by), format)


@router.get("/shops/{name}/overview", response_model=Overview, responses=_FILES, tags=["shops"])
def get_shop_overview(services: Services, name: shops.Name, by: By | None = None, format: _Format = None) -> Response:
    """That of the current plan, with the last 100 deliveries."""
    with PARSING:
        plan, latest = _current(services, name), shop_queries.deliveries(services.database, name, _DELIVERIES, None)
        return _answer(overview_of(plan, by, [_judged(plan, each) for each in latest.items]), format)


@router.get("/jobs/{id}/risk", tags=["jobs"])
def get_risk(services: Services, id: Id, asked: _Asked) -> Risk:
    """Each product's and order's chance of being on time. For a promise's job, `promised` has its 90% date."""
    with PARSING:
        return risk_of(_plan(services, id), asked)


@router.get("/shops/{name}/risk", tags=["shops"])
def get_shop_risk(services: Services, name: shops.Name, asked: _Asked) -> Risk:
    """That of the current plan."""
    with PARSING:
        return risk_of(_current(services, name), asked)
