"""Compare and advise, for a job's plan and for a kept shop, and /v1/meetings for their answers."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Depends, Request

from ddc_api import meetings, openapi
from ddc_api.bodies import Body
from ddc_api.requests import PARSING, Id, Key, parse_json
from ddc_api.routes.replanning import plan_and_problem
from ddc_api.routes.shops import Name
from ddc_api.services import Accepted, Services, Store
from ddc_api.shops import plans
from ddc_api.shops.kept import KeptShop
from ddc_api.uploads.form import READING_FIELDS, Form, form_of, is_form, values_in
from ddc_api.uploads.reading import read_additions
from ddc_shared import limits
from ddc_shared.errors import InputError, TooLargeError
from ddc_shared.formats.source import printable
from ddc_shared.model.replanning.request import ReplanRequest
from ddc_shared.model.tables.expansion import tables_of
from ddc_shared.model.tables.rows import Change
from ddc_shared.work.meeting.findings import Meeting, Scenario
from ddc_shared.work.meeting.requests import AdviseRequest, CompareRequest
from ddc_shared.work.meeting.scenarios import Situation, scenario_of
from ddc_shared.work.meeting.study import Study
from ddc_shared.work.options import Options

router = APIRouter(prefix="/v1", tags=["meetings"])


_FIELDS = tuple(CompareRequest.model_fields)
_COMPARING = openapi.body(CompareRequest, openapi.COMPARE, _FIELDS)
_ADVISING = openapi.body(AdviseRequest, openapi.PLAN)
_Basis = Callable[[float | str | None], Situation]


def _of_a_job(database: Store, id: Id) -> _Basis:
    def situation(now: float | str | None) -> Situation:
        plan, problem = plan_and_problem(database, id)
        return Situation.of(problem, plan, ReplanRequest(now=now))

    return situation


def _of_a_shop(database: Store, name: Name) -> _Basis:
    def situation(now: float | str | None) -> Situation:
        with PARSING:
            return plans.situation(KeptShop(database, name), now)

    return situation


class _MeetingStart:
    def __init__(self, database: Store, accepted: Accepted, request: Request, body: Body, key: Key = None) -> None:
        self._database, self._accepted, self._request, self._body, self._key = database, accepted, request, body, key

    def advise(self, basis: _Basis) -> Meeting:
        asked = parse_json(self._body, AdviseRequest.parse)
        return self._begin(asked, None, basis(asked.now))

    async def compare(self, basis: _Basis) -> Meeting:
        if is_form(self._request):
            form = await form_of(self._request, self._body, (*_FIELDS, *READING_FIELDS))
            asked = CompareRequest.parse(values_in(form, _FIELDS))
        else:
            form, asked = None, await asyncio.to_thread(parse_json, self._body, CompareRequest.parse)
        situation = await asyncio.to_thread(basis, asked.now)
        scenarios = [scenario_of(each, number) for number, each in enumerate(asked.scenarios, 1)]
        scenarios += await _scenarios_in(form, situation) if form else []
        return await asyncio.to_thread(self._begin, asked, scenarios, situation)

    def _begin(self, asked: AdviseRequest, scenarios: list[Scenario] | None, situation: Situation) -> Meeting:
        study = Study.of(scenarios, Options.parse(asked.model_dump(exclude={"now", "scenarios"})))
        with PARSING:
            batch_id = meetings.begin(
                self._database, study, situation, self._key, [self._request.url.path, asked, scenarios]
            )
        self._accepted.at("meetings", batch_id, "meeting")
        return meetings.shown(self._database, batch_id)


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


Start = Annotated[_MeetingStart, Depends()]
OfAJob = Annotated[_Basis, Depends(_of_a_job)]
OfAShop = Annotated[_Basis, Depends(_of_a_shop)]


@router.post("/jobs/{id}/compare", status_code=202, openapi_extra=_COMPARING)
async def compare_for_job(basis: OfAJob, start: Start) -> Meeting:
    """Plans each change as a scenario that continues this job's plan. A bad one gets an `error`, and the others run."""
    return await start.compare(basis)


@router.post("/jobs/{id}/advise", status_code=202, openapi_extra=_ADVISING)
def advise_for_job(basis: OfAJob, start: Start) -> Meeting:
    """Looks for the changes that save most of this plan's lateness."""
    return start.advise(basis)


@router.post("/shops/{name}/compare", status_code=202, openapi_extra=_COMPARING)
async def compare_for_shop(basis: OfAShop, start: Start) -> Meeting:
    """From the current plan, with all that is logged. To take a scenario into the shop, log its `change`."""
    return await start.compare(basis)


@router.post("/shops/{name}/advise", status_code=202, openapi_extra=_ADVISING)
def advise_for_shop(basis: OfAShop, start: Start) -> Meeting:
    """Looks for the changes that save most lateness. The shop stays as it is."""
    return start.advise(basis)


@router.get("/meetings/{id}")
def get_meeting(services: Services, id: Id) -> Meeting:
    """Once it is `finished`, it has its `comparison`, its `advice` or an `error`. To stop it, cancel its batch."""
    if meetings.go_on(services.database, id):
        services.dispatcher.wake()
    return meetings.shown(services.database, id)
