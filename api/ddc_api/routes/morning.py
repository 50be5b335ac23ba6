"""/v1/jobs/{id}, once its plan is being followed: replan, promise, diff and why."""

import asyncio
from pathlib import PurePosixPath
from typing import Annotated, Any, NamedTuple

from fastapi import APIRouter, Depends, Query, Request, Response

from ddc_api import reader_pool
from ddc_api.bodies import Body
from ddc_api.requests import PARSING, Id, Key
from ddc_api.routes import batches, jobs
from ddc_api.services import Services
from ddc_api.upload_form import READING_FIELDS, Form, documented_form, form_of, hints_of, options_of
from ddc_api.upload_reading import read_files, refusal
from ddc_shared.errors import ConflictError, InputError
from ddc_shared.formats import progress
from ddc_shared.formats.source import Source
from ddc_shared.model.combine import combine, with_added
from ddc_shared.model.problem import Problem
from ddc_shared.model.replanning.diff import Diff, diff
from ddc_shared.model.replanning.request import Morning, moment_in, replanned, with_down_time
from ddc_shared.model.schedule import Schedule
from ddc_shared.model.why import Analysis, Culprit, Why
from ddc_shared.store import queries, submissions
from ddc_shared.store.packing import PackedProblem
from ddc_shared.work.jobs import AcceptedBatch, Job, JobOptions
from ddc_shared.work.options import require_fitting

router = APIRouter(prefix="/v1/jobs/{id}", tags=["jobs"])

_DOWN = ("down_machine", "down_from", "down_to")
_FIELDS = ("now", "max_changes", "freeze", *_DOWN, *READING_FIELDS, *JobOptions.model_fields)
_FORM = documented_form(_FIELDS, lists=("files", "orders"), singles=("progress", "changeovers"))


class _Asked(NamedTuple):
    form: Form
    problem: Problem
    plan: Schedule
    morning: Morning
    """With the new `orders` as its order."""
    parts: list[str] | None


def _plan_and_problem(services: Services, job_id: str) -> tuple[Schedule, Problem]:
    with PARSING:
        plan = jobs.schedule_with_source(services, job_id)
    if plan.source is None:
        raise ConflictError(f"job {job_id} is a campaign's run, whose tree is not stored")
    return plan, plan.source


async def _problems(form: Form) -> list[Problem]:
    answers = await read_files(form)
    if bad := {path: each.result for path, each in answers.items() if isinstance(each.result, InputError)}:
        raise refusal(bad)
    packed = [each.result for each in answers.values() if isinstance(each.result, PackedProblem)]
    return await asyncio.to_thread(lambda: [each.unpacked() for each in packed])


async def _read(services: Services, id: Id, request: Request, body: Body) -> _Asked:
    form = await form_of(request, body, _FIELDS, apart=("orders", "progress"))
    plan, problem = await asyncio.to_thread(_plan_and_problem, services, id)
    parts, fields = (await asyncio.to_thread(queries.job, services.database, id)).parts, form.fields
    if fresh := await _problems(form):
        is_one = len(fresh) == 1 and not parts
        problem = fresh[0] if is_one else await asyncio.to_thread(combine, fresh, problem.name)
        parts = None if is_one else [each.name for each in fresh]
    orders = await _problems(form.of("orders"))
    order = await asyncio.to_thread(combine, orders, "orders") if len(orders) > 1 else next(iter(orders), None)
    hints, reports = hints_of(form), list[Any]()
    for path, data in form.apart["progress"].items():
        read, notes = await _reports(
            path, Source(path, data, progress.hints_for_progress(hints, problem), clock=problem.clock)
        )
        reports += progress.with_names_of(read, problem, plan)
        problem = problem.with_notes([*problem.notes, *notes])
    now, *down = (moment_in(fields.get(name), hints.date_order, name) for name in ("now", *_DOWN[1:]))
    if any(name in fields for name in _DOWN):
        problem = await asyncio.to_thread(
            with_down_time, problem, fields.get(_DOWN[0]), now if down[0] is None else down[0], down[1]
        )
    given = {"now": now, "order": order, "progress": reports if form.apart["progress"] else None}
    return _Asked(
        form,
        problem,
        plan,
        Morning.parse(given | {name: fields.get(name) for name in ("max_changes", "freeze")}),
        parts,
    )


async def _reports(path: PurePosixPath, source: Source) -> tuple[Any, list[str]]:
    answer = await reader_pool.read(source, holds="progress")
    if isinstance(answer.result, InputError):
        raise refusal({path: answer.result})
    assert isinstance(answer.result, tuple)
    return answer.result


def _job(asked: _Asked, problem: Problem, morning: Morning) -> submissions.NewJob:
    whole, options = replanned(problem, asked.plan, morning), options_of(asked.form)
    require_fitting(options, whole)
    return submissions.NewJob(
        PackedProblem.of(whole), options, None, None if asked.morning.order else asked.parts, asked.form.arrived
    )


@router.post("/replan", status_code=202, openapi_extra=_FORM)
def replan(services: Services, response: Response, asked: Annotated[_Asked, Depends(_read)], key: Key = None) -> Job:
    """A new job that continues this one's plan from `now`. `files` replace its problem, and `orders` add to it."""
    with PARSING:
        problem = with_added(asked.problem, asked.morning.order) if asked.morning.order else asked.problem
        job = _job(asked, problem, asked.morning.model_copy(update={"order": None}))
    return jobs.accepted(services, response, submissions.submit_job(services.database, job, key))


@router.post("/promise", status_code=202, openapi_extra=_FORM)
def promise(
    services: Services, response: Response, asked: Annotated[_Asked, Depends(_read)], key: Key = None
) -> AcceptedBatch:
    """Two jobs for the `orders`: one harms no other product, and in one they go first. See their `replan.promised`."""
    if asked.morning.order is None:
        raise InputError("a promise needs the new order: send it as orders")
    name, both = asked.morning.order.name[:150], []
    with PARSING:
        for goes_first, label in ((False, "without harm"), (True, "first")):
            problem = asked.problem.model_copy(update={"name": f"{name}, {label}"})
            both.append(_job(asked, problem, asked.morning.model_copy(update={"goes_first": goes_first})))
    batch = submissions.submit_batch(services.database, f"A date for {name}", both, key)
    batches.accepted(services, response, batch, len(both))
    return batch


@router.get("/diff")
def get_diff(services: Services, id: Id, old: Annotated[str, Query(pattern=r"^[ -~]+$")]) -> Diff:
    """How this job's plan differs from that of the job `old`."""
    with PARSING:
        return diff(jobs.schedule_with_source(services, old), jobs.schedule_with_source(services, id))


@router.get("/why")
def get_why(services: Services, id: Id, product: str | None = None) -> Why | list[Culprit]:
    """Where a product's time goes. Without one, the machines that cause most lateness."""
    plan, problem = _plan_and_problem(services, id)
    with PARSING:
        analysis = Analysis(problem, plan)
        return analysis.culprits() if product is None else analysis.of_product(product)
