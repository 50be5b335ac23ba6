"""The work lists, the overview and the risk of a job's plan, and of a kept shop's."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Response
from pydantic_core import to_json

from ddc_api import downloads
from ddc_api.requests import PARSING, Id
from ddc_api.routes import shops
from ddc_api.services import Store
from ddc_api.shops import home
from ddc_shared.errors import ConflictError
from ddc_shared.formats.writers import LIST_WRITERS, OVERVIEW_WRITERS
from ddc_shared.model.replanning.request import moment_in
from ddc_shared.model.schedule import Schedule, timeline_for
from ddc_shared.model.values.faults import quote
from ddc_shared.model.views.overview import By, DeliveredOrder, Overview, overview_of
from ddc_shared.model.views.risk import Risk, RiskOptions, risk_of
from ddc_shared.model.views.work_lists import By as ListsBy
from ddc_shared.model.views.work_lists import Period, Selection, WorkLists, lists_of_plan
from ddc_shared.store import queries, shop_queries
from ddc_shared.store.database import Database
from ddc_shared.work.shops import FinishedOrder

router = APIRouter(prefix="/v1")

_DELIVERIES = 100
_LIST_FILES, _OVERVIEW_FILES = downloads.documented("json", "html"), downloads.documented("json", "html", "xlsx")
_ListFormat = Literal["json", "html"] | None
_OverviewFormat = Literal["json", "html", "xlsx"] | None


def _selection(
    by: ListsBy = "machine", period: Period = "all", now: str | None = None, only: str | None = None
) -> Selection:
    return Selection.parse({"by": by, "period": period, "now": moment_in(now, None), "only": only})


def _chances(spread: str = "20%", runs: int | None = None, seed: int = 0) -> RiskOptions:
    return RiskOptions.parse({"spread": spread, "runs": runs, "seed": seed})


_Selected = Annotated[Selection, Depends(_selection)]
_Drawn = Annotated[RiskOptions, Depends(_chances)]


def _current(database: Database, name: str) -> Schedule:
    if (job_id := shop_queries.require(database, name).summary["current_job_id"]) is None:
        raise ConflictError(f"{quote(name)} has no plan yet")
    return queries.plan(database, job_id).model_copy(update={"problem": name})


def _judged(plan: Schedule, delivery: FinishedOrder) -> DeliveredOrder:
    line, late_by = timeline_for(plan), None
    if (target := delivery.due if delivery.promised is None else delivery.promised) is not None:
        late_by = line.time(max(0, line.ticks(delivery.finished) - line.ticks(target, end_of_day=True)))
    return DeliveredOrder(**delivery.model_dump(), late_by=late_by)


def _answer(found: object, name: str, writers: Mapping[str, Any], file_format: str | None) -> Response:
    if file_format is None:
        return Response(to_json(found), media_type="application/json")
    return downloads.download(writers[f".{file_format}"](found), name, file_format)


@router.get("/jobs/{id}/lists", response_model=WorkLists, responses=_LIST_FILES, tags=["jobs"])
def get_lists(database: Store, id: Id, asked: _Selected, format: _ListFormat = None) -> Response:
    """A list for each machine or person, or a traveller for each order. `format=html` gives a page to print."""
    with PARSING:
        found = lists_of_plan(queries.schedule(database, id), asked)
        return _answer(found, f"{found.problem} by {found.by}", LIST_WRITERS, format)


@router.get("/shops/{name}/lists", response_model=WorkLists, responses=_LIST_FILES, tags=["shops"])
def get_shop_lists(database: Store, name: shops.Name, asked: _Selected, format: _ListFormat = None) -> Response:
    """Those of the current plan, with all that has been reported since."""
    with PARSING:
        return _answer(home.lists(database, name, asked), f"{name} by {asked.by}", LIST_WRITERS, format)


@router.get("/jobs/{id}/overview", response_model=Overview, responses=_OVERVIEW_FILES, tags=["jobs"])
def get_overview(database: Store, id: Id, by: By | None = None, format: _OverviewFormat = None) -> Response:
    """Orders on time, work in progress, shortages, and the use of each machine and resource by day or week."""
    with PARSING:
        found = overview_of(queries.plan(database, id), by)
        return _answer(found, f"{found.problem} overview", OVERVIEW_WRITERS, format)


@router.get("/shops/{name}/overview", response_model=Overview, responses=_OVERVIEW_FILES, tags=["shops"])
def get_shop_overview(
    database: Store, name: shops.Name, by: By | None = None, format: _OverviewFormat = None
) -> Response:
    """That of the current plan, with the last 100 deliveries."""
    with PARSING:
        plan, latest = _current(database, name), shop_queries.deliveries(database, name, _DELIVERIES, None)
        found = overview_of(plan, by, [_judged(plan, each) for each in latest.items])
        return _answer(found, f"{name} overview", OVERVIEW_WRITERS, format)


@router.get("/jobs/{id}/risk", tags=["jobs"])
def get_risk(database: Store, id: Id, asked: _Drawn) -> Risk:
    """Each product's and order's chance of being on time. For a promise's job, `promised` has its 90% date."""
    with PARSING:
        return risk_of(queries.plan(database, id), asked)


@router.get("/shops/{name}/risk", tags=["shops"])
def get_shop_risk(database: Store, name: shops.Name, asked: _Drawn) -> Risk:
    """That of the current plan."""
    with PARSING:
        return risk_of(_current(database, name), asked)
