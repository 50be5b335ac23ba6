"""Compare and advise, for a job's plan and for a kept shop, and /v1/meetings for their answers."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response

from ddc_api import examples, meetings
from ddc_api.bodies import Body
from ddc_api.requests import PARSING, Id, Key, documented_body
from ddc_api.routes.morning import plan_and_problem
from ddc_api.routes.shops import Name, json_or_form, values_in
from ddc_api.services import Services
from ddc_api.shops import plans
from ddc_api.shops.kept import KeptShop
from ddc_api.upload_form import READING_FIELDS, Form, form_of
from ddc_api.upload_reading import read_additions
from ddc_shared import limits
from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.formats import json_text
from ddc_shared.formats.source import printable
from ddc_shared.model.replanning.request import ReplanRequest
from ddc_shared.model.tables.expansion import tables_of
from ddc_shared.model.tables.rows import Change
from ddc_shared.model.values.fields import Model, Moment
from ddc_shared.work.meeting.agenda import Agenda
from ddc_shared.work.meeting.findings import Meeting, Scenario
from ddc_shared.work.meeting.scenarios import Situation, scenario_of
from ddc_shared.work.options import Count, Options, Seconds

router = APIRouter(prefix="/v1", tags=["meetings"])


class AdviseRequest(Model):
    now: Moment | None = None
    """By default that of the job's plan, or the present in a kept shop."""
    time_limit: Seconds | None = None
    """For each scenario."""
    iterations: Count | None = None
    seed: Count = 0


class CompareRequest(AdviseRequest):
    scenarios: tuple[dict[str, Any], ...] = ()
    """Each is a change, with a `name`. In a form this field is JSON, and each of the `files` is a further one."""


_FIELDS = tuple(CompareRequest.model_fields)
_COMPARING = json_or_form(CompareRequest, examples.COMPARE, _FIELDS)
_ADVISING = documented_body(AdviseRequest, examples.PLAN)
_Basis = Callable[[float | str | None], Situation]


def _of_a_job(services: Services, id: Id) -> _Basis:
    def situation(now: float | str | None) -> Situation:
        plan, problem = plan_and_problem(services, id)
        return Situation.of(problem, plan, ReplanRequest(now=now))

    return situation


def _of_a_shop(services: Services, name: Name) -> _Basis:
    def situation(now: float | str | None) -> Situation:
        with PARSING:
            return plans.situation(KeptShop(services.database, name), now)

    return situation


class _Call:
    def __init__(self, services: Services, request: Request, response: Response, body: Body, key: Key = None) -> None:
        self._services, self._request, self._response, self._body, self._key = services, request, response, body, key

    def _json(self) -> Any:
        with PARSING:
            return json_text.load(self._body or b"{}")

    def advise(self, basis: _Basis) -> Meeting:
        asked = AdviseRequest.parse(self._json())
        return self._begin(asked, None, basis(asked.now))

    async def compare(self, basis: _Basis) -> Meeting:
        form = None
        if self._request.headers.get("content-type", "").startswith("multipart/form-data"):
            form = await form_of(self._request, self._body, (*_FIELDS, *READING_FIELDS))
        asked = CompareRequest.parse(values_in(form, _FIELDS) if form else await asyncio.to_thread(self._json))
        situation = await asyncio.to_thread(basis, asked.now)
        scenarios = [scenario_of(each, number) for number, each in enumerate(asked.scenarios, 1)]
        scenarios += await _scenarios_in(form, situation) if form else []
        return await asyncio.to_thread(self._begin, asked, scenarios, situation)

    def _begin(self, asked: AdviseRequest, scenarios: list[Scenario] | None, situation: Situation) -> Meeting:
        agenda = Agenda.of(scenarios, Options.parse(asked.model_dump(exclude={"now", "scenarios"})))
        request, database = [self._request.url.path, asked, scenarios], self._services.database
        with PARSING:
            batch_id = meetings.begin(database, agenda, situation, self._key, request)
        self._services.dispatcher.wake()
        self._response.headers["Location"] = f"/v1/meetings/{batch_id}"
        return meetings.shown(database, batch_id)


async def _scenarios_in(form: Form, situation: Situation) -> list[Scenario]:
    """One for each file. A file that cannot be read gives one with an `error`."""
    if len(form.files) > limits.SCENARIOS:
        raise TooLargeError(f"{len(form.files):,} files are more than the limit of {limits.SCENARIOS} scenarios")
    shop, found = await asyncio.to_thread(tables_of, situation.problem), list[Scenario]()
    for number, (path, data) in enumerate(form.files.items(), 1):
        said = list[str]()
        try:
            changes = await read_additions(replace(form, files={path: data}), "change", shop, said)
            found += (scenario_of(each, number, said) for each in changes if isinstance(each, Change))
        except InputError as error:
            found.append(Scenario(name=printable(path.name), error=str(error)))
    return found


Call = Annotated[_Call, Depends()]
OfAJob = Annotated[_Basis, Depends(_of_a_job)]
OfAShop = Annotated[_Basis, Depends(_of_a_shop)]


@router.post("/jobs/{id}/compare", status_code=202, openapi_extra=_COMPARING)
async def compare_for_job(basis: OfAJob, call: Call) -> Meeting:
    """Plans each change as a scenario that continues this job's plan. A bad one gets an `error`, and the others run."""
    return await call.compare(basis)


@router.post("/jobs/{id}/advise", status_code=202, openapi_extra=_ADVISING)
def advise_for_job(basis: OfAJob, call: Call) -> Meeting:
    """Looks for the changes that save most of this plan's lateness."""
    return call.advise(basis)


@router.post("/shops/{name}/compare", status_code=202, openapi_extra=_COMPARING)
async def compare_for_shop(basis: OfAShop, call: Call) -> Meeting:
    """From the current plan, with all that is logged. To take a scenario into the shop, log its `change`."""
    return await call.compare(basis)


@router.post("/shops/{name}/advise", status_code=202, openapi_extra=_ADVISING)
def advise_for_shop(basis: OfAShop, call: Call) -> Meeting:
    """Looks for the changes that save most lateness. The shop stays as it is."""
    return call.advise(basis)


@router.get("/meetings/{id}")
def get_meeting(services: Services, id: Id) -> Meeting:
    """Once it is `finished`, it has its `comparison`, its `advice` or an `error`. To stop it, cancel its batch."""
    if meetings.go_on(services.database, id):
        services.dispatcher.wake()
    return meetings.shown(services.database, id)
