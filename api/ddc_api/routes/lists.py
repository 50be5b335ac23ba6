"""The work lists and travellers of a job, and of a kept shop."""

from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Response
from pydantic_core import to_json

from ddc_api import downloads
from ddc_api.requests import PARSING, Id
from ddc_api.routes import jobs, shops
from ddc_api.services import Services
from ddc_api.shops import home
from ddc_shared.formats.writers import LIST_WRITERS
from ddc_shared.model.replanning.request import moment_in
from ddc_shared.model.views.work_lists import By, Period, Selection, WorkLists, lists_of_plan

router = APIRouter(prefix="/v1", responses=downloads.documented("json", "html"))


def _selection(
    by: By = "machine", period: Period = "all", now: str | None = None, only: str | None = None
) -> Selection:
    return Selection.parse({"by": by, "period": period, "now": moment_in(now, None), "only": only})


_Asked = Annotated[Selection, Depends(_selection)]
_Format = Literal["json", "html"] | None


def _answer(lists: WorkLists, file_format: _Format) -> Response:
    if file_format is None:
        return Response(to_json(lists), media_type="application/json")
    return downloads.download(LIST_WRITERS[f".{file_format}"](lists), f"{lists.problem} by {lists.by}", file_format)


@router.get("/jobs/{id}/lists", response_model=WorkLists, tags=["jobs"])
def get_lists(services: Services, id: Id, asked: _Asked, format: _Format = None) -> Response:
    """A list for each machine or person, or a traveller for each order. `format=html` gives a page to print."""
    with PARSING:
        return _answer(lists_of_plan(jobs.schedule_with_source(services, id), asked), format)


@router.get("/shops/{name}/lists", response_model=WorkLists, tags=["shops"])
def get_shop_lists(services: Services, name: shops.Name, asked: _Asked, format: _Format = None) -> Response:
    """Those of the current plan, with all that has been reported since."""
    with PARSING:
        return _answer(home.lists(services.database, name, asked), format)
